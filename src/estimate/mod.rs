//! Exact facts about n! for any 64-bit n, without computing it.
//!
//! MPFR rounds ln Γ(n+1) down and up. A fact is reported only when both bounds give it, and the
//! precision doubles until they do. That ends, as beyond the small cases n! is no power of 2 and
//! has more significant digits than are reported.

use crate::modular::last_nonzero_digits;
use crate::primes::legendre;
use rug::float::Round;
use rug::ops::{DivAssignRound, PowAssignRound};
use rug::{Float, Integer};

const LEADING_DIGITS: u32 = 20;
/// Up to here n! itself is computed.
const SMALL: u64 = 100;

/// Exact facts about n!, found at once for any n and without the number.
///
/// ```
/// let estimate = factorium::Estimate::of(1_000_000);
/// assert_eq!((estimate.digits, estimate.trailing_zeros), (5_565_709, 249_998));
/// assert!(estimate.leading_digits.starts_with("8263931688"));
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "cli", derive(serde::Serialize))]
#[non_exhaustive]
pub struct Estimate {
    /// The argument.
    pub n: u64,
    /// The number of its decimal digits.
    pub digits: u128,
    /// The number of its binary digits.
    pub bits: u128,
    /// The zeros that end its decimal digits.
    pub trailing_zeros: u64,
    /// The first twenty, cut off and not rounded.
    pub leading_digits: String,
    /// The last ten before the trailing zeros, or all if there are fewer.
    pub last_nonzero_digits: String,
}

impl Estimate {
    /// The facts about n!.
    pub fn of(n: u64) -> Self {
        if n <= SMALL {
            let factorial = Integer::from(Integer::factorial(n as u32));
            let text = factorial.to_string();
            let significant = text.trim_end_matches('0');
            return Self {
                n,
                digits: text.len() as u128,
                bits: factorial.significant_bits().into(),
                trailing_zeros: legendre(n, 5),
                leading_digits: text.chars().take(LEADING_DIGITS as usize).collect(),
                last_nonzero_digits: significant[significant.len().saturating_sub(10)..].to_owned(),
            };
        }
        let mut precision = 256;
        loop {
            let below = Self::bound(n, precision, Round::Down, Round::Up);
            if below == Self::bound(n, precision, Round::Up, Round::Down) {
                return below;
            }
            precision *= 2;
        }
    }

    /// The facts about a number just beside n!, on the side to which `toward` rounds.
    fn bound(n: u64, precision: u32, toward: Round, away: Round) -> Self {
        let mut ln = Float::with_val(precision, u128::from(n) + 1);
        ln.ln_gamma_round(toward);
        let log = |base: u32| {
            let (mut log, mut ln_base) = (ln.clone(), Float::with_val(precision, base));
            ln_base.ln_round(away);
            log.div_assign_round(ln_base, toward);
            log
        };
        let floor =
            |x: &Float| x.to_integer_round(Round::Down).map_or(0, |(floor, _)| floor.to_u128_wrapping());
        let log10 = log(10);
        let mut leading = Float::with_val(precision, 10);
        // The fraction has bits to spare for the sum, which is therefore exact.
        leading.pow_assign_round(log10.clone().fract() + (LEADING_DIGITS - 1), toward);
        Self {
            n,
            digits: floor(&log10) + 1,
            bits: floor(&log(2)) + 1,
            trailing_zeros: legendre(n, 5),
            leading_digits: floor(&leading).to_string(),
            last_nonzero_digits: format!("{:010}", last_nonzero_digits(n)),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_facts_match_the_number_itself() {
        for n in 0..1500 {
            let factorial = Integer::from(Integer::factorial(n));
            let (text, estimate) = (factorial.to_string(), Estimate::of(n.into()));
            assert_eq!(estimate.digits, text.len() as u128);
            assert_eq!(estimate.bits, u128::from(factorial.significant_bits()));
            assert_eq!(estimate.trailing_zeros as usize, text.len() - text.trim_end_matches('0').len());
            assert_eq!(estimate.leading_digits, text[..text.len().min(20)]);
            let significant = text.trim_end_matches('0');
            assert_eq!(estimate.last_nonzero_digits, significant[significant.len().saturating_sub(10)..]);
        }
    }
}
