//! Multiplication by a complex fast Fourier transform in `f64`.
//!
//! The FFT takes about half the instructions of the [NTT](super::ntt), and no Chinese remainders. But its coefficients
//! are rounded, and no proof covers digits this wide. So it tells its round-off, and its callers check its results.
//!
//! ```text
//!            limbs of a                                              limbs of b
//!                │ cut into chunks (packing), and those into             │
//!                │ three balanced digits (format, digits)                │
//!        ┌───────┼───────┐ reduced by each modulus (shape, moduli)       │
//!     z⁸ⁿ + 1  z⁴ⁿ + 1  zⁿ + 1                                           │
//!        │       │       │ pass 1: forward down the columns (strip)      │ the same, once for
//!        │       │       │ pass 2: forward along each row (transform)    │ any number of pieces
//!        ×───────×───────×◄─────── pointwise product (leaf) ─────────────┘ of a
//!        │       │       │         inverse along the row
//!        │       │       │ pass 3: inverse up the columns
//!        └───────┼───────┘ recombined (moduli)
//!                │ rounded, with the round-off check (rounding), and carried (splitting, carry)
//!          limbs of a·b
//! ```
//!
//! The words in brackets are modules. A chunk is the coefficient of a power of y, and its digits those of 1, x, x², with
//! y = x³. The transform is in y alone, so each digit of a chunk takes the same [`butterfly`] and the same
//! [`roots`]. A [`plan`] chooses the digits and the shape, and a [`matrix`] runs the passes. Long decimal products first
//! shorten their limbs, in [`rebasing`].

#![allow(
    clippy::needless_range_loop,
    reason = "the compiler unrolls a loop over constant indices, and then keeps its vectors in registers"
)]

mod butterfly;
mod carry;
mod complex;
mod digits;
mod format;
mod leaf;
mod matrix;
mod moduli;
mod packing;
mod plan;
mod rebasing;
mod roots;
mod rounding;
mod rows;
mod shape;
mod splitting;
mod strip;
#[cfg(test)]
mod tests;
mod transform;

pub use plan::{Plan, Request};

use super::Context;
use super::convolution::Convolution;
use super::isa::Floats;
use super::scratch::Lease;
use complex::Cell;
use digits::{BinaryCutter, Cutter, DecimalCutter};
use matrix::Matrix;
use splitting::{BinarySplitter, DecimalSplitter, Splitter};
use std::marker::PhantomData;
use std::mem::MaybeUninit;
use transform::{Then, Transform};

/// Gives `work` the convolution of a plan. One pass of it counts for `pass_work` as progress.
pub fn with_convolution<F: Floats>(
    plan: Plan,
    context: &Context,
    pass_work: f64,
    work: &mut dyn FnMut(&mut dyn Convolution),
) {
    let floats = F::detect().expect(crate::SUPPORTED);
    plan.shape.assert_valid();
    assert!(plan.suits::<F>(), "the shape is too narrow for these vectors");
    let mut work = |convolution: &mut dyn Convolution| match plan.is_rebased {
        true => work(&mut rebasing::Rebased::new(convolution, plan, context)),
        false => work(convolution),
    };
    match plan.format.is_binary() {
        true => work(&mut Workspace::<F, BinaryCutter<F>, BinarySplitter<F>>::new(
            floats, plan, context, pass_work,
        )),
        false => work(&mut Workspace::<F, DecimalCutter<F>, DecimalSplitter<F>>::new(
            floats, plan, context, pass_work,
        )),
    }
}

struct Workspace<'a, F: Floats, C, S> {
    matrix: Matrix<'a, F>,
    cells: Lease<'a, Cell<F>>,
    prepared: Option<Lease<'a, Cell<F>>>,
    radix: PhantomData<(C, S)>,
}

impl<'a, F: Floats, C, S> Workspace<'a, F, C, S> {
    fn new(floats: F, Plan { format, shape, .. }: Plan, context: &'a Context, pass_work: f64) -> Self {
        let matrix = Matrix { transform: Transform::new(floats, shape), format, shape, context, pass_work };
        Self { cells: context.lease(matrix.len()), prepared: None, matrix, radix: PhantomData }
    }
}

// SAFETY: `Matrix::unload` asserts that its strips cover the product, and each strip fills its part.
unsafe impl<F: Floats, C: Cutter<F>, S: Splitter<F>> Convolution for Workspace<'_, F, C, S> {
    fn prepare(&mut self, short: &[u64]) {
        let cells = self.prepared.insert(self.matrix.context.lease(self.matrix.len()));
        self.matrix.convolve::<C>(short, cells, Then::Keep);
    }

    fn convolve(&mut self, piece: &[u64]) {
        let then = self.prepared.as_deref().map_or(Then::Square, Then::Multiply);
        self.matrix.convolve::<C>(piece, &mut self.cells, then);
    }

    fn unload(&mut self, product: &mut [MaybeUninit<u64>]) -> f64 {
        self.matrix.unload::<S>(&mut self.cells, product)
    }
}

fn bytes_of_mut(limbs: &mut [MaybeUninit<u64>]) -> &mut [MaybeUninit<u8>] {
    // SAFETY: it is the same memory, and neither type need have a value.
    unsafe { std::slice::from_raw_parts_mut(limbs.as_mut_ptr().cast(), size_of_val(limbs)) }
}
