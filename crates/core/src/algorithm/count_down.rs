//! One accumulator, times n, n−1, …, 1.

use crate::backend::Arithmetic;

pub fn factorial<B: Arithmetic>(b: &B, n: u64) -> B::Number {
    (1..=n).rev().fold(b.word(1), |product, factor| b.mul_word(product, factor))
}
