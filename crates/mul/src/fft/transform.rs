//! The transform on blocks whose length is a power of two. It works depth first, so a block is finished while it is in cache.

use super::butterfly::{radix_four, radix_two};
use super::complex::Complex;
use super::leaf::{Leaves, last_levels, pointwise};
use super::roots::{Quad, Roots};
use crate::isa::{Floats, LANES, vector_loop};
use std::mem::MaybeUninit;

/// A block of up to `4^CACHED_PASSES` [`Leaves`] is taken level by level: 16 KiB at most, half of the L1 cache.
const CACHED_PASSES: usize = 2;
const CACHED: usize = 1 << (2 * CACHED_PASSES);

#[derive(Clone, Copy)]
pub struct Transform<F> {
    pub floats: F,
    roots: &'static Roots,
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
    pub fn new(floats: F) -> Self {
        Self { floats, roots: Roots::get() }
    }

    /// The top `levels`, one or two, of block `index`.
    #[inline(never)]
    fn pass<const FORWARD: bool>(self, data: &mut [Complex<F>], index: usize, levels: u32) {
        let f = self.floats;
        vector_loop!(butterflies, f, || match (self.roots.of_block(f, index), levels) {
            (t, 1) => radix_two::<F, FORWARD>(f, data, t[1]),
            (t, _) => radix_four::<F, FORWARD>(f, data, &t),
        });
    }

    /// Transforms block `index` into `2^levels` blocks, or back, which multiplies it by their number.
    pub fn levels<const FORWARD: bool>(self, data: &mut [Complex<F>], index: usize, levels: u32) {
        if levels == 0 {
            return;
        }
        // An odd level comes last, where it is in the nearest cache.
        let now = levels.min(2);
        if FORWARD {
            self.pass::<true>(data, index, now);
        }
        for (i, part) in data.chunks_exact_mut(data.len() >> now).enumerate() {
            self.levels::<FORWARD>(part, (index << now) + i, levels - now);
        }
        if !FORWARD {
            self.pass::<false>(data, index, now);
        }
    }

    /// Transforms block `index` to its end, and goes on as `then` says.
    pub fn convolve<const K: usize>(self, data: &mut [Leaves<F, K>], index: usize, then: Then<Leaves<F, K>>) {
        let now = match data.len() {
            len if len <= CACHED && len.ilog2() % 2 == 0 => return self.convolve_cached(data, index, then),
            len if len <= 2 * CACHED => 1,
            _ => 2,
        };
        self.pass::<true>(data.as_flattened_mut().as_flattened_mut(), index, now);
        let len = data.len() >> now;
        for (i, part) in data.chunks_exact_mut(len).enumerate() {
            self.convolve(part, (index << now) + i, then.part(i * len, len));
        }
        if !matches!(then, Then::Keep) {
            self.pass::<false>(data.as_flattened_mut().as_flattened_mut(), index, now);
        }
    }

    /// The twiddles of the `count` quads of blocks from block `first` on.
    #[inline(always)]
    fn twiddles<'a>(&self, first: usize, count: usize, buffer: &'a mut [MaybeUninit<Quad>]) -> &'a [Quad] {
        if let Some(stored) = self.roots.stored.get(first / LANES..first / LANES + count) {
            return stored;
        }
        let (by, buffer) = (self.roots.of_block(self.floats, first), &mut buffer[..count]);
        for (target, stored) in buffer.iter_mut().zip(&self.roots.stored[..count]) {
            target.write(stored.times(self.floats, by));
        }
        // SAFETY: the loop wrote every one.
        unsafe { buffer.assume_init_ref() }
    }

    #[inline(never)]
    fn convolve_cached<const K: usize>(
        self,
        data: &mut [Leaves<F, K>],
        index: usize,
        then: Then<Leaves<F, K>>,
    ) {
        let (f, len) = (self.floats, data.len());
        let mut buffers =
            ([MaybeUninit::uninit(); CACHED], [MaybeUninit::uninit(); CACHED / 4], [MaybeUninit::uninit()]);
        vector_loop!(butterflies_and_pointwise, f, || {
            // A pass has one, four or sixteen blocks. The last levels then have a quad of blocks for each item.
            let top = self.roots.of_block(f, index);
            let four = self.twiddles(4 * index, usize::from(len >= 4), &mut buffers.2);
            let sixteen = self.twiddles(16 * index, 4 * usize::from(len >= 16), &mut buffers.1);
            let last = self.twiddles(4 * len * index, len, &mut buffers.0);
            radix_four::<F, true>(f, data.as_flattened_mut().as_flattened_mut(), &top);
            pass_of_blocks::<F, K, true>(f, data, four);
            pass_of_blocks::<F, K, true>(f, data, sixteen);
            last_levels::<F, K, true>(f, data, last);
            match then {
                Then::Keep => return,
                Then::Square => pointwise(f, data, None, last),
                Then::Multiply(other) => pointwise(f, data, Some(other), last),
            }
            last_levels::<F, K, false>(f, data, last);
            pass_of_blocks::<F, K, false>(f, data, sixteen);
            pass_of_blocks::<F, K, false>(f, data, four);
            radix_four::<F, false>(f, data.as_flattened_mut().as_flattened_mut(), &top);
        });
    }
}

/// Two levels of as many blocks as there are `twiddles`.
#[inline(always)]
fn pass_of_blocks<F: Floats, const K: usize, const FORWARD: bool>(
    f: F,
    data: &mut [Leaves<F, K>],
    twiddles: &[Quad],
) {
    if twiddles.len() * LANES == data.len() {
        // The compiler knows the length of these.
        for (i, block) in data.iter_mut().enumerate() {
            radix_four::<F, FORWARD>(f, block.as_flattened_mut(), &twiddles[i / LANES].lane(f, i));
        }
    } else if let [quad] = twiddles {
        for (i, block) in data.chunks_exact_mut(CACHED / LANES).enumerate() {
            radix_four::<F, FORWARD>(f, block.as_flattened_mut().as_flattened_mut(), &quad.lane(f, i));
        }
    }
}
