//! Every constant of this crate that trades one cost against another, with the reason for its value.
//!
//! None of them changes a result, or the plan of a stored job.
//! They were measured on AMD EPYCs (Zen 3 to 5), with 32 or 48 KiB of L1 data cache and 512 KiB or 1 MiB of
//! L2 per core.

use std::ops::Range;

/// The lengths, in limbs, from which the transform is the faster way to multiply.
#[derive(Clone, Copy)]
pub(crate) struct Crossover {
    pub shorter: usize,
    pub together: usize,
}

/// One [`Crossover`] for each way to transform. NEON has not been timed, and takes those of AVX2.
pub(crate) struct Crossovers {
    /// The NTT on AVX-512, on AVX2 and on the portable path.
    pub avx512: Crossover,
    pub floats: Crossover,
    pub portable: Crossover,
    pub fft: Crossover,
    pub portable_fft: Crossover,
}

/// The crossovers against GMP. On one thread the portable path needs 300,000 limbs to win, and on two 10,000.
pub(crate) const BINARY_CROSSOVERS: Crossovers = Crossovers {
    avx512: Crossover { shorter: 48, together: 260 },
    floats: Crossover { shorter: 64, together: 420 },
    fft: Crossover { shorter: 26, together: 116 },
    portable_fft: Crossover { shorter: 100, together: 560 },
    portable: Crossover { shorter: 10_000, together: 200_000 },
};
/// The crossovers against long multiplication.
pub(crate) const DECIMAL_CROSSOVERS: Crossovers = Crossovers {
    avx512: Crossover { shorter: 20, together: 90 },
    floats: Crossover { shorter: 40, together: 100 },
    fft: Crossover { shorter: 16, together: 60 },
    portable_fft: Crossover { shorter: 45, together: 190 },
    portable: Crossover { shorter: 140, together: 440 },
};

/// A result of fewer limbs is done before an arena's first huge page would be cleared.
pub(crate) const PLANNED_LIMBS: usize = 1 << 15;
/// Words multiplied one by one at the leaves of a product tree, where allocation would dominate.
pub(crate) const LEAF_WORDS: usize = 16;
/// The words of each lane for which a tree is lane-parallel. Beyond them, the transform is faster.
pub(crate) const DECIMAL_LANE_WORDS: Range<usize> = 8..176;
pub(crate) const BINARY_LANE_WORDS: Range<usize> = 20..128;
/// Two layers are multiplied together first if the rest of the number is so many times their size…
pub(crate) const PAIRED_RATIO: u64 = 3;
/// …and is long enough for the transform, whose cost is nearly linear.
pub(crate) const PAIRED_WORDS: u64 = 1500;
/// A product of fewer words is over before another thread has woken.
pub(crate) const PARALLEL_WORDS: usize = 1 << 9;
/// A factorial that sieves fewer integers is over before another thread has woken.
pub(crate) const PARALLEL_SIEVED: u64 = 30_000;
/// On the backend `gmp`, below this n the value is mostly short products, and GMP's own factorial has the least around them.
pub(crate) const GMP_VALUE_BELOW: u64 = 5000;
/// Below this n, the FFT would save less than its check costs.
pub(crate) const FFT_FROM: u64 = 2600;
pub(crate) const PORTABLE_FFT_FROM: u64 = 7000;
/// A small factorial takes its last two layers as a pair from this n, where its last products are by a transform.
pub(crate) const PAIRED_FROM: u64 = 4000;
/// The limbs of a small factorial's running product for which [`factorium_mul::columns`] is faster than scalar
/// long multiplication, and than the FFT.
pub(crate) const COLUMN_LIMBS: Range<usize> = 36..100;
/// No product of a shorter result reaches a crossover, even with its limbs packed for a slow radix.
pub(crate) const UNTRANSFORMED_BITS: f64 = 1700.0;
/// Below this n, a factorial is found without a sieve, and in one buffer.
pub const SMALL_BELOW: u64 = 1 << 13;
/// Below this n, finding the exponents would take longer than multiplying every factor.
pub(crate) const CONSECUTIVE_BELOW: u64 = 1 << 8;

/// A segment of the sieve fills the L1 cache.
pub(crate) const SIEVE_SEGMENT_WORDS: usize = 1 << 12;
/// Numbers whose primes one task packs into words, in half a millisecond.
pub(crate) const LISTED_NUMBERS: u64 = 1 << 21;
/// Numbers of a quotient's window that one task factors, in the L2 cache.
pub(crate) const WINDOW_SEGMENT: u64 = 1 << 16;
/// The segments of a cofactor, unless there are more threads. With fewer, their terms would take more memory than their product.
pub(crate) const COFACTOR_SEGMENTS: u64 = 8;
/// Terms beyond a word are multiplied one by one up to this length, as at the leaves of a tree.
pub(crate) const LONG_FACTOR_LIMBS: usize = 12;
/// Numbers that are sieved at a time where the primes are used once: a megabyte of bits.
pub const SIEVED_BLOCK: u64 = 1 << 24;

/// Fewer factors of a remainder are multiplied one by one, and more by the method of square roots.
pub(crate) const DIRECT_FACTORS: u64 = 1 << 16;
/// The most factors in a block of the method of square roots, whose memory is then about 3 GB.
pub(crate) const LONGEST_BLOCK: u64 = 1 << 22;
/// A table of remainders has every factorial up to here, and beyond that about [`TABLE_POINTS`] of them.
pub(crate) const DENSE_TABLE: u64 = 1 << 21;
/// With so many points, building the table for a modulus near 10⁹ takes about as long as 100,000 answers from it.
pub(crate) const TABLE_POINTS: u64 = 1 << 17;
/// A table that would have more points, at 8 bytes each, is not built.
pub(crate) const MOST_TABLE_POINTS: u64 = 1 << 24;
/// The factors between two points of a table are multiplied one by one if they are fewer.
pub(crate) const SHIFTED_COLUMN: u64 = 1 << 10;

/// Numbers that are sieved, and limbs of terms that are listed, at a time for a long modulus. Either takes under a megabyte.
pub(crate) const LONG_MODULUS_NUMBERS: u64 = 1 << 21;
pub(crate) const LONG_MODULUS_LIMBS: u64 = 1 << 15;
/// The fewest words that are multiplied together before they are reduced by a long modulus.
pub(crate) const LONG_MODULUS_WORDS: usize = 16;
/// So many factors are tried first for whether a long modulus divides them, if the number has many times more.
pub(crate) const TRIED_FACTORS: u64 = 1 << 22;
/// GMP's division is the faster way to the digits of a shorter number in a slow radix.
pub(crate) const KRONECKER_CONVERSION_LIMBS: usize = 6000;
/// Fewer terms of a progression are multiplied as they are, since sieving them would cost more than it saves.
pub(crate) const PLAIN_TERMS: u64 = 4000;
/// With more intervals in a ratio, few primes in a row share an exponent, and looking for them would take longer than it saves.
pub(crate) const FEW_INTERVALS: usize = 64;
/// A number of up to so many bits, or of twice those of a long modulus, is computed whole for its remainder.
pub(crate) const WHOLE_REMAINDER_BITS: f64 = 4e6;
/// Powers get the memory plan of a factorial if their bases have at most this share of the result's bits.
pub(crate) const BASES_SHARE: f64 = 0.1;
/// The memory that the FFT may take for a product with no such plan, in times the result. A balanced product takes 7.5.
pub(crate) const FFT_ROOM: f64 = 8.0;

/// Ranges cost no more in several pieces, and small ones even out the workers.
pub(crate) const RANGES_PER_WORKER: usize = 4;
/// Each doubling of the prime groups adds a level of merges, as dear as all of `auto`.
pub(crate) const GROUPS_PER_WORKER: usize = 2;

/// The rates by which work is forecast and counted as progress, in nanoseconds on one core of a Zen 3.
pub mod rates {
    /// Listing one term of a cofactor, and dividing the small primes out of it.
    pub(crate) const COFACTOR_TERM: f64 = 20.0;
    /// A product of two limbs of the `schoolbook` backend.
    pub(crate) const SCHOOLBOOK_PRODUCT: f64 = 0.7;
    /// One value in a shift of a polynomial's values.
    pub(crate) const SHIFTED_VALUE: f64 = 900.0;
    /// One factor of a remainder, among many that are multiplied one by one.
    pub(crate) const DIRECT_FACTOR: f64 = 1.0;
    /// One point of a table of remainders, beside its factors.
    pub(crate) const TABLE_POINT: f64 = 10.0;
    /// What a remainder takes beside its factors, unless a table gives it.
    pub(crate) const REMAINDER: f64 = 3000.0;
    /// Finding the primes of one term by a sieve, and without one if it has 64 bits.
    pub(crate) const SIEVED_TERM: f64 = 150.0;
    pub(crate) const FACTORED_TERM: f64 = 30_000.0;
    /// One word of a remainder's factors, times the root of the limbs of a long modulus.
    pub(crate) const LONG_MODULUS_WORD: f64 = 12.0;
    /// Sieving one number near 10¹², with its share of the product of the primes.
    pub const SIEVED_NUMBER: f64 = 2.5;
}

/// Limbs that one task turns into text.
pub(crate) const TEXT_TASK_LIMBS: usize = 1 << 13;
/// Tasks of text for each thread between two writes. Their text stays in the L2 cache.
pub(crate) const TEXT_TASKS_PER_THREAD: usize = 2;
/// Limbs that one task of the residue check takes, and the terms of a progression, which are quicker.
pub(crate) const CHECK_TASK_ITEMS: usize = 1 << 15;
pub(crate) const CHECK_TASK_TERMS: u64 = 1 << 18;
/// From this length, vectors reduce a number sooner, though they first need a table.
pub(crate) const VECTOR_CHECK_LIMBS: usize = 1 << 13;
/// Below this n, the check multiplies the even factors too, which is less work than setting up its many runs of odd ones.
pub(crate) const PLAINLY_CHECKED_BELOW: u64 = 1 << 14;
