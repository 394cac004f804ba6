//! The prime powers of n! in groups of equal bit size, each a task, then merged.

use super::auto;
use crate::backend::Multiply;
use crate::primes::Factors;

pub fn leaf<B: Multiply>(b: &B, factors: &Factors) -> B::Number {
    auto::nested_squares(b, factors, 0)
}
