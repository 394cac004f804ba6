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
//! The passes are written once, on a [`Layout`]. [`super::matrix`] runs all three on the threads of one
//! process, and [`super::stored`] offers them one band or one group of rows at a time.

use super::carry::Carry;
use super::field::PRIME_COUNT;
use super::lanes::Lanes;
use super::plan::Shape;
use super::strip::Strip;
use super::tiles::Tiles;
use super::transform::Transform;
use crate::Context;
use crate::base::Base;
use crate::memory::Shared;
use crate::tuning::{PREFETCH_ROWS, streamed_transform};
use factorium_system::parallel::{bands, in_parallel};
use std::ops::Range;

/// The cells of each prime, row by row.
pub type Planes<'a, L> = [Shared<'a, <L as crate::isa::Words>::Vector>; PRIME_COUNT];
/// For each band, the column after it and the carry out of each of its rows.
pub type Carries = Vec<(usize, Vec<Carry>)>;

/// The passes over planes of one shape.
///
/// Each unsafe pass also requires that the shape is [valid](Shape::assert_valid), and that its band is whole strips of it.
#[derive(Clone, Copy)]
pub struct Layout<'a, L> {
    pub transforms: [Transform<L>; PRIME_COUNT],
    pub shape: Shape,
    pub context: &'a Context,
    /// What one pass over the whole matrix counts for as progress.
    pub pass_work: f64,
}

impl<'a, L: Lanes> Layout<'a, L> {
    /// The layout of `shape`. It panics if the processor lacks the path of `L`.
    pub fn new(shape: Shape, context: &'a Context, pass_work: f64) -> Self {
        Self { transforms: Transform::all().expect(crate::SUPPORTED), shape, context, pass_work }
    }

    /// Planes that follow each other in `cells`.
    pub fn planes<'c>(&self, cells: Shared<'c, L::Vector>) -> Planes<'c, L> {
        cells.split(self.shape.plane_words() / L::WIDTH)
    }

    /// What undoes the scaling of a whole product.
    pub fn scales(&self) -> [u64; PRIME_COUNT] {
        self.transforms.map(|transform| transform.unscale(self.shape))
    }

    /// The vector of a plane at which a strip's part of a row starts.
    fn cell(&self, row: usize, strip: usize) -> usize {
        (row * self.shape.stride() + strip * self.shape.strip_columns) / L::WIDTH
    }

    /// Cuts a band into narrower ones for the threads to share, each as the numbers of its strips.
    fn bands(&self, band: Range<usize>) -> impl ExactSizeIterator<Item = Range<usize>> + use<L> {
        let columns = self.shape.strip_columns;
        bands(band.start / columns..band.end / columns, 1)
    }

    fn with_strip(&self, work: impl FnOnce(&mut Strip<L>)) {
        let (shape, columns) = (self.shape, self.shape.strip_columns);
        let mut cells = self.context.lease(Strip::<L>::vectors(shape, columns));
        work(&mut Strip::new(self.transforms, shape, columns, &mut cells));
    }

    /// Counts one strip of pass 1 or 3 as done.
    fn spend_strip(&self) {
        self.context.monitor.spend(self.pass_work / self.shape.strips() as f64);
    }

    /// Pass 1 on a band.
    ///
    /// # Safety
    /// The band's tiles have values. Nothing else uses its cells or writes to its tiles meanwhile.
    pub unsafe fn forward<B: Base>(self, tiles: Tiles, band: Range<usize>, planes: Planes<L>) {
        let (shape, width) = (self.shape, self.shape.strip_columns / L::WIDTH);
        let load = |strip: &mut Strip<L>, number: usize| {
            self.spend_strip();
            // SAFETY: tiles are an operand's, or lie on this strip's own cells, which are written below.
            unsafe { strip.load::<B>(tiles, number) };
            for (prime, transform) in self.transforms.iter().enumerate() {
                let is_streamed = shape.len() >= streamed_transform();
                if !is_streamed {
                    (0..shape.rows).for_each(|row| planes[prime].prefetch(self.cell(row, number), width));
                }
                strip.forward(prime, tiles.rows);
                let rows = (0..shape.rows).map(|row| {
                    // SAFETY: these columns belong to this band alone.
                    (unsafe { planes[prime].part(self.cell(row, number), width) }, strip.row(prime, row))
                });
                if is_streamed {
                    transform.lanes.stream(rows);
                } else {
                    rows.for_each(|(target, source)| target.copy_from_slice(source));
                }
            }
        };
        in_parallel(self.bands(band), |band| self.with_strip(|strip| band.for_each(|i| load(strip, i))));
    }

    /// Does `work` on rows that are given with their prime and their index in it.
    pub fn for_each_row<'r>(
        self,
        rows: impl ExactSizeIterator<Item = (usize, usize, &'r mut [L::Vector])> + Send,
        work: impl Fn(Transform<L>, usize, usize, &mut [L::Vector]) + Sync,
    ) {
        let (shares, len) =
            (rows.len() < factorium_system::parallel::threads(), self.shape.columns / L::WIDTH);
        let next_row = factorium_system::parallel::threads() * self.shape.stride() / L::WIDTH;
        in_parallel(rows, |(prime, index, row)| {
            self.context.monitor.spend(self.pass_work / (PRIME_COUNT * self.shape.rows) as f64);
            work(Transform { shares, next_row, ..self.transforms[prime] }, prime, index, &mut row[..len]);
        });
    }

    /// Every row of whole planes, for [`Layout::for_each_row`].
    ///
    /// # Safety
    /// Nothing else uses the planes for as long as the rows live.
    pub unsafe fn rows<'r>(
        &'r self,
        planes: &'r Planes<L>,
    ) -> impl ExactSizeIterator<Item = (usize, usize, &'r mut [L::Vector])> + Send {
        (0..PRIME_COUNT * self.shape.rows).map(|i| {
            let (prime, row) = (i / self.shape.rows, i % self.shape.rows);
            // SAFETY: each row is given out once, and no other pass is running.
            (prime, row, unsafe { planes[prime].part(self.cell(row, 0), self.shape.columns / L::WIDTH) })
        })
    }

    /// Pass 2 on whole planes: multiplies them by prepared ones, or by themselves.
    ///
    /// # Safety
    /// Nothing else uses `planes` or writes to `other` meanwhile.
    pub unsafe fn convolve(self, planes: Planes<L>, other: Option<Planes<L>>) {
        // SAFETY: the caller vouches for it.
        let rows = unsafe { self.rows(&planes) };
        self.for_each_row(rows, |transform, prime, index, row| {
            // SAFETY: prepared planes are only read.
            let other =
                other.as_ref().map(|other| unsafe { other[prime].view(self.cell(index, 0), row.len()) });
            transform.convolve(row, other, index);
        });
    }

    /// Pass 3 on a band, whose residues are first multiplied by `scales`. The carries are still to be added.
    ///
    /// # Safety
    /// The tiles are no operand's. Nothing else uses the band's cells or its tiles meanwhile.
    pub unsafe fn inverse<B: Base>(
        self,
        planes: Planes<L>,
        scales: [u64; PRIME_COUNT],
        band: Range<usize>,
        tiles: Tiles,
    ) -> Carries {
        let (shape, width) = (self.shape, self.shape.strip_columns / L::WIDTH);
        let unload = |strip: &mut Strip<L>, number: usize, carries: &mut [Carry]| {
            self.spend_strip();
            for (prime, plane) in planes.iter().enumerate() {
                for row in 0..shape.rows {
                    // SAFETY: these columns belong to this band alone.
                    strip
                        .row_mut(prime, row)
                        .copy_from_slice(unsafe { plane.view(self.cell(row, number), width) });
                }
                strip.inverse(prime);
            }
            let batch = strip.batch_rows();
            for (row, carry) in carries.iter_mut().enumerate() {
                if row % batch == 0 {
                    strip.combine(row..shape.rows.min(row + batch), scales);
                }
                // The next strip arrives while this one's arithmetic leaves the memory idle.
                planes.iter().for_each(|plane| plane.prefetch(self.cell(row, number + 1), width));
                tiles.prefetch(row + PREFETCH_ROWS, number);
                // SAFETY: these columns belong to this band alone, and their cells have been read.
                strip.unload::<B>(row..row + 1, carry, unsafe { tiles.write(row, number) });
            }
        };
        let none = |band: Range<usize>| (band.end * shape.strip_columns, vec![Carry::default(); shape.rows]);
        let mut carries: Carries = self.bands(band.clone()).map(none).collect();
        in_parallel(self.bands(band).zip(&mut carries), |(band, (_, carries))| {
            self.with_strip(|strip| band.for_each(|number| unload(strip, number, carries)));
        });
        carries
    }
}

/// Ends a product whose bands have all been through pass 3.
pub fn add_carries<B: Base>(product: &mut [u64], shape: Shape, carries: Carries) {
    for (column, carries) in carries {
        for (row, carry) in carries.into_iter().enumerate() {
            let first = B::limbs_in(row * shape.columns + column).min(product.len());
            B::add(&mut product[first..], &carry.limbs::<B>());
        }
    }
}
