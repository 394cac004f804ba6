//! The transform modulo one prime, on blocks whose length is a power of two.
//!
//! The transform works depth first, so a block is finished while it is in cache. It stops at one vector, where
//! [`Lanes::convolve`] multiplies directly: no step moves data between the lanes of a vector. A
//! transform so long that the roots of unity run out stops sooner, at a *leaf* of several vectors.

use super::butterfly::{forward_levels, forward_pairs, inverse_levels, inverse_pairs};
use super::field::{ORDER_BITS, PRIME_COUNT, PRIMES};
use super::lanes::Lanes;
use super::plan::{MAX_LENGTH_BITS, Shape};
use super::roots::TwiddleBuffer;
use super::tables::Tables;
use crate::isa::vector_loop;
use crate::memory::prefetch;
use crate::tuning::{BLOCK_VECTORS, SHARED_ROW_VECTORS};
use factorium_system::parallel::in_parallel;
use std::mem::MaybeUninit;

/// The most vectors in a leaf, which the portable path reaches.
const MAX_LEAF: usize = 1 << (MAX_LENGTH_BITS - ORDER_BITS);

#[derive(Clone, Copy)]
pub struct Transform<L> {
    pub lanes: L,
    pub tables: &'static Tables,
    /// A leaf has `2^leaf_bits` vectors.
    pub leaf_bits: u32,
    /// Whether one long block is shared between threads, for want of other blocks to give them.
    pub shares: bool,
    /// Vectors from a row to the one that this thread is likely to take next, or 0 if that is in the cache.
    pub next_row: usize,
}

/// How many of `levels` to take in one go: all if `vectors` fit the cache, otherwise one pass.
fn stage(vectors: usize, levels: u32) -> u32 {
    if vectors <= BLOCK_VECTORS { levels } else { levels.min(2) }
}

impl<L: Lanes> Transform<L> {
    /// One transform for each prime, if the processor has the instructions.
    pub fn all() -> Option<[Self; PRIME_COUNT]> {
        let one = |i: usize| {
            Some(Self {
                lanes: L::new(PRIMES[i])?,
                tables: &L::tables()[i],
                leaf_bits: 0,
                shares: false,
                next_row: 0,
            })
        };
        Some([one(0)?, one(1)?, one(2)?])
    }

    /// One transform for each prime, for a product of any `shape`, on a path that the processor has.
    pub fn for_shape(shape: Shape) -> [Self; PRIME_COUNT] {
        let leaf_bits = (shape.bits() - L::WIDTH.ilog2()).saturating_sub(ORDER_BITS);
        Self::all().expect(crate::SUPPORTED).map(|each| Self { leaf_bits, ..each })
    }

    /// The constant that undoes the scaling of a whole product of `shape`.
    pub fn unscale(self, shape: Shape) -> u64 {
        self.tables.unscale[(shape.bits() - L::WIDTH.ilog2() - self.leaf_bits) as usize]
    }

    /// The constant that changes nothing.
    pub fn one(self) -> u64 {
        self.tables.forward.stored[0]
    }

    fn is_worth_sharing(self, data: &[L::Vector]) -> bool {
        self.shares && data.len() > SHARED_ROW_VECTORS
    }

    /// The top level of butterflies of block `index`, on all threads.
    fn shared_level<const FORWARD: bool>(self, low: &mut [L::Vector], high: &mut [L::Vector], index: usize) {
        let (lanes, roots) = (self.lanes, if FORWARD { &self.tables.forward } else { &self.tables.inverse });
        let len = SHARED_ROW_VECTORS / 4;
        in_parallel(low.chunks_mut(len).zip(high.chunks_mut(len)), |(xs, ys)| {
            let mut buffer = TwiddleBuffer::uninit();
            vector_loop!(butterflies, lanes, || {
                let root = roots.of_block(lanes, index, 1, &mut buffer).at(0)[0];
                if FORWARD { forward_pairs(lanes, xs, ys, root) } else { inverse_pairs(lanes, xs, ys, root) }
            });
        });
    }

    /// Transforms block `index` forward into `2^levels` blocks.
    pub fn forward(self, data: &mut [L::Vector], index: usize, levels: u32) {
        let now = stage(data.len(), levels);
        let (lanes, mut buffer) = (self.lanes, TwiddleBuffer::uninit());
        vector_loop!(butterflies, lanes, || {
            forward_levels(lanes, data, self.tables.forward.of_block(lanes, index, now, &mut buffer), now);
        });
        if now < levels {
            for (i, part) in data.chunks_exact_mut(data.len() >> now).enumerate() {
                self.forward(part, (index << now) + i, levels - now);
            }
        }
    }

    /// Undoes [`Transform::forward`], up to a factor of `2^levels`.
    pub fn inverse(self, data: &mut [L::Vector], index: usize, levels: u32) {
        let now = stage(data.len(), levels);
        if now < levels {
            for (i, part) in data.chunks_exact_mut(data.len() >> now).enumerate() {
                self.inverse(part, (index << now) + i, levels - now);
            }
        }
        let (lanes, mut buffer) = (self.lanes, TwiddleBuffer::uninit());
        vector_loop!(butterflies, lanes, || {
            inverse_levels(lanes, data, self.tables.inverse.of_block(lanes, index, now, &mut buffer), now);
        });
    }

    /// Makes block `index` ready to be the `other` of [`Transform::convolve`], any number of times.
    pub fn prepare(self, data: &mut [L::Vector], index: usize) {
        if self.is_worth_sharing(data) {
            let (low, high) = data.split_at_mut(data.len() / 2);
            self.shared_level::<true>(low, high, index);
            factorium_system::parallel::join(
                || self.prepare(low, 2 * index),
                || self.prepare(high, 2 * index + 1),
            );
            return;
        }
        self.forward(data, index, data.len().ilog2() - self.leaf_bits);
        let lanes = self.lanes;
        vector_loop!(normalize, lanes, || {
            for vector in data {
                *vector = lanes.normalize_loose(*vector);
            }
        });
    }

    /// Multiplies block `index` by a prepared block, or by itself. It holds two leaves or more.
    pub fn convolve(self, data: &mut [L::Vector], other: Option<&[L::Vector]>, index: usize) {
        if self.is_worth_sharing(data) {
            let (low, high) = data.split_at_mut(data.len() / 2);
            let (other_low, other_high) = other.map(|other| other.split_at(low.len())).unzip();
            self.shared_level::<true>(low, high, index);
            factorium_system::parallel::join(
                || self.convolve(low, other_low, 2 * index),
                || self.convolve(high, other_high, 2 * index + 1),
            );
            return self.shared_level::<false>(low, high, index);
        }
        let levels = data.len().ilog2() - self.leaf_bits;
        let now = stage(data.len(), levels);
        if now < levels {
            self.forward(data, index, now);
            let size = data.len() >> now;
            for (i, part) in data.chunks_exact_mut(size).enumerate() {
                self.convolve(part, other.map(|other| &other[i * size..][..size]), (index << now) + i);
            }
        } else {
            let (lanes, mut buffer) = (self.lanes, TwiddleBuffer::uninit());
            vector_loop!(butterflies_and_pointwise, lanes, || {
                let twiddles = self.tables.forward.of_block(lanes, index, levels, &mut buffer);
                forward_levels(lanes, data, twiddles, levels);
                match self.leaf_bits {
                    0 => multiply_vectors(lanes, data, other, twiddles.at(levels - 1), self.next_row),
                    bits => multiply_leaves(lanes, data, other, twiddles.at(levels - 1), 1 << bits),
                }
            });
        }
        self.inverse(data, index, now);
    }
}

/// The pointwise product. The two vectors that a root `w` split are modulo `x^WIDTH ∓ w`.
///
/// This step is all arithmetic, so it fetches the same part of the `next_row`, and the next block of `other`.
#[inline(always)]
fn multiply_vectors<L: Lanes>(
    lanes: L,
    data: &mut [L::Vector],
    other: Option<&[L::Vector]>,
    roots: &[u64],
    next_row: usize,
) {
    let mut buffer = [MaybeUninit::<[L::Vector; 2]>::uninit(); BLOCK_VECTORS / 2];
    let pairs = data.as_chunks_mut::<2>().0;
    let (roots, wrapped) = (&roots[..pairs.len()], &mut buffer[..pairs.len()]);
    for i in 0..pairs.len() {
        let (w, [x, y]) = (lanes.constant(roots[i]), pairs[i]);
        let (x, y) = (lanes.normalize_loose(x), lanes.normalize_loose(y));
        pairs[i] = [x, y];
        wrapped[i].write([lanes.mul_normal(x, w), lanes.negate(lanes.mul_normal(y, w))]);
    }
    // SAFETY: the loop above wrote every one.
    let wrapped = unsafe { wrapped.assume_init_ref() };
    let other = other.map(|other| &other.as_chunks::<2>().0[..pairs.len()]);
    for i in 0..pairs.len() {
        if next_row > 0 {
            prefetch(pairs[i].as_ptr().wrapping_add(next_row), 2);
            if let Some(other) = other {
                prefetch(other.as_ptr().wrapping_add(i + BLOCK_VECTORS / 2), 1);
            }
        }
        let (a, b) = (pairs[i], other.map_or(&pairs[i], |other| &other[i]));
        pairs[i] = [lanes.convolve(a[0], wrapped[i][0], &b[0]), lanes.convolve(a[1], wrapped[i][1], &b[1])];
    }
}

/// The pointwise product for leaves of `len` vectors, by long multiplication. Below each leaf lies a copy of it
/// times ±w, which is where its coefficients land when they wrap around.
#[inline(always)]
fn multiply_leaves<L: Lanes>(
    lanes: L,
    data: &mut [L::Vector],
    other: Option<&[L::Vector]>,
    roots: &[u64],
    len: usize,
) {
    let mut a = [lanes.splat(0); 2 * MAX_LEAF];
    for (i, leaf) in data.chunks_exact_mut(len).enumerate() {
        let w = lanes.constant(roots[i / 2]);
        for (j, &vector) in leaf.iter().enumerate() {
            a[len + j] = lanes.normalize_loose(vector);
            let wrapped = lanes.mul_normal(a[len + j], w);
            a[j] = if i % 2 == 0 { wrapped } else { lanes.negate(wrapped) };
        }
        let b = other.map_or(&a[len..2 * len], |other| &other[i * len..][..len]);
        for (j, sum) in leaf.iter_mut().enumerate() {
            *sum = lanes.splat(0);
            for (k, b) in b.iter().enumerate() {
                *sum = lanes.reduce(lanes.add(*sum, lanes.convolve(a[len + j - k], a[len + j - k - 1], b)));
            }
        }
    }
}
