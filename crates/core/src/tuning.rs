//! Every constant that trades one cost against another, with the reason for its value.
//!
//! None of them changes a result, or the plan of a stored job: those that would are in [`crate::frozen`].
//! They were measured on AMD EPYCs (Zen 3 to 5), with 32 or 48 KiB of L1 data cache and 512 KiB or 1 MiB of
//! L2 per core.

use std::ops::Range;

/// Vectors that the transform takes level by level: 16 KiB with AVX-512, half of the L1 cache.
pub const BLOCK_VECTORS: usize = 256;

/// With no other thread to share it, one of this length is still faster whole than in strips.
pub const LONE_TRANSFORM: usize = 1 << 17;
/// Coefficients that go through each step of the Chinese remainders together, within the L1 cache.
pub const COMBINED_WORDS: usize = 256;
/// How many rows ahead a strip asks for memory, to cover its latency.
pub const PREFETCH_ROWS: usize = 4;
/// From this length the matrix outgrows the last cache, and strips are stored past the caches.
pub const STREAMED_TRANSFORM: usize = 1 << 19;
/// A row of more vectors is shared between threads, if a worker holds fewer rows than it has threads.
pub const SHARED_ROW_VECTORS: usize = 1 << 15;
/// The allocator serves smaller buffers faster than a shared pool would.
pub const POOLED_SCRATCH_BYTES: usize = 64 << 10;
/// The pages of a smaller buffer are left to fault one by one.
pub const POPULATED_BYTES: usize = 128 << 10;
/// A larger buffer is freed at once: keeping it beside the next product would raise the peak.
pub const KEPT_SCRATCH_BYTES: usize = 256 << 20;
/// From this many digits, a square uses its own buffer for the residues of one of its three primes, at
/// the price of two more copies of its operand. A shorter square takes 270 MB at most, so it needs no saving.
pub const IN_PLACE_TRANSFORM: usize = 1 << 23;
/// A result of fewer limbs is done before an arena's first huge page would be cleared.
pub const PLANNED_LIMBS: usize = 1 << 15;
/// Each thread's own part of an arena holds both operands of a small transform.
pub const THREAD_SCRATCH_BYTES: usize = 1 << 20;
/// Tasks per thread in a pass over the columns, so that a slow thread holds up little.
pub const BANDS_PER_THREAD: usize = 8;
/// A pool of more threads than this for each core is treated as if it had no more.
pub const THREADS_PER_CORE: usize = 4;
/// A computation keeps to its own thread while the pool has others of so many times its size.
pub const OVERTAKING_RATIO: u64 = 8;
/// Work on fewer limbs is over before another thread has woken.
pub const PARALLEL_LIMBS: usize = 1 << 12;
/// A shorter product does not count as progress, so that threads seldom meet at the counter.
pub const COUNTED_LIMBS: usize = 1 << 10;

/// Limbs that one task copies.
pub const COPIED_LIMBS: usize = 1 << 15;

/// Those of the floating-point transform. Lengths count its groups, which are about a limb each.
pub mod fft {
    use std::ops::RangeInclusive;

    /// A product whose round-off reaches this is done again. A wrong coefficient that stays below it is off by 0.6.
    pub const MOST_ROUND_OFF: f64 = 0.4;
    /// Digits are chosen for no more than this. The limit is then eight standard deviations away or more.
    pub const PLANNED_ROUND_OFF: f64 = 0.24;
    /// Measured: the largest round-off for each level and unit of a coefficient's size, by the rows of the
    /// shape in eighths of its first factor, from 8 on.
    pub const ROUND_OFF_FACTORS: [f64; 7] = [0.72, 1.3, 1.03, 1.1, 0.88, 1.15, 0.93];
    /// On a Zen 4, the NTT of AVX-512 is as fast once the shorter operand has this many limbs.
    pub const MOST_LIMBS_BESIDE_IFMA: usize = 300_000;
    /// A row has four leaves or more.
    pub const LEAST_COLUMNS: usize = 16;
    /// Both runs of a row of a small product are loaded while it is in the L1 cache.
    pub const SMALL_COLUMNS: usize = 256;
    /// A product up to this long stays in one core's L2 cache, and is too brief to share.
    pub const SMALL_GROUPS: usize = 1 << 14;
    /// With no other thread to share it, one of this length is still faster whole than in strips.
    pub const LONE_GROUPS: usize = 1 << 19;
    /// Fewer rows make wider strips, which stream better. There are more for many threads, or to keep a row within
    /// the last cache, but none so short that handing it out would cost a part of its time.
    pub const MOST_ROWS: RangeInclusive<usize> = 32..=256;
    pub const ROWS_PER_THREAD: usize = 8;
    pub const CACHED_COLUMNS: usize = 1 << 16;
    pub const SHARED_COLUMNS: usize = 1 << 11;
    /// Rows times columns of a strip, which then takes half of the L2 cache.
    pub const STRIP_GROUPS: usize = 1 << 12;
    /// How many runs ahead a strip asks for the limbs.
    pub const PREFETCH_RUNS: usize = 2;
    /// From this length the matrix outgrows the last cache, and strips are stored past the caches.
    pub const STREAMED_GROUPS: usize = 1 << 19;
    /// The lengths of a piece that are tried, in halves of the short operand.
    pub const PIECE_RATIOS: [usize; 7] = [3, 4, 6, 8, 12, 16, 24];
    /// A transform's share of the digits, the pointwise product and the carries costs as much as this many levels.
    pub const PASSAGE_LEVELS: usize = 6;
    /// The fixed cost of a piece, and that of a byte on a fresh page, in levels on one digit.
    pub const PIECE_OVERHEAD: usize = 8000;
    pub const FRESH_BYTE_LEVELS: usize = 2;
    /// The most memory for a product of a computation that has no arena.
    pub const UNPLANNED_BYTES: usize = 96 << 20;
}

/// The lengths, in limbs, from which the transform is the faster way to multiply.
#[derive(Clone, Copy)]
pub struct Crossover {
    pub shorter: usize,
    pub together: usize,
}

/// One [`Crossover`] for each way to transform. NEON has not been timed, and takes those of AVX2.
pub struct Crossovers {
    /// The NTT on AVX-512, on AVX2 and on the portable path.
    pub avx512: Crossover,
    pub floats: Crossover,
    pub portable: Crossover,
    pub fft: Crossover,
    pub portable_fft: Crossover,
}

/// Against GMP. On one thread the portable path needs 300,000 limbs to win, and on two 10,000.
pub const BINARY_CROSSOVERS: Crossovers = Crossovers {
    avx512: Crossover { shorter: 48, together: 260 },
    floats: Crossover { shorter: 64, together: 420 },
    fft: Crossover { shorter: 30, together: 180 },
    portable_fft: Crossover { shorter: 100, together: 560 },
    portable: Crossover { shorter: 10_000, together: 200_000 },
};
/// Against long multiplication.
pub const DECIMAL_CROSSOVERS: Crossovers = Crossovers {
    avx512: Crossover { shorter: 20, together: 90 },
    floats: Crossover { shorter: 40, together: 100 },
    fft: Crossover { shorter: 18, together: 88 },
    portable_fft: Crossover { shorter: 45, together: 190 },
    portable: Crossover { shorter: 140, together: 440 },
};

/// Words multiplied one by one at the leaves of a product tree, where allocation would dominate.
pub const LEAF_WORDS: usize = 16;
/// The words of each lane for which a tree is lane-parallel. Beyond them, the transform is faster.
pub const LANE_PARALLEL_WORDS: Range<usize> = 8..288;
/// Two layers are multiplied together first if the rest of the number is so many times their size…
pub const PAIRED_RATIO: u64 = 3;
/// …and is long enough for the transform, whose cost is nearly linear.
pub const PAIRED_WORDS: u64 = 1500;
/// A product of fewer words is over before another thread has woken.
pub const PARALLEL_WORDS: usize = 1 << 9;
/// The same for a whole factorial: the number of integers sieved.
pub const PARALLEL_SIEVED: u64 = 30_000;
/// Without the FFT, below this n the value is mostly GMP's short products, and GMP's own factorial has the least around them.
pub const GMP_VALUE_BELOW: u64 = 5000;
/// Below this n, the FFT would save less than its check costs.
pub const ROUNDED_FROM: u64 = 2600;
pub const PORTABLY_ROUNDED_FROM: u64 = 7000;
/// No product of a shorter result reaches a crossover, even with its limbs packed for a slow radix.
pub const UNTRANSFORMED_BITS: f64 = 1700.0;
/// Below this n, a factorial is found without a sieve, and in one buffer.
pub const SMALL_BELOW: u64 = 1 << 13;
/// Below this n, finding the exponents would take longer than multiplying every factor.
pub const CONSECUTIVE_BELOW: u64 = 1 << 8;

/// A segment of the sieve fills the L1 cache.
pub const SIEVE_SEGMENT_WORDS: usize = 1 << 12;
/// Numbers whose primes one task packs into words, in half a millisecond.
pub const LISTED_NUMBERS: u64 = 1 << 21;
/// Numbers of such a window that one task factors, in the L2 cache.
pub const WINDOW_SEGMENT: u64 = 1 << 16;
/// The segments of a cofactor, unless there are more threads. With fewer, their terms would take more memory than their product.
pub const COFACTOR_SEGMENTS: u64 = 8;
/// Terms beyond a word are multiplied one by one up to this length, as at the leaves of a tree.
pub const LONG_FACTOR_LIMBS: usize = 12;
/// Numbers that are sieved at a time where the primes are used once: a megabyte of bits.
pub const SIEVED_BLOCK: u64 = 1 << 24;

/// Fewer factors of a remainder are multiplied one by one, and more by the method of square roots.
pub const DIRECT_FACTORS: u64 = 1 << 16;
/// The most factors in a block of that method, whose memory is then about 3 GB.
pub const LONGEST_BLOCK: u64 = 1 << 22;
/// A table of remainders has every factorial up to here, and beyond that about [`TABLE_POINTS`] of them.
pub const DENSE_TABLE: u64 = 1 << 21;
/// With so many, building the table for a modulus near 10⁹ takes about as long as 100,000 answers from it.
pub const TABLE_POINTS: u64 = 1 << 17;
/// A table that would have more, at 8 bytes each, is not built.
pub const MOST_TABLE_POINTS: u64 = 1 << 24;
/// The factors between two points of a table are multiplied one by one if they are fewer.
pub const SHIFTED_COLUMN: u64 = 1 << 10;

/// Ranges cost no more in several pieces, and small ones even out the workers.
pub const RANGES_PER_WORKER: usize = 4;
/// Each doubling of the prime groups adds a level of merges, as dear as all of `auto`.
pub const GROUPS_PER_WORKER: usize = 2;

#[cfg(feature = "store")]
pub use split::*;

/// Those of jobs that are split into tasks.
#[cfg(feature = "store")]
mod split {
    /// A product of fewer limbs takes a few milliseconds, and sharing it between workers would take longer.
    pub const LEAST_SHARED_LIMBS: usize = 1 << 17;
    /// Tasks for each worker in a pass over a mapped matrix, so that a slow worker holds up little.
    pub const MAPPED_TASKS_PER_WORKER: usize = 8;
    /// The same in a store, where more tasks mean shorter ranges to read.
    pub const STORED_TASKS_PER_WORKER: usize = 4;
    /// More workers do not cut a stored matrix into more ranges than one for so many limbs of the result,
    /// which is about 16 KB a range.
    pub const LIMBS_PER_STORED_RANGE: usize = 800;
    /// More workers do not make a stored band narrower than this, which is 25 KB from each row.
    pub const LEAST_STORED_COLUMNS: usize = 1 << 12;
    /// With many workers the store's bandwidth sets the time. So a plan that moves at most this many times
    /// its result is preferred to a faster one, as long as it can keep [`FRUGAL_WORKERS`] busy.
    pub const MOST_TRAFFIC: f64 = 44.0;
    pub const FRUGAL_WORKERS: f64 = 32.0;
    /// The share of its time that a plan is charged for each result's worth of its largest matrix. A product of
    /// two long numbers has twice the matrix of a square. In a store, that limits the n that fits. In shared
    /// memory, the kernel must clear every page of it, which can take longer than the transforms.
    pub const MATRIX_SURCHARGE: f64 = 0.1;
    /// Limbs of the result that the coordinator holds at a time. Nine limbs of 10¹⁶ are eight of 10¹⁸.
    pub const PRINTED_LIMBS: usize = 9 << 15;
    /// Such blocks that are on their way from S3 or a server at a time. They fit in a resting worker's memory.
    pub const BLOCKS_READ_AHEAD: usize = 4;
}

/// The rates by which plans are compared and forecast, in nanoseconds on one core of a Zen 3.
pub mod rates {
    /// One level of a transform, for one digit and all three primes.
    pub const LEVEL: f64 = 0.75;
    /// The rest of a transform's share of a product: loading, the pointwise product and the carries.
    pub const DIGIT: f64 = 10.0;
    /// One level of a product tree, for one limb.
    #[cfg(feature = "store")]
    pub const TREE_LEVEL: f64 = 45.0;
    /// One factor of the final check.
    #[cfg(feature = "store")]
    pub const CHECK_FACTOR: f64 = 1.5;
    /// Listing one term of a cofactor, and dividing the small primes out of it.
    pub const COFACTOR_TERM: f64 = 20.0;
    /// A product of two limbs of the `schoolbook` backend.
    pub const SCHOOLBOOK_PRODUCT: f64 = 0.7;
    /// One value in a shift of a polynomial's values.
    pub const SHIFTED_VALUE: f64 = 900.0;
    /// One factor of a remainder, among many that are multiplied one by one.
    pub const DIRECT_FACTOR: f64 = 1.0;
    /// One point of a table of remainders, beside its factors.
    pub const TABLE_POINT: f64 = 10.0;
    /// What a remainder takes beside its factors, unless a table gives it.
    pub const REMAINDER: f64 = 3000.0;
    /// Sieving one number near 10¹², with its share of the product of the primes.
    pub const SIEVED_NUMBER: f64 = 2.5;
    /// A byte to or from a folder that lies in the file cache.
    #[cfg(feature = "store")]
    pub const STORED_BYTE: f64 = 0.6;
    /// The same for mapped memory, where it is mostly the cost of page faults.
    #[cfg(feature = "store")]
    pub const MAPPED_BYTE: f64 = 0.15;
    /// Reading a digit's share of the result, and writing it to a file on a local disk.
    #[cfg(feature = "store")]
    pub const PRINTED_DIGIT: f64 = 2.4;
    /// The same in parts, whose text is also hashed and checked.
    #[cfg(feature = "store")]
    pub const PART_DIGIT: f64 = 4.0;
    /// Handing out a task and hearing of its end.
    #[cfg(feature = "store")]
    pub const TASK: f64 = 1e6;
}

/// Limbs that one task turns into text.
pub const TEXT_TASK_LIMBS: usize = 1 << 13;
/// Such tasks for each thread between two writes. Their text stays in the L2 cache.
pub const TEXT_TASKS_PER_THREAD: usize = 2;
/// Limbs that one task of the residue check takes, and the terms of a progression, which are quicker.
pub const CHECK_TASK_ITEMS: usize = 1 << 15;
pub const CHECK_TASK_TERMS: u64 = 1 << 18;
/// Below this n, the check multiplies the even factors too, which is less work than setting up its many runs of odd ones.
pub const PLAINLY_CHECKED_BELOW: u64 = 1 << 14;
