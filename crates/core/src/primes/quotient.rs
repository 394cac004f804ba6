//! A factorial, or a quotient of factorials, and the exponent of a prime in it.

use super::prime_factors;
use crate::Error;
use std::fmt;

/// The exponent of the prime `p` in n!: n/p + n/p² + …, each term rounded down.
pub fn legendre(mut n: u64, p: u64) -> u64 {
    let mut exponent = 0;
    while n >= p {
        n /= p;
        exponent += n;
    }
    exponent
}

/// The number n!/(k₁!·k₂!⋯): a factorial, a falling factorial, a binomial or a multinomial.
///
/// ```
/// use factorium::{Options, Quotient};
///
/// let anagrams_of_mississippi = Quotient::new(11, [4, 4, 2, 1]);
/// assert_eq!(Options::new().integer(&anagrams_of_mississippi)?, 34_650);
/// # Ok::<(), factorium::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Quotient {
    n: u64,
    /// The arguments below the line, descending, without zeros and ones.
    over: Vec<u64>,
}

impl Quotient {
    /// n!
    pub fn factorial(n: u64) -> Self {
        Self { n, over: Vec::new() }
    }

    /// n! divided by the factorial of each of `over`.
    pub fn new(n: u64, over: impl IntoIterator<Item = u64>) -> Self {
        let mut over: Vec<u64> = over.into_iter().filter(|&k| k > 1).collect();
        over.sort_unstable_by(|a, b| b.cmp(a));
        Self { n, over }
    }

    /// The argument above the line.
    #[doc(hidden)]
    pub fn n(&self) -> u64 {
        self.n
    }

    /// The arguments below the line, descending, without zeros and ones.
    #[doc(hidden)]
    pub fn over(&self) -> &[u64] {
        &self.over
    }

    /// Cancels the largest factorial below the line. What is left is the product of the numbers
    /// after the one returned up to n, over the factorials of the rest.
    pub(crate) fn cancelled(&self) -> (u64, &[u64]) {
        self.over.split_first().map_or((0, &[]), |(&largest, rest)| (largest.min(self.n), rest))
    }

    /// The exponent of the prime `p`, or an error if that is negative.
    #[doc(hidden)]
    pub fn exponent(&self, p: u64) -> Result<u64, Error> {
        let mut below = self.over.iter().take_while(|&&k| k >= p);
        let exponent = below.try_fold(legendre(self.n, p), |left, &k| left.checked_sub(legendre(k, p)));
        exponent.ok_or(Error::NotWhole { prime: Some(p) })
    }

    /// The last number up to which all primes from `p` on have the same exponent as `p`.
    pub(crate) fn same_exponent_until(&self, p: u64) -> u64 {
        if p <= self.n / p {
            return p;
        }
        let terms = std::iter::once(&self.n).chain(&self.over).take_while(|&&m| m >= p);
        terms.map(|&m| m / (m / p)).min().unwrap_or(p)
    }

    /// Refuses most fractions at no cost. What passes has no k beyond n, and its second largest k
    /// is less than 128 beyond n − k₁, since m! has between m − 64 and m twos.
    pub(crate) fn refuse_plain_fractions(&self) -> Result<(), Error> {
        if self.over.first().is_some_and(|&k| k > self.n) {
            return Err(Error::NotWhole { prime: None });
        }
        [2, 3, 5, 7].into_iter().try_for_each(|p| self.exponent(p).map(drop))
    }

    /// Refuses every fraction, without a sieve. The denominator divides the factorial of the sum of the
    /// k, so only the primes of the few numbers from n + 1 to that sum can be short.
    pub(crate) fn ensure_whole(&self) -> Result<(), Error> {
        self.refuse_plain_fractions()?;
        let beyond = u128::from(self.n) + 1..=self.over.iter().map(|&k| u128::from(k)).sum();
        beyond.flat_map(prime_factors).try_for_each(|(p, _)| self.exponent(p).map(drop))
    }
}

impl fmt::Display for Quotient {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let below: Vec<String> = self.over.iter().map(|k| format!("{k}!")).collect();
        match below.as_slice() {
            [] => write!(f, "{}!", self.n),
            [only] => write!(f, "{}!/{only}", self.n),
            several => write!(f, "{}!/({})", self.n, several.join("·")),
        }
    }
}
