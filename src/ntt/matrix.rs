//! A large product, as three passes over a matrix of residues for each prime.
//!
//! ```text
//!        pass 1                pass 2                pass 3
//!   ┌───┬───┬───┬───┐     ┌───────────────┐     ┌───┬───┬───┬───┐
//!   │ ↓ │ ↓ │ ↓ │ ↓ │     ├──── ⇄ ────────┤     │ ↑ │ ↑ │ ↑ │ ↑ │
//!   │   │   │   │   │     ├──── ⇄ ────────┤     │   │   │   │   │
//!   └───┴───┴───┴───┘     └───────────────┘     └───┴───┴───┴───┘
//!   limbs → residues →    each row: forward,    inverse up the columns →
//!   forward down the      pointwise product     Chinese remainders →
//!   columns               and inverse, fused    limbs
//! ```
//!
//! A *band* is a range of whole columns. Bands are independent in passes 1 and 3, and rows in pass 2.
//! The passes are written once, on a [`Layout`]. [`Matrix`] runs all three on the threads of one
//! process, and [`super::stored`] offers them one band or one group of rows at a time.

use super::base::{Base, Carry};
use super::lanes::Lanes;
use super::memory::Shared;
use super::pass::in_parallel;
use super::plan::Shape;
use super::scratch::Scratch;
use super::strip::Strip;
use super::transform::Transform;
use super::workspace::Workspace;
use crate::tuning::{BANDS_PER_THREAD, PREFETCH_ROWS, STREAMED_TRANSFORM};
use std::mem::MaybeUninit;
use std::ops::Range;

pub struct Matrix<'a, L: Lanes> {
    layout: Layout<'a, L>,
    cells: &'a mut [L::Vector],
}

/// How cells lie in memory: all rows of the first prime, then of the second, then of the third.
#[derive(Clone, Copy)]
pub struct Layout<'a, L> {
    pub transforms: [Transform<L>; 3],
    pub shape: Shape,
    pub scratch: &'a Scratch,
}

impl<L: Lanes> Layout<'_, L> {
    /// Where a strip's part of a row lies among the cells.
    fn cells(&self, prime: usize, row: usize, column: usize) -> Range<usize> {
        let first = (self.shape.row_start(prime, row) + column) / L::WIDTH;
        first..first + self.shape.strip_columns() / L::WIDTH
    }

    /// Cuts a band into narrower ones of whole strips, for the threads to share.
    fn bands(&self, band: Range<usize>) -> impl ExactSizeIterator<Item = Range<usize>> + use<L> {
        let threads = rayon::current_num_threads();
        let wanted = if threads == 1 { 1 } else { (threads * BANDS_PER_THREAD).next_power_of_two() };
        let width = (band.len() / wanted).max(self.shape.strip_columns());
        band.step_by(width).map(move |first| first..first + width)
    }

    fn with_strip(&self, work: impl FnOnce(&mut Strip<L>)) {
        work(&mut Strip::new(
            self.transforms,
            self.shape,
            &mut self.scratch.lease(Strip::<L>::vectors(self.shape)),
        ));
    }

    /// Pass 1 on a band.
    pub fn forward<B: Base>(self, limbs: &[u64], band: Range<usize>, cells: Shared<L::Vector>) {
        let shape = self.shape;
        let load_band = |strip: &mut Strip<L>, band: Range<usize>| {
            for column in band.step_by(shape.strip_columns()) {
                let filled = strip.load::<B>(limbs, column);
                for (prime, transform) in self.transforms.iter().enumerate() {
                    strip.forward(prime, filled);
                    let rows = (0..shape.rows).map(|row| {
                        let place = self.cells(prime, row, column);
                        // SAFETY: these columns belong to this band alone.
                        (unsafe { cells.part(place.start, place.len()) }, strip.row(prime, row))
                    });
                    if shape.len() >= STREAMED_TRANSFORM {
                        transform.lanes.stream(rows);
                    } else {
                        rows.for_each(|(target, source)| target.copy_from_slice(source));
                    }
                }
            }
        };
        in_parallel(self.bands(band), |band| self.with_strip(|strip| load_band(strip, band)));
    }

    /// Pass 2 on consecutive rows, counted through all three primes from `first`. `work` gets each
    /// row's transform, its index in its prime, its place in `cells`, and the row.
    pub fn for_each_row(
        self,
        first: usize,
        cells: &mut [L::Vector],
        work: impl Fn(Transform<L>, usize, Range<usize>, &mut [L::Vector]) + Sync,
    ) {
        let (rows, stride, len) =
            (self.shape.rows, self.shape.stride() / L::WIDTH, self.shape.columns / L::WIDTH);
        let shares = cells.len() / stride < rayon::current_num_threads();
        in_parallel(cells.chunks_mut(stride).enumerate(), |(i, row)| {
            let (prime, index) = ((first + i) / rows, (first + i) % rows);
            work(
                Transform { shares, ..self.transforms[prime] },
                index,
                i * stride..i * stride + len,
                &mut row[..len],
            );
        });
    }

    /// Pass 3 on a band, whose residues are first multiplied by `scales`. It returns each row's
    /// carries that are still to be added, with the column at which they go in.
    pub fn inverse<B: Base>(
        self,
        cells: Shared<L::Vector>,
        scales: [u64; 3],
        band: Range<usize>,
        limbs: &Shared<MaybeUninit<u64>>,
    ) -> Vec<(usize, Vec<Carry>)> {
        let (shape, strip_limbs) = (self.shape, B::limbs_in(self.shape.strip_columns()));
        let limb_at = |row: usize, column: usize| B::limbs_in(row * shape.columns + column);
        let unload_band = |strip: &mut Strip<L>, band: Range<usize>, carries: &mut [Carry]| {
            for column in band.step_by(shape.strip_columns()) {
                for prime in 0..3 {
                    for row in 0..shape.rows {
                        let place = self.cells(prime, row, column);
                        // SAFETY: these columns belong to this band alone.
                        strip
                            .row_mut(prime, row)
                            .copy_from_slice(unsafe { cells.part(place.start, place.len()) });
                    }
                    strip.inverse(prime);
                }
                for (row, carry) in carries.iter_mut().enumerate() {
                    // The next strip arrives while this one's arithmetic leaves the memory idle.
                    for next in (0..3).map(|prime| self.cells(prime, row, column + shape.strip_columns())) {
                        cells.prefetch(next.start, next.len());
                    }
                    limbs.prefetch(limb_at(row + PREFETCH_ROWS, column), strip_limbs);
                    // SAFETY: these columns belong to this band alone.
                    strip.unload::<B>(row, scales, carry, unsafe {
                        limbs.part(limb_at(row, column), strip_limbs)
                    });
                }
            }
        };
        let mut carries: Vec<(usize, Vec<Carry>)> =
            self.bands(band.clone()).map(|band| (band.end, vec![[0; 2]; shape.rows])).collect();
        in_parallel(self.bands(band).zip(&mut carries), |(band, (_, carries))| {
            self.with_strip(|strip| unload_band(strip, band, carries));
        });
        carries
    }
}

impl<'a, L: Lanes> Workspace<'a, L> for Matrix<'a, L> {
    fn vectors(shape: Shape) -> usize {
        shape.words() / L::WIDTH
    }

    fn new(
        transforms: [Transform<L>; 3],
        shape: Shape,
        cells: &'a mut [L::Vector],
        scratch: &'a Scratch,
    ) -> Self {
        Self { layout: Layout { transforms, shape, scratch }, cells }
    }

    fn prepare<B: Base>(&mut self, limbs: &[u64]) {
        self.layout.forward::<B>(limbs, 0..self.layout.shape.columns, Shared::new(self.cells));
        self.layout.for_each_row(0, self.cells, |transform, index, _, row| transform.prepare(row, index));
    }

    fn multiply<'p, B: Base>(
        &mut self,
        limbs: &[u64],
        other: Option<&Self>,
        product: &'p mut [MaybeUninit<u64>],
    ) -> &'p mut [u64] {
        let (layout, shape) = (self.layout, self.layout.shape);
        assert!(product.len() <= B::limbs_in(shape.len()));
        layout.forward::<B>(limbs, 0..shape.columns, Shared::new(self.cells));
        layout.for_each_row(0, self.cells, |transform, index, place, row| {
            transform.convolve(row, other.map(|other| &other.cells[place]), index);
        });
        let scales = layout.transforms.map(|transform| transform.unscale(shape));
        let carries =
            layout.inverse::<B>(Shared::new(self.cells), scales, 0..shape.columns, &Shared::new(product));
        // SAFETY: the bands cover every limb of the product.
        let product = unsafe { product.assume_init_mut() };
        for (column, carries) in carries {
            for (row, carry) in carries.into_iter().enumerate() {
                let first = B::limbs_in(row * shape.columns + column).min(product.len());
                B::add(&mut product[first..], &B::carry_limbs(carry));
            }
        }
        product
    }
}
