//! The constants from which the plan of a stored job is rebuilt. They are part of job protocol 2.
//!
//! A job stores only its spec. With another value here, the same spec would give other tasks, and a resumed
//! job would lose its finished ones. The digests in `crates/jobs/tests/plans.jsonl` pin these values, and the code
//! that builds a plan. Products in memory use none of them, and are tuned in [`crate::tuning`].

use crate::tuning::Blocking;

/// The most rows in the matrix of a stored product.
pub const MAX_STORED_ROWS: usize = 1 << 12;

/// The blocking of stored products.
pub const STORED: Blocking = Blocking {
    small_transform: 1 << 14,
    few_rows: 16,
    min_columns: 32,
    cached_columns: 1 << 14,
    max_rows: 256,
    strip_words: 1 << 12,
    min_strip_columns: 64,
    pointwise_levels: 16,
    piece_overhead: 2000,
};
