//! The swing recursion on odd parts: G(n) = G(⌊n/2⌋)² · S(n), where S(n) is the product of the odd
//! numbers in (n/2, n], divided by G(⌊n/4⌋). One shift restores the twos.

use super::tables::{ODD_FACTORIALS, ODD_SWINGS};
use super::tree_shapes::Tree;
use crate::backend::Arithmetic;
use crate::primes::legendre;
use std::ops::Range;

pub fn factorial<B: Arithmetic>(b: &B, n: u64) -> B::Number {
    b.shift(odd_factorials(b, n).0, legendre(n, 2))
}

/// G(n), and G(⌊n/2⌋) for the level above to divide by.
fn odd_factorials<B: Arithmetic>(b: &B, n: u64) -> (B::Number, B::Number) {
    if let Some(&small) = ODD_FACTORIALS.get(n as usize) {
        return (b.word(small), b.word(ODD_FACTORIALS[n as usize / 2]));
    }
    let (half, quarter) = odd_factorials(b, n / 2);
    let squared = b.square(&half);
    let swing = match ODD_SWINGS.get(n as usize) {
        Some(&small) => b.word(small),
        None => b.div(upper_odd_product(b, n), &quarter),
    };
    (b.mul(&squared, &swing), half)
}

fn upper_odd_product<B: Arithmetic>(b: &B, n: u64) -> B::Number {
    let leaf = |part: Range<usize>| b.word(odd_leaf(part));
    let n = n as usize;
    Tree::Up.reduce((n / 2).div_ceil(2)..n.div_ceil(2), 2, &leaf, &|x, y| b.mul(&x, &y))
}

/// One or two odd numbers, 2i + 1, as one word.
pub(super) fn odd_leaf(part: Range<usize>) -> u64 {
    part.map(|i| 2 * i as u64 + 1).product()
}
