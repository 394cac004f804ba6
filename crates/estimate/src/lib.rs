//! Exact facts about a number of the family, without the number.
//!
//! ```text
//!   logarithm   by Stirling's series ─────────► head   the counts of digits and bits, and the first digits
//!   units       products modulo pᵉ ───────────► tail   the trailing zeros, and the digits before them
//!   primorial   has neither shortcut, and gets both from one pass of the sieve
//! ```
//!
//! A fact of the head is reported only when a lower and an upper bound both give it, and the precision
//! doubles until they do. A number such as C(10¹⁰⁰⁰⁰, 2), whose first digits are followed by thousands of
//! nines or zeros, would need a precision of nearly its own length. It has few factors, and is computed.
#![forbid(unsafe_code)]
#![cfg_attr(test, allow(clippy::disallowed_methods, reason = "tests set their scenes by any means"))]

mod fixed;
mod head;
mod logarithm;
mod primorial;
mod tail;
#[cfg(test)]
mod tests;
mod units;

use factorium_core::primes::{Formula, Kind};
use factorium_core::{Error, Radix, Settings};
use factorium_mul::Monitor;
pub use fixed::FixedPoint;
use head::Head;
use rug::Integer;
use rug::ops::Pow;
use tail::Tail;

/// The most digits at each end.
pub const MOST_DIGITS: u32 = 100;
/// The most digits in the lesser of a binomial's k and n − k. The time grows with them.
const MOST_DIGITS_OF_K: u32 = 1000;
/// A number of no more bits is computed.
const SMALL_BITS: f64 = 1024.0;
/// Bounds that still differ at this precision are given up.
const MOST_PRECISION: u32 = 1 << 13;

/// Exact facts about n! in decimal, found at once for any n and without the number. `Options::estimate` has them
/// for every formula and radix.
///
/// ```
/// # use factorium_estimate as factorium;
/// let estimate = factorium::Estimate::of(1_000_000);
/// assert_eq!((estimate.digits, estimate.trailing_zeros), (5_565_709, 249_998));
/// assert!(estimate.leading_digits.starts_with("8263931688"));
/// ```
#[derive(Clone, Debug, PartialEq, Eq, serde::Serialize)]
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
    /// The first twenty digits, cut off and not rounded.
    pub leading_digits: String,
    /// The last ten digits before the trailing zeros, or all if there are fewer.
    pub last_nonzero_digits: String,
}

impl Estimate {
    /// The facts about n!.
    pub fn of(n: u64) -> Self {
        let facts = estimate(&Settings::default(), &Formula::factorial(n), Radix::Decimal, None);
        let facts = facts.expect("nothing about a factorial is refused");
        Self {
            n,
            digits: facts.digits.to_u128_wrapping(),
            bits: facts.bits.to_u128_wrapping(),
            trailing_zeros: facts.trailing_zeros,
            leading_digits: facts.leading_digits,
            last_nonzero_digits: facts.last_nonzero_digits,
        }
    }
}

/// Exact facts about any number of the family, in one radix. All but the sign are those of its absolute value.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct FormulaEstimate {
    /// The radix of the digits.
    pub radix: Radix,
    /// Whether the number is below zero.
    pub is_negative: bool,
    /// The number of its digits. Zero has one.
    pub digits: Integer,
    /// The number of its binary digits. Zero has none.
    pub bits: Integer,
    /// The zeros that follow its last other digit.
    pub trailing_zeros: u64,
    /// The first digits, cut off and not rounded, or all if there are fewer.
    pub leading_digits: String,
    /// The last digits before the trailing zeros, or all if there are fewer.
    pub last_nonzero_digits: String,
}

/// The size of a number and its first and last `digits`. `None` asks for 20 and 10.
pub fn estimate(
    settings: &Settings,
    formula: &Formula,
    radix: Radix,
    digits: Option<u32>,
) -> Result<FormulaEstimate, Error> {
    let (first, last) = (digits.unwrap_or(20), digits.unwrap_or(10));
    let (head, tail) = settings.monitored(|monitor| {
        admit(formula, first)?;
        ends(settings, &formula.absolute(), radix, (first, last), monitor)
    })?;
    let written = |number: &Integer| number.to_string_radix(radix.value() as i32);
    let nonzero = Integer::from(&head.digits - tail.zeros).min(last.into()).to_usize_wrapping();
    Ok(FormulaEstimate {
        radix,
        is_negative: formula.is_negative(),
        trailing_zeros: tail.zeros,
        leading_digits: written(&head.leading),
        last_nonzero_digits: if formula.is_zero() {
            String::new()
        } else {
            format!("{:0>nonzero$}", written(&tail.last))
        },
        digits: head.digits,
        bits: head.bits,
    })
}

fn ends(
    settings: &Settings,
    formula: &Formula,
    radix: Radix,
    (first, last): (u32, u32),
    monitor: &Monitor,
) -> Result<(Head, Tail), Error> {
    let computed = || {
        let (cancel, memory_limit) = (settings.cancel.clone(), settings.memory_limit);
        let options = Settings { verify: Some(true), cancel, memory_limit, ..Settings::default() };
        options.evaluate(formula).map(|number| Head::of(&number, radix, first))
    };
    let is_small = formula.is_zero() || formula.bits() <= SMALL_BITS;
    let mut precision = 64 + first * (radix.value().ilog2() + 1);
    let (tail, mut ln) = match *formula.kind() {
        _ if formula.is_zero() => (Tail::default(), None),
        Kind::Primorial(n) => {
            primorial::sieve(n, radix, last, precision, monitor).map(|(tail, ln)| (tail, Some(ln)))?
        }
        _ => (Tail::of(formula, radix, last, monitor), None),
    };
    while !is_small && precision <= MOST_PRECISION {
        let ln = match (ln.take(), formula.kind()) {
            (Some(ln), _) => ln,
            (None, &Kind::Primorial(n)) => primorial::sieve(n, radix, last, precision, monitor)?.1,
            (None, _) => logarithm::of(formula, precision),
        };
        if let Some(head) = Head::around(&ln, precision, radix, first) {
            return Ok((head, tail));
        }
        precision *= 2;
    }
    Ok((computed()?, tail))
}

fn admit(formula: &Formula, digits: u32) -> Result<(), Error> {
    if !(1..=MOST_DIGITS).contains(&digits) {
        return Err(Error::Refused(format!("an estimate gives from 1 to {MOST_DIGITS} digits")));
    }
    factorium_core::check::ensure_room_for_arguments(formula)?;
    match formula.kind() {
        Kind::Binomial(binomial) if binomial.parts().0 >= Integer::from(10).pow(MOST_DIGITS_OF_K) => {
            Err(Error::Refused(format!("an estimate needs a K or an N − K below 10^{MOST_DIGITS_OF_K}")))
        }
        // The count of its zeros might not fit a word.
        Kind::Range(terms) if terms.count >= 1 << 63 => {
            Err(Error::Refused("an estimate needs a range of fewer than 2^63 numbers".to_owned()))
        }
        _ => formula.ensure_whole(),
    }
}
