//! Divides the coefficients of each chunk by the base, in either radix.
//!
//! The coefficients of a chunk make T = c₀ + c₁·B + c₂·B², which has up to 100 bits, but is never formed. A [`Splitter`]
//! finds q = ⌊T/base⌋ and T − q·base, and the chunk is the second plus the q of the chunk before. That is wrong only if
//! the sum passes 0 or the base, which is rare.
//!
//! Each splitter has two loops. In one, a vector would wait for a chain of fifty cycles, with no room for others beside it.

use super::complex::Cell;
use super::digits::TO_INTEGER;
use super::format::{Format, K};
use super::packing::Packer;
use super::rounding::{LARGEST, Rounded, Rounder};
use crate::isa::{Floats, lanes_of};
use std::mem::MaybeUninit;

/// The most cells that pass through the two loops at a time.
pub const BATCH: usize = 32;

/// Some octets of a run, and where their chunks go.
pub struct Batch<'a, F: Floats> {
    pub cells: &'a [Cell<F>],
    pub component: usize,
    pub carry: i64,
    /// These have room for all the chunks, and for the reach of the last.
    pub bytes: &'a mut [MaybeUninit<u8>],
}

pub trait Splitter<F: Floats> {
    fn new(f: F, format: &Format) -> Self;
    /// Writes the chunks of a batch, and returns the carry out of them, or `None` if one may be wrong.
    fn split(&self, rounder: &mut Rounder<F>, packer: &Packer<F>, batch: Batch<F>) -> Option<i64>;
}

/// Splits exactly, by shifts.
pub struct BinarySplitter<F: Floats> {
    f: F,
    bits: u32,
    /// The first bit of the second and third digits, and their widths.
    starts: [F::Vector; 2],
    widths: [F::Vector; 2],
    /// What the words of the coefficients add to T, as a quotient. The rest of that is [`LARGEST`].
    excess: u64,
}

impl<F: Floats> Splitter<F> for BinarySplitter<F> {
    #[inline(always)]
    fn new(f: F, format: &Format) -> Self {
        let [_, middle, top, end] = format.starts;
        Self {
            f,
            bits: end,
            starts: [f.splat(middle.into()), f.splat(top.into())],
            widths: [f.splat((top - middle).into()), f.splat((end - top).into())],
            excess: (LARGEST >> (end - middle)) + (LARGEST >> (end - top)),
        }
    }

    #[inline(always)]
    fn split(&self, rounder: &mut Rounder<F>, packer: &Packer<F>, batch: Batch<F>) -> Option<i64> {
        let (&Self { f, bits, starts, widths, excess }, len) = (self, batch.cells.len());
        // The second loop takes the neighbours of a lane from these, a word earlier or later.
        let mut buffers = [[MaybeUninit::<F::Vector>::uninit(); BATCH + 1]; 2];
        let [quotients, remainders] = &mut buffers;
        let (quotients, remainders) = (&mut quotients[..=len], &mut remainders[..=len]);
        quotients[0].write(f.splat(excess.wrapping_add_signed(batch.carry)));
        remainders[len].write(f.splat(0));
        for ((cell, quotient), remainder) in batch.cells.iter().zip(&mut quotients[1..]).zip(&mut *remainders)
        {
            let [a, b, c] = rounder.round(cell, batch.component).words;
            let b = f.minus(b, f.shift_each_right(f.splat(LARGEST), starts[0]));
            let top = f.plus(c, f.shift_each_right(f.plus(b, f.shift_each_right(a, starts[0])), widths[0]));
            quotient.write(f.shift_each_right(top, widths[1]));
            remainder
                .write(f.plus(f.plus(a, f.shift_each_left(b, starts[0])), f.shift_each_left(c, starts[1])));
        }
        // SAFETY: every one has been written.
        let [quotients, remainders]: [&[u64]; 2] =
            unsafe { [quotients.assume_init_ref(), remainders.assume_init_ref()] }.map(bytemuck::cast_slice);
        let (mask, mut changes) = (f.splat(u64::MAX >> (64 - bits)), f.splat(0));
        for i in 0..len {
            // SAFETY: both buffers have a vector more than the batch.
            let (quotients, remainders) = unsafe {
                (
                    quotients.get_unchecked((i + 1) * F::WIDTH - 1..(i + 2) * F::WIDTH),
                    remainders.get_unchecked(i * F::WIDTH..(i + 1) * F::WIDTH + 1),
                )
            };
            let chunks = f.plus(f.load(remainders), f.minus(f.load(quotients), f.splat(excess)));
            changes = f.or(changes, f.xor(chunks, f.load(remainders)));
            let next = f.plus(f.load(&remainders[1..]), f.minus(f.load(&quotients[1..]), f.splat(excess)));
            f.store_quads(packer.pack(i, f.and(chunks, mask), next), &mut batch.bytes[packer.bytes_of(i)]);
        }
        // A carry is far below half the base, so one that passes either end changes the top bit.
        (!f.any(f.shift_left(changes, 64 - bits)))
            .then(|| quotients[quotients.len() - 1].wrapping_sub(excess) as i64)
    }
}

/// Estimates the quotient as a float. Horner's rule on T − q·base then keeps every step small.
pub struct DecimalSplitter<F: Floats> {
    f: F,
    /// The share of the chunk's base that a unit of each digit is, and each digit's own base.
    shares: [F::Vector; K],
    bases: [F::Vector; K],
    first_base: u32,
}

/// An estimate is in doubt within this share of the base. q is below 2³⁴, so its estimate is within 2⁻¹⁷, and it adds less
/// than 2⁻¹⁶·³ of the base to the next chunk.
const MARGIN: f64 = 1.0 / 32768.0;

impl<F: Floats> Splitter<F> for DecimalSplitter<F> {
    #[inline(always)]
    fn new(f: F, format: &Format) -> Self {
        let zeros = [f.splat(0); K];
        let mut splitter = Self { f, shares: zeros, bases: zeros, first_base: format.bases[0] as u32 };
        for k in 0..K {
            splitter.shares[k] = f.float_splat(format.places[k] / format.places[K]);
            splitter.bases[k] = f.float_splat(format.bases[k]);
        }
        splitter
    }

    #[inline(always)]
    fn split(&self, rounder: &mut Rounder<F>, _: &Packer<F>, batch: Batch<F>) -> Option<i64> {
        let (f, shift) = (self.f, self.f.float_splat(TO_INTEGER));
        let mut buffer = [MaybeUninit::<([F::Vector; K], F::Vector)>::uninit(); BATCH];
        let buffer = &mut buffer[..batch.cells.len()];
        for (cell, target) in batch.cells.iter().zip(&mut *buffer) {
            let Rounded { mut floats, words } = rounder.round(cell, batch.component);
            let mut estimate = f.float_splat(-0.5);
            for (&coefficient, &share) in floats.iter().zip(&self.shares) {
                estimate = f.plus_product(estimate, coefficient, share);
            }
            floats[0] = estimate;
            target.write((floats, words[0]));
        }
        let (mut carries, mut furthest) = (f.splat(batch.carry as u64), f.splat(0));
        // SAFETY: the loop wrote every one.
        for (i, (floats, low)) in unsafe { buffer.assume_init_ref() }.iter().enumerate() {
            let shifted = f.float_plus(floats[0], shift);
            let (quotient, quotients) = (f.float_minus(shifted, shift), f.minus(shifted, shift));
            furthest = f.float_max(furthest, f.float_abs(f.float_minus(floats[0], quotient)));
            let high =
                f.plus_product(floats[1], f.minus_product(floats[2], quotient, self.bases[2]), self.bases[1]);
            let high = f.times(f.minus(f.float_plus(high, shift), shift), self.first_base.into());
            let low = f.plus(f.minus(*low, f.splat(LARGEST)), f.predecessors(carries, quotients));
            f.store_quads(f.plus(high, low), &mut batch.bytes[8 * F::WIDTH * i..][..8 * F::WIDTH]);
            carries = quotients;
        }
        let (is_doubtful, last) = (f.any(f.float_below(f.float_splat(0.5 - MARGIN), furthest)), carries);
        (!is_doubtful).then(|| lanes_of(&last)[F::WIDTH - 1] as i64)
    }
}
