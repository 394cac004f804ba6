//! How long a number is, and how it begins.

use super::fixed::bit_length;
use super::logarithm::Logarithm;
use factorium_core::Radix;
use factorium_core::primes::log2;
use rug::Integer;
use rug::ops::Pow;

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
        if *number == 0 {
            return Self { digits: 1.into(), bits: 0.into(), leading: 0.into() };
        }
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
        Self { digits: (dropped + len).into(), bits: bit_length(number).into(), leading }
    }

    /// The head of every number whose natural logarithm is within 2^−`precision` of `ln`, if they all have the same.
    /// They have `count` digits or more.
    pub fn around(ln: &Logarithm, precision: u32, radix: Radix, count: u32) -> Option<Self> {
        let (format, ln_radix) = (&ln.format, ln.format.ln(&radix.value().into()));
        let at = |ln: Integer| {
            let (digits, fraction) = ln.clone().div_rem(ln_radix.clone());
            let leading = format.exp(&fraction) * Integer::from(radix.value()).pow(count - 1);
            Self { digits: digits + 1, bits: ln / &format.ln_2 + 1, leading: leading >> format.bits }
        };
        // Doubling the distance covers the rounding of these steps, which is within the guard bits.
        let error = format.one() >> (precision - 1);
        let above = at(ln.value.clone() + &error);
        (at(&ln.value - error) == above).then_some(above)
    }
}
