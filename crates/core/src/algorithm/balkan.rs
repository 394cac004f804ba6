//! Pairs the first factor with the last: with h = ⌊n/2⌋, k·(2h+1−k) = 2·sₖ, where s₁ = h and
//! sₖ₊₁ = sₖ + h − k. So n! = 2^h · s₁⋯s_h, times n when n is odd.

use super::tables::FACTORIALS;
use super::tree_shapes::Tree;
use crate::backend::Arithmetic;
use std::ops::Range;

pub fn factorial<B: Arithmetic>(b: &B, n: u64) -> B::Number {
    if let Some(&small) = FACTORIALS.get(n as usize) {
        return b.word(small);
    }
    let mut list: Vec<u64> = half_pairs(n).collect();
    let mut shift = n / 2;
    for entry in &mut list[1..] {
        shift += u64::from(entry.trailing_zeros());
        *entry >>= entry.trailing_zeros();
    }
    list.extend((n % 2 == 1).then_some(n));

    let leaf = |part: Range<usize>| {
        list[part.start + 1..part.end]
            .iter()
            .fold(b.word(list[part.start]), |product, &s| b.mul_word(product, s))
    };
    let tree = |part: Range<usize>| Tree::Up.reduce(part, 3, &leaf, &|x, y| b.mul(&x, &y));
    let (first, second) = Tree::Up.halves(0..list.len());
    let (first, second) = b.fork(|| tree(first), || tree(second));
    b.shift(b.mul(&first, &second), shift)
}

/// s₁ … s_h
pub(super) fn half_pairs(n: u64) -> impl Iterator<Item = u64> {
    (1..=n / 2).rev().scan(0, |sum, step| {
        *sum += step;
        Some(*sum)
    })
}
