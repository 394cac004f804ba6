//! The passes of a [matrix](super::layout) one at a time, for a product that workers share.
//!
//! The caller owns the cells. Processes on one host pass the whole matrix, which they have all
//! mapped, and a band of it. A worker with a store holds only its band, and passes that as a matrix
//! of its own: the transform down a column does not depend on which column it is.
//!
//! Cells are in the private form of one SIMD path. [`Passes::pack`] turns them into *canonical*
//! residues, the integers in [0, p), at 50 bits each, which mean the same on every path.

use super::carry::Carry;
use super::lanes::Lanes;
use super::layout::{Carries, Layout};
use super::matrix::Matrix;
use super::plan::Shape;
use super::stored_shape::StoredShape;
use super::tiles::Tiles;
use super::transform::Transform;
use super::workspace::Workspace;
use crate::base::Base;
use crate::digit::{Digit, in_base};
use crate::isa::vector_loop;
use crate::memory::{Shared, overwritable};
use crate::{Context, Multiplier, on_path};
use bytemuck::{cast_slice, cast_slice_mut};
use factorium_system::region::Writing;
use std::ops::Range;

/// Residues are packed in batches of this many, which fill whole words.
const BATCH: usize = 32;
const RESIDUE_BITS: usize = 50;
const BATCH_BYTES: usize = BATCH * RESIDUE_BITS / 8;

/// The size of `residues`, a multiple of 32, once they are packed.
pub fn packed_bytes(residues: usize) -> usize {
    residues / BATCH * BATCH_BYTES
}

/// Multiplies one piece of a long operand by a short one that has been transformed already.
pub type Prepared<'a> = Box<dyn FnMut(&[u64], &mut [u64]) + 'a>;

/// Words that are lent to a pass, which touches only those of its band. Other processes may be writing the rest.
pub struct Lent<'a>(Shared<'a, u64>);

impl<'a> From<&'a mut [u64]> for Lent<'a> {
    fn from(words: &'a mut [u64]) -> Self {
        Self(Shared::new(words))
    }
}

impl<'a> From<&'a mut Writing<'_>> for Lent<'a> {
    fn from(words: &'a mut Writing) -> Self {
        // SAFETY: the words stay mapped, and are this process's only borrow of them, for as long as `words` is borrowed.
        Self(unsafe { Shared::from_raw(words.as_raw().cast(), words.as_raw().len()) })
    }
}

/// The passes of one product. Every slice of cells starts on a cache line.
#[derive(Clone, Copy)]
pub struct Passes<'a> {
    pub multiplier: Multiplier,
    pub digit: Digit,
    /// The shape of the whole product.
    pub shape: StoredShape,
    pub context: &'a Context,
}

impl<'a> Passes<'a> {
    fn layout<L: Lanes>(self, held: Shape) -> Layout<'a, L> {
        held.assert_valid();
        Layout {
            transforms: Transform::for_shape(self.shape.blocked()),
            shape: held,
            context: self.context,
            pass_work: 0.0,
        }
    }

    /// Pass 1 on a band of the matrix `held`: the whole product, or a band of it.
    ///
    /// It panics if the shape is impossible, the band is not whole strips of it, or the cells are too few or unaligned.
    pub fn forward(self, held: StoredShape, band: Range<usize>, limbs: &[u64], Lent(cells): Lent) {
        let held = with_band(held, &band);
        on_path!(self.multiplier, L => in_base!(self.digit, B => {
            let layout = self.layout::<L>(held);
            // SAFETY: the shape and the band have been asserted, any bits are a vector, and the cells are lent to this call alone.
            unsafe { layout.forward::<B>(Tiles::of_operand::<B>(limbs, held), band, layout.planes(cells.cast())) };
        }));
    }

    /// Pass 2 on the rows of one prime from `first` on, which lie [`StoredShape::stride`] words apart. It
    /// multiplies them by the same rows of `other`, which it spoils, or else squares them.
    pub fn convolve(self, prime: usize, first: usize, rows: &mut [u64], other: Option<&mut [u64]>) {
        on_path!(self.multiplier, L => self.convolve_on::<L>(prime, first, rows, other));
    }

    fn convolve_on<L: Lanes>(
        self,
        prime: usize,
        first: usize,
        rows: &mut [u64],
        mut other: Option<&mut [u64]>,
    ) {
        let (layout, stride) = (self.layout::<L>(self.shape.blocked()), self.shape.stride() / L::WIDTH);
        if let Some(other) = &mut other {
            let rows =
                cast_slice_mut(other).chunks_mut(stride).enumerate().map(|(i, row)| (prime, first + i, row));
            layout.for_each_row(rows, |transform, _, index, row| transform.prepare(row, index));
        }
        let other: Option<&[L::Vector]> = other.as_deref().map(cast_slice);
        let rows =
            cast_slice_mut(rows).chunks_mut(stride).enumerate().map(|(i, row)| (prime, first + i, row));
        layout.for_each_row(rows, |transform, _, index, row| {
            let other = other.map(|other| &other[(index - first) * stride..][..row.len()]);
            transform.convolve(row, other, index);
        });
    }

    /// Pass 3 on a band of the matrix `held`, whose cells were `unpacked` or never left this path.
    ///
    /// The band's part of each row of `limbs` is a *tile*. The result is the carry out of each.
    /// It panics as [`Passes::forward`] does.
    pub fn inverse(
        self,
        held: StoredShape,
        band: Range<usize>,
        Lent(cells): Lent,
        unpacked: bool,
        Lent(limbs): Lent,
    ) -> Vec<[u64; 2]> {
        let held = with_band(held, &band);
        let inner = on_path!(self.multiplier, L => in_base!(self.digit, B => {
            let layout = self.layout::<L>(held);
            let scales = layout.transforms.map(|each| if unpacked { each.one() } else { each.unscale(self.shape.blocked()) });
            // SAFETY: as in `forward`. Also, only whole limbs are written, and both buffers are lent to this call alone.
            in_limbs::<B>(unsafe {
                let tiles = Tiles::of_number::<B>(limbs.cast(), held);
                layout.inverse::<B>(layout.planes(cells.cast()), scales, band.clone(), tiles)
            })
        }));
        let carry_out = |row: usize| {
            let limb_at = |column: usize| self.digit.limbs_in(row * held.columns + column);
            let mut out = [0; 2];
            for (column, carries) in &inner {
                // SAFETY: the band's limbs are this call's alone, and its threads have finished.
                let rest = unsafe { limbs.part(limb_at(*column), limb_at(band.end) - limb_at(*column)) };
                let spilled = if *column == band.end {
                    carries[row]
                } else {
                    [add_wrapping(rest, carries[row], self.digit.limb_base()).into(), 0]
                };
                self.digit.add(&mut out, &spilled);
            }
            out
        };
        (0..held.rows).map(carry_out).collect()
    }

    /// Fills `bytes` with the canonical form of `cells`. If they are `convolved`, it also takes out
    /// the scale that pass 2 put in, which depends on the path.
    pub fn pack(self, prime: usize, cells: &[u64], convolved: bool, bytes: &mut [u8]) {
        on_path!(self.multiplier, L => {
            let transform = Transform::<L>::for_shape(self.shape.blocked())[prime];
            pack(transform.lanes, convolved.then(|| transform.unscale(self.shape.blocked())), cast_slice(cells), bytes);
        });
    }

    /// Fills `cells` from what [`Passes::pack`] wrote, on any path.
    pub fn unpack(self, prime: usize, bytes: &[u8], cells: &mut [u64]) {
        on_path!(self.multiplier, L => unpack(Transform::<L>::for_shape(self.shape.blocked())[prime].lanes, bytes, cells));
    }

    /// Transforms `short` once, for any number of products that fit the shape. `cells` has room for
    /// two matrices.
    pub fn prepare(self, short: &[u64], cells: &'a mut [u64]) -> Prepared<'a> {
        let (first, second) = cells.split_at_mut(self.shape.words());
        on_path!(self.multiplier, L => in_base!(self.digit, B => {
            let matrix = |cells: &'a mut [u64]| Matrix::<L>::new(self.layout(self.shape.blocked()), cast_slice_mut(cells));
            let (mut workspace, mut prepared) = (matrix(first), matrix(second));
            prepared.prepare::<B>(short);
            Box::new(move |piece: &[u64], product: &mut [u64]| {
                workspace.convolve::<B>(piece, Some(&prepared));
                // SAFETY: a product writes only whole values.
                workspace.unload::<B>(unsafe { overwritable(product) });
            })
        }))
    }
}

/// The blocked form of `held`. It panics unless `band` is whole strips of that.
fn with_band(held: StoredShape, band: &Range<usize>) -> Shape {
    let held = held.blocked();
    let is_whole = [band.start, band.end].iter().all(|column| column.is_multiple_of(held.strip_columns));
    assert!(is_whole && band.start < band.end && band.end <= held.columns, "{band:?} is no band of {held:?}");
    held
}

fn in_limbs<B: Base>(bands: Carries) -> Vec<(usize, Vec<[u64; 2]>)> {
    let limbs = |carries: Vec<Carry>| carries.into_iter().map(Carry::limbs::<B>).collect();
    bands.into_iter().map(|(column, carries)| (column, limbs(carries))).collect()
}

/// Adds two limbs to at least two, all below `base`, and tells whether one is carried out of the top.
pub fn add_wrapping(limbs: &mut [u64], addend: [u64; 2], base: u128) -> bool {
    let mut carry = false;
    for (i, limb) in limbs.iter_mut().enumerate() {
        if i >= addend.len() && !carry {
            break;
        }
        let total = u128::from(*limb) + u128::from(addend.get(i).copied().unwrap_or(0)) + u128::from(carry);
        carry = total >= base;
        *limb = (if carry { total - base } else { total }) as u64;
    }
    carry
}

fn pack<L: Lanes>(lanes: L, scale: Option<u64>, cells: &[L::Vector], bytes: &mut [u8]) {
    vector_loop!(to_canonical, lanes, || {
        let constant = lanes.constant(scale.unwrap_or_default());
        for (cells, bytes) in cells.chunks_exact(BATCH / L::WIDTH).zip(bytes.as_chunks_mut::<BATCH_BYTES>().0)
        {
            let mut residues = [0u64; BATCH];
            for (&cell, residues) in cells.iter().zip(residues.chunks_exact_mut(L::WIDTH)) {
                let cell = if scale.is_some() { lanes.mul(cell, constant) } else { cell };
                cast_slice_mut(residues)
                    .copy_from_slice(bytemuck::bytes_of(&lanes.export(lanes.least(cell))));
            }
            // The first 25 residues keep a word each. The other seven are cut into the top 14
            // bits of those words, so that every step works on neighbouring lanes.
            let (kept, cut) = residues.split_at(BATCH_BYTES / 8);
            let mut tops = [0u64; BATCH_BYTES / 8];
            for i in 0..7 {
                (tops[i], tops[7 + i], tops[14 + i]) = (cut[i], cut[i] >> 14, cut[i] >> 28);
            }
            for i in 0..7 {
                // The last eight bits of each: seven in a row of four words, and one in the spare bits.
                tops[21 + i / 2] |= (cut[i] >> 42 & 0x7f) << (7 * (i % 2));
                tops[24] |= (cut[i] >> 49) << (7 + i);
            }
            for ((word, &low), top) in bytes.as_chunks_mut::<8>().0.iter_mut().zip(kept).zip(tops) {
                *word = (low | top << RESIDUE_BITS).to_le_bytes();
            }
        }
    });
}

fn unpack<L: Lanes>(lanes: L, bytes: &[u8], cells: &mut [u64]) {
    vector_loop!(from_canonical, lanes, || {
        for (bytes, residues) in
            bytes.as_chunks::<BATCH_BYTES>().0.iter().zip(cells.as_chunks_mut::<BATCH>().0)
        {
            let mut tops = [0u64; BATCH_BYTES / 8];
            for ((word, low), top) in bytes.as_chunks::<8>().0.iter().zip(&mut *residues).zip(&mut tops) {
                let word = u64::from_le_bytes(*word);
                (*low, *top) = (word % (1 << RESIDUE_BITS), word >> RESIDUE_BITS);
            }
            for i in 0..7 {
                let last = tops[21 + i / 2] >> (7 * (i % 2)) & 0x7f | (tops[24] >> (7 + i) & 1) << 7;
                residues[25 + i] = tops[i] | tops[7 + i] << 14 | tops[14 + i] << 28 | last << 42;
            }
        }
        for cell in cast_slice_mut::<u64, L::Vector>(cells) {
            *cell = lanes.reduce(lanes.import(*cell));
        }
    });
}
