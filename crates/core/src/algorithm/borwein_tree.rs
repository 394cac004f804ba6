//! One tree over the powers of all odd primes, ascending, shifted.

use super::tree_shapes::Tree;
use crate::backend::Arithmetic;
use crate::primes::{Sieve, legendre};

pub fn factorial<B: Arithmetic>(b: &B, n: u64) -> B::Number {
    let primes: Vec<u64> = Sieve::up_to(n).odd_primes().collect();
    let odd_part = Tree::Up.product(b, 0..primes.len(), |i| b.pow(primes[i], legendre(n, primes[i])));
    b.shift(odd_part, legendre(n, 2))
}
