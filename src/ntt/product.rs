//! A whole product: a square, or a long operand run past a short one in pieces.
//!
//! The pieces go from the top down. So the product may overwrite the long operand: it only ever lands
//! on pieces that have been read.
//!
//! ```text
//!   long      │ piece 0 │ piece 1 │ piece 2 │
//!                                 │ piece 2 × short   │   first
//!                       │ piece 1 × short   │             its top is added to the bottom of the one before
//!             │ piece 0 × short   │                       last
//! ```

use super::base::Base;
use super::field::PRIME_COUNT;
use super::in_place;
use super::lanes::Lanes;
use super::layout::Layout;
use super::matrix::Matrix;
use super::memory::map_pages;
use super::plan::{self, Shape};
use super::scratch::Scratch;
use super::transform::Transform;
use super::workspace::{Small, Workspace};
use crate::frozen::SMALL_TRANSFORM;
use crate::monitor::product_work;
use crate::tuning::{IN_PLACE_TRANSFORM, LONE_TRANSFORM, PARALLEL_LIMBS};
use std::mem::MaybeUninit;
use std::ops::Range;

/// The long operand.
#[derive(Clone, Copy)]
pub enum Long<'a> {
    Apart(&'a [u64]),
    /// So many limbs at the start of the product's own buffer.
    Within(usize),
}

impl<'a> Long<'a> {
    /// The longer of two operands, and the other one unless it is the same slice.
    pub fn and_short(a: &'a [u64], b: &'a [u64]) -> (Self, Option<&'a [u64]>) {
        let (long, short) = if a.len() >= b.len() { (a, b) } else { (b, a) };
        (Self::Apart(long), Some(short).filter(|_| !std::ptr::eq(a, b)))
    }

    pub fn len(self) -> usize {
        match self {
            Self::Apart(limbs) => limbs.len(),
            Self::Within(len) => len,
        }
    }

    /// # Safety
    /// If the operand is within `buffer`, that range of it has values.
    unsafe fn piece<'b>(self, buffer: &'b [MaybeUninit<u64>], range: Range<usize>) -> &'b [u64]
    where
        'a: 'b,
    {
        match self {
            Self::Apart(limbs) => &limbs[range],
            // SAFETY: the caller vouches for it.
            Self::Within(_) => unsafe { buffer[range].assume_init_ref() },
        }
    }
}

#[derive(Clone, Copy)]
pub struct Product<'a, L> {
    pub transforms: [Transform<L>; PRIME_COUNT],
    pub scratch: &'a Scratch,
    pub long: Long<'a>,
    /// `None` for a square.
    pub short: Option<&'a [u64]>,
    /// The limb of the buffer at which the product starts.
    pub shift: usize,
}

impl<'a, L: Lanes> Product<'a, L> {
    /// Writes as many limbs as both operands have. It may spoil any others of the buffer.
    ///
    /// # Safety
    /// If the long operand is within the buffer, its limbs have values.
    pub unsafe fn write<B: Base>(self, buffer: &mut [MaybeUninit<u64>]) {
        let (long, short) = (self.long.len(), self.short.map_or(self.long.len(), <[u64]>::len));
        assert!(short > 0 && long > 0 && buffer.len() >= self.shift + long + short);
        assert!(B::digits_in(short.min(long)) <= B::MAX_TERMS, "the product would not be exact");
        let scratch = self.scratch;
        let shape = plan::for_product_within(B::digits_in(long), B::digits_in(short), scratch.ready_words());
        let held = if matches!(self.long, Long::Within(_)) { long } else { 0 };
        let is_square_in_place = held > 0 && self.short.is_none() && self.shift == 0;
        if is_square_in_place
            && shape.len() >= IN_PLACE_TRANSFORM
            && buffer.len() >= in_place::capacity(shape)
        {
            // SAFETY: the caller vouches for the operand.
            return unsafe { in_place::square::<L, B>(self.layout(shape, 3), buffer, long) };
        }
        map_pages(&mut buffer[held..self.shift + long + short], MaybeUninit::new(0), &scratch.monitor);
        let is_alone = rayon::current_num_threads() == 1;
        let is_lopsided = long >= PARALLEL_LIMBS.max(8 * short) && !is_alone;
        // SAFETY: the caller vouches for the operand.
        unsafe {
            match self.long {
                _ if shape.len() > if is_alone { LONE_TRANSFORM } else { SMALL_TRANSFORM } => {
                    self.in_pieces::<B, Matrix<L>>(shape, &mut self.cells::<Matrix<L>>(shape), buffer)
                }
                Long::Apart(long) if is_lopsided => self.in_halves::<B>(long, short, buffer),
                Long::Within(_) if is_lopsided => {
                    let mut copy = scratch.lease::<u64>(long);
                    copy.copy_from_slice(self.long.piece(buffer, 0..long));
                    self.in_halves::<B>(&copy, short, buffer);
                }
                _ => self.in_pieces::<B, Small<L>>(shape, &mut self.cells::<Small<L>>(shape), buffer),
            }
        }
    }

    /// For a product of so many `passes` in all.
    fn layout(self, shape: Shape, passes: usize) -> Layout<'a, L> {
        let pass_work = product_work(self.long.len(), self.short.map(<[u64]>::len)) / passes as f64;
        Layout { transforms: self.transforms, shape, scratch: self.scratch, pass_work }
    }

    fn cells<'w, W: Workspace<'w, L>>(self, shape: Shape) -> super::scratch::Lease<'a, L::Vector> {
        self.scratch.lease((1 + usize::from(self.short.is_some())) * W::vectors(shape))
    }

    /// # Safety
    /// As for [`Product::write`].
    unsafe fn in_pieces<'w, B: Base, W: Workspace<'w, L>>(
        self,
        shape: Shape,
        cells: &'w mut [L::Vector],
        buffer: &mut [MaybeUninit<u64>],
    ) where
        'a: 'w,
    {
        let Self { scratch, long, short, shift, .. } = self;
        let (first, second) = cells.split_at_mut(W::vectors(shape));
        let Some(short) = short else {
            let mut workspace = W::new(self.layout(shape, 3), first);
            // SAFETY: the caller vouches for the operand.
            workspace.convolve::<B>(unsafe { long.piece(buffer, 0..long.len()) }, None);
            return workspace.unload::<B>(&mut buffer[shift..][..2 * long.len()]);
        };
        let piece_len = B::limbs_in(shape.len() - B::digits_in(short.len()));
        let layout = self.layout(shape, 2 + 3 * long.len().div_ceil(piece_len));
        let (mut workspace, mut prepared) = (W::new(layout, first), W::new(layout, second));
        prepared.prepare::<B>(short);
        let mut overlap = (long.len() > piece_len).then(|| scratch.lease::<u64>(short.len()));
        for start in (0..long.len()).step_by(piece_len).rev() {
            let end = long.len().min(start + piece_len);
            // SAFETY: the same, and the product has not reached this piece.
            workspace.convolve::<B>(unsafe { long.piece(buffer, start..end) }, Some(&prepared));
            let product = &mut buffer[shift..][..long.len() + short.len()];
            let mut overlap = overlap.as_deref_mut().filter(|_| end < long.len());
            if let Some(overlap) = &mut overlap {
                // SAFETY: the pieces before this one wrote every limb from `end` on.
                overlap.copy_from_slice(unsafe { product[end..][..short.len()].assume_init_ref() });
            }
            workspace.unload::<B>(&mut product[start..end + short.len()]);
            if let Some(overlap) = overlap {
                // SAFETY: as above.
                B::add(unsafe { product[end..].assume_init_mut() }, overlap);
            }
        }
    }

    fn write_apart<B: Base>(self, long: &'a [u64], buffer: &mut [MaybeUninit<u64>]) {
        // SAFETY: the operand lies apart.
        unsafe { Self { long: Long::Apart(long), shift: 0, ..self }.write::<B>(buffer) }
    }

    /// For pieces too small to share between threads: each thread takes half of the long operand. A
    /// gap between the halves keeps their products apart, and is multiplied beside one of them.
    fn in_halves<B: Base>(self, long: &'a [u64], short: usize, buffer: &mut [MaybeUninit<u64>]) {
        let (limbs, gap) =
            (&mut buffer[self.shift..][..long.len() + short], long.len() / 2 - short..long.len() / 2);
        let (low, high) = limbs.split_at_mut(gap.end);
        let mut middle = Box::new_uninit_slice(2 * short);
        self.scratch.monitor.checkpoint();
        rayon::join(
            || {
                self.write_apart::<B>(&long[0..gap.start], low);
                self.write_apart::<B>(&long[gap.clone()], &mut middle);
            },
            || self.write_apart::<B>(&long[gap.end..long.len()], high),
        );
        // SAFETY: the three products filled the three parts.
        unsafe { B::add(&mut limbs.assume_init_mut()[gap.start..], middle.assume_init_ref()) };
    }
}
