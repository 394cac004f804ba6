//! Chooses the shape of a transform, and the pieces of an unbalanced product.

use super::field::{ORDER_BITS, PRIME_COUNT};
use crate::frozen::*;

/// The longest transform is `2^MAX_LENGTH_BITS` digits. The roots of unity split one into at most
/// `2^ORDER_BITS` blocks, and a block of more than 32 digits would take longer to multiply out than
/// the whole transform.
pub const MAX_LENGTH_BITS: u32 = ORDER_BITS + 5;
/// The truncated transform finds the twiddles of this many rows among the stored ones.
pub const MAX_STORED_ROWS: usize = 2 << STORED_ROOT_BITS;

/// A polynomial laid out as a matrix: coefficient `i` is in row `i / columns`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Shape {
    pub rows: usize,
    /// A power of two.
    pub columns: usize,
}

impl Shape {
    /// The shape for a product of `digits` digits.
    pub fn holding(digits: usize) -> Self {
        let rounded = digits.next_power_of_two();
        let columns = (rounded / FEW_ROWS).clamp(MIN_COLUMNS, CACHED_COLUMNS).max(rounded / MAX_ROWS);
        Self { rows: digits.div_ceil(columns), columns }
    }

    pub fn len(self) -> usize {
        self.rows * self.columns
    }

    /// Whether one thread does it all in its cache, in a single strip.
    pub fn is_small(self) -> bool {
        self.len() <= SMALL_TRANSFORM
    }

    /// Columns in a strip.
    pub fn strip_columns(self) -> usize {
        if self.is_small() {
            return self.columns;
        }
        (STRIP_WORDS / self.rows.next_power_of_two()).max(MIN_STRIP_COLUMNS).min(self.columns / 4)
    }

    pub fn strips(self) -> usize {
        self.columns / self.strip_columns()
    }

    /// Words from one row to the next in memory. Padding keeps a column from sharing one set of the cache.
    pub fn stride(self) -> usize {
        self.columns + self.strip_columns()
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

/// The shape in which a long operand runs past a short one most cheaply, in as many pieces as that
/// takes. The short one is transformed once, and every piece goes there and back.
pub fn for_product(long: usize, short: usize) -> Shape {
    for_product_within(long, short, usize::MAX)
}

/// The same among the shapes whose work fits `words`, if there are any.
pub fn for_product_within(long: usize, short: usize, words: usize) -> Shape {
    let shape =
        |pieces: usize| Shape::holding(long.div_ceil(pieces) + short + PIECE_SLACK * usize::from(pieces > 1));
    let cost = |&pieces: &usize| {
        let len = shape(pieces).len();
        let transform = len * len.ilog2() as usize;
        let is_too_large = 2 * shape(pieces).words() + short > words;
        (is_too_large, (2 * pieces + 1) * transform + pieces * (len * POINTWISE_LEVELS + PIECE_OVERHEAD))
    };
    if long < 3 * short {
        return shape(1);
    }
    let candidates = [2, 3, 4, 5, 6, 8, 12, 16, 24].map(|ratio| long.div_ceil(ratio * short));
    // Under a limit, the best number of pieces is the least that fits.
    let few = (2..=6).filter(|_| words < usize::MAX && long > SMALL_TRANSFORM);
    shape(candidates.into_iter().chain(few).min_by_key(cost).unwrap_or(1))
}

/// Digits that a piece may lose when its length is rounded down to whole limbs.
const PIECE_SLACK: usize = 4;
