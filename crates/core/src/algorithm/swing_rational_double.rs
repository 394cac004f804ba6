//! As `swing-rational`, with the fractions merged two at a time before the tree.

use super::swinging::{fraction_tree, numerator, recursion, seed};
use crate::backend::Arithmetic;

pub fn factorial<B: Arithmetic>(b: &B, n: u64) -> B::Number {
    recursion(b, n, &mut |n| fraction_tree(b, n / 8 + 1, |i| fraction(n, i)))
}

/// Fraction i of the swing of n. The last holds the seed, and the fraction left without a partner.
pub(super) fn fraction(n: u64, i: u64) -> (u64, u64) {
    let k = n / 4;
    if i <= n / 8 {
        (numerator(n, 2 * i - 1) * numerator(n, 2 * i), (2 * i - 1) * 2 * i)
    } else if k % 2 == 1 {
        (seed(n) * numerator(n, k), k)
    } else {
        (seed(n), 1)
    }
}
