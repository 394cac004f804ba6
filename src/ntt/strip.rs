//! A strip: a few adjacent columns of the matrix, modulo all three primes, held in cache.
//!
//! Limbs enter the transform here and leave it here, so the passes down the columns, the reduction
//! of limbs and the Chinese remainder step cost no trip to memory of their own.

use super::base::{Base, Carry};
use super::lanes::Lanes;
use super::memory::prefetch;
use super::plan::Shape;
use super::transform::Transform;
use crate::tuning::PREFETCH_ROWS;
use bytemuck::cast_slice_mut;
use std::mem::MaybeUninit;

pub struct Strip<'a, L: Lanes> {
    transforms: [Transform<L>; 3],
    shape: Shape,
    /// Vectors in a row of the strip.
    width: usize,
    /// One plane for each prime, with its rows rounded up to a power of two.
    planes: &'a mut [L::Vector],
}

impl<'a, L: Lanes> Strip<'a, L> {
    /// How much room its planes need.
    pub fn vectors(shape: Shape) -> usize {
        3 * shape.rows.next_power_of_two() * shape.strip_columns() / L::WIDTH
    }

    pub fn new(transforms: [Transform<L>; 3], shape: Shape, planes: &'a mut [L::Vector]) -> Self {
        Self { transforms, shape, width: shape.strip_columns() / L::WIDTH, planes }
    }

    fn plane(&mut self, prime: usize) -> &mut [L::Vector] {
        let len = self.planes.len() / 3;
        &mut self.planes[prime * len..][..len]
    }

    #[inline(always)]
    pub fn row(&self, prime: usize, row: usize) -> &[L::Vector] {
        &self.planes[prime * (self.planes.len() / 3) + row * self.width..][..self.width]
    }

    #[inline(always)]
    pub fn row_mut(&mut self, prime: usize, row: usize) -> &mut [L::Vector] {
        let width = self.width;
        &mut self.plane(prime)[row * width..][..width]
    }

    #[inline(always)]
    fn row_of_each_plane(&mut self, row: usize) -> [&mut [L::Vector]; 3] {
        let (len, width) = (self.planes.len() / 3, self.width);
        let (first, rest) = self.planes[row * width..].split_at_mut(len);
        let (second, third) = rest.split_at_mut(len);
        [&mut first[..width], &mut second[..width], &mut third[..width]]
    }

    /// Reads the digits of `limbs` that fall in the strip at `column`, and returns how many rows
    /// they fill.
    pub fn load<B: Base>(&mut self, limbs: &[u64], column: usize) -> usize {
        let [l0, l1, l2] = self.transforms.map(|transform| transform.lanes);
        let shape = self.shape;
        let filled = B::digits_in(limbs.len()).div_ceil(shape.columns);
        let from = |row: usize| limbs.get(B::limbs_in(row * shape.columns + column)..).unwrap_or_default();
        l0.enabled(
            #[inline(always)]
            || {
                for row in 0..filled {
                    if !shape.is_small() {
                        prefetch(from(row + PREFETCH_ROWS).as_ptr(), self.width * L::WIDTH);
                    }
                    let [r0, r1, r2] = self.row_of_each_plane(row);
                    B::unpack(from(row), cast_slice_mut(r0));
                    for ((r0, r1), r2) in r0.iter_mut().zip(r1).zip(r2) {
                        (*r0, *r1, *r2) = (l0.import(*r0), l1.import(*r0), l2.import(*r0));
                    }
                }
            },
        );
        filled
    }

    /// Transforms the columns of one plane, in which [`Strip::load`] filled `filled` rows.
    pub fn forward(&mut self, prime: usize, filled: usize) {
        let (transform, width, rows) = (self.transforms[prime], self.width, self.shape.rows);
        transform.forward_truncated(self.plane(prime), 0, width, filled * width, rows * width);
    }

    pub fn inverse(&mut self, prime: usize) {
        let (transform, width, rows) = (self.transforms[prime], self.width, self.shape.rows);
        transform.inverse_truncated(self.plane(prime), width, rows * width);
    }

    /// Combines the three residues of each coefficient in `row` (Garner's method), each times its
    /// prime's scale, and fills `limbs` with the digits.
    pub fn unload<B: Base>(
        &mut self,
        row: usize,
        scales: [u64; 3],
        carry: &mut Carry,
        limbs: &mut [MaybeUninit<u64>],
    ) {
        let [t0, t1, t2] = self.transforms;
        let (l0, l1, l2) = (t0.lanes, t1.lanes, t2.lanes);
        let [r0, r1, r2] = self.row_of_each_plane(row);
        l0.enabled(
            #[inline(always)]
            || {
                let s0 = l0.constant(scales[0]);
                let (s1, g10) = (l1.constant(scales[1]), l1.constant(t1.tables.garner[0]));
                let (s2, g20) = (l2.constant(scales[2]), l2.constant(t2.tables.garner[0]));
                let g21 = l2.constant(t2.tables.garner[1]);
                for ((r0, r1), r2) in r0.iter_mut().zip(&mut *r1).zip(&mut *r2) {
                    let v0 = l0.least(l0.mul(*r0, s0));
                    let v1 = l1.least(l1.sub(l1.mul(*r1, s1), l1.mul(v0, g10)));
                    let partial = l2.reduce_midway(l2.sub(l2.mul(*r2, s2), l2.mul(v0, g20)));
                    let v2 = l2.least(l2.sub(partial, l2.mul(v1, g21)));
                    (*r0, *r1, *r2) = (l0.export(v0), l1.export(v1), l2.export(v2));
                }
                B::settle([cast_slice_mut(r0), cast_slice_mut(r1), cast_slice_mut(r2)], carry);
                B::pack(cast_slice_mut(r0), limbs);
            },
        );
    }
}
