//! Checks a stream of digits against a number of the family, holding only one piece of it at a time.

use super::digits::{digit_value, read_digits};
use super::{Checker, Residues};
use crate::backend::Radix;
use crate::primes::Formula;
use factorium_mul::Monitor;

/// More than any file has.
const MOST_DIGITS: u128 = 1 << 56;
/// A text may have so many bytes beside its number, and so many for each of its digits.
const SPARE_BYTES: u128 = 16 << 20;
const BYTES_PER_DIGIT: u128 = 32;

/// Why a text is not the number.
#[derive(Debug, PartialEq, Eq, thiserror::Error)]
pub enum Mismatch {
    #[error("line {line} has `{}`, which is not a base-{radix} digit", byte.escape_ascii())]
    Character { byte: u8, line: u64, radix: Radix },
    #[error("it has no digits")]
    Empty,
    #[error("it has {found} digits, where there should be {} in base {radix}", about(*expected))]
    Length { found: u64, expected: u128, radix: Radix },
    #[error("it goes on for too long, where there should be {} digits in base {radix}", about(*expected))]
    Endless { expected: u128, radix: Radix },
    #[error("there should be {} digits, which is more than any file holds", about(*.0))]
    Beyond(u128),
    #[error(
        "`{0}.000` is ambiguous: it may be `{0}000`, or `{0}` with a fraction of zeros; write it in one of those ways"
    )]
    Ambiguous(u16),
    #[error("it says that it is {0}!")]
    Label(u64),
    #[error("it has no minus sign")]
    Sign,
    #[error("{0}")]
    Part(String),
    #[error("its digits differ")]
    Digits,
    #[error("its digits differ, unless they are in base {0}; so few need `--radix {0}` to be read that way")]
    Unusual(Radix),
}

fn about(count: u128) -> String {
    if count == u128::MAX { "more than 10^38".to_owned() } else { format!("about {count}") }
}

/// Takes a number's text in pieces. White space may stand anywhere, and letters in either case.
pub struct TextCheck {
    checker: Checker,
    radix: Radix,
    residues: Residues,
    /// The digits so far, not counting leading zeros.
    significant: u64,
    any_digit: bool,
    line: u64,
    values: Vec<u8>,
}

impl TextCheck {
    /// A check that has been fed no text.
    pub fn new(checker: Checker, radix: Radix) -> Self {
        Self {
            checker,
            radix,
            residues: [0; 2],
            significant: 0,
            any_digit: false,
            line: 1,
            values: Vec::new(),
        }
    }

    /// Takes the next piece of the text.
    pub fn feed(&mut self, text: &[u8]) -> Result<(), Mismatch> {
        self.read_values(text)?;
        let zeros = if self.significant == 0 {
            self.values.iter().take_while(|&&digit| digit == 0).count()
        } else {
            0
        };
        self.any_digit |= !self.values.is_empty();
        self.significant += (self.values.len() - zeros) as u64;
        self.residues = self.checker.followed_by(self.residues, &self.values, self.radix);
        Ok(())
    }

    /// This check, as if it had been fed so many digits, which have these residues.
    pub fn after(self, digits: u64, residues: Residues) -> Self {
        Self { residues, significant: digits, any_digit: digits > 0, ..self }
    }

    fn read_values(&mut self, text: &[u8]) -> Result<(), Mismatch> {
        // Most pieces are digits throughout.
        if read_digits(text, self.radix, &mut self.values) {
            return Ok(());
        }
        let radix = self.radix.value() as u8;
        self.values.clear();
        for &byte in text {
            if digit_value(byte) < radix {
                self.values.push(digit_value(byte));
            } else if byte.is_ascii_whitespace() {
                self.line += u64::from(byte == b'\n');
            } else {
                return Err(Mismatch::Character { byte, line: self.line, radix: self.radix });
            }
        }
        Ok(())
    }

    /// About how many digits the number has, and by how many that may be off.
    fn expected_digits(&self, formula: &Formula) -> (u128, u128) {
        let digits = |bits: f64| (bits / (self.radix.value() as f64).log2()) as u128;
        (digits(formula.bits()).saturating_add(1), digits(2.0 * formula.bits_in_doubt()).saturating_add(1))
    }

    /// Stops a text that goes on after so many `bytes`, and that can no longer be the number.
    pub fn ensure_in_reach(&self, formula: &Formula, bytes: u64) -> Result<(), Mismatch> {
        let (expected, doubt) = self.expected_digits(formula);
        if expected > MOST_DIGITS {
            return Err(Mismatch::Beyond(expected));
        }
        // Zeros in front, white space and a table's rules are no digits, and have a limit of their own.
        let most_bytes = SPARE_BYTES + BYTES_PER_DIGIT * expected;
        if u128::from(self.significant) > expected.saturating_add(doubt) || u128::from(bytes) > most_bytes {
            return Err(Mismatch::Endless { expected, radix: self.radix });
        }
        Ok(())
    }

    /// Compares the text with the number. The length comes first, so a huge n costs nothing.
    pub fn finish(self, formula: &Formula) -> Result<u64, Mismatch> {
        let (expected, doubt) = self.expected_digits(formula);
        if !self.any_digit {
            Err(Mismatch::Empty)
        } else if expected > MOST_DIGITS || expected.abs_diff(self.significant.into()) > doubt {
            Err(Mismatch::Length { found: self.significant, expected, radix: self.radix })
        } else if self.checker.expected(formula, Monitor::NONE) != self.residues {
            Err(Mismatch::Digits)
        } else {
            Ok(self.significant.max(1))
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn check(n: u64, radix: Radix, text: &[u8], piece: usize) -> Result<u64, Mismatch> {
        let mut check = TextCheck::new(Checker::random(), radix);
        text.chunks(piece).try_for_each(|piece| check.feed(piece))?;
        check.finish(&Formula::factorial(n))
    }

    #[test]
    fn every_changed_digit_is_caught_wherever_the_pieces_end() {
        for radix in [Radix::Decimal, Radix::Hexadecimal, Radix::Base36] {
            let text = rug::Integer::from(rug::Integer::factorial(100)).to_string_radix(radix.value() as i32);
            for (i, digit) in text.bytes().enumerate() {
                assert_eq!(check(100, radix, text.as_bytes(), i + 1), Ok(text.len() as u64));
                let mut changed = text.clone().into_bytes();
                changed[i] = if digit == b'7' { b'8' } else { b'7' };
                assert_eq!(check(100, radix, &changed, 37), Err(Mismatch::Digits));
            }
        }
    }

    #[test]
    fn only_digits_and_white_space_pass() {
        assert_eq!(check(10, Radix::Hexadecimal, b" 0037\r\n5F00\n", 3), Ok(6));
        assert_eq!(check(1, Radix::Decimal, b" \n", 9), Err(Mismatch::Empty));
        for byte in (0..=255u8).filter(|byte| !byte.is_ascii_hexdigit() && !byte.is_ascii_whitespace()) {
            let radix = Radix::Hexadecimal;
            assert_eq!(
                check(3, radix, &[b'6', b'\n', byte], 9),
                Err(Mismatch::Character { byte, line: 2, radix })
            );
        }
        assert!(matches!(check(3, Radix::Decimal, b"a", 9), Err(Mismatch::Character { .. })));
        assert!(matches!(check(u64::MAX, Radix::Decimal, b"6", 9), Err(Mismatch::Length { .. })));
    }
}
