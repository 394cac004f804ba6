//! The square of a very long number, in the memory of its three planes and no more.
//!
//! The number's own buffer serves as the first plane. Meanwhile its limbs wait in the second, each tile
//! on the cells that it will turn into, and that is where the square's tiles come back to.
//!
//! ```text
//!                   buffer       scratch     scratch
//!   at the start   x·······     ········    ········
//!   dealt out      ········     x·······    ········
//!   passes 1, 2    plane 0      plane 1     plane 2
//!   pass 3         ········     x²          ········
//!   gathered       x²           ········    ········
//! ```

use super::field::PRIME_COUNT;
use super::lanes::Lanes;
use super::layout::{Layout, add_carries};
use super::plan::Shape;
use super::tiles::Tiles;
use crate::base::Base;
use crate::memory::{LINE, Shared, map_pages};
use factorium_system::parallel::in_parallel;
use std::mem::MaybeUninit;

/// The limbs that the number's buffer must have room for.
pub fn capacity(shape: Shape) -> usize {
    shape.plane_words() + LINE / 8
}

/// Replaces the `len` limbs at the start of `buffer` by twice as many.
///
/// # Safety
/// The first `len` limbs have values.
pub unsafe fn square<L: Lanes, B: Base>(layout: Layout<L>, buffer: &mut [MaybeUninit<u64>], len: usize) {
    layout.shape.assert_valid();
    assert!(2 * len <= B::limbs_in(layout.shape.len()));
    let (shape, vectors) = (layout.shape, layout.shape.plane_words() / L::WIDTH);
    let (row_limbs, tile_limbs) = (B::limbs_in(shape.columns), B::limbs_in(shape.strip_columns));
    let monitor = &layout.context.monitor;
    let mut lease = layout.context.lease::<L::Vector>((PRIME_COUNT - 1) * vectors);
    // This square sets the peak, to which an earlier product that took more than these planes must not add.
    layout.context.scratch.trim();
    map_pages(&mut buffer[len..capacity(shape)], MaybeUninit::new(0), monitor);
    let (second, third) = lease.split_at_mut(vectors);
    let (second, third) = (Shared::new(second), Shared::new(third));

    // SAFETY: only limbs with values are written there, and any bits are a vector.
    let tiles = Tiles::in_plane::<B>(unsafe { second.cast() }, shape, len.div_ceil(row_limbs));
    in_parallel(buffer[..len].chunks(row_limbs).enumerate(), |(row, limbs)| {
        monitor.checkpoint();
        let mut sources = limbs.chunks(tile_limbs);
        for strip in 0..shape.strips() {
            let source = sources.next().unwrap_or_default();
            // SAFETY: this row is this task's alone.
            let (filled, rest) = unsafe { tiles.write(row, strip) }.split_at_mut(source.len());
            filled.copy_from_slice(source);
            rest.fill(MaybeUninit::new(0));
        }
    });

    let skipped = buffer.as_ptr().align_offset(LINE);
    let first = Shared::new(&mut buffer[skipped..][..shape.plane_words()]);
    // SAFETY: the three planes are borrowed exclusively, and pass 1 writes each cell before any is read.
    let carries = unsafe {
        let planes = [first.cast(), second, third];
        layout.forward::<B>(tiles, 0..shape.columns, planes);
        layout.convolve(planes, None);
        layout.inverse::<B>(planes, layout.scales(), 0..shape.columns, tiles)
    };

    in_parallel(buffer[..2 * len].chunks_mut(row_limbs).enumerate(), |(row, limbs)| {
        monitor.checkpoint();
        for (strip, target) in limbs.chunks_mut(tile_limbs).enumerate() {
            // SAFETY: pass 3 wrote every tile, and has ended.
            target.write_copy_of_slice(&unsafe { tiles.read(row, strip) }[..target.len()]);
        }
    });
    // SAFETY: the rows cover every limb of the square.
    add_carries::<B>(unsafe { buffer[..2 * len].assume_init_mut() }, shape, carries);
}
