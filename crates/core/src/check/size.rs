//! Whether one number can hold a result, and whether its computation fits in memory and in time.

use super::{Reservation, reserve};
use crate::Error;
use crate::primes::{Cofactor, Factorisation, Formula, Rest};
use crate::tuning::COFACTOR_SEGMENTS;
use factorium_mul::IN_PLACE_TRANSFORM;

/// The largest result. Its halves are within the exactness bound of every base of the multiplier,
/// and it is below the 2³¹ − 1 limbs at which GMP aborts.
const MAX_BYTES: u128 = 16_000_000_000;
/// GMP counts a number's bits in a C `long`, and aborts if they do not fit. On Windows that is 537 MB, of which
/// a number's buffer may need a tenth more than the number.
pub const GMP_BYTES: u128 = if size_of::<std::ffi::c_ulong>() < 8 { 480_000_000 } else { u128::MAX };
/// A limb of 43 bits or more takes a slot of 128.
const KRONECKER_GROWTH: u128 = 3;
/// The peak of each of these profiles, in times the result.
const BALANCED_TIMES: f64 = 14.0;
const KRONECKER_TIMES: f64 = 34.0;

/// Refuses a result that one number cannot hold.
pub fn ensure_representable(formula: &Formula, profile: MemoryProfile) -> Result<(), Error> {
    profile.ensure_representable(formula.bits())
}

/// Refuses a number too large for GMP, which holds every number but the decimal ones of `auto` on `ntt`.
pub fn ensure_gmp_holds(formula: &Formula, profile: MemoryProfile) -> Result<(), Error> {
    profile.ensure_gmp_holds(formula.bits())
}

/// Refuses a formula whose arguments are so long that the memory has no room to work with them, as even finding its size does.
pub fn ensure_room_for_arguments(formula: &Formula) -> Result<(), Error> {
    /// Copies of an argument, with the temporary numbers of GMP's divisions.
    const COPIES: u128 = 24;
    match formula.argument_limbs() {
        ..=1 => Ok(()),
        limbs => super::ensure_fits(COPIES * 8 * limbs as u128, None),
    }
}

/// Refuses more modelled time than ten hours. With its check, a job then stays within a day.
pub fn ensure_timely(nanoseconds: f64, cause: &'static str) -> Result<(), Error> {
    let (hours, limit_hours) = ((nanoseconds / 3.6e12).ceil() as u64, 10);
    if hours > limit_hours { Err(Error::TooSlow { hours, limit_hours, cause }) } else { Ok(()) }
}

/// The ways of computing that differ in their use of memory.
#[derive(Clone, Copy, PartialEq)]
pub enum MemoryProfile {
    /// `auto` on the `ntt` backend, with its digits streamed.
    InPlace,
    /// Lists of factors, balanced products, radix conversion and all the text at once.
    Balanced,
    /// Digits that are neither decimal nor bits on the `ntt` backend, and a small radix on the others.
    Kronecker,
}

impl MemoryProfile {
    fn growth(self) -> u128 {
        if self == Self::Kronecker { KRONECKER_GROWTH } else { 1 }
    }

    fn ensure_representable(self, bits: f64) -> Result<(), Error> {
        let (bytes, limit) = ((bits / 8.0) as u128, MAX_BYTES / self.growth());
        if bytes > limit { Err(Error::TooLarge { bytes, limit }) } else { Ok(()) }
    }

    fn ensure_gmp_holds(self, bits: f64) -> Result<(), Error> {
        let (bytes, limit) = ((bits / 8.0) as u128, GMP_BYTES / self.growth());
        if bytes > limit { Err(Error::TooLargeForGmp { bytes, limit }) } else { Ok(()) }
    }

    /// Refuses a product or a conversion of so many bits that has no formula, or reserves its memory.
    pub(crate) fn admit(self, bits: f64, limit: Option<u64>) -> Result<Reservation, Error> {
        let times = if self == Self::Kronecker { KRONECKER_TIMES } else { BALANCED_TIMES };
        let memory = reserve((times * bits / 8.0 + slack_bytes(bits / 8.0)) as u128, limit)?;
        self.ensure_representable(bits).and(self.ensure_gmp_holds(bits)).map(|()| memory)
    }
}

/// The allocator keeps freed blocks of middling size, and each thread has its strips.
fn slack_bytes(result: f64) -> f64 {
    (4.0 * result).min(100e6) + result.min(1e6) * factorium_system::parallel::pool_size() as f64 + 10e6
}

/// An upper estimate of the peak resident memory. `docs/multiplier.md` derives it.
pub fn peak_bytes(formula: &Formula, profile: MemoryProfile) -> u128 {
    let (result, factorisation) = (formula.bits() / 8.0, Factorisation::of(formula));
    let sieved = factorisation.powers.limit() as f64;
    let (last_layer, sieve) = match &factorisation.rest {
        // The product of the primes up to n has 0.18·n bytes.
        Rest::Nothing => (result.min(0.19 * sieved), sieved / 16.0),
        Rest::Cofactor(cofactor) => (result, sieved / 16.0 + terms_bytes(cofactor)),
        // A sieved window also lists the exponent of every prime.
        Rest::Window { .. } => (result, sieved * 4.0),
    };
    let numbers = match profile {
        // Three planes, and the number beside them unless its last square is done in place.
        MemoryProfile::InPlace if factorisation.is_nearly_all_squares() => {
            3.4 * result + result.min(8.0 * IN_PLACE_TRANSFORM as f64)
        }
        MemoryProfile::InPlace => {
            (4.7 * result + last_layer).max(12.0 * last_layer + 3.0 * (result - last_layer))
        }
        MemoryProfile::Balanced => BALANCED_TIMES * result + 8.0 * sieved,
        MemoryProfile::Kronecker => KRONECKER_TIMES * result,
    };
    (numbers + sieve + slack_bytes(result)) as u128
}

/// Each thread lists the terms of one segment, and then packs them. A long term has a heap block of its own.
fn terms_bytes(cofactor: &Cofactor) -> f64 {
    let each = if cofactor.is_long() { 48 + 8 * cofactor.0.first.as_limbs().len() } else { 16 };
    let share = (factorium_system::parallel::pool_size() as f64 / COFACTOR_SEGMENTS as f64).min(1.0);
    each as f64 * cofactor.0.count as f64 * share
}
