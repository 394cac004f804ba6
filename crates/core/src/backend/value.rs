//! A finished number, in the form its backend left it, and the ways to its digits.

use super::digits::Digits;
use super::schoolbook::{self, Limbs};
use super::{Decimal, DecimalNtt, Import, Numeral, Radix};
use factorium_mul::{Monitor, Multiplier};
use rug::Integer;
use rug::integer::Order;
use std::io::{self, Write};

/// Gives any range of a number's digits, counted from the first.
type DigitRanges<'a> = &'a (dyn Fn(std::ops::Range<u64>) -> Vec<u8> + Sync + 'a);

/// A finished number. Each backend makes its own digits, so that a timing of digits is a timing of that backend.
pub enum Value {
    Schoolbook(Limbs),
    Gmp(Integer),
    /// Binary limbs. The multiplier uses only the NTT, as nothing would check a conversion.
    Binary(Integer, Multiplier),
    /// Decimal limbs, which are only ever computed for decimal digits.
    Decimal(Decimal, Multiplier),
    /// Limbs of another radix, which are only ever computed for its digits.
    Numeral(Numeral, Multiplier),
}

impl Value {
    /// The number as GMP's integer.
    pub fn into_integer(self) -> Integer {
        match self {
            Self::Schoolbook(limbs) => Integer::from_digits(&limbs, Order::Lsf),
            Self::Gmp(integer) | Self::Binary(integer, _) => integer,
            Self::Decimal(..) => {
                Integer::parse(self.digits(Radix::Decimal)).expect("digits are a number").into()
            }
            Self::Numeral(Numeral { radix, .. }, _) => {
                Integer::parse_radix(self.digits(radix), radix.value() as i32)
                    .expect("digits are a number")
                    .into()
            }
        }
    }

    /// This number, in limbs of whole digits if the `ntt` backend is to write it.
    pub fn converted_for(self, radix: Radix, monitor: &Monitor) -> Self {
        match (&self, radix) {
            (Self::Binary(integer, multiplier), Radix::Decimal) => {
                Self::Decimal(DecimalNtt::new(*multiplier, monitor).import(integer.as_limbs()), *multiplier)
            }
            (Self::Binary(integer, multiplier), _) if radix != Radix::Hexadecimal => {
                Self::Numeral(Numeral::of(integer.as_limbs(), radix, *multiplier, monitor), *multiplier)
            }
            _ => self,
        }
    }

    /// The limbs, if they are whole digits of `radix` as they are.
    fn as_digits(&self, radix: Radix) -> Option<Digits<'_>> {
        match (self, radix) {
            (Self::Binary(integer, by), Radix::Hexadecimal) => {
                Some(Digits::new(radix, integer.as_limbs(), 0).by(*by))
            }
            (Self::Decimal(decimal, by), Radix::Decimal) => {
                Some(Digits::new(radix, &decimal.limbs, decimal.zeros).by(*by))
            }
            (Self::Numeral(numeral, by), _) if numeral.radix == radix => {
                Some(Digits::new(radix, &numeral.limbs, 0).by(*by))
            }
            _ => None,
        }
    }

    /// All the digits, in memory.
    pub fn digits(self, radix: Radix) -> Vec<u8> {
        let value = self.converted_for(radix, Monitor::NONE);
        match (value.as_digits(radix), &value, radix) {
            (Some(digits), _, _) => digits.to_vec(),
            (_, Self::Schoolbook(limbs), Radix::Decimal) => schoolbook::decimal_digits(limbs),
            _ => value.into_integer().to_string_radix(radix.value() as i32).into_bytes(),
        }
    }

    /// Gives `take` the count of the digits, and a way to any range of them.
    pub fn with_digits<T>(self, radix: Radix, take: impl FnOnce(u64, DigitRanges) -> T) -> T {
        let (mut take, mut taken) = (Some(take), None);
        self.lend_digits(radix, &mut |count, ranges| taken = take.take().map(|take| take(count, ranges)));
        taken.expect("the digits are lent once")
    }

    fn lend_digits(self, radix: Radix, take: &mut dyn FnMut(u64, DigitRanges)) {
        let value = self.converted_for(radix, Monitor::NONE);
        if let Some(digits) = value.as_digits(radix) {
            return take(digits.count(), &|range| digits.range(range));
        }
        let text = value.digits(radix);
        take(text.len() as u64, &|range| text[range.start as usize..range.end as usize].to_vec())
    }

    /// Writes the digits. The `ntt` backend streams them.
    pub fn write(self, radix: Radix, mut out: impl Write) -> io::Result<()> {
        self.write_to(radix, &mut out)
    }

    fn write_to(self, radix: Radix, out: &mut dyn Write) -> io::Result<()> {
        let value = self.converted_for(radix, Monitor::NONE);
        match value.as_digits(radix) {
            Some(digits) => digits.write_to(out),
            None => out.write_all(&value.digits(radix)),
        }
    }
}
