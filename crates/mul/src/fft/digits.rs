//! From chunks to balanced digits, a vector at a time.
//!
//! A *balanced* digit lies within half its base of zero. The terms of a coefficient then mostly cancel, and it
//! grows only as the root of their number. A chunk of half the base or more lends one unit to the next chunk, which
//! sees that for itself, and so waits for nothing.

use super::complex::Cell;
use super::format::{Format, K};
use super::packing::{Packer, WORD, padded};
use crate::isa::{Floats, MANTISSA};
use std::ops::Range;

/// Adding this rounds a value within ±2⁵¹ to an integer.
pub const TO_INTEGER: f64 = (3u64 << 51) as f64;
/// The bits of a limb beyond the 52 that an `f64` takes at once.
const LOW_BITS: u32 = 12;

/// A way to cut chunks into weighted digits.
pub trait Cutter<F: Floats> {
    fn new(f: F, format: &Format) -> Self;
    /// The digits of what [`Packer::unpack`] takes.
    fn cut(&self, packer: &Packer<F>, vector: usize, words: [F::Vector; 2]) -> [F::Vector; K];

    /// Fills one `component` of `cells`, which are whole octets, with the digits of a number from byte `at` on.
    #[inline(always)]
    fn load(
        &self,
        f: F,
        packer: &Packer<F>,
        (number, mut at): (&[u8], usize),
        mut cells: &mut [Cell<F>],
        component: usize,
    ) {
        let vectors = Packer::<F>::VECTORS;
        while !cells.is_empty() {
            let whole = if at < WORD { 0 } else { packer.whole_in(number.len().saturating_sub(at)) };
            let (edge, batch);
            (batch, cells) = cells.split_at_mut(whole.max(vectors).min(cells.len()));
            let bytes = if whole > 0 {
                &number[at - WORD..]
            } else {
                edge = padded(number, at);
                &edge
            };
            for (i, cell) in batch.iter_mut().enumerate() {
                let Range { start, end } = packer.bytes_of(i);
                // SAFETY: after their first word, the bytes have that many whole vectors.
                let (words, earlier) = unsafe {
                    (bytes.get_unchecked(start + WORD..end + WORD), bytes.get_unchecked(start..end))
                };
                let digits = self.cut(packer, i, [f.load_quads(words), f.load_quads(earlier)]);
                for k in 0..K {
                    cell[k][component % 2] = digits[k];
                }
            }
            at += batch.len() / vectors * packer.len;
        }
    }
}

/// Cuts by shifts and masks. Half of each digit's base is added before, and taken away as it becomes a float.
pub struct BinaryCutter<F: Floats> {
    f: F,
    /// The first bit of the top digit, and the halves of the digits below it.
    top: F::Vector,
    halves: F::Vector,
    masks: [F::Vector; 3],
    /// For each digit, 2⁵² and half its base. The middle one stays in its place, and its weight makes up for that.
    biases: [F::Vector; 3],
    weights: [F::Vector; 2],
}

impl<F: Floats> Cutter<F> for BinaryCutter<F> {
    #[inline(always)]
    fn new(f: F, format: &Format) -> Self {
        let [_, middle, top, end] = format.starts;
        let halves = [1 << (middle - 1), 1 << (top - 1), 1 << (end - top - 1)];
        let bias = MANTISSA.to_bits();
        Self {
            f,
            top: f.splat(top.into()),
            halves: f.splat(halves[0] + halves[1]),
            masks: [
                f.splat((1 << middle) - 1),
                f.splat((1 << top) - (1 << middle)),
                f.splat(2 * halves[2] - 1),
            ],
            biases: [f.splat(bias + halves[0]), f.splat(bias + halves[1]), f.splat(bias + halves[2])],
            weights: [f.float_splat(format.weights[1] / format.places[1]), f.float_splat(format.weights[2])],
        }
    }

    #[inline(always)]
    fn cut(&self, packer: &Packer<F>, vector: usize, words: [F::Vector; 2]) -> [F::Vector; K] {
        let (Self { f, top, halves, masks, biases, weights }, [chunks, lent]) =
            (self, packer.unpack(vector, words));
        let low = f.plus(f.and(chunks, f.or(masks[0], masks[1])), f.plus(*halves, lent));
        let first = f.or(f.and(low, masks[0]), f.float_splat(MANTISSA));
        let middle = f.or(f.and(low, masks[1]), f.float_splat(MANTISSA));
        // Flipping the top bit adds half the base, and takes away what the chunk lends.
        let last = f.xor(f.and(f.shift_each_right(chunks, *top), masks[2]), biases[2]);
        let last = f.plus(last, f.shift_each_right(low, *top));
        [
            f.float_minus(first, biases[0]),
            f.float_times(f.float_minus(middle, biases[1]), weights[0]),
            f.float_times(f.float_minus(last, biases[2]), weights[1]),
        ]
    }
}

/// Cuts limbs by rounded divisions.
pub struct DecimalCutter<F: Floats> {
    f: F,
    /// The bits of this float are half the limbs' base, as an integer. Limbs are ordered as the floats with their bits are.
    half: F::Vector,
    top_base: F::Vector,
    places: [F::Vector; K],
    reciprocals: [F::Vector; K],
    weights: [F::Vector; K],
}

impl<F: Floats> DecimalCutter<F> {
    /// The multiple of digit `k`'s place that is nearest to `value`, and the rest. Both are exact.
    #[inline(always)]
    fn divide(&self, value: F::Vector, k: usize) -> (F::Vector, F::Vector) {
        let (f, shift) = (self.f, self.f.float_splat(TO_INTEGER));
        let quotient = f.float_minus(f.plus_product(shift, value, self.reciprocals[k]), shift);
        (quotient, f.minus_product(value, quotient, self.places[k]))
    }
}

impl<F: Floats> Cutter<F> for DecimalCutter<F> {
    #[inline(always)]
    fn new(f: F, format: &Format) -> Self {
        let (half, top_base) = (f.splat((format.base / 2) as u64), f.float_splat(format.bases[K - 1]));
        let mut cutter =
            Self { f, half, top_base, places: [half; K], reciprocals: [half; K], weights: [half; K] };
        for k in 1..K {
            cutter.places[k] = f.float_splat(format.places[k]);
            cutter.reciprocals[k] = f.float_splat(1.0 / format.places[k]);
            cutter.weights[k] = f.float_splat(format.weights[k]);
        }
        cutter
    }

    #[inline(always)]
    fn cut(&self, _: &Packer<F>, _: usize, [limbs, earlier]: [F::Vector; 2]) -> [F::Vector; K] {
        let (f, bias, mut digits) =
            (self.f, self.f.float_splat((1u128 << (52 + LOW_BITS)) as f64), [limbs; K]);
        let high = f.float_minus(f.or(f.shift_right(limbs, LOW_BITS), bias), bias);
        let (top, rest) = self.divide(high, K - 1);
        digits[K - 1] = f.float_minus(top, f.and(f.float_below(self.half, limbs), self.top_base));
        let low = f.minus(f.and(limbs, f.splat((1 << LOW_BITS) - 1)), f.float_below(self.half, earlier));
        digits[0] = f.float_plus(rest, f.to_float(low));
        (digits[1], digits[0]) = self.divide(digits[0], 1);
        for (digit, &weight) in digits.iter_mut().zip(&self.weights).skip(1) {
            *digit = f.float_times(*digit, weight);
        }
        digits
    }
}
