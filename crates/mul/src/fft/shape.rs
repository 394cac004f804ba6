//! How the digits of a product lie in a matrix, whose rows need not be a power of two.
//!
//! A real polynomial modulo `z^2n + 1` is a complex one modulo `z^n − i`: its upper half becomes the imaginary
//! parts. A product is found for up to three such *moduli*, so its length is a sum of three powers of two.
//!
//! ```text
//!   runs of the number    0 1 2 3 4 5 6 7 │ 8 9 10 11 │ 12 13
//!   rows, real            0 1 2 3         │ 8 9       │ 12        a matrix of 4 + 2 + 1 rows
//!         imaginary       4 5 6 7         │ 10 11     │ 13
//! ```

use crate::tuning::fft::*;
use std::ops::Range;

/// The first modulus is at most this many times the last, whose round-off grows as the root of that ratio.
const RATIO: usize = 8;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Shape {
    /// Each row holds two *runs* of chunks.
    pub(super) rows: usize,
    /// Chunks in a run. A power of two.
    pub(super) columns: usize,
    /// Columns in a strip. When one strip has every column, a single thread does the whole product in its cache.
    pub(super) strip_columns: usize,
}

impl Shape {
    /// The smallest shape for so many chunks, with enough rows for the threads to share.
    pub fn holding(chunks: usize, threads: usize) -> Self {
        let unit = ((1 << chunks.ilog2()) / (2 * RATIO)).max(LEAST_COLUMNS);
        let units = chunks.div_ceil(2 * unit);
        let pairs = unit * (units + usize::from(units.count_ones() > 3));
        if chunks <= SMALL_CHUNKS || (threads == 1 && chunks <= lone_chunks()) {
            return Self { rows: pairs / unit, columns: unit, strip_columns: unit };
        }
        let mut columns = unit;
        while pairs / columns < MANY_ROWS
            && (columns > cached_columns()
                || (pairs / columns < ROWS_PER_THREAD * threads && columns > SHARED_COLUMNS))
        {
            columns /= 2;
        }
        // A row of an even number of levels has no butterflies of radix 2.
        columns >>= columns.ilog2() % 2;
        let rows = pairs / columns;
        let strip_columns = (strip_pairs() / rows.next_power_of_two()).max(LEAST_STRIP_COLUMNS);
        Self { rows, columns, strip_columns: strip_columns.min(columns / 2) }
    }

    /// Panics unless the strips tile the matrix at whole bytes, which keeps the threads' writes apart, and its bands at whole limbs.
    pub fn assert_valid(self) {
        let is_tiled = self.columns.is_power_of_two() && self.strip_columns.is_power_of_two();
        assert!(is_tiled && (8..=self.columns).contains(&self.strip_columns), "impossible shape: {self:?}");
        let has_moduli = matches!(self.rows >> self.rows.trailing_zeros().min(63), 1..15);
        assert!(has_moduli && (self.is_small() || self.columns >= 64), "impossible shape: {self:?}");
    }

    /// The columns of the shortest block that is transformed to its end.
    pub fn least_block(self) -> usize {
        self.columns << if self.is_small() { self.rows.trailing_zeros() } else { 0 }
    }

    pub fn chunks(self) -> usize {
        2 * self.rows * self.columns
    }

    pub fn is_small(self) -> bool {
        self.strip_columns == self.columns
    }

    pub fn strips(self) -> usize {
        self.columns / self.strip_columns
    }

    /// Columns from one row to the next in memory. Padding keeps a column from sharing one set of the cache.
    pub fn stride(self) -> usize {
        self.columns + if self.is_small() { 0 } else { self.strip_columns }
    }

    /// The rows of each modulus, from the largest down.
    pub fn moduli(self) -> impl Iterator<Item = Range<usize>> + Clone {
        let from = move |start: usize| Some(start..start + (1 << (self.rows - start).checked_ilog2()?));
        std::iter::successors(from(0), move |modulus| from(modulus.end))
    }

    /// The block that a row is after pass 1. Each modulus starts as block 2, which is modulo `z^n − i`.
    pub fn block_of(self, row: usize) -> usize {
        self.moduli()
            .find(|modulus| row < modulus.end)
            .map_or(0, |modulus| 2 * modulus.len() + row - modulus.start)
    }

    /// What a whole product multiplies its coefficients by.
    pub fn scale(self) -> f64 {
        (self.columns << self.rows.ilog2()) as f64
    }
}
