//! For each bit of the exponents, highest first: square, then multiply in each odd prime whose
//! exponent has that bit, one at a time. A shift ends it.

use crate::backend::Arithmetic;
use crate::primes::{Sieve, legendre};

pub fn factorial<B: Arithmetic>(b: &B, n: u64) -> B::Number {
    let powers: Vec<(u64, u64)> = Sieve::up_to(n).odd_primes().map(|p| (p, legendre(n, p))).collect();
    let bits = u64::BITS - legendre(n, 3).leading_zeros();
    let odd_part = (0..bits).rev().fold(b.word(1), |product, bit| {
        let row = powers.iter().filter(|(_, exponent)| exponent >> bit & 1 == 1);
        row.fold(b.square(&product), |product, &(p, _)| b.mul_word(product, p))
    });
    b.shift(odd_part, legendre(n, 2))
}
