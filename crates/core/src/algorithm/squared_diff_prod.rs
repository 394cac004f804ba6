//! The factors of `squared-diff` as a tree, whose second half runs on another thread when long.

use super::squared_diff::{differences, first_factor};
use super::tables::FACTORIALS;
use super::tree_shapes::Tree;
use crate::backend::Arithmetic;
use std::ops::Range;

pub fn factorial<B: Arithmetic>(b: &B, n: u64) -> B::Number {
    if let Some(&small) = FACTORIALS.get(n as usize) {
        return b.word(small);
    }
    let rest: Vec<u64> = differences(n).collect();
    let factor = |i: usize| if i == 0 { b.wide(first_factor(n)) } else { b.word(rest[i - 1]) };
    let tree = |part: Range<usize>| Tree::Up.product(b, part, factor);
    let count = rest.len() + 1;
    let (first, second) = Tree::Up.halves(0..count);
    let (first, second) =
        if count > 1024 { b.fork(|| tree(first), || tree(second)) } else { (tree(first), tree(second)) };
    b.mul(&first, &second)
}
