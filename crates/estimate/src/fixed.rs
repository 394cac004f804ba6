//! Real numbers in fixed point: an integer that counts units of 2^−bits.
//!
//! Every operation rounds toward zero, by less than a unit. A series has fewer than 2¹⁵ terms, each off by a few units,
//! so its sum is off by less than 2¹⁸. A logarithm adds ln 2 once for each bit of its argument, of which there are fewer
//! than 2³⁸. So no function here is off by more than 2^[`ERROR_BITS`] units.

use rug::Integer;

pub const ERROR_BITS: u32 = 56;

pub struct FixedPoint {
    /// The bits after the point.
    pub bits: u32,
    pub ln_2: Integer,
}

impl FixedPoint {
    pub fn new(bits: u32) -> Self {
        let unfinished = Self { bits, ln_2: Integer::new() };
        Self { bits, ln_2: unfinished.odd_series(unfinished.one() / 3, 1) * 2 }
    }

    pub fn one(&self) -> Integer {
        Integer::from(1) << self.bits
    }

    /// The natural logarithm of a positive whole number, which is not in fixed point itself.
    pub fn ln(&self, number: &Integer) -> Integer {
        let exponent = bit_length(number) - 1;
        let mantissa = Integer::from(number >> (exponent as isize - self.bits as isize));
        // ln m = 2·artanh((m − 1)/(m + 1)), and that argument is below a third.
        let argument = ((&mantissa - self.one()) << self.bits) / (mantissa + self.one());
        self.odd_series(argument, 1) * 2 + &self.ln_2 * Integer::from(exponent)
    }

    /// eˣ, for an x from 0 to 4.
    pub fn exp(&self, x: &Integer) -> Integer {
        let term = |(term, k): &(Integer, u32)| Some(((Integer::from(term * x) >> self.bits) / k, k + 1));
        let terms = std::iter::successors(Some((self.one(), 1)), term);
        terms.map(|(term, _)| term).take_while(|term| *term != 0).sum()
    }

    /// π, by Machin's formula.
    pub fn pi(&self) -> Integer {
        self.odd_series(self.one() / 5, -1) * 16 - self.odd_series(self.one() / 239, -1) * 4
    }

    /// x ± x³/3 + x⁵/5 ± …, which is artanh x with a `sign` of 1, and arctan x with one of −1.
    fn odd_series(&self, x: Integer, sign: i32) -> Integer {
        let square = x.clone().square() >> self.bits;
        let powers =
            std::iter::successors(Some(x), |power| Some(Integer::from(power * &square) >> self.bits));
        powers
            .take_while(|power| *power != 0)
            .zip(0..)
            .map(|(power, k)| power * sign.pow(k) / (2 * k + 1))
            .sum()
    }
}

/// `Integer::significant_bits` stops at 2³².
pub fn bit_length(number: &Integer) -> usize {
    let limbs = number.as_limbs();
    limbs.last().map_or(0, |top| 64 * limbs.len() - top.leading_zeros() as usize)
}
