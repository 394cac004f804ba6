//! What is refused before any computing: a way that does not exist, or a number that would not fit.

use super::Settings;
use crate::algorithm::{Algorithm, Method, PUBLISHED_LIMIT};
use crate::backend::{Backend, Radix};
use crate::check::{MemoryProfile, Reservation};
use crate::modular::Remainder;
use crate::primes::{Formula, Kind};
use crate::tuning::{SMALL_BELOW, rates};
use crate::{Error, check};
use factorium_mul::Multiplier;

impl Settings {
    /// Refuses a computation that cannot be done. Its memory stays reserved for as long as the second value lives.
    pub fn admit(&self, formula: &Formula, radix: Option<Radix>) -> Result<(Multiplier, Reservation), Error> {
        let (algorithm, backend, factorial) = (self.algorithm, self.chosen_backend(), formula.as_factorial());
        if !algorithm.runs_on(backend) {
            return Err(Error::ImpossiblePair { algorithm, backend });
        }
        self.ensure_able(formula)?;
        if let Some((deepest, _)) = algorithm.recursion().filter(|&(deepest, _)| factorial > Some(deepest)) {
            return Err(Error::TooDeep { algorithm, deepest });
        }
        let multiplier = self.multiplier()?;
        // The tests below cannot refuse a small job, and would take as long as 100! does.
        let is_small = factorial.is_some_and(|n| n < SMALL_BELOW);
        if is_small && algorithm == Algorithm::AUTO && self.memory_limit.is_none() {
            return Ok((multiplier, Reservation::default()));
        }
        check::ensure_room_for_arguments(formula)?;
        if let Kind::Quotient(quotient) = formula.kind() {
            quotient.refuse_plain_fractions()?;
        }
        let memory = check::reserve(self.memory_for(formula, radix), self.memory_limit)?;
        let profile = self.memory_profile(radix);
        check::ensure_representable(formula, profile)?;
        if (profile, radix) != (MemoryProfile::InPlace, Some(Radix::Decimal)) {
            check::ensure_gmp_holds(formula, profile)?;
        }
        // The slow ways to n! itself are there to be timed, and an experiment has its own limit.
        if backend == Backend::Schoolbook && factorial.is_none() {
            let nanoseconds = rates::SCHOOLBOOK_PRODUCT * (formula.bits() / 32.0).powi(2) / 2.0;
            check::ensure_timely(nanoseconds, "`schoolbook` multiplies in quadratic time")?;
        }
        if matches!(algorithm.method(), Method::Published(_)) && factorial >= Some(PUBLISHED_LIMIT) {
            return Err(Error::OutOfRange(algorithm));
        }
        Ok((multiplier, memory))
    }

    /// Refuses a remainder that cannot be found, or would take too long.
    pub fn admit_remainder(&self, formula: &Formula, modulus: u64) -> Result<Remainder, Error> {
        self.ensure_remainders()?;
        Remainder::new(formula, modulus, self.memory_limit)
    }

    pub(super) fn ensure_remainders(&self) -> Result<(), Error> {
        let is_able = self.algorithm == Algorithm::AUTO && self.chosen_backend() == Backend::Ntt;
        if is_able { Ok(()) } else { Err(Error::NoRemainders) }
    }

    /// Only `auto` computes anything but a plain factorial.
    pub fn ensure_able(&self, formula: &Formula) -> Result<(), Error> {
        let is_able = self.algorithm == Algorithm::AUTO || formula.as_factorial().is_some();
        if is_able { Ok(()) } else { Err(Error::NoQuotients(self.algorithm)) }
    }

    /// The cut of a job that is split among workers. `auto` has none: it keeps its nested squares.
    pub fn cut(&self) -> Result<Option<crate::algorithm::Cut>, Error> {
        let (algorithm, backend) = (self.algorithm, self.chosen_backend());
        match algorithm.method() {
            Method::Auto if backend != Backend::Schoolbook => Ok(None),
            Method::Split(cut) if algorithm.runs_on(backend) => Ok(Some(cut)),
            _ => Err(Error::Unsplittable(algorithm, backend)),
        }
    }

    /// The multiplier on the chosen path, with the NTT alone.
    pub fn multiplier(&self) -> Result<Multiplier, Error> {
        Multiplier::new(self.simd).ok_or(Error::MissingSimd(self.simd))
    }
}
