//! A product of prime powers whose exponents follow from a rule, so that long runs of primes share one.

use super::{Quotient, prime_factors};
use crate::Error;

/// The primes that a radix may have. Their exponents are always given one by one.
pub const RADIX_PRIMES: [u64; 3] = [2, 3, 5];

/// A product of prime powers, whose exponents are found on demand.
#[derive(Clone, Debug)]
pub struct Powers {
    /// Without a quotient, every prime has the exponent 1.
    quotient: Option<Quotient>,
    /// No larger prime counts.
    limit: u64,
    /// Primes that do not count, ascending.
    left_out: Vec<u64>,
    /// A further base, and its exponent.
    scale: (u64, u64),
}

impl Powers {
    pub(crate) fn of_primorial(n: u64) -> Self {
        Self { quotient: None, limit: n, left_out: Vec::new(), scale: (1, 0) }
    }

    pub(crate) fn of_quotient(quotient: Quotient) -> Self {
        let all = Self::of_primorial(quotient.n());
        Self { quotient: Some(quotient), ..all }
    }

    /// The empty product.
    pub fn one() -> Self {
        Self::of_primorial(0)
    }

    /// These powers, without the primes beyond `limit`.
    pub fn up_to(self, limit: u64) -> Self {
        Self { limit, ..self }
    }

    pub(crate) fn without_primes_of(self, number: u64) -> Self {
        Self { left_out: prime_factors(number.into()).map(|(p, _)| p).collect(), ..self }
    }

    /// These powers times `base^exponent`, which is below 2^(2⁶⁴).
    pub fn times(self, base: u64, exponent: u64) -> Self {
        Self { scale: (base, exponent), ..self }
    }

    /// The largest number that must be sieved.
    pub fn limit(&self) -> u64 {
        self.limit.max(5)
    }

    /// Whether the product is n!, times a power at most.
    pub(crate) fn is_like_a_factorial(&self) -> bool {
        self.left_out.is_empty() && self.quotient.as_ref().is_some_and(|quotient| quotient.over().is_empty())
    }

    /// The exponent of a prime. Beyond the root of the limit, `p` may be any number, and stands for the primes from there on.
    pub fn exponent(&self, p: u64) -> Result<u64, Error> {
        let own = match &self.quotient {
            _ if p > self.limit || self.left_out.contains(&p) => 0,
            Some(quotient) => quotient.exponent(p)?,
            None => 1,
        };
        Ok(if p > 5 {
            own
        } else {
            own.saturating_add(self.scale.1.saturating_mul(split(self.scale.0, p).1))
        })
    }

    /// The last number up to which all primes from `p` on have the same exponent as `p`.
    pub fn same_exponent_until(&self, p: u64) -> u64 {
        let own = self.quotient.as_ref().map_or(u64::MAX, |quotient| quotient.same_exponent_until(p));
        let before_gap = self.left_out.iter().find(|&&gap| gap >= p).map_or(u64::MAX, |gap| gap - 1);
        if p <= 5 { p } else { own.min(before_gap).min(self.limit).max(p) }
    }

    /// The one power that [`Powers::exponent`] does not tell of, if there is any.
    pub fn further(&self) -> Option<(u64, u64)> {
        let base = RADIX_PRIMES.iter().fold(self.scale.0, |rest, &p| split(rest, p).0);
        (base > 1).then_some((base, self.scale.1))
    }
}

/// What is left of a positive number without the prime `p`, and how often it had it.
fn split(mut number: u64, p: u64) -> (u64, u64) {
    let mut exponent = 0;
    while number.is_multiple_of(p) {
        (number, exponent) = (number / p, exponent + 1);
    }
    (number, exponent)
}
