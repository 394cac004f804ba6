//! Numbers in equal steps, which are the factors of a multifactorial, of a range or of a binomial's numerator.

use super::Quotient;
use super::stirling::ln_rising;
use rug::Integer;
use std::f64::consts::LN_2;
use std::ops::Range;

/// The `count` terms `first`, `first + step`, … The first is at least 1.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Progression {
    pub first: Integer,
    pub step: u64,
    pub count: u64,
}

impl Progression {
    /// The factors of n·(n − step)·(n − 2·step)⋯, from the least up.
    pub fn down_from(n: u64, step: u64) -> Self {
        Self { first: (n.saturating_sub(1) % step + 1).into(), step, count: n.div_ceil(step) }
    }

    /// The terms at these places.
    pub fn part(&self, places: Range<u64>) -> Self {
        let first = Integer::from(places.start) * self.step + &self.first;
        Self { first, step: self.step, count: places.end - places.start }
    }

    /// The last term.
    pub fn last(&self) -> Integer {
        Integer::from(self.count.saturating_sub(1)) * self.step + &self.first
    }

    /// The product of consecutive numbers as a quotient, if they fit a word.
    pub fn as_quotient(&self) -> Option<Quotient> {
        let before = self.first_word().filter(|_| self.step == 1)? - 1;
        Some(Quotient::new(before + self.count, [before]))
    }

    /// The first term, if every term fits a word.
    pub fn first_word(&self) -> Option<u64> {
        let first = self.first.to_u64()?;
        self.count.saturating_sub(1).checked_mul(self.step)?.checked_add(first).map(|_| first)
    }

    /// The binary logarithm of the product.
    pub fn bits(&self) -> f64 {
        let (count, step) = (self.count as f64, self.step as f64);
        match self.first.to_f64() {
            // All the terms have the same logarithm, as far as an `f64` can tell.
            1e60.. => count * log2(&self.first),
            // Stirling's formula needs the first term to be a step or more.
            first if self.count > 0 => {
                first.log2() + (count - 1.0) * step.log2() + ln_rising(first / step + 1.0, count - 1.0) / LN_2
            }
            _ => 0.0,
        }
    }
}

/// The binary logarithm of a positive number of any size.
pub fn log2(number: &Integer) -> f64 {
    let (fraction, exponent) = Integer::from(number >> dropped_bits(number)).to_f64_exp();
    fraction.log2() + f64::from(exponent) + dropped_bits(number) as f64
}

/// The bits below a number's top two limbs. `rug` counts bits in 32.
fn dropped_bits(number: &Integer) -> usize {
    64 * number.as_limbs().len().saturating_sub(2)
}
