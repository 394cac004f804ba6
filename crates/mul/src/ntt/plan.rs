//! Chooses the shape of a transform, and the pieces of an unbalanced product.

use super::field::{ORDER_BITS, PRIME_COUNT};
use crate::frozen::MAX_STORED_ROWS;
use crate::tuning::{Blocking, STORED_ROOT_BITS};

/// The longest transform is `2^MAX_LENGTH_BITS` digits. The roots of unity split one into at most
/// `2^ORDER_BITS` blocks, and a block of more than 32 digits would take longer to multiply out than
/// the whole transform.
pub const MAX_LENGTH_BITS: u32 = ORDER_BITS + 5;
// The truncated transform finds the twiddles of all its rows in the table.
const _: () = assert!(MAX_STORED_ROWS <= 2 << STORED_ROOT_BITS);

/// A polynomial laid out as a matrix: coefficient `i` is in row `i / columns`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Shape {
    pub rows: usize,
    /// Coefficients in a row, which are a power of two.
    pub columns: usize,
    /// Columns in a strip.
    pub strip_columns: usize,
}

impl Shape {
    /// Panics unless the strips tile the matrix at whole limbs and vectors, and no offset in it can overflow. That
    /// keeps the threads' writes apart.
    pub fn assert_valid(self) {
        let is_tiled = self.columns.is_power_of_two()
            && self.strip_columns.is_power_of_two()
            && (16..=self.columns).contains(&self.strip_columns);
        let is_bounded = (1..=MAX_STORED_ROWS).contains(&self.rows) && self.columns <= 1 << MAX_LENGTH_BITS;
        assert!(is_tiled && is_bounded, "impossible shape: {self:?}");
    }

    pub fn len(self) -> usize {
        self.rows * self.columns
    }

    pub fn strips(self) -> usize {
        self.columns / self.strip_columns
    }

    /// Words from one row to the next in memory. Padding keeps a column from sharing one set of the cache.
    pub fn stride(self) -> usize {
        self.columns + self.strip_columns
    }

    /// The word at which a row starts, when the planes of the primes follow each other.
    pub fn row_start(self, prime: usize, row: usize) -> usize {
        (prime * self.rows + row) * self.stride()
    }

    /// Words in the *plane* of one prime.
    pub fn plane_words(self) -> usize {
        self.row_start(1, 0)
    }

    /// Words in all the planes.
    pub fn words(self) -> usize {
        PRIME_COUNT * self.plane_words()
    }

    /// The binary logarithm of the length that the transform would have without truncation.
    pub fn bits(self) -> u32 {
        self.rows.next_power_of_two().ilog2() + self.columns.ilog2()
    }
}

impl Blocking {
    /// The shape of so many rows and columns. A small one is a single strip.
    pub fn shape(&self, rows: usize, columns: usize) -> Shape {
        let strip_columns = match rows * columns <= self.small_transform {
            true => columns,
            false => {
                (self.strip_words / rows.next_power_of_two()).max(self.min_strip_columns).min(columns / 4)
            }
        };
        Shape { rows, columns, strip_columns }
    }

    /// The shape for a product of `digits` digits.
    pub fn holding(&self, digits: usize) -> Shape {
        let len = digits.next_power_of_two();
        let columns =
            (len / self.few_rows).clamp(self.min_columns, self.cached_columns).max(len / self.max_rows);
        self.shape(digits.div_ceil(columns), columns)
    }

    /// The shape in which a long operand runs past a short one most cheaply, in as many pieces as that takes. The short
    /// one is transformed once, and every piece goes there and back. Shapes whose work fits `words` are preferred.
    pub fn for_product(&self, long: usize, short: usize, words: usize) -> Shape {
        let shape = |pieces: usize| {
            self.holding(long.div_ceil(pieces) + short + PIECE_SLACK * usize::from(pieces > 1))
        };
        let cost = |&pieces: &usize| {
            let len = shape(pieces).len();
            let transform = len * len.ilog2() as usize;
            let is_too_large = 2 * shape(pieces).words() + short > words;
            (
                is_too_large,
                (2 * pieces + 1) * transform + pieces * (len * self.pointwise_levels + self.piece_overhead),
            )
        };
        if long < 3 * short {
            return shape(1);
        }
        let candidates = [2, 3, 4, 5, 6, 8, 12, 16, 24].map(|ratio| long.div_ceil(ratio * short));
        // Under a limit, the best number of pieces is the least that fits.
        let few = (2..=6).filter(|_| words < usize::MAX && long > self.small_transform);
        shape(candidates.into_iter().chain(few).min_by_key(cost).unwrap_or(1))
    }
}

/// Digits that a piece may lose when its length is rounded down to whole limbs.
const PIECE_SLACK: usize = 4;
