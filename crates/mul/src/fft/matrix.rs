//! The three passes of one product over its matrix, as the [NTT](crate::ntt) has them. A small matrix is a
//! single strip, and is transformed where it lies.

use super::carry::add_carry;
use super::format::Format;
use super::leaf::Leaves;
use super::shape::Shape;
use super::strip::{Cell, Strip};
use super::transform::{Then, Transform};
use crate::Context;
use crate::isa::{Floats, LANES};
use crate::memory::Shared;
use crate::tuning::fft::STREAMED_CHUNKS;
use factorium_system::parallel::{bands, in_parallel};
use std::mem::MaybeUninit;
use std::ops::Range;

pub struct Matrix<'a, F: Floats, const K: usize> {
    pub transform: Transform<F>,
    pub format: &'a Format,
    pub shape: Shape,
    pub context: &'a Context,
    /// What one pass counts for as progress.
    pub pass_work: f64,
}

impl<F: Floats, const K: usize> Matrix<'_, F, K> {
    /// How many cells the matrix takes.
    pub fn len(&self) -> usize {
        self.shape.rows * self.shape.stride() / LANES
    }

    fn strip<'s>(&'s self, cells: &'s mut [Cell<F, K>]) -> Strip<'s, F, K> {
        Strip { transform: self.transform, format: self.format, shape: self.shape, cells }
    }

    /// The cell at which a strip's part of a row starts.
    fn cell(&self, row: usize, strip: usize) -> usize {
        (row * self.shape.stride() + strip * self.shape.strip_columns) / LANES
    }

    /// The bands for the threads to share. Each starts at a whole limb.
    fn bands(&self) -> impl ExactSizeIterator<Item = Range<usize>> + use<F, K> {
        bands(0..self.shape.strips(), 64usize.div_ceil(self.shape.strip_columns))
    }

    fn for_each_strip(&self, band: Range<usize>, mut work: impl FnMut(&mut Strip<F, K>, usize)) {
        let mut cells = self.context.lease(self.shape.rows * self.shape.strip_columns / LANES);
        for number in band {
            self.context.monitor.spend(self.pass_work / self.shape.strips() as f64);
            work(&mut self.strip(&mut cells), number);
        }
    }

    /// Passes 1 and 2: transforms `limbs` into `cells`, and goes on as `then` says.
    pub fn convolve(&self, limbs: &[u64], cells: &mut [Cell<F, K>], then: Then<Leaves<F, K>>) {
        let (shape, stride) = (self.shape, self.shape.stride() / (LANES * LANES));
        if shape.is_small() {
            self.context.monitor.spend(2.0 * self.pass_work);
            self.strip(cells).load(limbs, 0);
            for rows in shape.moduli() {
                let (first, len) = (rows.start * stride, rows.len() * stride);
                self.transform.convolve(
                    &mut cells.as_chunks_mut().0[first..][..len],
                    2,
                    then.part(first, len),
                );
            }
            return;
        }
        self.forward(limbs, Shared::new(cells));
        let len = shape.columns / (LANES * LANES);
        in_parallel(cells.as_chunks_mut().0.chunks_mut(stride).enumerate(), |(row, leaves)| {
            self.context.monitor.spend(self.pass_work / shape.rows as f64);
            self.transform.convolve(&mut leaves[..len], shape.block_of(row), then.part(row * stride, len));
        });
    }

    fn forward(&self, limbs: &[u64], cells: Shared<Cell<F, K>>) {
        let store = |strip: &mut Strip<F, K>, number: usize| {
            strip.load(limbs, number);
            strip.columns::<true>();
            let width = strip.width();
            let rows = strip.cells.chunks_exact(width).enumerate().map(|(row, source)| {
                // SAFETY: these columns belong to this band alone.
                let target = unsafe { cells.part(self.cell(row, number), width) };
                (target.as_flattened_mut().as_flattened_mut(), source.as_flattened().as_flattened())
            });
            if self.shape.chunks() >= STREAMED_CHUNKS {
                self.transform.floats.stream(rows);
            } else {
                rows.for_each(|(target, source)| target.copy_from_slice(source));
            }
        };
        in_parallel(self.bands(), |band| self.for_each_strip(band, store));
    }

    /// Pass 3: fills `product` from `cells`, which it may spoil, and returns the round-off.
    pub fn unload(&self, cells: &mut [Cell<F, K>], product: &mut [MaybeUninit<u64>]) -> f64 {
        let (shape, runs) = (self.shape, 2 * self.shape.rows);
        assert!(product.len() <= self.format.limbs_in(shape.chunks()));
        let (mut carries, mut round_offs) =
            (vec![0; self.bands().len() * runs], vec![0.0; self.bands().len()]);
        let bytes = Shared::new(super::bytes_of_mut(product));
        if shape.is_small() {
            self.context.monitor.spend(self.pass_work);
            // SAFETY: the product is borrowed exclusively.
            round_offs[0] = unsafe { self.strip(cells).unload(bytes, 0, &mut carries, |_| ()) };
        } else {
            let (cells, width) = (&*cells, shape.strip_columns / LANES);
            in_parallel(
                self.bands().zip(carries.chunks_mut(runs)).zip(&mut round_offs),
                |((band, carries), worst)| {
                    self.for_each_strip(band, |strip, number| {
                        for (row, target) in strip.cells.chunks_exact_mut(width).enumerate() {
                            target.copy_from_slice(&cells[self.cell(row, number)..][..width]);
                        }
                        strip.columns::<false>();
                        let fetch_next = |row: usize| {
                            crate::memory::prefetch(
                                cells.as_ptr().wrapping_add(self.cell(row, number + 1)),
                                width,
                            )
                        };
                        // SAFETY: these columns belong to this band alone.
                        *worst =
                            f64::max(*worst, unsafe { strip.unload(bytes, number, carries, fetch_next) });
                    });
                },
            );
        }
        // SAFETY: the strips cover every limb of the product.
        let product = unsafe { product.assume_init_mut() };
        for (band, carries) in self.bands().zip(carries.chunks(runs)) {
            for (run, &carry) in carries.iter().enumerate() {
                let first = self.format.limbs_in(run * shape.columns + band.end * shape.strip_columns);
                add_carry(product.get_mut(first..).unwrap_or_default(), carry, self.format.limb_base);
            }
        }
        round_offs.into_iter().fold(0.0, f64::max)
    }
}
