//! Every constant of the multiplier that trades one cost against another, with the reason for its value.
//!
//! None of them changes a result, or the plan of a stored job: those that would are in [`crate::frozen`].
//! They were measured on AMD EPYCs (Zen 3 to 5). The sizes of blocks follow the processor's [`caches`], and
//! [`crate::processor`] has what differs between those that have AVX-512.

use factorium_system::caches;

/// How the NTT lays a product out as a matrix, and cuts that into strips.
pub struct Blocking {
    /// A transform up to this long stays in one core's L2 cache, and is too brief to share.
    pub small_transform: usize,
    /// Rows of a short transform. Rounding up to whole rows wastes at most twice the reciprocal of this,
    /// while more rows would mean more calls.
    pub few_rows: usize,
    /// A row holds a radix-4 butterfly of the widest vectors.
    pub min_columns: usize,
    /// Rows stop widening here, where a row of each operand fits the L2 cache together.
    pub cached_columns: usize,
    /// With more rows, a strip would outgrow the L2 cache. Rows widen again instead.
    pub max_rows: usize,
    /// Words in one plane of a strip, which fill the L1 cache.
    pub strip_words: usize,
    /// A narrower strip would use memory in pieces too short to stream.
    pub min_strip_columns: usize,
    /// The pointwise product and the Chinese remainder step cost as much as this many levels.
    pub pointwise_levels: usize,
    /// The fixed cost of a piece, in levels on one coefficient.
    pub piece_overhead: usize,
}

/// The blocking of products in memory.
pub fn in_memory() -> Blocking {
    Blocking {
        small_transform: 1 << 14,
        few_rows: 16,
        min_columns: 32,
        cached_columns: (caches().second / 32).min(1 << 14),
        max_rows: 256,
        strip_words: caches().first / 8,
        min_strip_columns: 64,
        pointwise_levels: 16,
        piece_overhead: 2000,
    }
}

/// The NTT keeps `2^STORED_ROOT_BITS` twiddles in a table, enough for all of a small transform.
pub const STORED_ROOT_BITS: u32 = 11;

/// Vectors that the transform takes level by level: 16 KiB with AVX-512, half of the L1 cache.
pub const BLOCK_VECTORS: usize = 256;

/// With no other thread to share it, a product of this length is still faster whole than in strips.
pub fn lone_transform() -> usize {
    caches().last / 256
}

/// Coefficients that go through each step of the Chinese remainders together, within the L1 cache.
pub const COMBINED_WORDS: usize = 256;
/// How many rows ahead a strip asks for memory, to cover its latency.
pub const PREFETCH_ROWS: usize = 4;
/// From this length the matrix outgrows the last cache, and strips are stored past the caches.
pub fn streamed_transform() -> usize {
    caches().last / 64
}

/// A row of more vectors is shared between threads, if a worker holds fewer rows than it has threads.
pub const SHARED_ROW_VECTORS: usize = 1 << 15;
/// The allocator serves smaller buffers faster than a shared pool would.
pub const POOLED_SCRATCH_BYTES: usize = 64 << 10;
/// The pages of a smaller buffer are left to fault one by one.
pub const POPULATED_BYTES: usize = 128 << 10;
/// A larger buffer is freed at once: keeping it beside the next product would raise the peak.
pub const KEPT_SCRATCH_BYTES: usize = factorium_system::memory::UNTOUCHED_BYTES;
/// From this many digits, a square uses its own buffer for the residues of one of its three primes, at
/// the price of two more copies of its operand. A shorter square takes 270 MB at most, so it needs no saving.
pub const IN_PLACE_TRANSFORM: usize = 1 << 23;
/// Each thread's own part of an arena holds both operands of a small transform.
pub const THREAD_SCRATCH_BYTES: usize = 1 << 20;
/// Work on fewer limbs is over before another thread has woken.
pub const PARALLEL_LIMBS: usize = 1 << 12;
/// A shorter product does not count as progress, so that threads seldom meet at the counter.
pub const COUNTED_LIMBS: usize = 1 << 10;

/// Long multiplication is faster than GMP's portable build up to this length of the shorter operand, or of one that is squared.
#[cfg(target_arch = "x86_64")]
pub const LONG_PRODUCT_LIMBS: usize = 80;
#[cfg(target_arch = "x86_64")]
pub const LONG_SQUARE_LIMBS: usize = 160;

/// Limbs that one task copies.
pub const COPIED_LIMBS: usize = 1 << 15;

/// The constants of the floating-point transform. Lengths count its chunks, which are about a limb each.
pub mod fft {
    use super::caches;

    /// A product whose round-off reaches this is done again. A wrong coefficient that stays below it is off by 0.6.
    pub const MOST_ROUND_OFF: f64 = 0.4;
    /// Digits are chosen for no more than this. The limit is then eight standard deviations away or more.
    pub const PLANNED_ROUND_OFF: f64 = 0.24;
    /// Measured: the largest round-off for each level and unit of a coefficient's size, by the rows of the
    /// shape in eighths of its first modulus, from 8 on.
    pub const ROUND_OFF_RATES: [f64; 7] = [0.72, 1.3, 1.03, 1.1, 0.88, 1.15, 0.93];
    /// A row has four leaves or more.
    pub const LEAST_COLUMNS: usize = 16;
    /// A product up to this long is too brief to share.
    pub const SMALL_CHUNKS: usize = 1 << 14;
    /// Few rows make wide strips, which the processor fetches ahead by itself. There are more for many threads, or to keep
    /// a row within the last cache, until they are about this many.
    pub const MANY_ROWS: usize = 48;
    pub const ROWS_PER_THREAD: usize = 4;
    /// A shorter block is not cut into tasks, as handing those out would cost a part of their time.
    pub const SHARED_COLUMNS: usize = 1 << 13;
    /// In a narrower strip, starting each run would cost as much as carrying it.
    pub const LEAST_STRIP_COLUMNS: usize = 64;
    /// The 48 bytes of the digits of two chunks, as a power of two.
    const PAIR_BYTES: usize = 64;

    /// With no other thread to share it, a product that takes half of the last cache is still faster whole than in strips.
    pub fn lone_chunks() -> usize {
        caches().last / PAIR_BYTES
    }

    /// A row takes up to an eighth of the last cache, which also holds the next one, and those of other threads.
    pub fn cached_columns() -> usize {
        caches().last / 8 / PAIR_BYTES
    }

    /// Rows times columns of a strip, which then takes a quarter of the L2 cache.
    pub fn strip_pairs() -> usize {
        caches().second / 4 / PAIR_BYTES
    }

    /// The lengths of a piece that are tried, in halves of the short operand.
    pub const PIECE_RATIOS: [usize; 7] = [3, 4, 6, 8, 12, 16, 24];
    /// A long product also tries every number of pieces up to this.
    pub const COUNTED_PIECES: usize = 16;
    /// A transform's share of the digits, the pointwise product and the carries costs as much as this many levels.
    pub const PASSAGE_LEVELS: usize = 6;
    /// So does each modulus after the first.
    pub const MODULUS_LEVELS: usize = 1;
    /// Changing the base of decimal limbs costs as much as this many levels.
    pub const REBASING_LEVELS: usize = 2;
    /// The fixed cost of a piece, and that of a byte on a fresh page, in levels on one digit.
    pub const PIECE_OVERHEAD: usize = 8000;
    pub const FRESH_BYTE_LEVELS: usize = 4;
    /// The most memory for a product of a computation that has no arena.
    pub const UNPLANNED_BYTES: usize = 96 << 20;
}

/// The rates by which a product is forecast and counted as progress, in nanoseconds on one core of a Zen 3.
pub mod rates {
    /// One level of a transform, for one digit and all three primes.
    pub const LEVEL: f64 = 0.75;
    /// The rest of a transform's share of a product: loading, the pointwise product and the carries.
    pub const DIGIT: f64 = 10.0;
}
