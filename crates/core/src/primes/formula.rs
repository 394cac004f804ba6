//! Every kind of number that factorium computes: what it is, what it is called, and how large it is.

use super::progression::log2;
use super::stirling::ln_rising;
use super::{Progression, Quotient, bits};
use crate::Error;
use rug::Integer;
use std::f64::consts::{LN_2, LOG2_E};
use std::fmt;
use std::sync::Arc;

/// A number of the factorial family, before it is computed.
///
/// ```
/// use factorium::{Formula, Integer, Options};
///
/// let options = Options::new().verify(true);
/// assert_eq!(options.evaluate(&Formula::multifactorial(10, 3)?)?, 10 * 7 * 4);
/// assert_eq!(options.evaluate(&Formula::primorial(10))?, 2 * 3 * 5 * 7);
///
/// let googol = Integer::from(Integer::u_pow_u(10, 100));
/// assert_eq!(options.remainder(&Formula::binomial(googol, 2)?, 7)?, 6);
/// # Ok::<(), factorium::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Formula {
    /// The formula's absolute value, which is all that the engine and the workers see.
    kind: Kind,
    reflection: Option<Arc<Reflection>>,
}

/// What a formula has beside its absolute value, if that has other arguments.
#[derive(Debug, PartialEq, Eq)]
struct Reflection {
    name: String,
    is_negative: bool,
}

/// The kinds of number, each with its arguments.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Kind {
    Quotient(Quotient),
    /// The step is 2 or more.
    Multifactorial {
        n: u64,
        step: u64,
    },
    Primorial(u64),
    Binomial(Arc<Binomial>),
    /// One or more consecutive numbers, from 3 or more on.
    Range(Arc<Progression>),
}

/// The binomial C(n, k), of which neither argument is negative.
#[derive(Debug, PartialEq, Eq)]
pub struct Binomial {
    pub n: Integer,
    pub k: Integer,
}

impl Binomial {
    /// The lesser of k and n − k, and the greater. The lesser is negative if k is beyond n.
    pub fn parts(&self) -> (Integer, Integer) {
        let rest = Integer::from(&self.n - &self.k);
        if rest < self.k { (rest, self.k.clone()) } else { (self.k.clone(), rest) }
    }

    /// What is left above the line once the larger factorial is cancelled. Below it is the factorial of
    /// the count. A count beyond a word is cut to one: such a number is never admitted.
    pub(crate) fn numerator(&self) -> Progression {
        let (lesser, greater) = self.parts();
        let count = lesser.to_u64().unwrap_or(if lesser < 0 { 0 } else { u64::MAX });
        Progression { first: greater + 1, step: 1, count }
    }

    /// The binomial as a quotient, if n fits a word and k is not beyond it.
    pub(crate) fn as_quotient(&self) -> Option<Quotient> {
        let (n, k) = (self.n.to_u64()?, self.k.to_u64()?);
        Some(Quotient::new(n, [k, n.checked_sub(k)?]))
    }

    fn bits(&self) -> f64 {
        match self.parts().0 {
            lesser if lesser <= 0 => 0.0,
            lesser if lesser > u64::MAX => lesser.to_f64() * (log2(&self.n) - log2(&lesser) + 1.0),
            lesser => (self.numerator().bits() - ln_rising(1.0, lesser.to_f64()) / LN_2).max(0.0),
        }
    }
}

impl Formula {
    fn of(kind: Kind) -> Self {
        Self { kind, reflection: None }
    }

    fn reflected(self, name: String, is_negative: bool) -> Self {
        Self { reflection: Some(Arc::new(Reflection { name, is_negative })), ..self }
    }

    /// n!
    pub fn factorial(n: u64) -> Self {
        Quotient::factorial(n).into()
    }

    /// n·(n − step)·(n − 2·step)⋯, down to the last positive factor. A step of 2 makes the double
    /// factorial, and one of 0 is an error.
    pub fn multifactorial(n: u64, step: u64) -> Result<Self, Error> {
        match step {
            0 => Err(Error::Undefined("a step of 0")),
            1 => Ok(Self::factorial(n)),
            _ => Ok(Self::of(Kind::Multifactorial { n, step })),
        }
    }

    /// [`Formula::multifactorial`] for an n that may be negative. The rule n!! = (n + 2)!!/(n + 2), and its like
    /// for other steps, makes 1 of every n above −step and −1 of −step − 1. Any other negative n gives a fraction
    /// or a division by zero, and is an error. So is every negative factorial.
    ///
    /// ```
    /// use factorium::{Formula, Options};
    ///
    /// assert_eq!(Options::new().evaluate(&Formula::signed_multifactorial(-1, 2)?)?, 1);
    /// assert!(Formula::signed_multifactorial(-1, 1).is_err());
    /// # Ok::<(), factorium::Error>(())
    /// ```
    pub fn signed_multifactorial(n: i128, step: u64) -> Result<Self, Error> {
        if n >= 0 {
            return Self::multifactorial(
                n.try_into().or(Err(Error::Undefined("an n of 2^64 or more")))?,
                step,
            );
        }
        let one = Self::multifactorial(0, step)?;
        let name = format!("({n}){}", marks(step));
        match n + i128::from(step) {
            _ if step == 1 => Err(Error::Undefined("the factorial of a number that is negative")),
            above @ (1.. | -1) => Ok(one.reflected(name, above == -1)),
            _ => Err(Error::Undefined("this negative N, which gives no whole number")),
        }
    }

    /// The product of the primes up to n.
    pub fn primorial(n: u64) -> Self {
        Self::of(Kind::Primorial(n))
    }

    /// The number of ways to choose `k` things from `n`, which is 0 if k is larger than n. Both may be of any size.
    ///
    /// For a negative n it is n·(n − 1)⋯(n − k + 1)/k! as well, and for a negative k it is 0. The exception
    /// is k ≤ n < 0, which is an error: some authors make that 0, and others do not.
    ///
    /// ```
    /// use factorium::{Formula, Options};
    ///
    /// assert_eq!(Options::new().evaluate(&Formula::binomial(-5, 3)?)?, -35);
    /// assert_eq!(Options::new().remainder(&Formula::binomial(-5, 3)?, 100)?, 65);
    /// # Ok::<(), factorium::Error>(())
    /// ```
    pub fn binomial(n: impl Into<Integer>, k: impl Into<Integer>) -> Result<Self, Error> {
        let (n, k) = (n.into(), k.into());
        let natural = |n: Integer, k: Integer| Self::of(Kind::Binomial(Arc::new(Binomial { n, k })));
        if n >= 0 && k >= 0 {
            return Ok(natural(n, k));
        }
        let name = format!("C({}, {})", brief(&n), brief(&k));
        if k >= 0 {
            let is_negative = k.is_odd();
            Ok(natural(&k - n - 1, k).reflected(name, is_negative))
        } else if k > n || n >= 0 {
            Ok(natural(0.into(), 1.into()).reflected(name, false))
        } else {
            Err(Error::Undefined("a negative N with a K of N or less, on which the conventions disagree"))
        }
    }

    /// first·(first + 1)⋯last, for integers of any size and sign. It is 1 if `last` is below `first`. A range of 2⁶⁴
    /// numbers or more is an error, unless it has a zero.
    ///
    /// ```
    /// use factorium::{Formula, Options};
    ///
    /// assert_eq!(Options::new().evaluate(&Formula::range(5, 7)?)?, 5 * 6 * 7);
    /// assert_eq!(Options::new().evaluate(&Formula::range(-3, -1)?)?, -6);
    /// # Ok::<(), factorium::Error>(())
    /// ```
    pub fn range(first: impl Into<Integer>, last: impl Into<Integer>) -> Result<Self, Error> {
        let (first, last) = (first.into(), last.into());
        let (count, name) = (Integer::from(&last - &first) + 1u32, || range_name(&first, &last));
        if count <= 0 {
            return Ok(Self::factorial(0).reflected(name(), false));
        }
        if first <= 0 && last >= 0 {
            return Ok(Self::binomial(0, 1)?.reflected(name(), false));
        }
        let count = count
            .to_u64()
            .ok_or_else(|| Error::Refused("a range must have fewer than 2^64 numbers".to_owned()))?;
        if last < 0 {
            let name = name();
            return Ok(Self::range(-last, -first)?.reflected(name, count % 2 == 1));
        }
        Ok(match last.to_u64().filter(|_| first <= 2) {
            Some(n) => Self::factorial(n),
            None => Self::of(Kind::Range(Arc::new(Progression { first, step: 1, count }))),
        })
    }

    /// The rising factorial a·(a + 1)⋯(a + count − 1), for any integer a.
    pub fn rising(a: impl Into<Integer>, count: u64) -> Self {
        let a = a.into();
        Self::range(&a, Integer::from(&a + count) - 1).expect("the count fits a word")
    }

    /// The falling factorial a·(a − 1)⋯(a − count + 1), for any integer a.
    pub fn falling(a: impl Into<Integer>, count: u64) -> Self {
        Self::rising(a.into() - count + 1, count)
    }

    /// (k₁ + k₂ + ⋯)!/(k₁!·k₂!⋯). A sum of 2⁶⁴ or more is an error.
    pub fn multinomial(parts: &[u64]) -> Result<Self, Error> {
        let n = parts.iter().try_fold(0u64, |sum, &k| sum.checked_add(k));
        let n = n.ok_or_else(|| Error::Refused("the parts must have a sum below 2^64".to_owned()))?;
        let mut filled = parts.iter().filter(|&&k| k > 0);
        match [filled.next(), filled.next(), filled.next()] {
            // Unlike a quotient, a binomial can be split, and has tables for its remainders.
            [k, _, None] => Self::binomial(n, *k.unwrap_or(&0)),
            _ => Ok(Quotient::new(n, parts.iter().copied()).into()),
        }
    }

    /// The limbs of the longest argument.
    #[doc(hidden)]
    pub fn argument_limbs(&self) -> usize {
        match &self.kind {
            Kind::Binomial(binomial) => binomial.n.as_limbs().len().max(binomial.k.as_limbs().len()),
            Kind::Range(terms) => terms.first.as_limbs().len(),
            _ => 1,
        }
    }

    /// The kind of the absolute value.
    #[doc(hidden)]
    pub fn kind(&self) -> &Kind {
        &self.kind
    }

    /// Whether the number is below zero.
    #[doc(hidden)]
    pub fn is_negative(&self) -> bool {
        self.reflection.as_ref().is_some_and(|reflection| reflection.is_negative)
    }

    /// The formula's absolute value, with no negative argument.
    #[doc(hidden)]
    pub fn absolute(&self) -> Self {
        Self::of(self.kind.clone())
    }

    /// The number, from its absolute value.
    #[doc(hidden)]
    pub fn signed(&self, absolute: Integer) -> Integer {
        if self.is_negative() { -absolute } else { absolute }
    }

    /// The n of a plain n!.
    #[doc(hidden)]
    pub fn as_factorial(&self) -> Option<u64> {
        match &self.kind {
            Kind::Quotient(quotient) if quotient.over().is_empty() => Some(quotient.n()),
            _ => None,
        }
    }

    /// The formula's first argument, if that fits a word and none is negative.
    #[doc(hidden)]
    pub fn n(&self) -> Option<u64> {
        match &self.kind {
            _ if self.reflection.is_some() => None,
            Kind::Quotient(quotient) => Some(quotient.n()),
            &Kind::Multifactorial { n, .. } | &Kind::Primorial(n) => Some(n),
            Kind::Binomial(binomial) => binomial.n.to_u64(),
            Kind::Range(terms) => terms.first.to_u64(),
        }
    }

    /// Whether the number is zero.
    #[doc(hidden)]
    pub fn is_zero(&self) -> bool {
        matches!(&self.kind, Kind::Binomial(binomial) if binomial.k > binomial.n)
    }

    /// Refuses a quotient that is a fraction.
    #[doc(hidden)]
    pub fn ensure_whole(&self) -> Result<(), Error> {
        if let Kind::Quotient(quotient) = &self.kind { quotient.ensure_whole() } else { Ok(()) }
    }

    /// The binary logarithm of the number, to within a bit and `bits_in_doubt`.
    #[doc(hidden)]
    pub fn bits(&self) -> f64 {
        match &self.kind {
            Kind::Quotient(quotient) => bits(quotient),
            &Kind::Multifactorial { n, step } => Progression::down_from(n, step).bits(),
            &Kind::Primorial(n) => n as f64 * LOG2_E,
            Kind::Binomial(binomial) => binomial.bits(),
            Kind::Range(terms) => terms.bits(),
        }
    }

    /// About as many digits as the number has, and no more than one too few.
    #[doc(hidden)]
    pub fn digits(&self, radix: u64) -> u64 {
        ((self.bits() / (radix as f64).log2()) as u64).saturating_add(1)
    }

    /// The natural logarithm of a primorial is below n, by at most 2.06·√n up to 10¹⁹ (Büthe, 2018).
    pub(crate) fn bits_in_doubt(&self) -> f64 {
        if let Kind::Primorial(n) = self.kind { 2.06 * (n as f64).sqrt() * LOG2_E } else { 0.0 }
    }
}

impl From<Quotient> for Formula {
    fn from(quotient: Quotient) -> Self {
        Self::of(Kind::Quotient(quotient))
    }
}

/// Writes the formula as `10!`, `10!!`, `10!(7)` for a step of 7, `10#`, `C(10, 3)` or `5⋯10`. A very long argument is given as a power of ten.
impl fmt::Display for Formula {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        if let Some(reflection) = &self.reflection {
            return f.write_str(&reflection.name);
        }
        match &self.kind {
            Kind::Quotient(quotient) => quotient.fmt(f),
            &Kind::Multifactorial { n, step } => write!(f, "{n}{}", marks(step)),
            Kind::Primorial(n) => write!(f, "{n}#"),
            Kind::Binomial(binomial) => write!(f, "C({}, {})", brief(&binomial.n), brief(&binomial.k)),
            Kind::Range(terms) => f.write_str(&range_name(&terms.first, &terms.last())),
        }
    }
}

fn marks(step: u64) -> String {
    if step <= 3 { "!".repeat(step as usize) } else { format!("!({step})") }
}

/// Two long ends that are near each other would look the same, so the second is given by its distance.
fn range_name(first: &Integer, last: &Integer) -> String {
    let end = |end: &Integer| if *end < 0 { format!("({})", brief(end)) } else { brief(end) };
    match Integer::from(last - first).to_u64().filter(|_| last.as_limbs().len() > 3) {
        Some(distance) => format!("{0}⋯({0} + {distance})", end(first)),
        None => format!("{}⋯{}", end(first), end(last)),
    }
}

fn brief(number: &Integer) -> String {
    match number.as_limbs().len() {
        ..=3 => number.to_string(),
        _ => {
            format!("≈{}10^{:.3}", if *number < 0 { "-" } else { "" }, log2(&number.as_abs()) / 10f64.log2())
        }
    }
}
