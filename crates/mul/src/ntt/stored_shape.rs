//! The shape of a stored product, whose blocking is [frozen](crate::frozen).

use super::plan::Shape;
use crate::frozen::STORED;

/// The digits of a stored product as a matrix: digit `i` is in row `i / columns`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct StoredShape {
    /// The number of rows, at most [`MAX_STORED_ROWS`](crate::MAX_STORED_ROWS).
    pub rows: usize,
    /// Digits in a row, which are a power of two.
    pub columns: usize,
}

impl StoredShape {
    fn of(Shape { rows, columns, .. }: Shape) -> Self {
        Self { rows, columns }
    }

    pub(super) fn blocked(self) -> Shape {
        STORED.shape(self.rows, self.columns)
    }

    /// The shape for a product of `digits` digits.
    pub fn holding(digits: usize) -> Self {
        Self::of(STORED.holding(digits))
    }

    /// The digits that the matrix holds.
    #[expect(clippy::len_without_is_empty, reason = "a matrix has at least one row")]
    pub fn len(self) -> usize {
        self.rows * self.columns
    }

    /// Columns in a strip. A band is a whole number of strips.
    pub fn strip_columns(self) -> usize {
        self.blocked().strip_columns
    }

    /// Words from one row to the next in memory.
    pub fn stride(self) -> usize {
        self.blocked().stride()
    }

    /// The word at which a row starts, when the planes of the primes follow each other.
    pub fn row_start(self, prime: usize, row: usize) -> usize {
        self.blocked().row_start(prime, row)
    }

    /// Words in the planes of all the primes.
    pub fn words(self) -> usize {
        self.blocked().words()
    }

    /// The binary logarithm of the length that the transform would have without truncation.
    pub fn bits(self) -> u32 {
        self.blocked().bits()
    }
}

/// The cheapest shape in which a stored operand of `long` digits runs past one of `short` digits, in pieces.
pub fn for_product(long: usize, short: usize) -> StoredShape {
    StoredShape::of(STORED.for_product(long, short, usize::MAX))
}
