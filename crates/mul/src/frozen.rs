//! The constants from which the plan of a stored job is rebuilt. They are part of job protocol 2.
//!
//! A job stores only its spec. With another value here, the same spec would give other tasks, and a resumed
//! job would lose its finished ones. To retune a product in memory, give it a constant of its own in
//! [`crate::tuning`]. The digests in `crates/jobs/tests/plans.jsonl` hold these values, and the code
//! that builds a plan, to those of release 0.2.

/// `2^STORED_ROOT_BITS` twiddles are stored, enough for all of a small transform.
pub const STORED_ROOT_BITS: u32 = 11;
/// A transform up to this long stays in one core's L2 cache, and is too brief to share.
pub const SMALL_TRANSFORM: usize = 1 << 14;
/// Rows of a short transform. Rounding up to whole rows wastes 1/FEW_ROWS at most twice over,
/// while more rows would mean more calls.
pub const FEW_ROWS: usize = 16;
/// A row holds a radix-4 butterfly of the widest vectors.
pub const MIN_COLUMNS: usize = 32;
/// Rows stop widening here, where a row of each operand fits the L2 cache together.
pub const CACHED_COLUMNS: usize = 1 << 14;
/// With more rows, a strip would outgrow the L2 cache. Rows widen again instead.
pub const MAX_ROWS: usize = 256;
/// Words in one plane of a strip: the L1 cache.
pub const STRIP_WORDS: usize = 1 << 12;
/// A narrower strip would use memory in pieces too short to stream.
pub const MIN_STRIP_COLUMNS: usize = 64;
/// The pointwise product and the Chinese remainder step cost as much as this many levels.
pub const POINTWISE_LEVELS: usize = 16;
/// The fixed cost of a piece, in the same unit: one level on one coefficient.
pub const PIECE_OVERHEAD: usize = 2000;
