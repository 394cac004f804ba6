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
//! computes any [`Formula`]: a multifactorial, a primorial, a binomial or a range of any size, or a [`Quotient`] of
//! factorials. It gives the value, the digits in any [`Radix`], or a [remainder](Options::remainder).
//! [`Remainders`] finds many remainders by one modulus.
//!
//! The same engine gives a [`factorial_ratio`] in lowest terms and the [`prime_factors`] of a formula. For any integers, it has
//! [`multiply`], [`product`], [`product_of_powers`] and [`to_string`].
//!
//! A [`Job`] computes a formula in memory, on disk or on a cluster, with a forecast, progress and a way to [`Cancel`] it.
//!
//! # Threads and memory
//!
//! A computation runs on the rayon pool that it is called in, or on the global one. Where no thread may be started, it runs on the caller's. Any number of
//! threads may call at once. Nothing is kept between calls but 350 KB of constants, and up to 70 KB on each thread, and one that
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
//! Each feature adds one layer to the one before, and the default has all three.
//!
//! | feature | adds |
//! |---|---|
//! | none | Everything in memory |
//! | `store` | A [`Job`] in a folder, on S3 or on several processes, and digits in parts |
//! | `cluster` | A [`Job`] on the workers of a NATS cluster |
//! | `cli` | The command |
//!
//! `estimate`, which `cli` includes, adds `Options::estimate` to any of them: the size and the first and last digits
//! of a number, without the number.

#![warn(missing_docs)]
#![cfg_attr(test, allow(clippy::disallowed_methods, reason = "tests set their scenes by any means"))]

#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod cli;
#[cfg(all(test, debug_assertions))]
mod fault_tests;
#[cfg(test)]
mod float_tests;
mod job;
mod options;
#[cfg(test)]
mod pool_tests;
mod products;
#[cfg(test)]
mod products_tests;
mod remainders;

#[cfg(feature = "cluster")]
pub use factorium_cluster::ClusterAddress;
pub use factorium_core::{
    Algorithm, Backend, Digits, Error, Event, Formula, Quotient, Radix, Stage, TaskTiming,
};
#[cfg(feature = "estimate")]
pub use factorium_estimate::{Estimate, FormulaEstimate};
pub use factorium_mul::{Fallback, Simd, Transform};
/// A computation then returns [`Error::Cancelled`], and has freed its memory. On the `ntt`
/// backend that takes well under a second. The other backends first finish the product in hand, and `gmp-native`
/// the whole number. In a program that is built with `panic = "abort"`, a computation in memory runs to its end.
///
/// ```
/// use factorium::{Cancel, Error, Formula, Options};
///
/// let cancel = Cancel::new();
/// let options = Options::new().cancel(cancel.clone());
/// let worker = std::thread::spawn(move || options.evaluate(&Formula::factorial(30_000_000)));
/// cancel.cancel();
/// assert!(matches!(worker.join().unwrap(), Err(Error::Cancelled)));
/// ```
///
pub use factorium_system::Cancel;
pub use factorium_system::file::NoRoom;
/// ```
/// # let folder = tempfile::tempdir()?;
/// # let path = folder.path().join("digits.txt");
/// let mut file = factorium::OutputFile::create(&path)?;
/// factorium::write_decimal(10, &mut file)?;
/// assert!(!path.exists());
/// file.commit()?;
/// assert_eq!(std::fs::read(&path)?, b"3628800");
/// # Ok::<(), factorium::Error>(())
/// ```
///
pub use factorium_system::file::OutputFile;
pub use factorium_system::names::UnknownName;
pub use job::{Forecast, Job};
pub use options::Options;
pub use products::{factorial_ratio, multiply, prime_factors, product, product_of_powers, to_string};
pub use remainders::Remainders;
pub use rug::{Integer, Rational};

use factorium_core::check;
use factorium_system::{floats, parallel};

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

/// a·(a − 1)⋯(a − count + 1), for any integer a. For a positive one, it is the number of ways to arrange `count` things out of a.
///
/// The cost follows the size of the result, however large a is. [`Formula::range`] takes both ends instead.
///
/// ```
/// assert_eq!(factorium::falling_factorial(10, 3)?, 10 * 9 * 8);
/// assert_eq!(factorium::falling_factorial(3, 4)?, 0);
/// # Ok::<(), factorium::Error>(())
/// ```
pub fn falling_factorial(a: impl Into<Integer>, count: u64) -> Result<Integer, Error> {
    Options::new().evaluate(&Formula::falling(a, count))
}

/// a·(a + 1)⋯(a + count − 1), for any integer a. The cost follows the size of the result.
///
/// ```
/// assert_eq!(factorium::rising_factorial(-5, 3)?, -5 * -4 * -3);
/// # Ok::<(), factorium::Error>(())
/// ```
pub fn rising_factorial(a: impl Into<Integer>, count: u64) -> Result<Integer, Error> {
    Options::new().evaluate(&Formula::rising(a, count))
}

/// (k₁ + k₂ + ⋯)!/(k₁!·k₂!⋯). It is multiplied out from its primes, so the cost follows the size of the result.
///
/// ```
/// assert_eq!(factorium::multinomial(&[3, 4, 5])?, 27_720);
/// # Ok::<(), factorium::Error>(())
/// ```
pub fn multinomial(parts: &[u64]) -> Result<Integer, Error> {
    Options::new().evaluate(&Formula::multinomial(parts)?)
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
