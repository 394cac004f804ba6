//! The interface of the two ways to hold an operand during a product, and the small one of them.

use super::base::Base;
use super::lanes::Lanes;
use super::plan::Shape;
use super::scratch::Scratch;
use super::strip::Strip;
use super::transform::Transform;
use std::mem::MaybeUninit;

pub trait Workspace<'w, L: Lanes> {
    /// How much room it needs.
    fn vectors(shape: Shape) -> usize;

    fn new(
        transforms: [Transform<L>; 3],
        shape: Shape,
        room: &'w mut [L::Vector],
        scratch: &'w Scratch,
    ) -> Self;

    /// Transforms `limbs` all the way, to serve as the `other` of [`Workspace::multiply`].
    fn prepare<B: Base>(&mut self, limbs: &[u64]);

    /// Fills `product` with `limbs` times a prepared operand, or times itself. Both operands
    /// together fit the shape.
    fn multiply<'a, B: Base>(
        &mut self,
        limbs: &[u64],
        other: Option<&Self>,
        product: &'a mut [MaybeUninit<u64>],
    ) -> &'a mut [u64];
}

/// A matrix that is a single strip, for one thread.
pub struct Small<'w, L: Lanes> {
    transforms: [Transform<L>; 3],
    shape: Shape,
    strip: Strip<'w, L>,
}

impl<'w, L: Lanes> Workspace<'w, L> for Small<'w, L> {
    fn vectors(shape: Shape) -> usize {
        Strip::<L>::vectors(shape)
    }

    fn new(transforms: [Transform<L>; 3], shape: Shape, room: &'w mut [L::Vector], _: &Scratch) -> Self {
        Self { transforms, shape, strip: Strip::new(transforms, shape, room) }
    }

    fn prepare<B: Base>(&mut self, limbs: &[u64]) {
        let filled = self.strip.load::<B>(limbs, 0);
        for (prime, transform) in self.transforms.into_iter().enumerate() {
            self.strip.forward(prime, filled);
            for row in 0..self.shape.rows {
                transform.prepare(self.strip.row_mut(prime, row), row);
            }
        }
    }

    fn multiply<'a, B: Base>(
        &mut self,
        limbs: &[u64],
        other: Option<&Self>,
        product: &'a mut [MaybeUninit<u64>],
    ) -> &'a mut [u64] {
        let row_limbs = B::limbs_in(self.shape.columns);
        assert!(product.len() <= self.shape.rows * row_limbs);
        let filled = self.strip.load::<B>(limbs, 0);
        for (prime, transform) in self.transforms.into_iter().enumerate() {
            self.strip.forward(prime, filled);
            for row in 0..self.shape.rows {
                let other = other.map(|other| other.strip.row(prime, row));
                transform.convolve(self.strip.row_mut(prime, row), other, row);
            }
            self.strip.inverse(prime);
        }
        let (mut carry, scales) = ([0; 2], self.transforms.map(|transform| transform.unscale(self.shape)));
        for (row, limbs) in product.chunks_mut(row_limbs).enumerate() {
            self.strip.unload::<B>(row, scales, &mut carry, limbs);
        }
        // SAFETY: `unload` filled every chunk.
        unsafe { product.assume_init_mut() }
    }
}
