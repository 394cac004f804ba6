//! As `split`, but each level's odd numbers are multiplied in one at a time.

use super::split::levels;
use crate::backend::Arithmetic;
use crate::primes::legendre;

pub fn factorial<B: Arithmetic>(b: &B, n: u64) -> B::Number {
    let (mut odds, mut result) = (b.word(1), b.word(1));
    for level in levels(n) {
        odds = level.fold(odds, |odds, i| b.mul_word(odds, 2 * i as u64 + 1));
        result = b.mul(&result, &odds);
    }
    b.shift(result, legendre(n, 2))
}
