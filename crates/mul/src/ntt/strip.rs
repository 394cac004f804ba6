//! A strip: a few adjacent columns of the matrix, modulo all the primes, held in cache.
//!
//! Limbs enter the transform here and leave it here, so the passes down the columns, the reduction
//! of limbs and the Chinese remainder step cost no trip to memory of their own.

use super::carry::{Carrier, Carry};
use super::field::PRIME_COUNT;
use super::lanes::Lanes;
use super::plan::Shape;
use super::tiles::Tiles;
use super::transform::Transform;
use crate::base::Base;
use crate::isa::vector_loop;
use crate::tuning::{COMBINED_WORDS, PREFETCH_ROWS};
use bytemuck::{cast_slice, cast_slice_mut};
use std::mem::MaybeUninit;
use std::ops::Range;

pub struct Strip<'a, L: Lanes> {
    transforms: [Transform<L>; PRIME_COUNT],
    shape: Shape,
    /// Vectors in a row of the strip.
    width: usize,
    /// A plane for each prime, with its rows rounded up to a power of two.
    planes: [&'a mut [L::Vector]; PRIME_COUNT],
}

impl<'a, L: Lanes> Strip<'a, L> {
    /// How many vectors the planes of a strip take, if it is so many `columns` wide.
    pub fn vectors(shape: Shape, columns: usize) -> usize {
        PRIME_COUNT * shape.rows.next_power_of_two() * columns / L::WIDTH
    }

    pub fn new(
        transforms: [Transform<L>; PRIME_COUNT],
        shape: Shape,
        columns: usize,
        cells: &'a mut [L::Vector],
    ) -> Self {
        let mut planes = cells.chunks_exact_mut(Self::vectors(shape, columns) / PRIME_COUNT);
        let planes = std::array::from_fn(|_| planes.next().unwrap_or_default());
        Self { transforms, shape, width: columns / L::WIDTH, planes }
    }

    #[inline(always)]
    pub fn row(&self, prime: usize, row: usize) -> &[L::Vector] {
        &self.planes[prime][row * self.width..][..self.width]
    }

    #[inline(always)]
    pub fn row_mut(&mut self, prime: usize, row: usize) -> &mut [L::Vector] {
        &mut self.planes[prime][row * self.width..][..self.width]
    }

    #[inline(always)]
    fn in_each_plane(&mut self, rows: Range<usize>) -> [&mut [L::Vector]; PRIME_COUNT] {
        let ([first, second, third], cells) =
            (&mut self.planes, rows.start * self.width..rows.end * self.width);
        [&mut first[cells.clone()], &mut second[cells.clone()], &mut third[cells]]
    }

    /// Reduces the tiles of strip number `strip` by each prime.
    ///
    /// # Safety
    /// The strip's tiles have values, and nothing writes to them meanwhile.
    pub unsafe fn load<B: Base>(&mut self, tiles: Tiles, strip: usize) {
        let [l0, l1, l2] = self.transforms.map(|transform| transform.lanes);
        vector_loop!(reduce_digits, l0, || {
            for row in 0..tiles.rows {
                if self.width * L::WIDTH < self.shape.columns {
                    tiles.prefetch(row + PREFETCH_ROWS, strip);
                }
                // SAFETY: the caller vouches for it.
                let (limbs, [r0, r1, r2]) =
                    (unsafe { tiles.read(row, strip) }, self.in_each_plane(row..row + 1));
                let are_digits = B::DIGIT == B::LIMB && limbs.len() == r0.len() * L::WIDTH;
                if !are_digits {
                    B::unpack(limbs, cast_slice_mut(r0));
                }
                for i in 0..r0.len() {
                    let digits = if are_digits { l0.load(&limbs[i * L::WIDTH..]) } else { r0[i] };
                    (r0[i], r1[i], r2[i]) = (l0.import(digits), l1.import(digits), l2.import(digits));
                }
            }
        });
    }

    /// Transforms the columns of one plane, in which [`Strip::load`] filled `filled` rows.
    pub fn forward(&mut self, prime: usize, filled: usize) {
        let (width, rows) = (self.width, self.shape.rows);
        self.transforms[prime].forward_truncated(self.planes[prime], 0, width, filled * width, rows * width);
    }

    pub fn inverse(&mut self, prime: usize) {
        self.transforms[prime].inverse_truncated(
            self.planes[prime],
            self.width,
            self.shape.rows * self.width,
        );
    }

    /// How many rows to [combine](Strip::combine) and unload at a time.
    pub fn batch_rows(&self) -> usize {
        COMBINED_WORDS.div_ceil(self.width * L::WIDTH)
    }

    /// Turns the residues of each coefficient, each times its prime's scale, into its parts v₀, v₁ and
    /// v₂ in mixed radix (Garner's method).
    ///
    /// Each step is a loop of its own. In one loop, a vector would wait for a chain of sixty cycles.
    pub fn combine(&mut self, rows: Range<usize>, scales: [u64; PRIME_COUNT]) {
        let [t0, t1, t2] = self.transforms;
        let (l0, l1, l2) = (t0.lanes, t1.lanes, t2.lanes);
        let [r0, r1, r2] = self.in_each_plane(rows);
        vector_loop!(chinese_remainders, l0, || {
            let len = r0.len();
            let (r1, r2) = (&mut r1[..len], &mut r2[..len]);
            let s0 = l0.constant(scales[0]);
            for residues in &mut *r0 {
                *residues = l0.least_difference([(*residues, s0)]);
            }
            let (s1, g10) = (l1.constant(scales[1]), l1.constant(t1.tables.garner[0]));
            for i in 0..len {
                r1[i] = l1.least_difference([(r1[i], s1), (r0[i], g10)]);
            }
            let s2 = l2.constant(scales[2]);
            let (g20, g21) = (l2.constant(t2.tables.garner[0]), l2.constant(t2.tables.garner[1]));
            for i in 0..len {
                r2[i] = l2.least_difference([(r2[i], s2), (r0[i], g20), (r1[i], g21)]);
            }
        });
    }

    /// Fills `limbs` with the digits of combined rows, whose coefficients follow each other.
    pub fn unload<B: Base>(&mut self, rows: Range<usize>, carry: &mut Carry, limbs: &mut [MaybeUninit<u64>]) {
        let (lanes, [r0, r1, r2]) = (self.transforms[0].lanes, self.in_each_plane(rows));
        vector_loop!(carry_digits, lanes, || {
            let len = r0.len();
            let (r1, r2, mut carrier) = (&r1[..len], &r2[..len], Carrier::<L, B>::new(lanes, *carry));
            let are_digits = B::DIGIT == B::LIMB && limbs.len() == len * L::WIDTH;
            for i in 0..len {
                let digits = carrier.digits([r0[i], r1[i], r2[i]]);
                if are_digits {
                    limbs[i * L::WIDTH..][..L::WIDTH].write_copy_of_slice(cast_slice(&[digits]));
                } else {
                    r0[i] = digits;
                }
            }
            *carry = carrier.finish();
            if !are_digits {
                B::pack(cast_slice(r0), limbs);
            }
        });
    }
}
