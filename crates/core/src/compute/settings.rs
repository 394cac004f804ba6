//! The choices for a computation, and the ways to start one.

use super::digits::Digits;
use crate::Error;
use crate::algorithm::Algorithm;
use crate::backend::{Backend, Radix};
use crate::check::{self, MemoryProfile};
use crate::modular::{Pass, Remainder, by_long_modulus};
use crate::primes::Formula;
use crate::tuning::{SMALL_BELOW, WHOLE_REMAINDER_BITS};
use factorium_mul::{Fallback, Monitor, Simd, Transform};
use factorium_system::floats::in_default_state;
use factorium_system::{Cancel, parallel};
use rug::Integer;
use rug::ops::RemRounding;
use std::io::Write;
use std::sync::Arc;

/// What a computation is doing, as told to `Options::on_progress`.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Stage {
    /// Multiplying. The share done rises evenly from 0 to 1, but that a published algorithm tells only of those two.
    Multiplying(f64),
    /// Checking the result.
    Verifying,
    /// Writing the digits.
    Writing,
    /// Doing some work again, by the NTT.
    FallingBack(Fallback),
}

/// How to compute. The public `Options` builds these, and its documentation explains each field.
#[derive(Clone, Default)]
pub struct Settings {
    pub algorithm: Algorithm,
    pub backend: Option<Backend>,
    pub simd: Simd,
    pub transform: Transform,
    pub memory_limit: Option<u64>,
    /// `None` checks every result in which a transform had a part.
    pub verify: Option<bool>,
    pub cancel: Option<Cancel>,
    pub progress: Option<Arc<dyn Fn(Stage) + Send + Sync>>,
}

impl Settings {
    /// Settings for tests. A fallback panics, where it would hide a broken transform.
    pub fn strict() -> Self {
        let listener = |stage: Stage| assert!(!matches!(stage, Stage::FallingBack(_)), "{stage:?}");
        Self { progress: Some(Arc::new(listener)), ..Self::default() }
    }

    /// Computes the number.
    pub fn evaluate(&self, formula: &Formula) -> Result<Integer, Error> {
        self.monitored(|monitor| {
            sharing(formula, || Ok(formula.signed(self.value(formula, None, monitor)?.into_integer())))
        })
    }

    /// Computes the number, and writes its digits.
    pub fn write_formula(&self, formula: &Formula, radix: Radix, out: impl Write) -> Result<(), Error> {
        self.write_counted(formula, radix, out, |_| ())
    }

    /// Computes the number, and keeps it for its digits to be written later.
    pub fn digits(&self, formula: &Formula, radix: Radix) -> Result<Digits, Error> {
        self.monitored(|monitor| {
            let value = sharing(formula, || self.value(formula, Some(radix), monitor))?;
            Ok(Digits { value, radix, bits: formula.bits(), is_negative: formula.is_negative() })
        })
    }

    /// Computes the number and writes its digits. `written` hears the count of the digits so far.
    pub fn write_counted(
        &self,
        formula: &Formula,
        radix: Radix,
        mut out: impl Write,
        mut written: impl FnMut(u64),
    ) -> Result<(), Error> {
        self.write_to(formula, radix, &mut out, &mut written)
    }

    /// Not generic, so that it is compiled at this crate's level of optimisation.
    fn write_to(
        &self,
        formula: &Formula,
        radix: Radix,
        out: &mut dyn Write,
        written: &mut dyn FnMut(u64),
    ) -> Result<(), Error> {
        let digits = self.digits(formula, radix)?;
        self.report(Stage::Writing);
        self.monitored(|monitor| Ok(digits.write_counted(out, monitor, written)?))
    }

    /// The number's remainder, without the number.
    pub fn remainder(&self, formula: &Formula, modulus: u64) -> Result<u64, Error> {
        self.find_remainder(&in_default_state(|| self.admit_remainder(formula, modulus))?)
    }

    /// The number's remainder by a modulus of any size.
    pub fn long_remainder(&self, formula: &Formula, modulus: &Integer) -> Result<Integer, Error> {
        if let Some(word) = modulus.to_u64() {
            return self.remainder(formula, word).map(Integer::from);
        }
        self.ensure_remainders()?;
        if modulus.is_negative() {
            return Err(Error::Undefined("a negative modulus"));
        }
        let most_bits = || WHOLE_REMAINDER_BITS.max(128.0 * modulus.as_limbs().len() as f64);
        formula.ensure_whole()?;
        if in_default_state(|| {
            check::ensure_room_for_arguments(formula).map(|()| formula.bits() <= most_bits())
        })? {
            return self.evaluate(formula).map(|number| number.rem_euc(modulus));
        }
        self.monitored(|monitor| {
            self.report(Stage::Multiplying(0.0));
            let found = by_long_modulus(formula, modulus, self.memory_limit, monitor);
            found.inspect(|_| self.report(Stage::Multiplying(1.0)))
        })
    }

    /// Finds a remainder that [`Settings::admit_remainder`] has accepted.
    pub fn find_remainder(&self, job: &Remainder) -> Result<u64, Error> {
        let multiplier = self.multiplier()?;
        self.monitored(|monitor| {
            let is_twice = self.verify == Some(true);
            monitor.expect(|| job.nanoseconds * if is_twice { 2.0 } else { 1.0 });
            self.report(Stage::Multiplying(0.0));
            let found = job.find(Pass::First, multiplier, monitor)?;
            let is_wrong = is_twice && job.find(Pass::Check, multiplier, monitor)? != found;
            self.report(Stage::Multiplying(1.0));
            if is_wrong { Err(Error::WrongResult) } else { Ok(found) }
        })
    }

    /// An upper estimate, in bytes, of the memory for a number's digits in `radix`, or for its value alone.
    pub fn memory_for(&self, formula: &Formula, radix: Option<Radix>) -> u128 {
        let stack = self
            .algorithm
            .recursion()
            .zip(formula.n())
            .map_or(0, |((_, frame), n)| u128::from(frame) * u128::from(n));
        in_default_state(|| check::peak_bytes(formula, self.memory_profile(radix))).saturating_add(stack)
    }

    pub(super) fn memory_profile(&self, radix: Option<Radix>) -> MemoryProfile {
        // GMP holds the whole text, which takes up to eight times the number.
        let has_long_text = radix.is_some_and(|radix| radix.value() < 10);
        match self.chosen_backend() {
            Backend::Ntt if radix.is_some_and(Radix::needs_kronecker) => MemoryProfile::Kronecker,
            Backend::Ntt if self.algorithm == Algorithm::AUTO => MemoryProfile::InPlace,
            Backend::Gmp | Backend::Schoolbook if has_long_text => MemoryProfile::Kronecker,
            _ => MemoryProfile::Balanced,
        }
    }

    /// The backend that was asked for, or else the algorithm's own.
    pub fn chosen_backend(&self) -> Backend {
        self.backend.unwrap_or(self.algorithm.default_backend())
    }

    /// Tells the listener of a stage.
    pub fn report(&self, stage: Stage) {
        if let Some(listener) = &self.progress {
            listener(stage);
        }
    }

    /// Runs one computation, which the monitor may cancel.
    pub fn monitored<T, E: From<Error>>(&self, work: impl FnOnce(&Monitor) -> Result<T, E>) -> Result<T, E> {
        let mut monitor = Monitor::new(self.cancel.clone());
        if let Some(listener) = self.progress.clone() {
            let again = listener.clone();
            monitor = monitor
                .with_listener(move |done| listener(Stage::Multiplying(done)))
                .on_fallback(move |cause| again(Stage::FallingBack(cause)));
        }
        in_default_state(|| monitor.run(|| work(&monitor))).unwrap_or_else(|| Err(Error::Cancelled.into()))
    }
}

/// A small factorial wakes no thread, and finding its size would take a part of its time.
fn sharing<T>(formula: &Formula, work: impl FnOnce() -> T) -> T {
    match formula.as_factorial() {
        Some(..SMALL_BELOW) => parallel::alone(1, work),
        _ => parallel::sharing(formula.bits(), work),
    }
}
