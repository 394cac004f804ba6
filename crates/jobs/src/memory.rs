//! How much memory a task takes. The planner keeps to these figures, and a worker refuses by them.

use super::format::Format;
use super::storage::carries::{CARRY_IN_WORDS, CARRY_OUT_WORDS};
use super::work::{Matrix, Number, Work};
use factorium_mul::{Digit, Shape};

/// A worker's memory before it takes a task: its code, and its buffers for the network and the store.
pub(crate) const IDLE_BYTES: u64 = 40 << 20;
/// The bytes for each limb of a leaf: its list of factors, its sieve, and the top two levels of its tree.
pub(crate) const LEAF_BYTES: u64 = 14 * 8;
/// The bytes for each limb of a whole product: two operands, three transforms of each, and the product.
const PRODUCT_BYTES: u64 = 10 * 8;
const SQUARE_BYTES: u64 = 6 * 8;
/// One part in this many of a worker's memory is left to its threads, for their strips and buffers.
const THREADS_SHARE: u64 = 16;

/// The bytes that a worker with `memory` has for a task.
pub(crate) fn budget(memory: u64) -> u64 {
    memory.saturating_sub(IDLE_BYTES) / THREADS_SHARE * (THREADS_SHARE - 1)
}

/// The least memory that leaves this much [`budget`].
pub(crate) fn for_budget(budget: u64) -> u64 {
    budget.div_ceil(THREADS_SHARE - 1).saturating_mul(THREADS_SHARE).saturating_add(IDLE_BYTES)
}

/// The most threads that stay within `memory`, at a megabyte each.
pub fn most_threads(memory: u64) -> usize {
    ((memory / THREADS_SHARE) >> 20).clamp(4, factorium_input::limits::THREADS as u64) as usize
}

/// How a span runs its part of the long operand past the short one.
#[derive(Clone, Copy)]
pub(crate) struct Pieces {
    pub digit: Digit,
    pub shape: Shape,
    /// Limbs of the long operand in one piece.
    pub limbs: usize,
}

impl Pieces {
    /// The cheapest way within `budget`, unless the pieces would be less than half as long as `short`.
    pub fn new(format: Format, short: Number, into: Number, budget: u64) -> Option<Self> {
        let digit = format.digit(short.limbs)?;
        let (short_digits, long_digits) =
            (digit.digits_in(short.limbs), digit.digits_in(into.tile + short.limbs + 16));
        let mut shape = factorium_mul::for_product(long_digits, short_digits);
        if shape.len() as u64 > budget / 64 {
            shape = Shape::holding((budget as usize / 64).max(1));
        }
        let fitting = (1..=shape.rows).rev().map(|rows| {
            let shape = Shape { rows, ..shape };
            Self { digit, shape, limbs: digit.limbs_in(shape.len().saturating_sub(short_digits)) }
        });
        fitting
            .take_while(|pieces| 2 * pieces.limbs >= short.limbs)
            .find(|pieces| 8 * pieces.words(short) as u64 <= budget)
    }

    /// The words of two matrices, a piece, its product, and the top of the product before it.
    pub fn words(self, short: Number) -> usize {
        2 * self.shape.words() + 2 * (self.limbs + short.limbs)
    }
}

impl Matrix {
    /// The words that pass 1 or pass 3 holds of a store: a band of cells, and its limbs.
    pub fn band_words(self) -> usize {
        self.band_shape().words() + self.rows * self.tile()
    }

    /// The words that pass 2 holds of a store.
    pub fn group_words(self) -> usize {
        self.operands * self.group_rows * self.shape().stride()
    }
}

impl Work {
    /// The words of a mapping in which a task works: the matrix of its product, or all the memory of a span.
    pub fn workspace(&self, format: Format) -> usize {
        match *self {
            Self::Forward { matrix, .. } | Self::Rows { matrix, .. } | Self::Inverse { matrix, .. } => {
                matrix.operands * matrix.shape().words()
            }
            Self::Span { .. } => self.memory(format, true) as usize / 8,
            _ => 0,
        }
    }

    /// The bytes that one task takes, beside an idle worker's. A pass on a mapped matrix takes none.
    pub fn memory(&self, format: Format, is_mapped: bool) -> u64 {
        let words = match *self {
            Self::Leaf { into, .. } => return LEAF_BYTES * into.limbs as u64,
            Self::Whole { b: None, into, .. } if format != Format::Gmp => {
                return SQUARE_BYTES * into.limbs as u64;
            }
            Self::Whole { into, .. } => return PRODUCT_BYTES * into.limbs as u64,
            Self::Span { short: Some(short), budget, into, .. } => {
                Pieces::new(format, short, into, budget).map_or(0, |pieces| pieces.words(short))
            }
            Self::Carry { matrix, .. } => matrix.rows * matrix.bands() * (CARRY_OUT_WORDS + CARRY_IN_WORDS),
            Self::Forward { matrix, .. } | Self::Inverse { matrix, .. } if !is_mapped => matrix.band_words(),
            Self::Rows { matrix, .. } if !is_mapped => matrix.group_words(),
            _ => 0,
        };
        8 * words as u64
    }
}
