//! Between the bytes of a number and its chunks, one to a lane.
//!
//! An *octet* of eight chunks of b bits is b bytes, and one or two vectors. Each of its two quads is read or written as four
//! words, from the first byte that starts within the quad. Every chunk then starts a few bits before its word.

use super::format::Format;
use crate::isa::{Floats, MOST_LANES, QUAD, lanes_of_mut};
use std::ops::Range;

/// The bytes of a word. An octet is read with the word before it, and may be written with less than a word after it.
pub const WORD: usize = 8;

/// Reads and writes the chunks of one format. Vectors are numbered from the start of an octet.
#[derive(Clone, Copy)]
pub struct Packer<F: Floats> {
    f: F,
    /// The bytes of an octet, and 2⁶⁴ over those, rounded up.
    pub len: usize,
    reciprocal: u64,
    /// For an even vector and for an odd one: the bits of each chunk before its word, and those after them but one.
    lags: [F::Vector; 2],
    rests: [F::Vector; 2],
}

impl<F: Floats> Packer<F> {
    /// The vectors in an octet.
    pub const VECTORS: usize = MOST_LANES / F::WIDTH;

    #[inline(always)]
    pub fn new(f: F, format: &Format) -> Self {
        let (bits, mut lags) = (format.bits as u64, [f.splat(0); 2]);
        for (parity, lags) in lags.iter_mut().enumerate() {
            let (mut lanes, mut quads) = (f.splat(0), f.splat(0));
            for i in 0..F::WIDTH {
                let chunk = (parity * F::WIDTH + i) % MOST_LANES;
                (lanes_of_mut(&mut lanes)[i], lanes_of_mut(&mut quads)[i]) =
                    ((chunk % QUAD) as u64, (chunk / QUAD) as u64);
            }
            *lags = f.plus(
                f.half_product(lanes, f.splat(64 - bits)),
                f.half_product(quads, f.splat(4 * (bits % 2))),
            );
        }
        let rests = [f.minus(f.splat(bits - 1), lags[0]), f.minus(f.splat(bits - 1), lags[1])];
        Self { f, len: format.bits, reciprocal: u64::MAX / bits + 1, lags, rests }
    }

    /// The bytes that reading or writing a vector touches.
    #[inline(always)]
    pub fn bytes_of(&self, vector: usize) -> Range<usize> {
        let start = (vector * F::WIDTH / QUAD * self.len).div_ceil(2);
        start..start + F::reach(self.len.div_ceil(2))
    }

    /// How many vectors so many bytes have room for, in whole octets and with all that those touch. It is exact below 2⁵⁸ bytes.
    #[inline(always)]
    pub fn whole_in(&self, bytes: usize) -> usize {
        let spare = self.bytes_of(Self::VECTORS - 1).end - self.len;
        Self::VECTORS * ((bytes.saturating_sub(spare) as u128 * u128::from(self.reciprocal)) >> 64) as usize
    }

    /// The chunks of a vector, with arbitrary bits above them, and the top bit of the chunk before each. It takes the
    /// vector's words, and those that start a word earlier.
    #[inline(always)]
    pub fn unpack(&self, vector: usize, [words, earlier]: [F::Vector; 2]) -> [F::Vector; 2] {
        let (f, lags) = (self.f, self.lags[vector % 2]);
        let below = f.shift_each_right(earlier, f.minus(f.splat(63), lags));
        [f.or(f.shift_each_left(words, lags), f.shift_right(below, 1)), f.and(below, f.splat(1))]
    }

    /// The words of a vector, whose quads may end in arbitrary bytes. `next` has the chunk after each, and any bits above it.
    #[inline(always)]
    pub fn pack(&self, vector: usize, chunks: F::Vector, next: F::Vector) -> F::Vector {
        let f = self.f;
        f.or(
            f.shift_each_right(chunks, self.lags[vector % 2]),
            f.shift_each_left(f.plus(next, next), self.rests[vector % 2]),
        )
    }
}

/// The bytes of `number` for one octet, from a word before byte `at` on, with zeros around the number.
pub fn padded(number: &[u8], at: usize) -> [u8; WORD * (MOST_LANES + 1)] {
    let mut padded = [0; _];
    let (source, target) =
        (number.get(at.saturating_sub(WORD)..).unwrap_or_default(), &mut padded[WORD.saturating_sub(at)..]);
    let len = source.len().min(target.len());
    target[..len].copy_from_slice(&source[..len]);
    padded
}
