//! The workspace of a large product: a matrix for each prime, which the threads of one process share.

use super::lanes::Lanes;
use super::layout::{Layout, Planes, add_carries};
use super::plan::Shape;
use super::tiles::Tiles;
use super::workspace::Workspace;
use crate::base::Base;
use crate::memory::Shared;
use std::mem::MaybeUninit;

/// A matrix has the only view of its cells, and lends that to one pass at a time.
pub struct Matrix<'a, L: Lanes> {
    layout: Layout<'a, L>,
    planes: Planes<'a, L>,
}

impl<L: Lanes> Matrix<'_, L> {
    fn forward<B: Base>(&mut self, limbs: &[u64]) {
        let shape = self.layout.shape;
        // SAFETY: the limbs are borrowed, and so is this matrix, exclusively.
        unsafe {
            self.layout.forward::<B>(Tiles::of_operand::<B>(limbs, shape), 0..shape.columns, self.planes)
        };
    }
}

// SAFETY: the strips of a valid shape tile the matrix, and `unload` asserts that the matrix covers the product.
unsafe impl<'a, L: Lanes> Workspace<'a, L> for Matrix<'a, L> {
    fn vectors(shape: Shape) -> usize {
        shape.words() / L::WIDTH
    }

    fn new(layout: Layout<'a, L>, cells: &'a mut [L::Vector]) -> Self {
        layout.shape.assert_valid();
        Self { layout, planes: layout.planes(Shared::new(cells)) }
    }

    fn prepare<B: Base>(&mut self, limbs: &[u64]) {
        self.forward::<B>(limbs);
        // SAFETY: this matrix is borrowed exclusively.
        let rows = unsafe { self.layout.rows(&self.planes) };
        self.layout.for_each_row(rows, |transform, _, index, row| transform.prepare(row, index));
    }

    fn convolve<B: Base>(&mut self, limbs: &[u64], other: Option<&Self>) {
        self.forward::<B>(limbs);
        // SAFETY: this matrix is borrowed exclusively, and the other one for reading.
        unsafe { self.layout.convolve(self.planes, other.map(|other| other.planes)) };
    }

    fn unload<B: Base>(&mut self, product: &mut [MaybeUninit<u64>]) {
        let (layout, shape) = (self.layout, self.layout.shape);
        assert!(product.len() <= B::limbs_in(shape.len()));
        let tiles = Tiles::of_number::<B>(Shared::new(product), shape);
        // SAFETY: this matrix and the product are borrowed exclusively.
        let carries = unsafe { layout.inverse::<B>(self.planes, layout.scales(), 0..shape.columns, tiles) };
        // SAFETY: the bands cover every limb of the product.
        add_carries::<B>(unsafe { product.assume_init_mut() }, shape, carries);
    }
}
