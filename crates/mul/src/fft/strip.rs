//! A strip: a few adjacent columns of the matrix, which fit the cache. Limbs enter the transform here and leave it here.

use super::butterfly::{radix_four_fetching, radix_two};
use super::carry::Carrier;
use super::complex::Cell;
use super::digits::Cutter;
use super::format::Format;
use super::moduli::{self, RECOMBINE, REDUCE, REDUCE_SHORT};
use super::packing::{Packer, WORD};
use super::rows::Rows;
use super::shape::Shape;
use super::splitting::Splitter;
use super::transform::Transform;
use crate::isa::{Floats, MOST_LANES, vector_loop};
use crate::memory::{Shared, prefetch};
use std::mem::MaybeUninit;

pub struct Strip<'a, F: Floats> {
    pub transform: &'a Transform<F>,
    pub format: &'a Format,
    pub shape: Shape,
    pub first_column: usize,
    pub rows: Rows<'a, Cell<F>>,
}

impl<F: Floats> Strip<'_, F> {
    /// The runs that adjoin both in the number and in the matrix: those of one component of a modulus, or else single ones.
    #[inline(always)]
    fn adjoining(&self, modulus_rows: usize) -> usize {
        if self.shape.is_small() { modulus_rows } else { 1 }
    }

    /// Takes the digits of this strip of a number, and reduces them by each modulus.
    #[inline(never)]
    pub fn load<C: Cutter<F>>(&mut self, limbs: &[u64]) {
        let (f, format, shape) = (self.transform.floats, self.format, self.shape);
        // The last chunk may lend to one more.
        let (number, chunks): (&[u8], _) = (bytemuck::cast_slice(limbs), format.chunks_in(limbs.len()) + 1);
        let is_short = chunks <= (2 * shape.columns) << shape.rows.ilog2();
        vector_loop!(split_digits, f, || {
            let (cutter, packer) = (C::new(f, format), Packer::new(f, format));
            for modulus in shape.moduli().take(if is_short { 1 } else { 3 }) {
                let (count, mut row) = (self.adjoining(modulus.len()), modulus.start);
                while row < modulus.end {
                    let cells = self.rows.joined(row, count);
                    for component in 0..2 {
                        let first = (row + [modulus.start, modulus.end][component]) * shape.columns
                            + self.first_column;
                        let (filled, beyond) = cells.split_at_mut(
                            (chunks.saturating_sub(first).next_multiple_of(MOST_LANES) / F::WIDTH)
                                .min(cells.len()),
                        );
                        let at = format.byte_of(first);
                        if !shape.is_small() {
                            let len = format.byte_of(F::WIDTH * filled.len());
                            prefetch(number.as_ptr().wrapping_add(at + len), len);
                        }
                        cutter.load(f, &packer, (number, at), filled, component);
                        for digit in beyond.as_flattened_mut() {
                            digit[component] = f.splat(0);
                        }
                    }
                    row += count;
                }
            }
        });
        if is_short { self.by_moduli::<REDUCE_SHORT>() } else { self.by_moduli::<REDUCE>() }
    }

    #[inline(never)]
    fn by_moduli<const STEP: u8>(&mut self) {
        let f = self.transform.floats;
        vector_loop!(additions, f, || moduli::take::<F, STEP>(f, &mut self.rows, self.shape.rows));
    }

    /// Transforms the columns of each modulus, or back, which multiplies them by its rows. An odd level comes last.
    #[inline(never)]
    pub fn columns<const FORWARD: bool>(&mut self) {
        let (f, roots) = (self.transform.floats, &self.transform.roots);
        vector_loop!(butterflies, f, || {
            for modulus in self.shape.moduli() {
                let passes = modulus.len().ilog2().div_ceil(2);
                for pass in 0..passes {
                    let blocks = 1 << (2 * if FORWARD { pass } else { passes - 1 - pass });
                    let len = modulus.len() >> usize::ilog2(blocks);
                    for block in 0..blocks {
                        let (t, first) = (roots.of_block(2 * blocks + block), modulus.start + block * len);
                        if len == 2 {
                            let [a, b] = self.rows.some(first, 1);
                            radix_two::<F, FORWARD>(f, [a.as_flattened_mut(), b.as_flattened_mut()], t[1]);
                        }
                        for row in first..first + len / 4 {
                            let [a, b, c, d] = self.rows.some(row, len / 4);
                            let rows = [
                                a.as_flattened_mut(),
                                b.as_flattened_mut(),
                                c.as_flattened_mut(),
                                d.as_flattened_mut(),
                            ];
                            // Two passes fetch the next strip, each a half of its rows.
                            let next = |i: usize| rows[(2 * pass as usize + i) % 4].as_ptr_range().end;
                            let ahead = [next(0), next(1)];
                            radix_four_fetching::<F, FORWARD, 2>(f, rows, &t, ahead);
                        }
                    }
                }
            }
        });
    }

    /// Writes this strip of a product, and returns its round-off. Each run has one of `carries`, unless the shape is small.
    ///
    /// # Safety
    /// Nothing else uses the strip's part of `product` meanwhile, nor the next strip's unless this one `is_last` of its band.
    #[inline(never)]
    pub unsafe fn unload<S: Splitter<F>>(
        &mut self,
        product: Shared<MaybeUninit<u8>>,
        carries: &mut [i64],
        is_last: bool,
    ) -> f64 {
        self.by_moduli::<RECOMBINE>();
        let (f, format, shape) = (self.transform.floats, self.format, self.shape);
        vector_loop!(round_and_carry, f, || {
            let mut carrier = Carrier::<F, S>::new(f, format, shape.scale());
            for modulus in shape.moduli() {
                let count = self.adjoining(modulus.len());
                let len = format.byte_of(count * shape.strip_columns) + if is_last { 0 } else { WORD };
                for component in 0..2 {
                    let mut row = modulus.start;
                    while row < modulus.end {
                        let run = row + [modulus.start, modulus.end][component];
                        let at = format.byte_of(run * shape.columns + self.first_column);
                        if !shape.is_small() {
                            product.prefetch(at + len, len);
                        }
                        let carry = &mut carries[if shape.is_small() { 0 } else { run }];
                        // SAFETY: these bytes lie in this strip's columns, or where the caller allows, in the next one's.
                        let bytes = unsafe { product.part(at, len) };
                        *carry = carrier.unload(self.rows.joined(row, count), component, *carry, bytes);
                        row += count;
                    }
                }
            }
            carrier.rounder.round_off()
        })
    }
}
