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
pub struct Formula(Kind);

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
}

/// Neither is negative.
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
    /// the count. A count beyond a word is cut to one: such a number passes no size check.
    pub fn numerator(&self) -> Progression {
        let (lesser, greater) = self.parts();
        let count = lesser.to_u64().unwrap_or(if lesser < 0 { 0 } else { u64::MAX });
        Progression { first: greater + 1, step: 1, count }
    }

    /// The same number, if n fits a word and k is not beyond it.
    pub fn as_quotient(&self) -> Option<Quotient> {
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
            _ => Ok(Self(Kind::Multifactorial { n, step })),
        }
    }

    /// The product of the primes up to n.
    pub fn primorial(n: u64) -> Self {
        Self(Kind::Primorial(n))
    }

    /// The number of ways to choose `k` things from `n`, which is 0 if k is larger than n. Both may be
    /// of any size, and a negative one is an error.
    pub fn binomial(n: impl Into<Integer>, k: impl Into<Integer>) -> Result<Self, Error> {
        let (n, k) = (n.into(), k.into());
        if n < 0 || k < 0 {
            return Err(Error::Undefined("a negative number"));
        }
        Ok(Self(Kind::Binomial(Arc::new(Binomial { n, k }))))
    }

    pub(crate) fn kind(&self) -> &Kind {
        &self.0
    }

    /// The n of a plain n!.
    pub(crate) fn as_factorial(&self) -> Option<u64> {
        match &self.0 {
            Kind::Quotient(quotient) if quotient.over().is_empty() => Some(quotient.n()),
            _ => None,
        }
    }

    /// Its first argument, if that fits a word.
    pub(crate) fn n(&self) -> Option<u64> {
        match &self.0 {
            Kind::Quotient(quotient) => Some(quotient.n()),
            &Kind::Multifactorial { n, .. } | &Kind::Primorial(n) => Some(n),
            Kind::Binomial(binomial) => binomial.n.to_u64(),
        }
    }

    pub(crate) fn is_zero(&self) -> bool {
        matches!(&self.0, Kind::Binomial(binomial) if binomial.k > binomial.n)
    }

    /// Refuses a quotient that is a fraction.
    pub(crate) fn ensure_whole(&self) -> Result<(), Error> {
        if let Kind::Quotient(quotient) = &self.0 { quotient.ensure_whole() } else { Ok(()) }
    }

    /// The binary logarithm of the number, to within a bit and `bits_in_doubt`.
    pub(crate) fn bits(&self) -> f64 {
        match &self.0 {
            Kind::Quotient(quotient) => bits(quotient),
            &Kind::Multifactorial { n, step } => Progression::down_from(n, step).bits(),
            &Kind::Primorial(n) => n as f64 * LOG2_E,
            Kind::Binomial(binomial) => binomial.bits(),
        }
    }

    /// About as many as it has, and no more than one too few.
    pub(crate) fn digits(&self, radix: u64) -> u64 {
        ((self.bits() / (radix as f64).log2()) as u64).saturating_add(1)
    }

    /// The natural logarithm of a primorial is below n, by at most 2.06·√n up to 10¹⁹ (Büthe, 2018).
    #[cfg(feature = "cli")]
    pub(crate) fn bits_in_doubt(&self) -> f64 {
        if let Kind::Primorial(n) = self.0 { 2.06 * (n as f64).sqrt() * LOG2_E } else { 0.0 }
    }
}

impl From<Quotient> for Formula {
    fn from(quotient: Quotient) -> Self {
        Self(Kind::Quotient(quotient))
    }
}

/// As `10!`, `10!!`, `10!(7)` for a step of 7, `10#` or `C(10, 3)`. A very long argument is given as a power of ten.
impl fmt::Display for Formula {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let brief = |number: &Integer| match number.as_limbs().len() {
            ..=3 => number.to_string(),
            _ => format!("≈10^{:.3}", log2(number) / 10f64.log2()),
        };
        match &self.0 {
            Kind::Quotient(quotient) => quotient.fmt(f),
            &Kind::Multifactorial { n, step: step @ ..=3 } => write!(f, "{n}{}", "!".repeat(step as usize)),
            Kind::Multifactorial { n, step } => write!(f, "{n}!({step})"),
            Kind::Primorial(n) => write!(f, "{n}#"),
            Kind::Binomial(binomial) => write!(f, "C({}, {})", brief(&binomial.n), brief(&binomial.k)),
        }
    }
}
