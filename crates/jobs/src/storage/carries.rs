//! The carries between the tiles of a stored product, which different workers have written.
//!
//! ```text
//!   tile t − 1                        tile t
//!   … x x x x │ carry ──────────→ + │ low low  max max max  y  x x x …
//!                                     └patched┘ └─ zeroed ─┘ +1
//! ```
//!
//! Pass 3 notes each tile's *seam*: its two lowest limbs, how many limbs at their maximum follow them,
//! and the carry out of its top. From those alone one short task works out each tile's *patch*, even if
//! a carry ripples through many whole tiles. Stored tiles are never rewritten: readers apply the patches.

use factorium_mul::{Digit, add_wrapping};

pub const SEAM_WORDS: usize = 5;
pub const PATCH_WORDS: usize = 3;

/// The two lowest limbs, the place of the first one after them that is not at its maximum, and the carry.
pub type Seam = [u64; SEAM_WORDS];
/// The two lowest limbs, and the place at which the carry out of them stops, or 0 if there is none.
pub type Patch = [u64; PATCH_WORDS];

pub fn seam((limbs, carry): super::Tile, base: u128) -> Seam {
    let stop = 2 + limbs[2..].iter().take_while(|&&limb| u128::from(limb) == base - 1).count();
    [limbs[0], limbs[1], stop as u64, carry[0], carry[1]]
}

/// The patches of tiles of `tile` limbs. Both lists have all `rows` of one band, and then the next band.
pub fn patches(seams: &[Seam], rows: usize, tile: usize, digit: Digit) -> Vec<Patch> {
    let (mut patches, mut carry) = (vec![[0; PATCH_WORDS]; seams.len()], [0; 2]);
    for i in (0..rows).flat_map(|row| (row..seams.len()).step_by(rows)) {
        let [first, second, stop, out @ ..] = seams[i];
        let mut low = [first, second];
        let ripples = add_wrapping(&mut low, carry, digit.limb_base());
        patches[i] = [low[0], low[1], if ripples { stop } else { 0 }];
        carry = out;
        add_wrapping(&mut carry, [u64::from(ripples && stop == tile as u64), 0], digit.limb_base());
    }
    patches
}

/// Patches `limbs`, which are those of a tile from `offset` on.
pub fn apply([first, second, stop]: Patch, offset: usize, limbs: &mut [u64]) {
    let stop = stop as usize;
    for (place, limb) in (offset..=stop.max(1)).zip(limbs) {
        *limb = match place {
            0 => first,
            1 => second,
            _ if place < stop => 0,
            _ => limb.wrapping_add(1),
        };
    }
}
