//! Multiplication by a complex fast Fourier transform in `f64`.
//!
//! The FFT takes about half the instructions of the [NTT](super::ntt), and no Chinese remainders. But its coefficients
//! are rounded, and no proof covers digits this wide. So it tells its round-off, and its callers check its results.
//!
//! ```text
//!            limbs of a                                              limbs of b
//!                │ cut into chunks (packing), and those into             │
//!                │ three or four balanced digits (format, digits)        │
//!        ┌───────┼───────┐ reduced by each modulus (shape, moduli)       │
//!     z⁸ⁿ + 1  z⁴ⁿ + 1  zⁿ + 1                                           │
//!        │       │       │ pass 1: forward down the columns (strip)      │ the same, once for
//!        │       │       │ pass 2: forward along each row (transform)    │ any number of pieces
//!        ×───────×───────×◄─────── pointwise product (leaf) ─────────────┘ of a
//!        │       │       │         inverse along the row
//!        │       │       │ pass 3: inverse up the columns
//!        └───────┼───────┘ recombined (moduli)
//!                │ rounded, with the round-off check, and carried (carry)
//!          limbs of a·b
//! ```
//!
//! The words in brackets are modules. A chunk is the coefficient of a power of y, and its digits those of 1, x, x², with
//! y = x³ or x⁴. The transform is in y alone, so each digit of a chunk takes the same [`butterfly`] and the same
//! [`roots`]. A [`plan`] chooses the digits and the shape, and a [`matrix`] runs the passes.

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
mod roots;
mod shape;
mod strip;
#[cfg(test)]
mod tests;
mod transform;

pub use plan::{Plan, Request};

use super::Context;
use super::convolution::Convolution;
use super::isa::Floats;
use super::scratch::Lease;
use matrix::Matrix;
use std::mem::MaybeUninit;
use strip::Cell;
use transform::{Then, Transform};

/// Gives `work` the convolution of a plan. One pass of it counts for `pass_work` as progress.
pub fn with_convolution<F: Floats>(
    floats: F,
    plan: Plan,
    context: &Context,
    pass_work: f64,
    work: &mut dyn FnMut(&mut dyn Convolution),
) {
    let (transform, Plan { format, shape, .. }) = (Transform::new(floats), plan);
    shape.assert_valid();
    match format.digits {
        3 => work(&mut Workspace::<F, 3>::new(Matrix { transform, format, shape, context, pass_work })),
        4 => work(&mut Workspace::<F, 4>::new(Matrix { transform, format, shape, context, pass_work })),
        _ => unreachable!("a chunk has three or four digits"),
    }
}

struct Workspace<'a, F: Floats, const K: usize> {
    matrix: Matrix<'a, F, K>,
    cells: Lease<'a, Cell<F, K>>,
    prepared: Option<Lease<'a, Cell<F, K>>>,
}

impl<'a, F: Floats, const K: usize> Workspace<'a, F, K> {
    fn new(matrix: Matrix<'a, F, K>) -> Self {
        Self { cells: matrix.context.lease(matrix.len()), prepared: None, matrix }
    }
}

// SAFETY: `Matrix::unload` asserts that its strips cover the product, and each strip fills its part.
unsafe impl<F: Floats, const K: usize> Convolution for Workspace<'_, F, K> {
    fn prepare(&mut self, short: &[u64]) {
        let cells = self.prepared.insert(self.matrix.context.lease(self.matrix.len()));
        self.matrix.convolve(short, cells, Then::Keep);
    }

    fn convolve(&mut self, piece: &[u64]) {
        let then = self.prepared.as_ref().map_or(Then::Square, |cells| Then::Multiply(cells.as_chunks().0));
        self.matrix.convolve(piece, &mut self.cells, then);
    }

    fn unload(&mut self, product: &mut [MaybeUninit<u64>]) -> f64 {
        self.matrix.unload(&mut self.cells, product)
    }
}

fn bytes_of_mut(limbs: &mut [MaybeUninit<u64>]) -> &mut [MaybeUninit<u8>] {
    // SAFETY: it is the same memory, and neither type need have a value.
    unsafe { std::slice::from_raw_parts_mut(limbs.as_mut_ptr().cast(), size_of_val(limbs)) }
}
