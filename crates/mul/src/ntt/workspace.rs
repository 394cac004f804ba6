//! The interface of the two ways to hold an operand during a product, and the small one of them.

use super::carry::Carry;
use super::field::PRIME_COUNT;
use super::lanes::Lanes;
use super::layout::Layout;
use super::plan::Shape;
use super::strip::Strip;
use super::tiles::Tiles;
use super::transform::Transform;
use crate::base::Base;
use crate::monitor::Monitor;
use std::mem::MaybeUninit;

/// The memory in which one operand is transformed.
///
/// # Safety
/// When `unload` returns, every limb of `product` has a value. It never takes a value away, even if it unwinds.
pub unsafe trait Workspace<'w, L: Lanes> {
    /// How many vectors a workspace of this shape takes.
    fn vectors(shape: Shape) -> usize;

    fn new(layout: Layout<'w, L>, cells: &'w mut [L::Vector]) -> Self;

    /// Transforms `limbs` all the way, to serve as the `other` of [`Workspace::convolve`].
    fn prepare<B: Base>(&mut self, limbs: &[u64]);

    /// Multiplies `limbs` by a prepared operand, or by themselves. Both together fit the shape.
    fn convolve<B: Base>(&mut self, limbs: &[u64], other: Option<&Self>);

    /// Fills `product`, which is as long as both operands of the last convolution.
    fn unload<B: Base>(&mut self, product: &mut [MaybeUninit<u64>]);
}

/// A matrix that is a single strip, for one thread.
pub struct Small<'w, L: Lanes> {
    transforms: [Transform<L>; PRIME_COUNT],
    shape: Shape,
    strip: Strip<'w, L>,
    monitor: &'w Monitor,
    pass_work: f64,
}

impl<L: Lanes> Small<'_, L> {
    /// Returns how many rows the limbs fill.
    fn load<B: Base>(&mut self, limbs: &[u64]) -> usize {
        self.monitor.spend(2.0 * self.pass_work);
        let tiles = Tiles::of_operand::<B>(limbs, self.shape).in_whole_rows();
        // SAFETY: the limbs are borrowed.
        unsafe { self.strip.load::<B>(tiles, 0) };
        tiles.rows
    }
}

// SAFETY: `unload` asserts that the rows cover the product, and each batch of rows fills its part.
unsafe impl<'w, L: Lanes> Workspace<'w, L> for Small<'w, L> {
    fn vectors(shape: Shape) -> usize {
        Strip::<L>::vectors(shape, shape.columns)
    }

    fn new(
        Layout { transforms, shape, context, pass_work }: Layout<'w, L>,
        cells: &'w mut [L::Vector],
    ) -> Self {
        shape.assert_valid();
        let strip = Strip::new(transforms, shape, shape.columns, cells);
        Self { transforms, shape, strip, monitor: &context.monitor, pass_work }
    }

    fn prepare<B: Base>(&mut self, limbs: &[u64]) {
        let filled = self.load::<B>(limbs);
        for (prime, transform) in self.transforms.into_iter().enumerate() {
            self.strip.forward(prime, filled);
            for row in 0..self.shape.rows {
                transform.prepare(self.strip.row_mut(prime, row), row);
            }
        }
    }

    fn convolve<B: Base>(&mut self, limbs: &[u64], other: Option<&Self>) {
        let filled = self.load::<B>(limbs);
        for (prime, transform) in self.transforms.into_iter().enumerate() {
            self.strip.forward(prime, filled);
            for row in 0..self.shape.rows {
                let other = other.map(|other| other.strip.row(prime, row));
                transform.convolve(self.strip.row_mut(prime, row), other, row);
            }
            self.strip.inverse(prime);
        }
    }

    fn unload<B: Base>(&mut self, product: &mut [MaybeUninit<u64>]) {
        let (row_limbs, mut carry) = (B::limbs_in(self.shape.columns), Carry::default());
        assert!(product.len() <= self.shape.rows * row_limbs);
        let scales = self.transforms.map(|transform| transform.unscale(self.shape));
        self.monitor.spend(self.pass_work);
        let batch = self.strip.batch_rows();
        for (i, limbs) in product.chunks_mut(batch * row_limbs).enumerate() {
            let rows = i * batch..self.shape.rows.min((i + 1) * batch);
            self.strip.combine(rows.clone(), scales);
            self.strip.unload::<B>(rows, &mut carry, limbs);
        }
    }
}
