//! The digits of a printed number, and what may stand between them.

use super::{Verdict, trailer};
use crate::number::GROUP_MARKS;
use factorium_core::Radix;
use factorium_core::check::{Checker, Mismatch, TextCheck};
use factorium_core::primes::Formula;

const MOST_TRAILER_BYTES: usize = 4096;

pub struct Body {
    pub check: TextCheck,
    radix: Radix,
    /// Whether a prefix gave the number's radix.
    pub is_marked: bool,
    /// The comma or the point, if one of them groups the digits.
    grouping: Option<u8>,
    /// Whether a backslash has come since the last digit, so that a `>` may start the next line.
    is_continued: bool,
    has_digits: bool,
    line: u64,
    /// The bytes before the trailer.
    pub reach: usize,
    /// All from the first byte that is neither digit nor separator.
    trailer: Vec<u8>,
    digits: Vec<u8>,
}

fn is_digit(byte: u8, radix: u8) -> bool {
    (byte.wrapping_sub(b'0') < radix.min(10)) | ((byte | 0x20).wrapping_sub(b'a') < radix.saturating_sub(10))
}

/// A comma or a point groups digits if it comes twice, or stands where thousands end. In `7.20` it starts a fraction.
fn grouping(start: &[u8], radix: u8) -> Option<u8> {
    let solid = start.iter().take(1024).filter(|&&byte| !byte.is_ascii_whitespace() && byte != b'\\');
    let solid = Vec::from_iter(solid.copied());
    match solid.chunk_by(|&a, &b| is_digit(a, radix) == is_digit(b, radix)).collect::<Vec<&[u8]>>()[..] {
        [_, &[mark @ (b',' | b'.')], _, &[again], _, ..] if again == mark => Some(mark),
        [first, &[mark @ (b',' | b'.')], [_, _, _], ..] if first.len() <= 3 && first[0] != b'0' => Some(mark),
        _ => None,
    }
}

impl Body {
    /// A reader for the number that begins with `start`, on the given line.
    pub fn new(start: &[u8], radix: Radix, is_marked: bool, line: u64) -> Self {
        Self {
            check: TextCheck::new(Checker::random(), radix),
            radix,
            is_marked,
            grouping: grouping(start, radix.value() as u8),
            is_continued: false,
            has_digits: false,
            line,
            reach: 0,
            trailer: Vec::new(),
            digits: Vec::new(),
        }
    }

    pub fn feed(&mut self, text: &[u8]) -> Result<(), Mismatch> {
        let radix = self.radix.value() as u8;
        // Most pieces are digits throughout, which this takes without a branch.
        let is_plain = |part: &[u8]| part.iter().fold(true, |all, &byte| all & is_digit(byte, radix));
        if self.trailer.is_empty() && !text.is_empty() && text.chunks(4096).all(is_plain) {
            (self.has_digits, self.is_continued, self.reach) = (true, false, self.reach + text.len());
            return self.check.feed(text);
        }
        self.digits.clear();
        for &byte in text {
            self.reach += usize::from(self.trailer.is_empty());
            match byte {
                _ if !self.trailer.is_empty() => self.trail(byte)?,
                _ if is_digit(byte, radix) => {
                    self.digits.push(byte);
                    self.is_continued = false;
                }
                b'\n' => self.line += 1,
                b'\\' => self.is_continued = true,
                b'>' if self.is_continued => (),
                b' ' | b'\t' | b'\r' | b'\x0c' | b'_' | b'\'' => (),
                _ if self.grouping == Some(byte) => (),
                _ => self.trailer.push(byte),
            }
        }
        self.has_digits |= !self.digits.is_empty();
        self.check.feed(&self.digits)
    }

    /// A table's rule or a fraction of zeros may be as long as the number, so such runs are cut short.
    fn trail(&mut self, byte: u8) -> Result<(), Mismatch> {
        self.trailer.push(byte);
        let cut = match self.trailer[..] {
            [.., b'\\', b'\n'] => 2,
            [.., b'\\', b'\r', b'\n'] => 3,
            _ if b" -=0\n".contains(&byte) && self.trailer.ends_with(&[byte; 5]) => 1,
            _ if self.trailer.ends_with("──".as_bytes()) => "─".len(),
            _ => 0,
        };
        self.trailer.truncate(self.trailer.len() - cut);
        // A separator of several bytes looks like the start of a trailer until it is whole.
        if GROUP_MARKS.iter().any(|mark| self.trailer == mark.encode_utf8(&mut [0; 4]).as_bytes()) {
            self.trailer.clear();
        }
        if self.trailer.len() > MOST_TRAILER_BYTES { Err(self.stray()) } else { Ok(()) }
    }

    fn stray(&self) -> Mismatch {
        Mismatch::Character { byte: self.trailer[0], line: self.line, radix: self.radix }
    }

    /// Judges what followed the digits, once the text has ended.
    pub fn close(&self) -> Result<(), Mismatch> {
        let is_clean = self.trailer.is_empty()
            || self.has_digits && trailer::is_harmless(&String::from_utf8_lossy(&self.trailer), self.reach);
        if is_clean { Ok(()) } else { Err(self.stray()) }
    }

    pub fn compare(self, formula: &Formula) -> Verdict {
        // `720.000` is a whole number in two ways. That matters only if one of them is right.
        if let (Some(b'.'), Radix::Decimal, [whole @ .., b'0', b'0', b'0']) =
            (self.grouping, self.radix, &self.digits[..])
            && self.reach < 64
            && let Some(number @ 1..1000) =
                str::from_utf8(whole).ok().and_then(|whole| whole.parse::<u16>().ok())
        {
            let is_right = |digits: &[u8]| {
                let mut check = TextCheck::new(Checker::random(), self.radix);
                check.feed(digits).and_then(|()| check.finish(formula)).is_ok()
            };
            if is_right(whole) || is_right(&self.digits) {
                return Err(Mismatch::Ambiguous(number));
            }
        }
        self.check.finish(formula).map(|digits| (self.radix, digits))
    }
}
