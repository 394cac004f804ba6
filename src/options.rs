//! The choices for a computation, and the ways to start one.

use super::digits::Digits;
use crate::Error;
use crate::algorithm::Algorithm;
use crate::backend::{Backend, Radix};
use crate::check::{self, MemoryProfile};
use crate::floats::in_default_state;
use crate::modular::{Pass, Remainder};
use crate::monitor::{Cancel, Fallback, Monitor};
use crate::multiplier::{Simd, Transform};
use crate::parallel;
use crate::primes::{Formula, Quotient};
use crate::tuning::SMALL_BELOW;
use rug::Integer;
use std::io::Write;
use std::sync::Arc;

/// What a computation is doing, as told to [`Options::on_progress`].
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

/// How to compute. The default is the fastest way, with no limit but the machine's, and with [the result checked](Options::verify).
///
/// ```
/// use factorium::{Backend, Options, Quotient, Radix};
///
/// let options = Options::new().algorithm("prime-swing".parse()?).backend(Backend::Gmp).verify(true);
/// let mut text = Vec::new();
/// options.write(&Quotient::factorial(20), Radix::Hexadecimal, &mut text)?;
/// assert_eq!(text, b"21c3677c82b40000");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Default)]
#[must_use]
pub struct Options {
    pub(super) algorithm: Algorithm,
    backend: Option<Backend>,
    pub(super) simd: Simd,
    pub(crate) transform: Transform,
    pub(crate) memory_limit: Option<u64>,
    /// `None` until it is chosen.
    pub(crate) verify: Option<bool>,
    pub(crate) cancel: Option<Cancel>,
    progress: Option<Arc<dyn Fn(Stage) + Send + Sync>>,
}

impl Options {
    /// The default options.
    pub fn new() -> Self {
        Self::default()
    }

    /// Chooses the algorithm.
    pub fn algorithm(self, algorithm: Algorithm) -> Self {
        Self { algorithm, ..self }
    }

    /// Chooses the backend, in place of [`Algorithm::default_backend`].
    pub fn backend(self, backend: Backend) -> Self {
        Self { backend: Some(backend), ..self }
    }

    /// Chooses the instruction set of the `ntt` backend.
    pub fn simd(self, simd: Simd) -> Self {
        Self { simd, ..self }
    }

    /// Chooses the transform of the `ntt` backend. Whatever the floating-point one has had a part in is checked, whatever
    /// [`Options::verify`] says. A remainder, and a job in a store or on a cluster, always use the NTT.
    pub fn transform(self, transform: Transform) -> Self {
        Self { transform, ..self }
    }

    /// Refuses, before it starts, any computation that would need more than `bytes`.
    pub fn memory_limit(self, bytes: u64) -> Self {
        Self { memory_limit: Some(bytes), ..self }
    }

    /// Whether each result is checked modulo two random primes, before it is returned or written. One that fails is
    /// computed again, and is an [`Error::WrongResult`] if it fails twice.
    ///
    /// By default every result is checked, but for those that are too short for a transform to have a part in them.
    /// The long products of a [remainder](Options::remainder) are always checked, and `true` adds a second pass.
    pub fn verify(self, verify: bool) -> Self {
        Self { verify: Some(verify), ..self }
    }

    /// Calls `listener`, from any thread, as a computation goes on.
    pub fn on_progress(self, listener: impl Fn(Stage) + Send + Sync + 'static) -> Self {
        Self { progress: Some(Arc::new(move |stage| in_default_state(|| listener(stage)))), ..self }
    }

    /// Options with which a fallback fails the test, where it would hide a broken transform.
    #[cfg(test)]
    pub(crate) fn strict() -> Self {
        Self::new().on_progress(|stage| assert!(!matches!(stage, Stage::FallingBack(_)), "{stage:?}"))
    }

    /// Lets `cancel` stop a computation, which then returns [`Error::Cancelled`].
    pub fn cancel(self, cancel: Cancel) -> Self {
        Self { cancel: Some(cancel), ..self }
    }

    /// Computes any number of the family.
    pub fn evaluate(&self, formula: &Formula) -> Result<Integer, Error> {
        self.monitored(|monitor| {
            sharing(formula, || Ok(formula.signed(self.value(formula, None, monitor)?.into_integer())))
        })
    }

    /// Computes any number of the family and writes its digits, with no newline. Nothing is written unless
    /// the computation, and the check if there is one, succeeded.
    pub fn write_formula(&self, formula: &Formula, radix: Radix, out: impl Write) -> Result<(), Error> {
        self.write_counted(formula, radix, out, |_| ())
    }

    /// Computes any number of the family, and keeps it for its digits to be written later or on another thread.
    ///
    /// ```
    /// use factorium::{Formula, Options, Radix};
    ///
    /// // A slow file then holds up none of the pool's threads.
    /// let pool = rayon::ThreadPoolBuilder::new().build()?;
    /// let digits = pool.install(|| Options::new().digits(&Formula::factorial(10), Radix::Decimal))?;
    /// let mut file = Vec::new();
    /// digits.write(&mut file)?;
    /// assert_eq!(file, b"3628800");
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn digits(&self, formula: &Formula, radix: Radix) -> Result<Digits, Error> {
        let value =
            self.monitored(|monitor| sharing(formula, || self.value(formula, Some(radix), monitor)))?;
        Ok(Digits { formula: formula.clone(), value, radix })
    }

    /// `written` hears the count of the digits so far.
    pub(crate) fn write_counted(
        &self,
        formula: &Formula,
        radix: Radix,
        out: impl Write,
        written: impl FnMut(u64),
    ) -> Result<(), Error> {
        let digits = self.digits(formula, radix)?;
        self.report(Stage::Writing);
        self.monitored(|monitor| Ok(digits.write_counted(out, monitor, written)?))
    }

    /// The number's remainder, without the number, for any modulus from 1 on. It is never negative.
    /// [`Remainders`](crate::Remainders) is faster for many numbers and one modulus.
    ///
    /// It comes at once unless many factors lie below a large prime of the modulus, and then the time
    /// grows as the root of their number. A primorial is sieved, unless the modulus divides it. What would
    /// take more than ten hours is refused. Each long product is checked, and [`Options::verify`] adds a second
    /// pass with other intermediate products, which doubles the time.
    ///
    /// ```
    /// use factorium::{Formula, Options};
    ///
    /// assert_eq!(Options::new().remainder(&Formula::factorial(20), 23)?, 11);
    /// assert_eq!(Options::new().remainder(&Formula::factorial(1_000_000_006), 1_000_000_007)?, 1_000_000_006);
    /// # Ok::<(), factorium::Error>(())
    /// ```
    pub fn remainder(&self, formula: &Formula, modulus: u64) -> Result<u64, Error> {
        self.find_remainder(&in_default_state(|| self.admit_remainder(formula, modulus))?)
    }

    pub(crate) fn find_remainder(&self, job: &Remainder) -> Result<u64, Error> {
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

    /// [`Options::evaluate`] for a quotient of factorials.
    pub fn integer(&self, quotient: &Quotient) -> Result<Integer, Error> {
        self.evaluate(&quotient.clone().into())
    }

    /// [`Options::write_formula`] for a quotient of factorials.
    pub fn write(&self, quotient: &Quotient, radix: Radix, out: impl Write) -> Result<(), Error> {
        self.write_formula(&quotient.clone().into(), radix, out)
    }

    /// [`Options::memory_for`] a quotient of factorials: its value, or its decimal or hexadecimal digits.
    pub fn memory_needed(&self, quotient: &Quotient) -> u128 {
        self.memory_for(&quotient.clone().into(), None)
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

    pub(crate) fn chosen_backend(&self) -> Backend {
        self.backend.unwrap_or(self.algorithm.default_backend())
    }

    pub(crate) fn report(&self, stage: Stage) {
        if let Some(listener) = &self.progress {
            listener(stage);
        }
    }

    /// Runs one computation, which the monitor may cancel.
    pub(crate) fn monitored<T, E: From<Error>>(
        &self,
        work: impl FnOnce(&Monitor) -> Result<T, E>,
    ) -> Result<T, E> {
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
