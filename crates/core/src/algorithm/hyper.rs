//! With h = ⌊n/2⌋, n! = 2^h · a · ∏ (2j−1)(h+1−j) over j = 1..=h, where a is n if that is odd, or 1.

use super::tree_shapes::Tree;
use crate::backend::Arithmetic;

pub fn factorial<B: Arithmetic>(b: &B, n: u64) -> B::Number {
    b.shift(Tree::Down.of_words(b, &leaves(n).collect::<Vec<u64>>()), n / 2)
}

/// a, then the products, each from the one before by an addition.
pub(super) fn leaves(n: u64) -> impl Iterator<Item = u64> {
    let h = (n / 2) as i64;
    let products =
        (1..=h).scan(h, move |next, j| Some(std::mem::replace(next, *next + 2 * h + 1 - 4 * j) as u64));
    std::iter::once(if n % 2 == 1 { n } else { 1 }).chain(products)
}
