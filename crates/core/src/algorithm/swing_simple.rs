//! The swing recursion, with each swing built afresh by one multiplication and one division a step.

use super::swinging::{numerator, recursion, seed};
use crate::backend::Arithmetic;

pub fn factorial<B: Arithmetic>(b: &B, n: u64) -> B::Number {
    recursion(b, n, &mut |n| {
        (1..=n / 4).fold(b.word(seed(n)), |swing, i| b.div_word(b.mul_word(swing, numerator(n, i)), i))
    })
}
