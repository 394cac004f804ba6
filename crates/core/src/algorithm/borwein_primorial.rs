//! The powers of the odd primes up to n/2 one by one, times a tree of the primes above, shifted.

use super::prime_powers::accumulate;
use super::tree_shapes::Tree;
use crate::backend::Arithmetic;
use crate::primes::{Sieve, legendre};

pub fn factorial<B: Arithmetic>(b: &B, n: u64) -> B::Number {
    let (repeated, single): (Vec<u64>, Vec<u64>) = Sieve::up_to(n).odd_primes().partition(|&p| p <= n / 2);
    let odd_part = b.mul(&accumulate(b, n, repeated.into_iter()), &Tree::Up.of_words(b, &single));
    b.shift(odd_part, legendre(n, 2))
}
