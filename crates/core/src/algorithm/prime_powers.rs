//! One accumulator, times each prime power of n!, from 2 up to the largest prime.

use crate::backend::Arithmetic;
use crate::primes::{Sieve, legendre};

pub fn factorial<B: Arithmetic>(b: &B, n: u64) -> B::Number {
    accumulate(b, n, Sieve::up_to(n).primes())
}

/// The powers of `primes` in n!, multiplied one by one in the order given.
pub fn accumulate<B: Arithmetic>(b: &B, n: u64, primes: impl Iterator<Item = u64>) -> B::Number {
    primes.fold(b.word(1), |product, p| b.times(product, &b.pow(p, legendre(n, p))))
}
