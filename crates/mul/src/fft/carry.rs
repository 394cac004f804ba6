//! From coefficients to chunks. Only the octets that a [`Splitter`] is in doubt of have their chunks carried one by one.

use super::complex::Cell;
use super::format::Format;
use super::packing::{Packer, WORD};
use super::rounding::Rounder;
use super::splitting::{BATCH, Batch, Splitter};
use crate::isa::{Floats, MOST_LANES, lanes_of};
use std::mem::MaybeUninit;

/// Carries the runs of one strip.
pub struct Carrier<'a, F: Floats, S> {
    f: F,
    format: &'a Format,
    splitter: S,
    packer: Packer<F>,
    pub rounder: Rounder<F>,
}

impl<'a, F: Floats, S: Splitter<F>> Carrier<'a, F, S> {
    #[inline(always)]
    pub fn new(f: F, format: &'a Format, scale: f64) -> Self {
        let (splitter, packer) = (S::new(f, format), Packer::new(f, format));
        Self { f, format, splitter, packer, rounder: Rounder::new(f, format, scale) }
    }

    /// Writes the chunks of one `component` of `cells` to the start of `bytes`, as far as those go, and may spoil a word
    /// after them. It takes a `carry`, and returns the next.
    #[inline(always)]
    pub fn unload(
        &mut self,
        mut cells: &[Cell<F>],
        component: usize,
        mut carry: i64,
        mut bytes: &mut [MaybeUninit<u8>],
    ) -> i64 {
        let (component, octet, mut doubtful) = (component % 2, Packer::<F>::VECTORS, 0);
        while !cells.is_empty() && !bytes.is_empty() {
            let whole = self.packer.whole_in(bytes.len());
            // The top of a number is small, and so nearly always in doubt.
            let most = if doubtful > 0 {
                0
            } else if whole < cells.len() {
                whole.saturating_sub(octet)
            } else {
                cells.len()
            };
            let (batch, mut edge) =
                (&cells[..most.clamp(octet, BATCH)], [MaybeUninit::uninit(); WORD * MOST_LANES]);
            let target = if whole > 0 { &mut *bytes } else { &mut edge };
            let split = Batch { cells: batch, component, carry, bytes: target };
            carry = match self.splitter.split(&mut self.rounder, &self.packer, split) {
                Some(carry) => carry,
                None if batch.len() > octet => {
                    doubtful = batch.len();
                    continue;
                }
                None => self.carefully(batch, component, carry, target),
            };
            if whole == 0 {
                let len = bytes.len().min(self.packer.len);
                bytes[..len].copy_from_slice(&edge[..len]);
            }
            (cells, doubtful) = (&cells[batch.len()..], doubtful.max(octet) - octet);
            bytes = bytes.get_mut(batch.len() / octet * self.packer.len..).unwrap_or_default();
        }
        carry
    }

    /// Carries an octet one lane after the other.
    #[inline(always)]
    fn carefully(
        &mut self,
        cells: &[Cell<F>],
        component: usize,
        mut carry: i64,
        bytes: &mut [MaybeUninit<u8>],
    ) -> i64 {
        let (f, mut chunks) = (self.f, [0; MOST_LANES + 1]);
        for (cell, chunks) in cells.iter().zip(chunks.chunks_mut(F::WIDTH)) {
            carry = one_by_one(self.format, &self.rounder.round(cell, component).floats, carry, chunks);
        }
        for i in 0..Packer::<F>::VECTORS {
            let words =
                self.packer.pack(i, f.load(&chunks[i * F::WIDTH..]), f.load(&chunks[i * F::WIDTH + 1..]));
            f.store_quads(words, &mut bytes[self.packer.bytes_of(i)]);
        }
        carry
    }
}

/// Fills `chunks` from one vector of coefficients, and returns the carry out of the last.
#[cold]
fn one_by_one<V: bytemuck::Pod>(
    format: &Format,
    coefficients: &[V],
    mut carry: i64,
    chunks: &mut [u64],
) -> i64 {
    let base = format.base as i128;
    for (lane, chunk) in chunks.iter_mut().enumerate() {
        let terms = coefficients.iter().zip(format.places).map(|(digit, place)| {
            i128::from(f64::from_bits(lanes_of(digit)[lane]) as i64) * i128::from(place as i64)
        });
        let total = terms.sum::<i128>() + i128::from(carry);
        // Long runs of zeros come this way.
        let quotient = match base.count_ones() {
            _ if (0..base).contains(&total) => 0,
            1 => total >> format.bits,
            _ => total.div_euclid(base),
        };
        (*chunk, carry) = ((total - quotient * base) as u64, quotient as i64);
    }
    carry
}

/// Adds a carry of either sign to limbs in `base`. Whatever passes their top is dropped, as a later carry makes up for it.
pub fn add_carry(limbs: &mut [u64], mut carry: i64, base: u128) {
    for limb in limbs {
        let total = i128::from(*limb) + i128::from(carry);
        carry = i64::from(total >= base as i128) - i64::from(total < 0);
        *limb = (total - i128::from(carry) * base as i128) as u64;
        if carry == 0 {
            break;
        }
    }
}
