//! The odd part of n! is ∏ Oⱼ, where Oⱼ is the product of the odd numbers up to n >> j. Each Oⱼ is
//! the one before it times a tree of the new odd numbers.

use super::tree_shapes::Tree;
use crate::backend::Arithmetic;
use crate::primes::legendre;
use std::ops::Range;

pub fn factorial<B: Arithmetic>(b: &B, n: u64) -> B::Number {
    let (mut odds, mut result) = (b.word(1), b.word(1));
    for level in levels(n).filter(|level| !level.is_empty()) {
        odds = b.mul(&odds, &Tree::Up.product(b, level, |i| b.word(2 * i as u64 + 1)));
        result = b.mul(&result, &odds);
    }
    b.shift(result, legendre(n, 2))
}

/// For each j from the top, the i with 2i + 1 in (n >> (j+1), n >> j], from 3 on.
pub(super) fn levels(n: u64) -> impl Iterator<Item = Range<usize>> {
    let odd_count = move |j: u32| (n >> j).div_ceil(2) as usize;
    (0..u64::BITS - n.leading_zeros()).rev().map(move |j| odd_count(j + 1).max(1)..odd_count(j))
}
