//! The transform on blocks whose length is a power of two. It works depth first, so a block is finished while it is in cache.

use super::butterfly::{quarters, radix_four, radix_two};
use super::complex::{Cell, Complex};
use super::leaf::{last_levels, pointwise};
use super::roots::{Last, Powers, Roots, of_lane};
use super::shape::Shape;
use crate::isa::{Floats, MOST_LANES, QUAD, vector_loop};
use std::mem::MaybeUninit;

/// A block of up to so many cells is taken level by level: with four lanes, half of the L1 cache at most.
const CACHED: usize = 64;

#[derive(Clone, Copy)]
pub struct Transform<F: Floats> {
    pub floats: F,
    pub roots: Roots<F>,
    /// The cells from one row to the next, which is fetched meanwhile, unless the matrix is small.
    stride: Option<usize>,
}

/// What is done with a block once it has been transformed.
#[derive(Clone, Copy)]
pub enum Then<'a, T> {
    /// The block stays transformed, to be the operand of `Multiply`.
    Keep,
    /// `Square` and `Multiply` also transform the block back.
    Square,
    Multiply(&'a [T]),
}

impl<T> Then<'_, T> {
    pub fn part(self, first: usize, len: usize) -> Self {
        if let Self::Multiply(other) = self { Self::Multiply(&other[first..][..len]) } else { self }
    }
}

impl<F: Floats> Transform<F> {
    /// The fewest columns of a block. Its last radix-4 butterflies must leave a leaf for each lane.
    pub const LEAST_COLUMNS: usize = if F::WIDTH == QUAD { QUAD * QUAD } else { 16 * MOST_LANES };

    pub fn new(floats: F, shape: Shape) -> Self {
        Self {
            floats,
            roots: Roots::new(floats),
            stride: (!shape.is_small()).then(|| shape.stride() / F::WIDTH),
        }
    }

    /// The top two levels of block `index`, between like parts of its quarters.
    #[inline(never)]
    pub fn pass<const FORWARD: bool>(&self, parts: [&mut [Complex<F>]; 4], index: usize) {
        let f = self.floats;
        vector_loop!(butterflies, f, || radix_four::<F, FORWARD>(f, parts, &self.roots.of_block(index)));
    }

    /// The top level of block `index`.
    #[inline(never)]
    fn half_pass<const FORWARD: bool>(&self, data: &mut [Complex<F>], index: usize) {
        let (f, halves) = (self.floats, data.split_at_mut(data.len() / 2).into());
        vector_loop!(butterflies, f, || radix_two::<F, FORWARD>(f, halves, self.roots.of_block(index)[1]));
    }

    fn levels<const FORWARD: bool>(&self, data: &mut [Complex<F>], index: usize, levels: u32) {
        match levels {
            1 => self.half_pass::<FORWARD>(data, index),
            _ => self.pass::<FORWARD>(quarters(data), index),
        }
    }

    /// Transforms block `index` to its end, and goes on as `then` says.
    pub fn convolve(&self, data: &mut [Cell<F>], index: usize, then: Then<Cell<F>>) {
        // An odd level comes last, where it is in the nearest cache.
        let now = match data.len() {
            len if len <= CACHED && len.ilog2() % 2 == 0 => return self.convolve_cached(data, index, then),
            len if len <= 2 * CACHED => 1,
            _ => 2,
        };
        self.levels::<true>(data.as_flattened_mut(), index, now);
        let len = data.len() >> now;
        for (i, part) in data.chunks_exact_mut(len).enumerate() {
            self.convolve(part, (index << now) + i, then.part(i * len, len));
        }
        if !matches!(then, Then::Keep) {
            self.levels::<false>(data.as_flattened_mut(), index, now);
        }
    }

    #[inline(never)]
    fn convolve_cached(&self, data: &mut [Cell<F>], index: usize, then: Then<Cell<F>>) {
        let (f, roots, len) = (self.floats, &self.roots, data.len());
        let (mut of_four, mut of_sixteen) = ([MaybeUninit::uninit()], [MaybeUninit::uninit(); 16 / QUAD]);
        let (mut powers, mut third) =
            ([MaybeUninit::uninit(); CACHED / QUAD], [MaybeUninit::uninit(); CACHED / MOST_LANES]);
        vector_loop!(butterflies_and_pointwise, f, || {
            // A pass has one, four or sixteen blocks. The last levels then have a block for each cell.
            let top = roots.of_block(index);
            let four = roots.of_blocks(4 * index, if len >= 16 { 4 } else { 0 }, &mut of_four);
            let sixteen = roots.of_blocks(16 * index, if len == CACHED { 16 } else { 0 }, &mut of_sixteen);
            let last = Last {
                powers: roots.of_blocks(len * index, len, &mut powers).0,
                third: roots.third_level(len * index, len, &mut third),
            };
            radix_four::<F, true>(f, quarters(data.as_flattened_mut()), &top);
            pass_of_blocks::<F, true>(f, data, 4, four);
            pass_of_blocks::<F, true>(f, data, 16, sixteen);
            let next_block =
                if let Then::Multiply(other) = then { Some(other.as_ptr_range().end) } else { None };
            let ahead = self
                .stride
                .map_or([None; 2], |stride| [Some(data.as_ptr().wrapping_add(stride)), next_block]);
            last_levels::<F, true>(f, data, last, ahead);
            match then {
                Then::Keep => return,
                Then::Square => pointwise(f, data, None, last),
                Then::Multiply(other) => pointwise(f, data, Some(other), last),
            }
            last_levels::<F, false>(f, data, last, ahead);
            pass_of_blocks::<F, false>(f, data, 16, sixteen);
            pass_of_blocks::<F, false>(f, data, 4, four);
            radix_four::<F, false>(f, quarters(data.as_flattened_mut()), &top);
        });
    }
}

/// Two levels of so many blocks, if each has four cells or more. Their twiddles start in `lane`.
#[inline(always)]
fn pass_of_blocks<F: Floats, const FORWARD: bool>(
    f: F,
    data: &mut [Cell<F>],
    blocks: usize,
    (twiddles, lane): (&[Powers<F>], usize),
) {
    // The compiler knows the length of either kind of block.
    if data.len() == 4 * blocks {
        for (i, block) in data.as_chunks_mut::<4>().0.iter_mut().enumerate() {
            let t = of_lane(f, &twiddles[i / F::WIDTH], lane + i);
            radix_four::<F, FORWARD>(f, quarters(block.as_flattened_mut()), &t);
        }
    } else if data.len() == 16 * blocks {
        for (i, block) in data.as_chunks_mut::<16>().0.iter_mut().enumerate() {
            radix_four::<F, FORWARD>(
                f,
                quarters(block.as_flattened_mut()),
                &of_lane(f, &twiddles[0], lane + i),
            );
        }
    }
}
