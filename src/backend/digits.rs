//! Turns limbs into text, on all threads, when their base is a power of the radix.

use super::Radix;
use crate::ntt::{in_parallel, map_pages};
use crate::tuning::{TEXT_BATCH_LIMBS, TEXT_TASK_LIMBS};
use std::io::{self, Write};

const ZEROS: u64 = u64::from_ne_bytes([b'0'; 8]);

/// Eight decimal digits. Each step splits every field of a word in two with one multiplication.
#[inline(always)]
fn eight_decimal(value: u64) -> [u8; 8] {
    let fours = (value / 10_000) | (value % 10_000) << 32;
    let high = ((fours * 10_486) >> 20) & 0x7f_0000_007f;
    let twos = high | (fours - high * 100) << 16;
    let high = ((twos * 103) >> 10) & 0x000f_000f_000f_000f;
    (high | (twos - high * 10) << 8 | ZEROS).to_le_bytes()
}

/// Eight hexadecimal digits: spreads the nibbles over the bytes, and lifts those past 9 to letters.
#[inline(always)]
fn eight_hexadecimal(value: u32) -> [u8; 8] {
    let mut spread = u64::from(value);
    spread = (spread | spread << 16) & 0x0000_ffff_0000_ffff;
    spread = (spread | spread << 8) & 0x00ff_00ff_00ff_00ff;
    spread = (spread | spread << 4) & 0x0f0f_0f0f_0f0f_0f0f;
    let letters = ((spread + 0x0606_0606_0606_0606) >> 4) & 0x0101_0101_0101_0101;
    (spread + ZEROS + letters * u64::from(b'a' - b'0' - 10)).to_be_bytes()
}

/// Writes every digit of `limbs`, most significant first.
fn fill(radix: Radix, limbs: &[u64], text: &mut [u8]) {
    let limbs = limbs.iter().rev();
    match radix {
        Radix::Decimal => {
            for (&limb, text) in limbs.zip(text.as_chunks_mut::<18>().0) {
                let (ten, last) = (limb / 100_000_000, limb % 100_000_000);
                let (first, middle) = ((ten / 100_000_000) as u8, ten % 100_000_000);
                text[..2].copy_from_slice(&[b'0' + first / 10, b'0' + first % 10]);
                text[2..10].copy_from_slice(&eight_decimal(middle));
                text[10..].copy_from_slice(&eight_decimal(last));
            }
        }
        Radix::Hexadecimal => {
            for (&limb, text) in limbs.zip(text.as_chunks_mut::<16>().0) {
                text[..8].copy_from_slice(&eight_hexadecimal((limb >> 32) as u32));
                text[8..].copy_from_slice(&eight_hexadecimal(limb as u32));
            }
        }
    }
}

/// A number whose limbs are whole digits, followed by zeros.
pub struct Digits<'a> {
    radix: Radix,
    /// The digits of the top limb, which alone is not padded.
    head: String,
    body: &'a [u64],
    zeros: u64,
}

impl<'a> Digits<'a> {
    pub fn new(radix: Radix, limbs: &'a [u64], zeros: u64) -> Self {
        let (top, body) = limbs.split_last().unwrap_or((&0, &[]));
        let head = match radix {
            Radix::Decimal => top.to_string(),
            Radix::Hexadecimal => format!("{top:x}"),
        };
        Self { radix, head, body, zeros }
    }

    /// A later part of a number, with all its leading zeros.
    pub fn padded(radix: Radix, body: &'a [u64], zeros: u64) -> Self {
        Self { radix, head: String::new(), body, zeros }
    }

    fn fill(&self, limbs: &[u64], text: &mut [u8]) {
        let pieces = text.chunks_mut(TEXT_TASK_LIMBS * self.radix.digits_per_limb());
        in_parallel(limbs.rchunks(TEXT_TASK_LIMBS).zip(pieces), |(limbs, text)| {
            fill(self.radix, limbs, text)
        });
    }

    pub fn to_vec(&self) -> Vec<u8> {
        let body_len = self.body.len() * self.radix.digits_per_limb();
        let mut text = vec![0; self.head.len() + body_len + self.zeros as usize];
        map_pages(&mut text, 0);
        let (head, rest) = text.split_at_mut(self.head.len());
        let (body, zeros) = rest.split_at_mut(body_len);
        head.copy_from_slice(self.head.as_bytes());
        self.fill(self.body, body);
        zeros.fill(b'0');
        text
    }

    /// Streams the text, holding only one batch of it at a time.
    pub fn write(&self, mut out: impl Write) -> io::Result<()> {
        out.write_all(self.head.as_bytes())?;
        let mut text = Vec::new();
        for limbs in self.body.rchunks(TEXT_BATCH_LIMBS) {
            text.resize(limbs.len() * self.radix.digits_per_limb(), 0);
            self.fill(limbs, &mut text);
            out.write_all(&text)?;
        }
        let (zeros, mut left) = (vec![b'0'; self.zeros.min(1 << 20) as usize], self.zeros as usize);
        while left > 0 {
            out.write_all(&zeros[..left.min(zeros.len())])?;
            left = left.saturating_sub(zeros.len());
        }
        Ok(())
    }
}
