//! From coefficients to chunks, a vector at a time, with the round-off check.
//!
//! The K coefficients of a chunk make T = c₀ + c₁·B + …, which has up to 100 bits, but is never formed. A float
//! estimates q = ⌊T/base⌋, and Horner's rule on T − q·base keeps every step small. The chunk is that plus the q of
//! the chunk before. Only if it lies within [`MARGIN`] of 0 or of the base are its lanes carried one by one.

use super::complex::Complex;
use super::digits::TO_INTEGER;
use super::format::Format;
use super::packing::{BATCH, pack};
use crate::isa::{Floats, LANES, MANTISSA, lanes_of, lanes_of_mut};
use std::mem::MaybeUninit;

/// No coefficient may reach this. From 2⁵² on every float is an integer, and would seem to have no round-off.
const LARGEST: f64 = (1u64 << 50) as f64;
/// Adding this rounds a coefficient, and leaves it in the lowest 51 bits.
const BIAS: f64 = MANTISSA + LARGEST;
/// The margin is a share of the base. q is below 2³⁷, so its estimate is within 2⁻¹⁴, and it adds less than 2⁻¹⁷ to the next chunk.
const MARGIN: f64 = 1.0 / 8192.0;

/// Carries the runs of one product, and measures the round-off of all their coefficients.
pub struct Carrier<'a, F: Floats, const K: usize> {
    f: F,
    format: &'a Format,
    /// The scale that undoes the transform's scaling and the weight of each digit.
    scales: [F::Vector; K],
    /// The share of the chunk's base that a unit of each digit is, and each digit's own base.
    shares: [F::Vector; K],
    bases: [F::Vector; K],
    first_base: u32,
    round_off: F::Vector,
    /// The union of the coefficients' bits, which has one from the 51st on if a coefficient was too large.
    seen: F::Vector,
}

impl<'a, F: Floats, const K: usize> Carrier<'a, F, K> {
    #[inline(always)]
    pub fn new(f: F, format: &'a Format, scale: f64) -> Self {
        let (zero, zeros) = (f.splat(0), [f.splat(0); K]);
        let mut carrier = Self {
            f,
            format,
            scales: zeros,
            shares: zeros,
            bases: zeros,
            first_base: format.places[1] as u32,
            round_off: zero,
            seen: zero,
        };
        for k in 0..K {
            carrier.scales[k] = f.float_splat(1.0 / (scale * format.weights[k]));
            carrier.shares[k] = f.float_splat(format.places[k] / format.places[K]);
            carrier.bases[k] = f.float_splat(format.places[k + 1] / format.places[k]);
        }
        carrier
    }

    /// The furthest that any coefficient lay from an integer, or infinity if one was too large to tell.
    #[inline(always)]
    pub fn round_off(&self) -> f64 {
        let is_too_large = lanes_of(&self.seen).iter().any(|bits| bits >> 51 != 0);
        let worst = lanes_of(&self.round_off).iter().copied().max().unwrap_or(0);
        if is_too_large { f64::INFINITY } else { f64::from_bits(worst) }
    }

    /// Rounds one `component` of `cells`. It is a loop of its own, or a vector would wait for a chain of sixty cycles.
    #[inline(always)]
    fn round(&mut self, cells: &mut [[Complex<F>; K]], component: usize) {
        let (f, bias) = (self.f, self.f.float_splat(BIAS));
        let (scales, mut round_off, mut seen) = (self.scales, self.round_off, self.seen);
        for cell in cells {
            let mut errors = [bias; K];
            for k in 0..K {
                let value = cell[k][component];
                let biased = f.plus_product(bias, value, scales[k]);
                cell[k][component] = f.float_minus(biased, bias);
                errors[k] = f.float_abs(f.minus_product(cell[k][component], value, scales[k]));
                errors[0] = if k == 0 { errors[0] } else { f.float_max(errors[0], errors[k]) };
                seen = f.or(seen, f.minus(biased, f.float_splat(MANTISSA)));
            }
            round_off = f.float_max(round_off, errors[0]);
        }
        (self.round_off, self.seen) = (round_off, seen);
    }

    /// Turns rounded coefficients into chunks, and returns the carry out of them. Unless it is `CAREFUL`, which is
    /// slower, it returns `None` if a chunk lay within the margin.
    #[inline(always)]
    fn carry<const CAREFUL: bool>(
        &self,
        cells: &[[Complex<F>; K]],
        component: usize,
        carry: i64,
        chunks: &mut [MaybeUninit<u8>],
    ) -> Option<i64> {
        let (f, shift, limit) = (self.f, self.f.float_splat(TO_INTEGER), self.f.float_splat(0.5 - MARGIN));
        let (shares, bases, first_base) = (self.shares, self.bases, u64::from(self.first_base));
        let (mut carries, mut furthest) = (f.splat(carry as u64), f.splat(0));
        for (cell, chunks) in cells.iter().zip(chunks.as_chunks_mut::<{ 8 * LANES }>().0) {
            let mut estimate = f.float_splat(-0.5);
            for k in 0..K {
                estimate = f.plus_product(estimate, cell[k][component], shares[k]);
            }
            let shifted = f.float_plus(estimate, shift);
            let quotient = f.float_minus(shifted, shift);
            let distance = f.float_abs(f.float_minus(estimate, quotient));
            let vector = if CAREFUL && f.any(f.float_below(limit, distance)) {
                let (vector, last) =
                    one_by_one(self.format, cell, component, lanes_of(&carries)[LANES - 1] as i64);
                carries = f.splat(last as u64);
                vector
            } else {
                furthest = f.float_max(furthest, distance);
                let mut high = f.minus_product(cell[K - 1][component], quotient, bases[K - 1]);
                for k in (1..K - 1).rev() {
                    high = f.plus_product(cell[k][component], high, bases[k]);
                }
                let high = f.times(f.minus(f.float_plus(high, shift), shift), first_base);
                let (low, quotient) =
                    (f.minus(f.float_plus(cell[0][component], shift), shift), f.minus(shifted, shift));
                f.plus(high, f.plus(low, f.predecessors(std::mem::replace(&mut carries, quotient), quotient)))
            };
            chunks.write_copy_of_slice(bytemuck::bytes_of(&vector));
        }
        (CAREFUL || !f.any(f.float_below(limit, furthest))).then_some(lanes_of(&carries)[LANES - 1] as i64)
    }

    /// Fills `bytes` from one `component` of `cells`. The run takes a `carry`, and leaves one unless the number ends in it.
    #[inline(always)]
    pub fn unload(
        &mut self,
        cells: &mut [[Complex<F>; K]],
        component: usize,
        carry: &mut i64,
        bytes: &mut [MaybeUninit<u8>],
    ) {
        let (format, component) = (self.format, component % 2);
        let (mut cells, mut bytes) = (cells, bytes);
        while !bytes.is_empty() {
            let count = cells.len().min(BATCH / LANES);
            let whole = format.byte_of(LANES * count);
            // The top of a number is small, and so within the margin.
            let is_last = bytes.len() < whole;
            let (batch, target);
            (batch, cells) = cells.split_at_mut(count);
            (target, bytes) = bytes.split_at_mut(whole.min(bytes.len()));
            let batch =
                if is_last { &mut batch[..(8 * target.len()).div_ceil(LANES * format.bits)] } else { batch };
            self.round(batch, component);
            let (is_direct, mut buffer) = (format.bits == 64 && !is_last, [MaybeUninit::uninit(); 8 * BATCH]);
            let chunks = if is_direct { &mut *target } else { &mut buffer[..] };
            let fast = if is_last { None } else { self.carry::<false>(batch, component, *carry, chunks) };
            *carry = match fast {
                Some(carry) => carry,
                None => self.carry::<true>(batch, component, *carry, chunks).unwrap_or_default(),
            };
            if !is_direct {
                let chunks = &mut buffer[..8 * LANES * batch.len().next_multiple_of(2)];
                chunks[8 * LANES * batch.len()..].fill(MaybeUninit::new(0));
                // SAFETY: each cell of the batch has written its chunks, and the rest are zero.
                pack(format, unsafe { chunks.assume_init_ref() }, target);
            }
        }
    }
}

/// The chunks of one vector of coefficients, and the carry out of the last.
#[cold]
fn one_by_one<V: bytemuck::Pod>(
    format: &Format,
    cell: &[[V; 2]],
    component: usize,
    mut carry: i64,
) -> (V, i64) {
    let (mut chunks, base) = (V::zeroed(), format.base as i128);
    for (lane, chunk) in lanes_of_mut(&mut chunks).iter_mut().enumerate() {
        let terms = cell.iter().zip(format.places).map(|(digit, place)| {
            i128::from(f64::from_bits(lanes_of(&digit[component])[lane]) as i64) * i128::from(place as i64)
        });
        let total = terms.sum::<i128>() + i128::from(carry);
        // Long runs of zeros come this way.
        let quotient = if (0..base).contains(&total) { 0 } else { total.div_euclid(base) };
        (*chunk, carry) = ((total - quotient * base) as u64, quotient as i64);
    }
    (chunks, carry)
}

/// Adds a carry of either sign to limbs in `base`. Whatever passes their top is dropped, as a later carry makes up for it.
pub fn add_carry(limbs: &mut [u64], mut carry: i64, base: u128) {
    for limb in limbs {
        let total = i128::from(*limb) + i128::from(carry);
        carry = i64::from(total >= base as i128) - i64::from(total < 0);
        *limb = (total - i128::from(carry) * base as i128) as u64;
        if carry == 0 {
            break;
        }
    }
}
