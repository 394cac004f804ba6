//! The three passes of one product over its matrix, as the [NTT](crate::ntt) has them, but each in place. A small matrix
//! is a single strip, and each of its moduli is transformed as one block.

use super::butterfly::quarters;
use super::carry::add_carry;
use super::complex::{Cell, Complex};
use super::digits::Cutter;
use super::format::{Format, K};
use super::rows::Rows;
use super::shape::Shape;
use super::splitting::Splitter;
use super::strip::Strip;
use super::transform::{Then, Transform};
use crate::Context;
use crate::isa::Floats;
use crate::memory::Shared;
use crate::tuning::fft::SHARED_COLUMNS;
use factorium_system::parallel::{bands, in_parallel};
use std::mem::MaybeUninit;
use std::ops::Range;

pub struct Matrix<'a, F: Floats> {
    pub transform: Transform<F>,
    pub format: &'a Format,
    pub shape: Shape,
    pub context: &'a Context,
    /// What one pass counts for as progress.
    pub pass_work: f64,
}

impl<F: Floats> Matrix<'_, F> {
    /// How many cells the matrix takes.
    pub fn len(&self) -> usize {
        self.shape.rows * self.shape.stride() / F::WIDTH
    }

    /// # Safety
    /// Nothing else uses the strip's cells while it lives.
    unsafe fn strip<'s>(&'s self, cells: Shared<'s, Cell<F>>, number: usize) -> Strip<'s, F> {
        let (shape, width) = (self.shape, self.shape.strip_columns / F::WIDTH);
        // SAFETY: the caller vouches for them.
        let rows = unsafe { Rows::new(cells, number * width, width, shape.stride() / F::WIDTH, shape.rows) };
        Strip {
            transform: &self.transform,
            format: self.format,
            shape,
            first_column: number * shape.strip_columns,
            rows,
        }
    }

    /// The bands for the threads to share. Each starts at a whole limb.
    fn bands(&self) -> impl ExactSizeIterator<Item = Range<usize>> + use<F> {
        bands(0..self.shape.strips(), 64usize.div_ceil(self.shape.strip_columns))
    }

    /// The strips of a band, which count as progress a few at a time.
    fn counted(&self, band: Range<usize>) -> impl Iterator<Item = usize> {
        let each = 16.min(self.shape.strips());
        let work = self.pass_work / (self.shape.strips() / each) as f64;
        band.inspect(move |number| {
            if number & (each - 1) == 0 {
                self.context.monitor.spend(work);
            }
        })
    }

    /// Passes 1 and 2: transforms `limbs` into `cells`, and goes on as `then` says.
    pub fn convolve<C: Cutter<F>>(&self, limbs: &[u64], cells: &mut [Cell<F>], then: Then<Cell<F>>) {
        let (shape, stride, shared) = (self.shape, self.shape.stride() / F::WIDTH, Shared::new(cells));
        if shape.is_small() {
            self.context.monitor.spend(2.0 * self.pass_work);
            // SAFETY: the cells are borrowed exclusively.
            unsafe { self.strip(shared, 0) }.load::<C>(limbs);
            for rows in shape.moduli() {
                let (first, len) = (rows.start * stride, rows.len() * stride);
                self.transform.convolve(&mut cells[first..][..len], 2, then.part(first, len));
            }
            return;
        }
        in_parallel(self.bands(), |band| {
            for number in self.counted(band) {
                // SAFETY: these columns belong to this band alone.
                let mut strip = unsafe { self.strip(shared, number) };
                strip.load::<C>(limbs);
                strip.columns::<true>();
            }
        });
        let (len, work) = (shape.columns / F::WIDTH, self.pass_work / shape.rows as f64);
        in_parallel(cells.chunks_mut(stride).enumerate(), |(row, cells)| {
            self.convolve_block(&mut cells[..len], shape.block_of(row), then.part(row * stride, len), work);
        });
    }

    /// A long block is cut into tasks, so that threads that have run out of rows can help with it.
    fn convolve_block(&self, cells: &mut [Cell<F>], index: usize, then: Then<Cell<F>>, work: f64) {
        if cells.len() * F::WIDTH <= SHARED_COLUMNS {
            self.context.monitor.spend(work);
            return self.transform.convolve(cells, index, then);
        }
        self.shared_pass::<true>(cells.as_flattened_mut(), index);
        let len = cells.len() / 4;
        in_parallel(cells.chunks_mut(len).enumerate(), |(i, part)| {
            self.convolve_block(part, 4 * index + i, then.part(i * len, len), work / 4.0);
        });
        if !matches!(then, Then::Keep) {
            self.shared_pass::<false>(cells.as_flattened_mut(), index);
        }
    }

    fn shared_pass<const FORWARD: bool>(&self, data: &mut [Complex<F>], index: usize) {
        let [a, b, c, d] = quarters(data).map(|quarter| quarter.chunks_mut(K * SHARED_COLUMNS / F::WIDTH));
        in_parallel(a.zip(b).zip(c.zip(d)), |((a, b), (c, d))| {
            self.context.monitor.checkpoint();
            self.transform.pass::<FORWARD>([a, b, c, d], index);
        });
    }

    /// Pass 3: fills `product` from `cells`, which it spoils, and returns the round-off.
    pub fn unload<S: Splitter<F>>(&self, cells: &mut [Cell<F>], product: &mut [MaybeUninit<u64>]) -> f64 {
        let (shape, runs) = (self.shape, 2 * self.shape.rows);
        assert!(product.len() <= self.format.limbs_in(shape.chunks()));
        let (cells, bytes) = (Shared::new(cells), Shared::new(super::bytes_of_mut(product)));
        if shape.is_small() {
            self.context.monitor.spend(self.pass_work);
            // SAFETY: the cells and the product are borrowed exclusively.
            return unsafe { self.strip(cells, 0).unload::<S>(bytes, &mut [0], false) };
        }
        let bands = factorium_system::parallel::map(self.bands(), |band| {
            let (mut carries, mut worst, end) = (vec![0; runs], 0.0, band.end);
            for number in self.counted(band) {
                // SAFETY: these columns belong to this band alone, in the matrix and in the product.
                unsafe {
                    let mut strip = self.strip(cells, number);
                    strip.columns::<false>();
                    worst = f64::max(worst, strip.unload::<S>(bytes, &mut carries, number + 1 == end));
                }
            }
            (end, carries, worst)
        });
        // SAFETY: the strips cover every limb of the product.
        let product = unsafe { product.assume_init_mut() };
        for (end, carries, _) in &bands {
            for (run, &carry) in carries.iter().enumerate() {
                let first = self.format.limbs_in(run * shape.columns + end * shape.strip_columns);
                add_carry(product.get_mut(first..).unwrap_or_default(), carry, self.format.limb_base);
            }
        }
        bands.iter().fold(0.0, |all, band| f64::max(all, band.2))
    }
}
