//! Product trees that split a list by count, as the published algorithms do.

use crate::backend::Multiply;
use std::ops::Range;

/// Which part of a list of odd length takes the extra entry.
#[derive(Clone, Copy)]
pub enum Tree {
    /// The first part has ⌊len/2⌋ entries.
    Down,
    /// The first part has ⌈len/2⌉ entries.
    Up,
}

impl Tree {
    pub fn halves(self, list: Range<usize>) -> (Range<usize>, Range<usize>) {
        let middle = list.start + (list.len() + self as usize) / 2;
        (list.start..middle, middle..list.end)
    }

    /// Splits `list` down to parts of at most `leaf_len` entries, and merges them, first part first.
    pub fn reduce<T>(
        self,
        list: Range<usize>,
        leaf_len: usize,
        leaf: &impl Fn(Range<usize>) -> T,
        merge: &impl Fn(T, T) -> T,
    ) -> T {
        if list.len() <= leaf_len {
            return leaf(list);
        }
        let (first, second) = self.halves(list);
        merge(self.reduce(first, leaf_len, leaf, merge), self.reduce(second, leaf_len, leaf, merge))
    }

    /// The product of `entry(i)` over `list`, with a single entry in each leaf.
    pub fn product<B: Multiply>(
        self,
        b: &B,
        list: Range<usize>,
        entry: impl Fn(usize) -> B::Number,
    ) -> B::Number {
        let leaf = |mut part: Range<usize>| part.next().map_or_else(|| b.word(1), &entry);
        self.reduce(list, 1, &leaf, &|x, y| b.mul(&x, &y))
    }

    pub fn of_words<B: Multiply>(self, b: &B, words: &[u64]) -> B::Number {
        self.product(b, 0..words.len(), |i| b.word(words[i]))
    }
}
