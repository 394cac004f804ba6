//! How long a number is, and how it begins.

use factorium_core::Radix;
use factorium_core::primes::log2;
use rug::float::Round;
use rug::ops::{AddAssignRound, DivAssignRound, Pow, PowAssignRound};
use rug::{Float, Integer};

#[derive(PartialEq)]
pub struct Head {
    pub digits: Integer,
    pub bits: Integer,
    /// The first digits, as a number.
    pub leading: Integer,
}

impl Head {
    /// The head, with the first `count` digits of a number that is not negative.
    pub fn of(number: &Integer, radix: Radix, count: u32) -> Self {
        let Some(top) = number.as_limbs().last() else {
            return Self { digits: 1.into(), bits: 0.into(), leading: 0.into() };
        };
        let bits = 64 * number.as_limbs().len() - top.leading_zeros() as usize;
        // This leaves a few digits more than are wanted.
        let dropped =
            ((log2(number) / (radix.value() as f64).log2()) as u64).saturating_sub(u64::from(count) + 1);
        let power = |exponent: u64| {
            let base = Integer::from(radix.value());
            base.clone().pow((exponent >> 16) as u32).pow(1 << 16) * base.pow(exponent as u32 & 0xffff)
        };
        let leading = number / power(dropped);
        let len = leading.to_string_radix(radix.value() as i32).len() as u64;
        let leading = leading / power(len.saturating_sub(count.into()));
        Self { digits: (dropped + len).into(), bits: bits.into(), leading }
    }

    /// The head of every number whose natural logarithm is within 2^−`precision` of `ln`, if they all have the same.
    /// They have `count` digits or more.
    pub fn around(ln: &Float, precision: u32, radix: Radix, count: u32) -> Option<Self> {
        let error = Float::with_val(2, 1) >> precision;
        let bound = |error: Float, toward: Round, away: Round| {
            let mut ln = ln.clone();
            ln.add_assign_round(error, toward);
            let log = |base: u64| {
                let (mut log, mut ln_base) = (ln.clone(), Float::with_val(ln.prec(), base));
                ln_base.ln_round(away);
                log.div_assign_round(ln_base, toward);
                log
            };
            let floor = |x: &Float| x.to_integer_round(Round::Down).map(|(floor, _)| floor);
            let (digits, mut leading) = (log(radix.value()), Float::with_val(ln.prec(), radix.value()));
            let mut exponent = digits.clone().fract();
            exponent.add_assign_round(count - 1, toward);
            leading.pow_assign_round(exponent, toward);
            Some(Self { digits: floor(&digits)? + 1, bits: floor(&log(2))? + 1, leading: floor(&leading)? })
        };
        let above = bound(error.clone(), Round::Up, Round::Down)?;
        bound(-error, Round::Down, Round::Up).filter(|below| *below == above)
    }
}
