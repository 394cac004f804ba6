//! What the swing algorithms share. The swing of n is W(n) = n!/(⌊n/2⌋!)².

use super::tree_shapes::Tree;
use crate::backend::Arithmetic;
use std::ops::Range;

/// F(n) = F(⌊n/2⌋)² · W(n). Each level recurses, squares, computes the swing, and multiplies.
pub fn recursion<B: Arithmetic>(b: &B, n: u64, swing: &mut impl FnMut(u64) -> B::Number) -> B::Number {
    if n < 2 {
        return b.word(1);
    }
    let squared = b.square(&recursion(b, n / 2, swing));
    b.mul(&squared, &swing(n))
}

/// W(n) = seed(n) · ∏ numerator(n, i)/i over i = 1..=⌊n/4⌋.
pub fn seed(n: u64) -> u64 {
    [1, n / 2 + 1, 2, 2 * (n / 2 + 2)][n as usize % 4]
}

/// See [`seed`].
pub fn numerator(n: u64, i: u64) -> u64 {
    let largest_odd = (n - 1) | 1;
    2 * largest_odd - 4 * (i - 1)
}

/// A whole product of `count` fractions. The leaves are reduced by a word gcd and the root by a big
/// one; nothing between them is.
pub fn fraction_tree<B: Arithmetic>(b: &B, count: u64, fraction: impl Fn(u64) -> (u64, u64)) -> B::Number {
    let leaf = |part: Range<usize>| {
        let (above, below) = fraction(part.start as u64 + 1);
        let common = num_integer::gcd(above, below);
        (b.word(above / common), b.word(below / common))
    };
    let (above, below) =
        Tree::Down.reduce(0..count as usize, 1, &leaf, &|x, y| (b.mul(&x.0, &y.0), b.mul(&x.1, &y.1)));
    let common = b.gcd(&above, &below);
    b.div(above, &common)
}
