//! Turns limbs into text, on all threads, when their base is a power of the radix.

use super::Radix;
use crate::tuning::{TEXT_TASK_LIMBS, TEXT_TASKS_PER_THREAD};
use bytemuck::{cast_slice, cast_slice_mut};
use factorium_mul::{Monitor, Multiplier, map_pages};
use factorium_system::parallel;
use factorium_system::parallel::in_parallel;
use std::io::{self, Write};

const ZEROS: u64 = u64::from_ne_bytes([b'0'; 8]);
/// Limbs that go through each step together.
const BATCH: usize = 64;

/// Each step splits every field in two, in a loop simple enough to become vector instructions.
#[inline(always)]
fn fill_decimal(limbs: &[u64], text: &mut [u8]) {
    let (mut firsts, mut eights) = ([0u8; BATCH], [0u64; 2 * BATCH]);
    for (limbs, text) in limbs.rchunks(BATCH).zip(text.as_chunks_mut::<18>().0.chunks_mut(BATCH)) {
        for ((&limb, first), eights) in limbs.iter().rev().zip(&mut firsts).zip(eights.as_chunks_mut().0) {
            let (ten, two) = (limb / 100_000_000, limb / 10u64.pow(16));
            (*first, *eights) = (two as u8, [ten - two * 100_000_000, limb - ten * 100_000_000]);
        }
        let firsts = firsts.map(|first| two_digits(first.into()));
        let eights = &mut eights[..2 * limbs.len()];
        for field in eights.iter_mut() {
            let high = (u64::from(*field as u32) * 109_951_163) >> 40;
            *field = joined::<32>(high, *field - high * 10_000);
        }
        for field in cast_slice_mut::<u64, u32>(eights) {
            let high = (*field * 10_486) >> 20;
            *field = joined::<16>(high.into(), (*field - high * 100).into()) as u32;
        }
        for field in cast_slice_mut::<u64, u16>(eights) {
            *field = two_digits(*field);
        }
        for ((text, first), digits) in text.iter_mut().zip(&firsts).zip(cast_slice::<u64, [u8; 16]>(eights)) {
            text[..2].copy_from_slice(&first.to_ne_bytes());
            text[2..].copy_from_slice(digits);
        }
    }
}

#[inline(always)]
fn two_digits(field: u16) -> u16 {
    let high = (field * 103) >> 10;
    (joined::<8>(high.into(), (field - high * 10).into()) | ZEROS) as u16
}

/// Two fields of `BITS` each, of which `first` comes first in memory.
#[inline(always)]
fn joined<const BITS: u32>(first: u64, second: u64) -> u64 {
    if cfg!(target_endian = "little") { first | second << BITS } else { first << BITS | second }
}

/// Two digits from each byte.
#[inline(always)]
fn fill_hexadecimal(limbs: &[u64], text: &mut [u8]) {
    let (mut reversed, digit) =
        ([0u64; BATCH], |nibble: u8| nibble + if nibble < 10 { b'0' } else { b'a' - 10 });
    for (limbs, text) in limbs.rchunks(BATCH).zip(text.chunks_mut(16 * BATCH)) {
        reversed.iter_mut().zip(limbs.iter().rev()).for_each(|(target, limb)| *target = limb.to_be());
        for (pair, &byte) in text.as_chunks_mut().0.iter_mut().zip(cast_slice::<u64, u8>(&reversed)) {
            *pair = [digit(byte >> 4), digit(byte & 15)];
        }
    }
}

/// Each limb becomes a binary fraction of its base, rounded up, and each product by the radix lifts one digit
/// out of that. The rounding is below 2⁻⁶⁴ and a limb's last digit is worth 2⁻⁴⁸ or more, so none is changed.
fn fill_numeral(radix: Radix, limbs: &[u64], text: &mut [u8]) {
    let base = radix.limb_base();
    for (&limb, text) in limbs.iter().rev().zip(text.chunks_mut(radix.digits_per_limb())) {
        let mut fraction = ((u128::from(limb) << 64) / base) as u64 + 1;
        for byte in text {
            let (rest, digit) = fraction.carrying_mul(radix.value(), 0);
            (fraction, *byte) = (rest, digit as u8 + if digit < 10 { b'0' } else { b'a' - 10 });
        }
    }
}

/// Writes every digit of `limbs`, most significant first.
fn fill(multiplier: Multiplier, radix: Radix, limbs: &[u64], text: &mut [u8]) {
    factorium_mul::vectorised!(limbs_to_text, multiplier, || match radix {
        Radix::Decimal => fill_decimal(limbs, text),
        Radix::Hexadecimal => fill_hexadecimal(limbs, text),
        _ => fill_numeral(radix, limbs, text),
    });
}

/// A number whose limbs are whole digits, followed by zeros.
pub struct Digits<'a> {
    radix: Radix,
    /// The digits of the top limb, which alone is not padded.
    head: String,
    body: &'a [u64],
    zeros: u64,
    multiplier: Multiplier,
}

impl<'a> Digits<'a> {
    /// The digits of `limbs`, least significant first, followed by so many `zeros`.
    pub fn new(radix: Radix, limbs: &'a [u64], zeros: u64) -> Self {
        let (top, body) = limbs.split_last().unwrap_or((&0, &[]));
        let head = match radix {
            Radix::Decimal => top.to_string(),
            Radix::Hexadecimal => format!("{top:x}"),
            _ => rug::Integer::from(*top).to_string_radix(radix.value() as i32),
        };
        Self { radix, head, body, zeros, multiplier: Multiplier::best() }
    }

    /// Makes the text with the instructions of this multiplier's path.
    pub fn by(self, multiplier: Multiplier) -> Self {
        Self { multiplier, ..self }
    }

    fn fill(&self, limbs: &[u64], text: &mut [u8]) {
        let pieces = text.chunks_mut(TEXT_TASK_LIMBS * self.radix.digits_per_limb());
        in_parallel(limbs.rchunks(TEXT_TASK_LIMBS).zip(pieces), |(limbs, text)| {
            fill(self.multiplier, self.radix, limbs, text)
        });
    }

    /// The whole text.
    pub fn to_vec(&self) -> Vec<u8> {
        let body_len = self.body.len() * self.radix.digits_per_limb();
        let mut text = vec![0; self.head.len() + body_len + self.zeros as usize];
        map_pages(&mut text, 0, Monitor::NONE);
        let (head, rest) = text.split_at_mut(self.head.len());
        let (body, zeros) = rest.split_at_mut(body_len);
        head.copy_from_slice(self.head.as_bytes());
        self.fill(self.body, body);
        zeros.fill(b'0');
        text
    }

    /// Streams the text. The other threads make the next batch of it while this one writes.
    pub fn write(&self, mut out: impl Write) -> io::Result<()> {
        self.write_to(&mut out)
    }

    pub(super) fn write_to(&self, out: &mut dyn Write) -> io::Result<()> {
        out.write_all(self.head.as_bytes())?;
        let (mut made, mut next) = (Vec::new(), Vec::new());
        for limbs in self.body.rchunks(parallel::threads() * TEXT_TASKS_PER_THREAD * TEXT_TASK_LIMBS) {
            let mut make = || {
                next.resize(limbs.len() * self.radix.digits_per_limb(), 0);
                self.fill(limbs, &mut next);
            };
            if parallel::threads() == 1 {
                make();
                out.write_all(&next)?;
            } else {
                if made.is_empty() {
                    make()
                } else {
                    parallel::beside(|| out.write_all(&made), make)?
                }
                std::mem::swap(&mut made, &mut next);
            }
        }
        out.write_all(&made)?;
        let (zeros, mut left) = (vec![b'0'; self.zeros.min(1 << 16) as usize], self.zeros as usize);
        while left > 0 {
            out.write_all(&zeros[..left.min(zeros.len())])?;
            left = left.saturating_sub(zeros.len());
        }
        Ok(())
    }
}

/// The digits of a number that is written in pieces.
mod pieces {
    use super::{Digits, Multiplier, Radix};
    use std::convert::Infallible;
    use std::ops::Range;

    impl<'a> Digits<'a> {
        /// A later piece of a number, with all its leading zeros.
        pub fn padded(radix: Radix, body: &'a [u64], zeros: u64) -> Self {
            Self { radix, head: String::new(), body, zeros, multiplier: Multiplier::best() }
        }

        /// The number of digits.
        pub fn count(&self) -> u64 {
            (self.head.len() + self.body.len() * self.radix.digits_per_limb()) as u64 + self.zeros
        }

        /// Some of the digits, counted from the first.
        pub fn range(&self, range: Range<u64>) -> Vec<u8> {
            let head = self.head.len() as u64;
            let (rest, count) =
                (range.start.saturating_sub(head)..range.end.saturating_sub(head), self.count() - head);
            let limbs = |limbs: Range<usize>| Ok::<&[u64], Infallible>(&self.body[limbs]);
            let Ok(mut text) =
                Digits::range_of(self.multiplier, self.radix, (count, self.zeros), rest, limbs);
            text.splice(..0, self.head.bytes().take(range.end as usize).skip(range.start as usize));
            text
        }

        /// A range of the digits of a number of `count` digits, the `zeros` after its limbs included. `read` gives a range of those limbs.
        pub fn range_of<L: AsRef<[u64]>, E>(
            multiplier: Multiplier,
            radix: Radix,
            (count, zeros): (u64, u64),
            range: Range<u64>,
            read: impl FnOnce(Range<usize>) -> Result<L, E>,
        ) -> Result<Vec<u8>, E> {
            // The places of the range's two ends, counted from the lowest digit of the limbs.
            let [top, bottom] =
                [range.start, range.end].map(|digit| (count - zeros).saturating_sub(digit) as usize);
            let each = radix.digits_per_limb();
            let limbs = read(bottom / each..top.div_ceil(each))?;
            Ok(Digits::padded(radix, limbs.as_ref(), 0).by(multiplier).between(
                top,
                bottom,
                range.end - range.start,
            ))
        }

        /// The digits from place `top` down to place `bottom`, whose limbs these are, and then zeros up to `len`.
        fn between(&self, top: usize, bottom: usize, len: u64) -> Vec<u8> {
            let (mut text, each) = (self.to_vec(), self.radix.digits_per_limb());
            text.drain(..top.next_multiple_of(each) - top);
            text.truncate(top - bottom);
            text.resize(len as usize, b'0');
            text
        }
    }
}
