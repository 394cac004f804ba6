//! The choices for a computation, and its steps in order.

use super::threads::{self, Span};
use crate::Error;
use crate::algorithm::{Algorithm, Cut, Method, PUBLISHED_LIMIT, Watch, auto, auto_digits};
use crate::backend::{Backend, DecimalNtt, Gmp, Import, Ntt, Radix, Schoolbook, SpreadNtt, Value};
use crate::check::{self, Appetite, Checker};
use crate::modular::{Pass, Remainder};
use crate::ntt::{Multiplier, Simd};
use crate::primes::{Anatomy, Formula, Kind, Quotient};
use crate::tuning::{GMP_VALUE_BELOW, SMALL_BELOW, rates};
use rug::Integer;
use std::io::Write;
use std::sync::Arc;

/// What a computation is doing, as told to [`Options::on_progress`].
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Stage {
    /// Multiplying. The share done, from 0 to 1, stays at 0 for the published algorithms.
    Multiplying(f64),
    /// Checking the result.
    Verifying,
    /// Writing the digits.
    Writing,
}

/// How to compute. The default is the fastest way, with no check and no limit but the machine's.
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
    algorithm: Algorithm,
    backend: Option<Backend>,
    simd: Simd,
    memory_limit: Option<u64>,
    verify: bool,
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

    /// Computes any number of the family.
    pub fn evaluate(&self, formula: &Formula) -> Result<Integer, Error> {
        Ok(self.value(formula, None)?.into_integer())
    }

    /// Computes any number of the family and writes its digits, with no newline. Nothing is written unless
    /// the computation, and the check if there is one, succeeded.
    pub fn write_formula(&self, formula: &Formula, radix: Radix, mut out: impl Write) -> Result<(), Error> {
        let value = self.value(formula, Some(radix))?;
        self.report(Stage::Writing);
        value.write(radix, &mut out)?;
        Ok(out.flush()?)
    }

    /// The number's remainder, without the number, for any modulus from 1 on.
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
        let share = if self.verify { 0.5 } else { 1.0 };
        let find = |pass: Pass, before: f64| {
            job.find(pass, multiplier, &|done| self.report(Stage::Multiplying(before + share * done)))
        };
        let found = find(Pass::First, 0.0);
        if self.verify && find(Pass::Check, share) != found { Err(Error::WrongResult) } else { Ok(found) }
    }

    /// An upper estimate, in bytes, of the memory for a number's digits in `radix`, or for its value alone.
    pub fn memory_for(&self, formula: &Formula, radix: Option<Radix>) -> u128 {
        let stack = self
            .algorithm
            .recursion()
            .zip(formula.n())
            .map_or(0, |((_, frame), n)| u128::from(frame) * u128::from(n));
        check::peak_bytes(formula, self.appetite(radix)).saturating_add(stack)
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

    fn appetite(&self, radix: Option<Radix>) -> Appetite {
        // GMP holds the whole text, which takes up to eight times the number.
        let has_long_text = radix.is_some_and(|radix| radix.value() < 10);
        match self.chosen_backend() {
            Backend::Ntt if radix.is_some_and(Radix::is_spread) => Appetite::Spread,
            Backend::Ntt if self.algorithm == Algorithm::AUTO => Appetite::Lean,
            Backend::Gmp | Backend::Schoolbook if has_long_text => Appetite::Spread,
            _ => Appetite::Hungry,
        }
    }

    pub(crate) fn chosen_backend(&self) -> Backend {
        self.backend.unwrap_or(self.algorithm.default_backend())
    }

    fn report(&self, stage: Stage) {
        if let Some(listener) = &self.progress {
            listener(stage);
        }
    }

    /// Every refusal that takes no computing.
    pub(crate) fn admit(&self, formula: &Formula, radix: Option<Radix>) -> Result<Multiplier, Error> {
        let (algorithm, backend, factorial) = (self.algorithm, self.chosen_backend(), formula.as_factorial());
        if !algorithm.runs_on(backend) {
            return Err(Error::ImpossiblePair { algorithm, backend });
        }
        self.ensure_able(formula)?;
        if let Some((deepest, _)) = algorithm.recursion().filter(|&(deepest, _)| factorial > Some(deepest)) {
            return Err(Error::TooDeep { algorithm, deepest });
        }
        let multiplier = self.multiplier()?;
        // The checks below cannot fail such a job, and would take as long as 100! does.
        let is_small = factorial.is_some_and(|n| n < SMALL_BELOW);
        if is_small && algorithm == Algorithm::AUTO && self.memory_limit.is_none() {
            return Ok(multiplier);
        }
        if let Kind::Quotient(quotient) = formula.kind() {
            quotient.check_quickly()?;
        }
        check::ensure_fits(self.memory_for(formula, radix), self.memory_limit)?;
        check::ensure_representable(formula, self.appetite(radix))?;
        // The slow ways to n! itself are there to be timed, and an experiment has its own limit.
        if backend == Backend::Schoolbook && factorial.is_none() {
            let nanoseconds = rates::SCHOOLBOOK_PRODUCT * (formula.bits() / 32.0).powi(2) / 2.0;
            check::ensure_timely(nanoseconds, "`schoolbook` multiplies in quadratic time")?;
        }
        if matches!(algorithm.method(), Method::Published(_)) && factorial >= Some(PUBLISHED_LIMIT) {
            return Err(Error::OutOfRange(algorithm));
        }
        Ok(multiplier)
    }

    pub(crate) fn admit_remainder(&self, formula: &Formula, modulus: u64) -> Result<Remainder, Error> {
        if self.algorithm != Algorithm::AUTO || self.chosen_backend() != Backend::Ntt {
            return Err(Error::NoRemainders);
        }
        Remainder::new(formula, modulus, self.memory_limit)
    }

    /// Only `auto` computes anything but a plain factorial.
    pub(crate) fn ensure_able(&self, formula: &Formula) -> Result<(), Error> {
        let is_able = self.algorithm == Algorithm::AUTO || formula.as_factorial().is_some();
        if is_able { Ok(()) } else { Err(Error::NoQuotients(self.algorithm)) }
    }

    /// The cut of a job that is split among workers. `auto` has none: it keeps its nested squares.
    pub(crate) fn cut(&self) -> Result<Option<Cut>, Error> {
        let (algorithm, backend) = (self.algorithm, self.chosen_backend());
        match algorithm.method() {
            Method::Auto if backend != Backend::Schoolbook => Ok(None),
            Method::Split(cut) if algorithm.runs_on(backend) => Ok(Some(cut)),
            _ => Err(Error::Unsplittable(algorithm, backend)),
        }
    }

    pub(crate) fn multiplier(&self) -> Result<Multiplier, Error> {
        Multiplier::new(self.simd).ok_or(Error::MissingSimd(self.simd))
    }

    /// n! by `workers` threads of the current pool, with its tasks. Like every split job, it is checked.
    pub(crate) fn on_threads(
        &self,
        n: u64,
        radix: Option<Radix>,
        workers: usize,
    ) -> Result<(Value, Vec<Span>), Error> {
        fn on<B: Import>(
            b: B,
            options: &Options,
            n: u64,
            cut: Cut,
            workers: usize,
        ) -> Result<(Value, Vec<Span>), Error> {
            let (number, spans) =
                threads::run(&b, n, cut, workers, &|done| options.report(Stage::Multiplying(done)))?;
            Ok((b.finish(number), spans))
        }
        let (formula, multiplier) = (Formula::factorial(n), self.multiplier()?);
        let (value, spans) = match (self.cut()?, self.chosen_backend(), radix) {
            (None, _, _) => (self.multiply(multiplier, &formula, radix)?, Vec::new()),
            (Some(cut), Backend::Ntt, Some(Radix::Decimal)) => {
                on(DecimalNtt::new(multiplier), self, n, cut, workers)?
            }
            (Some(cut), Backend::Ntt, _) => on(Ntt::new(multiplier), self, n, cut, workers)?,
            (Some(cut), _, _) => on(Gmp, self, n, cut, workers)?,
        };
        self.report(Stage::Verifying);
        let value = converted(value, radix);
        check(&formula, &value).map(|()| (value, spans))
    }

    fn value(&self, formula: &Formula, radix: Option<Radix>) -> Result<Value, Error> {
        let multiplier = self.admit(formula, radix)?;
        self.report(Stage::Multiplying(0.0));
        let value = self.multiply(multiplier, formula, radix)?;
        if self.verify && !matches!(self.algorithm.method(), Method::Split(_)) {
            self.report(Stage::Verifying);
            check(formula, &value)?;
        }
        Ok(value)
    }

    /// The computation alone, once [`Options::admit`] has passed it.
    pub(crate) fn multiply(
        &self,
        multiplier: Multiplier,
        formula: &Formula,
        radix: Option<Radix>,
    ) -> Result<Value, Error> {
        let (backend, decimal) = (self.chosen_backend(), radix == Some(Radix::Decimal));
        // Any other number is left to `auto`, as if it were too large for each shortcut.
        let n = formula.as_factorial().unwrap_or(u64::MAX);
        // The size check keeps the n of a factorial below 2³².
        let native = || Integer::from(Integer::factorial(n as u32));
        let value = match (self.algorithm.method(), backend) {
            (Method::Published(run), _) => run(backend, multiplier, n, Watch::Nothing),
            (Method::GmpNative, _) => Value::Gmp(native()),
            (Method::Split(_), _) => self.on_threads(n, radix, rayon::current_num_threads())?.0,
            (Method::Auto, Backend::Ntt) if decimal && n < SMALL_BELOW => {
                Value::Decimal(auto_digits::factorial(&DecimalNtt::new(multiplier), n))
            }
            (Method::Auto, Backend::Ntt) if n < GMP_VALUE_BELOW => Value::Binary(native(), multiplier),
            (Method::Auto, Backend::Gmp) if n < GMP_VALUE_BELOW => Value::Gmp(native()),
            (Method::Auto, _) if formula.is_zero() => Value::Gmp(Integer::new()),
            (Method::Auto, Backend::Schoolbook) => self.auto(formula, |_| Schoolbook)?,
            (Method::Auto, Backend::Gmp) => self.auto(formula, |_| Gmp)?,
            (Method::Auto, Backend::Ntt) => match radix.filter(|radix| radix.is_spread()) {
                Some(radix) => self.auto(formula, |_| SpreadNtt::new(multiplier, radix))?,
                None if decimal => self.auto(formula, |bits| DecimalNtt::for_result(multiplier, bits))?,
                None => self.auto(formula, |bits| Ntt::for_result(multiplier, bits))?,
            },
        };
        Ok(converted(value, radix))
    }

    /// `backend` is told the size of a result that is nearly all squares. Others get no plan for their memory.
    fn auto<B: Import>(&self, formula: &Formula, backend: impl FnOnce(f64) -> B) -> Result<Value, Error> {
        let anatomy = Anatomy::of(formula);
        let b = backend(if anatomy.is_nearly_all_squares() { formula.bits() } else { 0.0 });
        Ok(b.finish(auto::evaluate(&b, anatomy, &|done| self.report(Stage::Multiplying(done)))?))
    }
}

fn converted(value: Value, radix: Option<Radix>) -> Value {
    match radix {
        Some(radix) => value.converted_for(radix),
        None => value,
    }
}

fn check(formula: &Formula, value: &Value) -> Result<(), Error> {
    if Checker::random().accepts(formula, value) { Ok(()) } else { Err(Error::WrongResult) }
}
