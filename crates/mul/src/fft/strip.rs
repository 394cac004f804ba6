//! A strip: a few adjacent columns of the matrix, held in cache. Limbs enter the transform here and leave it here.

use super::carry::Carrier;
use super::complex::Complex;
use super::digits::Cutter;
use super::format::Format;
use super::moduli::{recombine, reduce};
use super::shape::Shape;
use super::transform::Transform;
use crate::isa::{Floats, LANES, vector_loop};
use crate::memory::{Shared, prefetch};
use crate::tuning::fft::PREFETCH_RUNS;
use std::mem::MaybeUninit;

/// The digits of four neighbouring columns of one row.
pub type Cell<F, const K: usize> = [Complex<F>; K];

pub struct Strip<'a, F: Floats, const K: usize> {
    pub transform: Transform<F>,
    pub format: &'a Format,
    pub shape: Shape,
    /// The strip's cells, row by row.
    pub cells: &'a mut [Cell<F, K>],
}

impl<F: Floats, const K: usize> Strip<'_, F, K> {
    /// Cells in a row.
    pub fn width(&self) -> usize {
        self.shape.strip_columns / LANES
    }

    /// Takes the digits of strip number `strip` of a number, and reduces them by each modulus.
    #[inline(never)]
    pub fn load(&mut self, limbs: &[u64], strip: usize) {
        let (f, format, shape, width) = (self.transform.floats, self.format, self.shape, self.width());
        let number: &[u8] = bytemuck::cast_slice(limbs);
        vector_loop!(split_digits, f, || {
            let cutter = Cutter::<F, K>::new(f, format);
            for (row, runs) in shape.runs() {
                for (component, run) in runs.into_iter().enumerate() {
                    let first = run * shape.columns + strip * shape.strip_columns;
                    let ahead = format.byte_of(first + PREFETCH_RUNS * shape.columns);
                    if !shape.is_small() && ahead < number.len() {
                        prefetch(&raw const number[ahead], format.byte_of(shape.strip_columns));
                    }
                    cutter.load(number, first, &mut self.cells[row * width..][..width], component);
                }
            }
            let filled = (format.chunks_in(limbs.len()) + 1).div_ceil(shape.columns);
            reduce(f, shape, self.cells.as_flattened_mut(), K * width, filled);
        });
    }

    /// Transforms the columns of each modulus.
    pub fn columns<const FORWARD: bool>(&mut self) {
        let width = self.width();
        for rows in self.shape.moduli() {
            let cells = self.cells[rows.start * width..rows.end * width].as_flattened_mut();
            self.transform.levels::<FORWARD>(cells, 2, rows.len().ilog2());
        }
    }

    /// Writes strip number `strip` of a product, and returns its round-off. Each run has one of `carries`. `between`
    /// is called with each row, so that memory can be fetched while the arithmetic leaves it idle.
    ///
    /// # Safety
    /// Nothing else uses the strip's part of `product` meanwhile.
    #[inline(never)]
    pub unsafe fn unload(
        &mut self,
        product: Shared<MaybeUninit<u8>>,
        strip: usize,
        carries: &mut [i64],
        between: impl Fn(usize),
    ) -> f64 {
        let (f, format, shape, width) = (self.transform.floats, self.format, self.shape, self.width());
        let len = format.byte_of(shape.strip_columns);
        vector_loop!(round_and_carry, f, || {
            recombine(f, shape, self.cells.as_flattened_mut(), K * width);
            let mut carrier = Carrier::<F, K>::new(f, format, shape.scale());
            for (row, runs) in shape.runs() {
                between(row);
                for (component, run) in runs.into_iter().enumerate() {
                    let first = run * shape.columns + strip * shape.strip_columns;
                    if !shape.is_small() {
                        product.prefetch(format.byte_of(first + PREFETCH_RUNS * shape.columns), len);
                    }
                    // SAFETY: these bytes lie in this strip's columns.
                    let bytes = unsafe { product.part(format.byte_of(first), len) };
                    carrier.unload(
                        &mut self.cells[row * width..][..width],
                        component,
                        &mut carries[run],
                        bytes,
                    );
                }
            }
            carrier.round_off()
        })
    }
}
