//! One accumulator, times each prime power of n!, from the largest prime down to 2.

use super::prime_powers::accumulate;
use crate::backend::Arithmetic;
use crate::primes::Sieve;

pub fn factorial<B: Arithmetic>(b: &B, n: u64) -> B::Number {
    let primes: Vec<u64> = Sieve::up_to(n).primes().collect();
    accumulate(b, n, primes.into_iter().rev())
}
