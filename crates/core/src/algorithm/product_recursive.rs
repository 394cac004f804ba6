//! One tree over 1, 2, …, n.

use super::tree_shapes::Tree;
use crate::backend::Arithmetic;

pub fn factorial<B: Arithmetic>(b: &B, n: u64) -> B::Number {
    Tree::Down.product(b, 0..n as usize, |i| b.word(i as u64 + 1))
}
