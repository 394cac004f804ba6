//! From chunks to balanced digits, a vector at a time.
//!
//! A *balanced* digit lies within half its base of zero. The terms of a coefficient then mostly cancel, and it
//! grows only as the root of their number. A chunk of half the base or more lends one unit to the next chunk, whose
//! own digits do not wait for it.

use super::complex::Complex;
use super::format::Format;
use super::packing::{BATCH, chunk_before, unpack};
use crate::isa::{Floats, LANES};
use std::mem::MaybeUninit;

/// Adding this rounds a value within ±2⁵¹ to an integer.
pub const TO_INTEGER: f64 = (3u64 << 51) as f64;
/// The bits of a chunk beyond the 52 that an `f64` takes at once.
const LOW_BITS: u32 = 12;

pub struct Cutter<'a, F: Floats, const K: usize> {
    f: F,
    format: &'a Format,
    /// The place values of the digits after the first, and then of the next chunk.
    places: [F::Vector; K],
    reciprocals: [F::Vector; K],
    weights: [F::Vector; K],
}

impl<'a, F: Floats, const K: usize> Cutter<'a, F, K> {
    #[inline(always)]
    pub fn new(f: F, format: &'a Format) -> Self {
        let zeros = [f.splat(0); K];
        let mut cutter = Self { f, format, places: zeros, reciprocals: zeros, weights: zeros };
        for k in 0..K {
            cutter.places[k] = f.float_splat(format.places[k + 1]);
            cutter.reciprocals[k] = f.float_splat(1.0 / format.places[k + 1]);
            cutter.weights[k] = f.float_splat(format.weights[k]);
        }
        cutter
    }

    /// The multiple of place `k` that is nearest to `value`, and the rest. Both are exact.
    #[inline(always)]
    fn divide(&self, value: F::Vector, k: usize) -> (F::Vector, F::Vector) {
        let (f, shift) = (self.f, self.f.float_splat(TO_INTEGER));
        let quotient = f.float_minus(f.plus_product(shift, value, self.reciprocals[k]), shift);
        (quotient, f.minus_product(value, quotient, self.places[k]))
    }

    /// What each chunk lends, and its rest without the lowest bits.
    #[inline(always)]
    fn lend(&self, chunks: F::Vector) -> (F::Vector, F::Vector) {
        let (f, bias) = (self.f, self.f.float_splat((1u128 << (52 + LOW_BITS)) as f64));
        self.divide(f.float_minus(f.or(f.shift_right(chunks, LOW_BITS), bias), bias), K - 1)
    }

    /// `lent` has what the chunks before these lent, and gets what these lend.
    #[inline(always)]
    fn cut(&self, chunks: F::Vector, lent: &mut F::Vector) -> [F::Vector; K] {
        let (f, (lending, high), mut digits) = (self.f, self.lend(chunks), [chunks; K]);
        let mut rest;
        (digits[K - 1], rest) = self.divide(high, K - 2);
        let low = f.to_float(f.and(chunks, f.splat((1 << LOW_BITS) - 1)));
        rest = f.float_plus(rest, f.float_plus(low, f.predecessors(*lent, lending)));
        for k in (1..K - 1).rev() {
            (digits[k], rest) = self.divide(rest, k - 1);
        }
        for (digit, &weight) in digits.iter_mut().zip(&self.weights).skip(1) {
            *digit = f.float_times(*digit, weight);
        }
        (digits[0], *lent) = (rest, lending);
        digits
    }

    /// Fills one `component` of `cells`, real or imaginary, with the digits of a number from chunk `first` on.
    #[inline(always)]
    pub fn load(&self, number: &[u8], first: usize, cells: &mut [[Complex<F>; K]], component: usize) {
        let (f, format) = (self.f, self.format);
        // The last chunk may lend to one more.
        let left = (format.chunks_in(number.len() / 8) + 1).saturating_sub(first).div_ceil(2 * LANES) * 2;
        let (cells, beyond) = cells.split_at_mut(left.min(cells.len()));
        for cell in beyond.as_flattened_mut() {
            cell[component % 2] = f.splat(0);
        }
        if cells.is_empty() {
            return;
        }
        let mut lent = self.lend(f.splat(chunk_before(format, number, first))).0;
        for (batch, cells) in cells.chunks_mut(BATCH / LANES).enumerate() {
            let bytes = number.get(format.byte_of(first + batch * BATCH)..).unwrap_or_default();
            let mut buffer = [MaybeUninit::uninit(); BATCH];
            let chunks: &[u8] = match format.bits == 64 && bytes.len() >= 8 * LANES * cells.len() {
                true => bytes,
                false => bytemuck::cast_slice(unpack(format, bytes, &mut buffer[..LANES * cells.len()])),
            };
            for (cell, chunks) in cells.iter_mut().zip(chunks.as_chunks::<{ 8 * LANES }>().0) {
                let digits = self.cut(bytemuck::pod_read_unaligned(chunks), &mut lent);
                for k in 0..K {
                    cell[k][component % 2] = digits[k];
                }
            }
        }
    }
}
