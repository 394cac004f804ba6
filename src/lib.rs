//! Exact factorials and their relatives, on a vectorised and threaded multiplier.
//!
//! ```
//! assert_eq!(factorium::factorial(20)?, 2_432_902_008_176_640_000_u64);
//! assert_eq!(factorium::binomial(52, 5)?, 2_598_960);
//!
//! let mut digits = Vec::new();
//! factorium::write_decimal(100_000, &mut digits)?;
//! assert_eq!(digits.len(), 456_574);
//! # Ok::<(), factorium::Error>(())
//! ```
//!
//! Every result in which a transform had a part is [checked](Options::verify) before it is returned or written. No function
//! depends on the rounding mode or any other floating-point state of a thread, and each leaves that as it was.
//!
//! [`Options`] chooses the algorithm, the backend and a memory limit, and
//! computes any [`Formula`]: a multifactorial, a primorial, a binomial of any size, or a [`Quotient`] of
//! factorials. It gives the value, the digits in any [`Radix`], or a [remainder](Options::remainder).
//! [`Remainders`] finds many of those by one modulus.
//!
//! A [`Job`] runs such a computation in memory, on disk or on a cluster, with a forecast, progress and a way to [`Cancel`] it.
//!
//! # Threads and memory
//!
//! A computation runs on the rayon pool that it is called in, or on the global one. Where no thread may be started, it runs on the caller's. Any number of
//! threads may call at once. Nothing but 350 KB of constants is kept between calls, and one that
//! cannot fit in memory is refused before it allocates.
//!
//! ```
//! let pool = rayon::ThreadPoolBuilder::new().num_threads(2).build()?;
//! assert_eq!(pool.install(|| factorium::factorial(100_000))?.significant_bits(), 1_516_705);
//!
//! let refused = factorium::factorial(u64::MAX);
//! assert!(matches!(refused, Err(factorium::Error::NotEnoughMemory { .. })));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! # Features
//!
//! Each adds one layer to the one before, and the default has all four.
//!
//! | feature | adds |
//! |---|---|
//! | none | Everything in memory |
//! | `file` | `OutputFile`: digits into a file that appears whole or not at all |
//! | `store` | A [`Job`] in a folder, on S3 or on several processes, and digits in parts |
//! | `cluster` | A [`Job`] on the workers of a NATS cluster |
//! | `cli` | The command |
//!
//! `estimate`, which `cli` includes, adds `Options::estimate` to any of them: the size and the first and last digits
//! of a number, without the number.

#![cfg_attr(test, allow(clippy::disallowed_methods, reason = "tests set their scenes by any means"))]

#[cfg(not(target_pointer_width = "64"))]
compile_error!("factorium needs a 64-bit target");

mod address_space;
mod algorithm;
mod backend;
mod check;
mod compute;
mod error;
mod event;
#[cfg(test)]
mod family_tests;
#[cfg(test)]
mod fault_tests;
mod floats;
mod frozen;
mod job;
mod modular;
mod monitor;
mod multiplier;
mod names;
mod parallel;
mod primes;
#[cfg(test)]
mod reference_tests;
mod trace;
mod tuning;

#[cfg(feature = "estimate")]
mod estimate;

#[cfg(feature = "file")]
mod file;

#[cfg(feature = "store")]
mod distribute;
#[cfg(feature = "store")]
mod limits;
#[cfg(feature = "store")]
mod outage;
#[cfg(feature = "store")]
mod parts;
#[cfg(feature = "store")]
mod process;
#[cfg(feature = "store")]
mod secret;
#[cfg(feature = "store")]
mod store;

#[cfg(feature = "cluster")]
mod input;

#[cfg(feature = "cli")]
mod analysis;
#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod cli;
#[cfg(feature = "cli")]
mod experiment;
#[cfg(feature = "cli")]
mod git;
#[cfg(feature = "cli")]
mod printed;
#[cfg(feature = "cli")]
mod report;
#[cfg(feature = "cli")]
mod runtime;

pub use algorithm::Algorithm;
pub use backend::{Backend, Radix};
pub use compute::threads::TaskTiming;
pub use compute::{Digits, Options, Remainders, Stage};
#[cfg(feature = "cluster")]
pub use distribute::cluster::ClusterAddress;
pub use error::Error;
#[cfg(feature = "estimate")]
pub use estimate::{Estimate, FormulaEstimate};
pub use event::Event;
#[cfg(feature = "file")]
pub use file::OutputFile;
pub use job::{Forecast, Job};
pub use monitor::{Cancel, Fallback};
pub use multiplier::{Simd, Transform};
pub use names::UnknownName;
pub use primes::{Formula, Quotient};
pub use rug::Integer;

/// n!
///
/// ```
/// assert_eq!(factorium::factorial(0)?, 1);
/// assert_eq!(factorium::factorial(25)?.to_string(), "15511210043330985984000000");
/// # Ok::<(), factorium::Error>(())
/// ```
pub fn factorial(n: u64) -> Result<Integer, Error> {
    Options::new().evaluate(&Formula::factorial(n))
}

/// The number of ways to choose `k` things from `n`: n!/(k!·(n−k)!), or 0 if k is larger than n.
///
/// The cost follows the size of the result, so a huge `n` is fine with a small `k`.
/// [`Formula::binomial`] takes arguments beyond 64 bits, and negative ones.
///
/// ```
/// assert_eq!(factorium::binomial(1_000_000_000_000, 2)?.to_string(), "499999999999500000000000");
/// assert_eq!(factorium::binomial(3, 4)?, 0);
/// # Ok::<(), factorium::Error>(())
/// ```
pub fn binomial(n: u64, k: u64) -> Result<Integer, Error> {
    Options::new().evaluate(&Formula::binomial(n, k)?)
}

/// n·(n − step)·(n − 2·step)⋯, down to the last positive factor. A step of 0 is an error.
///
/// ```
/// assert_eq!(factorium::multifactorial(4, 2)?, 8);
/// assert_eq!(factorium::multifactorial(10, 3)?, 280);
/// # Ok::<(), factorium::Error>(())
/// ```
pub fn multifactorial(n: u64, step: u64) -> Result<Integer, Error> {
    Options::new().evaluate(&Formula::multifactorial(n, step)?)
}

/// The product of the primes up to n.
///
/// ```
/// assert_eq!(factorium::primorial(30)?, 6_469_693_230_u64);
/// # Ok::<(), factorium::Error>(())
/// ```
pub fn primorial(n: u64) -> Result<Integer, Error> {
    Options::new().evaluate(&Formula::primorial(n))
}

/// Writes the decimal digits of n!, with no newline.
///
/// They are computed in a decimal base, which is several times faster than printing the result of
/// [`factorial`].
pub fn write_decimal(n: u64, out: impl std::io::Write) -> Result<(), Error> {
    Options::new().write_formula(&Formula::factorial(n), Radix::Decimal, out)
}

/// Runs the computations of `work` on this thread alone, and touches no rayon pool. That saves a small one
/// the time to wake a pool, and lets it run in the child of a `fork`, where the global pool has no threads.
///
/// ```
/// assert_eq!(factorium::on_this_thread(|| factorium::factorial(100_000))?.significant_bits(), 1_516_705);
/// # Ok::<(), factorium::Error>(())
/// ```
pub fn on_this_thread<T>(work: impl FnOnce() -> T) -> T {
    parallel::alone(1, work)
}

/// A pool to compute in, with a thread for each core or as many as `RAYON_NUM_THREADS` says. It has fewer if the system's
/// limits allow no more, and is `None` if they allow none. The global pool is started in the same way.
///
/// ```
/// let work = || factorium::factorial(100_000);
/// let number = factorium::thread_pool().map_or_else(|| factorium::on_this_thread(work), |pool| pool.install(work))?;
/// assert_eq!(number.significant_bits(), 1_516_705);
/// # Ok::<(), factorium::Error>(())
/// ```
pub fn thread_pool() -> Option<rayon::ThreadPool> {
    parallel::pool::start(parallel::pool::default_size())
}

/// Refuses a need for more memory than the system can give, as every computation does for itself. It is for
/// what a program means to keep beside one, such as its digits.
///
/// ```
/// assert!(factorium::ensure_memory(1 << 20).is_ok() && factorium::ensure_memory(1 << 70).is_err());
/// ```
pub fn ensure_memory(bytes: u128) -> Result<(), Error> {
    floats::in_default_state(|| check::ensure_fits(bytes, None))
}

/// What `work` returns, its time and its trace. It runs on this thread alone, cut as if for so many `threads`.
#[cfg(feature = "trace")]
#[doc(hidden)]
pub fn traced<T>(threads: usize, work: impl FnOnce() -> T) -> (T, std::time::Duration, trace::Trace) {
    let started = std::time::Instant::now();
    (parallel::alone(threads, work), started.elapsed(), trace::Trace::take())
}

/// Property tests draw the same cases on every run.
#[cfg(test)]
fn seeded(cases: u32) -> proptest::test_runner::Config {
    let rng_seed = proptest::test_runner::RngSeed::Fixed(1);
    proptest::test_runner::Config { cases, rng_seed, failure_persistence: None, ..Default::default() }
}
