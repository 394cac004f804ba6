//! Why a computation was refused, or failed.

use crate::{Algorithm, Backend};
use factorium_mul::Simd;
use factorium_system::file::NoRoom;
use factorium_system::memory::Shortage;
use factorium_system::size;

/// Why a computation was refused, or failed.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The algorithm does not exist on the backend.
    #[error("`{algorithm}` does not run on the `{backend}` backend; use `{}`", algorithm.default_backend())]
    ImpossiblePair {
        /// The algorithm asked for.
        algorithm: Algorithm,
        /// The backend asked for.
        backend: Backend,
    },
    /// The algorithm computes plain factorials only.
    #[error("`{0}` computes only n!, not a quotient of factorials or another relative; use `auto`")]
    NoQuotients(Algorithm),
    /// The algorithm's small factors would overflow a word.
    #[error("`{0}` is defined for n below 2^31; use `auto`")]
    OutOfRange(Algorithm),
    /// The processor lacks the instruction set.
    #[error("this processor has no `{0}` path; use `auto`")]
    MissingSimd(Simd),
    /// The quotient is a fraction.
    #[error("the quotient is not a whole number: {}", match prime {
        Some(prime) => format!("its denominator has more factors of {prime} than its numerator"),
        None => "its denominator is larger than its numerator".to_owned(),
    })]
    NotWhole {
        /// A prime that is left over in the denominator, or `None` if some k is larger than n.
        prime: Option<u64>,
    },
    /// The computation would need more memory than it may use.
    #[error("this needs about {} of memory, but {} is available ({limited_by})", size(*needed), size(*available))]
    NotEnoughMemory {
        /// The estimated peak, in bytes.
        needed: u128,
        /// The most that may be used, in bytes.
        available: u128,
        /// What sets that limit.
        limited_by: &'static str,
    },
    /// The result would be longer than any number that one process can hold.
    #[error("the result would take {}, and the limit for one number is {}", size(*bytes), size(*limit))]
    TooLarge {
        /// The size of the result, in bytes.
        bytes: u128,
        /// The largest size supported, in bytes.
        limit: u128,
    },
    /// The result failed its independent check, and was thrown away.
    #[error("the result failed its residue check: the hardware or factorium is at fault")]
    WrongResult,
    /// A job that was split into tasks could not be finished.
    #[error("{0}")]
    Job(String),
    /// The algorithm is not one that splits a job into tasks.
    #[error(
        "`{0}` on `{1}` cannot be split among workers; use `auto`, `range-split` or `prime-groups`, on `ntt` or `gmp`"
    )]
    Unsplittable(Algorithm, Backend),
    /// The digits could not be written.
    #[error(transparent)]
    Io(#[from] std::io::Error),
    /// The algorithm makes a call for each factor, and n is more calls than it may have open.
    #[error(
        "`{algorithm}` makes a call for each factor, and goes no deeper than n = {deepest}; use `naive` or `auto`"
    )]
    TooDeep {
        /// The algorithm asked for.
        algorithm: Algorithm,
        /// The largest n that it takes.
        deepest: u64,
    },
    /// A remainder has a method of its own.
    #[error("a remainder is found only by `auto` on the `ntt` backend")]
    NoRemainders,
    /// An argument for which the function has no value.
    #[error("this is not defined for {0}")]
    Undefined(&'static str),
    /// A computation that would not end in reasonable time.
    #[error("this would take about {} on one core, and the limit is {limit_hours} hours: {cause}", duration(*hours))]
    TooSlow {
        /// The modelled time.
        hours: u64,
        /// The longest that is allowed.
        limit_hours: u64,
        /// What takes the time.
        cause: &'static str,
    },
    /// The computation's [`Cancel`](factorium_system::Cancel) was used. A stored job is kept, and can be resumed.
    #[error("the computation was cancelled")]
    Cancelled,
    /// A `Job` was not started, for a reason that its user can mend.
    #[error("{0}")]
    Refused(String),
    /// On Windows, the result would be longer than GMP can hold there.
    #[error(
        "the result would take {}, and on this system GMP holds only {}; decimal digits by `auto` have no such limit",
        size(*bytes),
        size(*limit)
    )]
    TooLargeForGmp {
        /// The size of the result, in bytes.
        bytes: u128,
        /// The largest size supported, in bytes.
        limit: u128,
    },
}

impl From<Shortage> for Error {
    fn from(Shortage { needed, available, limited_by }: Shortage) -> Self {
        Self::NotEnoughMemory { needed, available: available.into(), limited_by }
    }
}

impl From<NoRoom> for Error {
    fn from(error: NoRoom) -> Self {
        Self::Refused(error.to_string())
    }
}

fn duration(hours: u64) -> String {
    match hours {
        ..48 => format!("{hours} hours"),
        48..17_532 => format!("{} days", hours / 24),
        _ => format!("{} years", hours / 8766),
    }
}
