//! The swing recursion, with each swing as a tree of fractions and the seed last.

use super::swinging::{fraction_tree, numerator, recursion, seed};
use crate::backend::Arithmetic;

pub fn factorial<B: Arithmetic>(b: &B, n: u64) -> B::Number {
    recursion(b, n, &mut |n| {
        fraction_tree(b, n / 4 + 1, |i| if i <= n / 4 { (numerator(n, i), i) } else { (seed(n), 1) })
    })
}
