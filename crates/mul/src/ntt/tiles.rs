//! Where the limbs of a number lie, as a [strip](super::strip) reads and writes them.
//!
//! A *tile* is the limbs that fall in one row of one strip.

use super::plan::Shape;
use crate::base::Base;
use crate::memory::Shared;
use std::mem::MaybeUninit;

#[derive(Clone, Copy)]
pub struct Tiles<'a> {
    limbs: Shared<'a, MaybeUninit<u64>>,
    /// The rows that have any limbs.
    pub rows: usize,
    /// Limbs in a whole tile.
    len: usize,
    /// Words from a tile to the one below it, and to the one beside it.
    row_step: usize,
    strip_step: usize,
}

impl<'a> Tiles<'a> {
    /// The limbs of a number, one after the other.
    pub fn of_number<B: Base>(limbs: Shared<'a, MaybeUninit<u64>>, shape: Shape) -> Self {
        let (len, row_step) = (B::limbs_in(shape.strip_columns), B::limbs_in(shape.columns));
        Self { limbs, rows: limbs.len().div_ceil(row_step), len, row_step, strip_step: len }
    }

    /// The limbs of an operand, which must only be [read](Tiles::read).
    pub fn of_operand<B: Base>(limbs: &'a [u64], shape: Shape) -> Self {
        // SAFETY: the limbs stay for `'a`, and nothing writes to them.
        Self::of_number::<B>(
            unsafe { Shared::from_raw(limbs.as_ptr().cast_mut().cast(), limbs.len()) },
            shape,
        )
    }

    /// Each tile at the start of its own cells, in the first `rows` of a plane.
    pub fn in_plane<B: Base>(plane: Shared<'a, MaybeUninit<u64>>, shape: Shape, rows: usize) -> Self {
        let strip_step = shape.strip_columns;
        Self { limbs: plane, rows, len: B::limbs_in(strip_step), row_step: shape.stride(), strip_step }
    }

    /// The tiles of a number, for a single strip that has all the columns.
    pub fn in_whole_rows(self) -> Self {
        Self { len: self.row_step, ..self }
    }

    #[inline(always)]
    fn start(&self, row: usize, strip: usize) -> usize {
        row * self.row_step + strip * self.strip_step
    }

    #[inline(always)]
    pub fn prefetch(&self, row: usize, strip: usize) {
        self.limbs.prefetch(self.start(row, strip), self.len);
    }

    /// One tile, which is short or empty where the number ends.
    ///
    /// # Safety
    /// The tile has values, and nothing writes to it meanwhile.
    #[inline(always)]
    pub unsafe fn read(&self, row: usize, strip: usize) -> &[u64] {
        // SAFETY: the caller vouches for both.
        unsafe { self.limbs.view(self.start(row, strip), self.len).assume_init_ref() }
    }

    /// # Safety
    /// The tiles are no operand's, and nothing else uses this one meanwhile.
    #[expect(clippy::mut_from_ref)]
    #[inline(always)]
    pub unsafe fn write(&self, row: usize, strip: usize) -> &mut [MaybeUninit<u64>] {
        // SAFETY: the caller vouches for it.
        unsafe { self.limbs.part(self.start(row, strip), self.len) }
    }
}
