//! The carries between the tiles of a stored product, which different workers have written.
//!
//! ```text
//!   tile t − 1                        tile t
//!   … x x x x │ carry ──────────→ + │ low low  max max max  y  x x x …
//!                                     └─added─┘ └─ zeroed ─┘ +1
//! ```
//!
//! This is carry lookahead. Pass 3 notes each tile's [`CarryOut`]: the carry that it generates, and enough of its low
//! end to tell how far it would propagate another. From those alone one short task works out each tile's [`CarryIn`],
//! even if a carry ripples through many whole tiles. Stored tiles are never rewritten: readers apply the carry-ins.

use factorium_mul::{Digit, add_wrapping};

pub const CARRY_OUT_WORDS: usize = 5;
pub const CARRY_IN_WORDS: usize = 3;

/// A tile's two lowest limbs, the place of the first limb after them that is not at its maximum, and the carry out of its top.
pub type CarryOut = [u64; CARRY_OUT_WORDS];
/// A tile's two lowest limbs with the incoming carry added, and the place at which the carry out of them stops, or 0 if there is none.
pub type CarryIn = [u64; CARRY_IN_WORDS];

pub fn carry_out((limbs, carry): super::Tile, base: u128) -> CarryOut {
    let stop = 2 + limbs[2..].iter().take_while(|&&limb| u128::from(limb) == base - 1).count();
    [limbs[0], limbs[1], stop as u64, carry[0], carry[1]]
}

/// The carry-ins of tiles of `tile` limbs. Both lists have all `rows` of one band, and then the next band.
pub fn carry_ins(carry_outs: &[CarryOut], rows: usize, tile: usize, digit: Digit) -> Vec<CarryIn> {
    let (mut carry_ins, mut carry) = (vec![[0; CARRY_IN_WORDS]; carry_outs.len()], [0; 2]);
    for i in (0..rows).flat_map(|row| (row..carry_outs.len()).step_by(rows)) {
        let [first, second, stop, out @ ..] = carry_outs[i];
        let mut low = [first, second];
        let ripples = add_wrapping(&mut low, carry, digit.limb_base());
        carry_ins[i] = [low[0], low[1], if ripples { stop } else { 0 }];
        carry = out;
        add_wrapping(&mut carry, [u64::from(ripples && stop == tile as u64), 0], digit.limb_base());
    }
    carry_ins
}

/// Applies a carry-in to `limbs`, which are those of a tile from `offset` on.
pub fn apply([first, second, stop]: CarryIn, offset: usize, limbs: &mut [u64]) {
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
