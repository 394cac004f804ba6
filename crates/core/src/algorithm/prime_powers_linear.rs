//! As `prime-powers`, but without squaring: each power p^v takes v − 1 multiplications by p.

use crate::backend::Arithmetic;
use crate::primes::{Sieve, legendre};

pub fn factorial<B: Arithmetic>(b: &B, n: u64) -> B::Number {
    let power = |p: u64| (1..legendre(n, p)).fold(b.word(p), |power, _| b.mul_word(power, p));
    Sieve::up_to(n).primes().fold(b.word(1), |product, p| b.times(product, &power(p)))
}
