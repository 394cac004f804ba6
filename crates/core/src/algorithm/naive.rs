//! One accumulator, times 2, 3, …, n.

use crate::backend::Arithmetic;

pub fn factorial<B: Arithmetic>(b: &B, n: u64) -> B::Number {
    (2..=n).fold(b.word(1), |product, factor| b.mul_word(product, factor))
}
