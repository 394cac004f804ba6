//! The choices for a computation, and the ways to start one.

use super::counted::Counted;
use super::signed::Signed;
use crate::Error;
use crate::algorithm::Algorithm;
use crate::backend::{Backend, Radix};
use crate::check::{self, MemoryProfile};
use crate::modular::{Pass, Remainder};
use crate::monitor::{Cancel, Monitor};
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
}

/// How to compute. The default is the fastest way, with no limit but the machine's, and a check only where no proof covers the arithmetic.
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
    pub(crate) verify: bool,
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

    /// Chooses the transform of the `ntt` backend. Whatever the floating-point one has had a part in is checked as by
    /// [`Options::verify`]. A remainder, and a job in a store or on a cluster, always use the NTT.
    pub fn transform(self, transform: Transform) -> Self {
        Self { transform, ..self }
    }

    /// Refuses, before it starts, any computation that would need more than `bytes`.
    pub fn memory_limit(self, bytes: u64) -> Self {
        Self { memory_limit: Some(bytes), ..self }
    }

    /// Checks each result modulo two random primes before it is returned or written.
    pub fn verify(self, verify: bool) -> Self {
        Self { verify, ..self }
    }

    /// Calls `listener`, from any thread, as a computation goes on.
    pub fn on_progress(self, listener: impl Fn(Stage) + Send + Sync + 'static) -> Self {
        Self { progress: Some(Arc::new(listener)), ..self }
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

    /// `written` hears the count of the digits so far.
    pub(crate) fn write_counted(
        &self,
        formula: &Formula,
        radix: Radix,
        out: impl Write,
        written: impl FnMut(u64),
    ) -> Result<(), Error> {
        self.monitored(|monitor| {
            sharing(formula, || {
                let value = self.value(formula, Some(radix), monitor)?;
                self.report(Stage::Writing);
                let mut out = Counted { out: Signed::new(formula, out), monitor, bytes: 0, written };
                Ok(value.write(radix, &mut out).and_then(|()| out.flush())?)
            })
        })
    }

    /// The number's remainder, without the number, for any modulus from 1 on. It is never negative.
    /// [`Remainders`](crate::Remainders) is faster for many numbers and one modulus.
    ///
    /// It comes at once unless many factors lie below a large prime of the modulus, and then the time
    /// grows as the root of their number. A primorial is sieved, unless the modulus divides it. What would
    /// take more than ten hours is refused. The check is a second pass, with other intermediate products.
    ///
    /// ```
    /// use factorium::{Formula, Options};
    ///
    /// assert_eq!(Options::new().remainder(&Formula::factorial(20), 23)?, 11);
    /// assert_eq!(Options::new().remainder(&Formula::factorial(1_000_000_006), 1_000_000_007)?, 1_000_000_006);
    /// # Ok::<(), factorium::Error>(())
    /// ```
    pub fn remainder(&self, formula: &Formula, modulus: u64) -> Result<u64, Error> {
        self.find_remainder(&self.admit_remainder(formula, modulus)?)
    }

    pub(crate) fn find_remainder(&self, job: &Remainder) -> Result<u64, Error> {
        let multiplier = self.multiplier()?;
        self.monitored(|monitor| {
            monitor.expect(|| job.nanoseconds * if self.verify { 2.0 } else { 1.0 });
            self.report(Stage::Multiplying(0.0));
            let found = job.find(Pass::First, multiplier, monitor);
            let is_wrong = self.verify && job.find(Pass::Check, multiplier, monitor) != found;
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
        check::peak_bytes(formula, self.memory_profile(radix)).saturating_add(stack)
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
            monitor = monitor.with_listener(move |done| listener(Stage::Multiplying(done)));
        }
        monitor.run(|| work(&monitor)).unwrap_or_else(|| Err(Error::Cancelled.into()))
    }
}

/// A small factorial wakes no thread, and finding its size would take a part of its time.
fn sharing<T>(formula: &Formula, work: impl FnOnce() -> T) -> T {
    match formula.as_factorial() {
        Some(..SMALL_BELOW) => parallel::alone(1, work),
        _ => parallel::sharing(formula.bits(), work),
    }
}
