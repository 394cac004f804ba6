//! The choices for a computation, and the ways to start one.

use crate::{
    Algorithm, Backend, Cancel, Digits, Error, Formula, Integer, Quotient, Radix, Simd, Stage, Transform,
};
use factorium_core::Settings;
use factorium_system::floats::in_default_state;
use std::io::Write;
use std::sync::Arc;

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
pub struct Options(pub(crate) Settings);

impl Options {
    /// The default options.
    pub fn new() -> Self {
        Self::default()
    }

    /// Chooses the algorithm.
    pub fn algorithm(self, algorithm: Algorithm) -> Self {
        Self(Settings { algorithm, ..self.0 })
    }

    /// Chooses the backend, in place of [`Algorithm::default_backend`].
    pub fn backend(self, backend: Backend) -> Self {
        Self(Settings { backend: Some(backend), ..self.0 })
    }

    /// Chooses the instruction set of the `ntt` backend.
    pub fn simd(self, simd: Simd) -> Self {
        Self(Settings { simd, ..self.0 })
    }

    /// Chooses the transform of the `ntt` backend. Whatever the floating-point one has had a part in is checked, whatever
    /// [`Options::verify`] says. A remainder, and a job in a store or on a cluster, always use the NTT.
    pub fn transform(self, transform: Transform) -> Self {
        Self(Settings { transform, ..self.0 })
    }

    /// Refuses, before it starts, any computation that would need more than `bytes`.
    pub fn memory_limit(self, bytes: u64) -> Self {
        Self(Settings { memory_limit: Some(bytes), ..self.0 })
    }

    /// Whether each result is checked modulo two random primes, before it is returned or written. One that fails is
    /// computed again, and is an [`Error::WrongResult`] if it fails twice.
    ///
    /// By default every result is checked, but for those that are too short for a transform to have a part in them.
    /// The long products of a [remainder](Options::remainder) are always checked, and `true` adds a second pass.
    pub fn verify(self, verify: bool) -> Self {
        Self(Settings { verify: Some(verify), ..self.0 })
    }

    /// Calls `listener`, from any thread, as a computation goes on.
    pub fn on_progress(self, listener: impl Fn(Stage) + Send + Sync + 'static) -> Self {
        Self(Settings {
            progress: Some(Arc::new(move |stage| in_default_state(|| listener(stage)))),
            ..self.0
        })
    }

    /// Options with which a fallback fails the test, where it would hide a broken transform.
    #[cfg(test)]
    pub(crate) fn strict() -> Self {
        Self(Settings::strict())
    }

    /// Lets `cancel` stop a computation, which then returns [`Error::Cancelled`].
    pub fn cancel(self, cancel: Cancel) -> Self {
        Self(Settings { cancel: Some(cancel), ..self.0 })
    }

    /// Computes any number of the family.
    pub fn evaluate(&self, formula: &Formula) -> Result<Integer, Error> {
        self.0.evaluate(formula)
    }

    /// Computes any number of the family and writes its digits, with no newline. Nothing is written unless
    /// the computation, and the check if there is one, succeeded.
    pub fn write_formula(&self, formula: &Formula, radix: Radix, out: impl Write) -> Result<(), Error> {
        self.0.write_formula(formula, radix, out)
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
        self.0.digits(formula, radix)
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
        self.0.remainder(formula, modulus)
    }

    /// [`Options::remainder`] for a modulus of any size.
    ///
    /// From 2⁶⁴ on, the time is in proportion to the number of factors, unless a few million of them already make 0. The memory
    /// is a few megabytes and some copies of the modulus for each thread.
    ///
    /// ```
    /// use factorium::{Formula, Integer, Options};
    ///
    /// // 16,843 is a Wolstenholme prime, so C(2p − 1, p − 1) is 1 modulo p⁴, though not modulo p⁵.
    /// let (formula, fifth) = (Formula::binomial(33_685, 16_842)?, Integer::from(Integer::u_pow_u(16_843, 5)));
    /// let remainder = Options::new().long_remainder(&formula, &fifth)?;
    /// assert!(remainder != 1 && remainder % (fifth / 16_843) == 1);
    /// # Ok::<(), factorium::Error>(())
    /// ```
    pub fn long_remainder(&self, formula: &Formula, modulus: &Integer) -> Result<Integer, Error> {
        self.0.long_remainder(formula, modulus)
    }

    /// An upper estimate, in bytes, of the memory for a number's digits in `radix`, or for its value alone.
    pub fn memory_for(&self, formula: &Formula, radix: Option<Radix>) -> u128 {
        self.0.memory_for(formula, radix)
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

    /// The size of a number and its first and last `digits`, from 1 to 100 of each. `None` asks for 20 and 10.
    ///
    /// It comes at once, with two exceptions. A primorial's primes must all be found, and a number whose first digits
    /// are followed by a thousand nines or zeros is computed. A binomial's k or n − k must be below 10¹⁰⁰⁰.
    ///
    /// ```
    /// use factorium::{Formula, Options, Radix};
    ///
    /// let facts = Options::new().estimate(&Formula::factorial(4200), Radix::Base12, None)?;
    /// assert_eq!((facts.digits, facts.trailing_zeros), (12_413.into(), 2095));
    ///
    /// let facts = Options::new().estimate(&Formula::multifactorial(99, 2)?, Radix::Decimal, Some(5))?;
    /// assert_eq!(facts.leading_digits, "27253");
    /// # Ok::<(), factorium::Error>(())
    /// ```
    #[cfg(feature = "estimate")]
    pub fn estimate(
        &self,
        formula: &Formula,
        radix: Radix,
        digits: Option<u32>,
    ) -> Result<crate::FormulaEstimate, Error> {
        factorium_estimate::estimate(&self.0, formula, radix, digits)
    }
}
