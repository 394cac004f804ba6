//! Sums of limbs times small weights, which are the inner loop of reducing a number modulo two primes.

use crate::isa::{MOST_LANES, Words, lanes_of, vector_loop};

/// A weight has this many bits, so its product with half a limb has 53.
pub const WEIGHT_BITS: u32 = 21;
/// The weights of one row.
pub type Weights = [u32; 6];
/// For the low and the high halves of the limbs, the sum by each weight, in each lane.
pub type WeightedSums = [[[u64; MOST_LANES]; 6]; 2];

/// Takes `limbs` in rows of one vector, and sums each half of each times each weight of its row.
#[inline(never)]
pub fn weighted_sums<W: Words>(w: W, limbs: &[u64], weights: &[Weights]) -> WeightedSums {
    assert!(limbs.len() == W::WIDTH * weights.len() && weights.len() <= 1 << (32 - WEIGHT_BITS));
    let sums = vector_loop!(sums, w, || {
        let mut sums = [[w.splat(0); 6]; 2];
        for (row, weights) in limbs.chunks_exact(W::WIDTH).zip(weights) {
            let halves = [w.load(row), w.shift_right(w.load(row), 32)];
            for (i, &weight) in weights.iter().enumerate() {
                for (sums, half) in sums.iter_mut().zip(halves) {
                    sums[i] = w.plus(sums[i], w.half_product(half, w.splat_half(weight)));
                }
            }
        }
        sums
    });
    sums.map(|sums| {
        sums.map(|sum| std::array::from_fn(|lane| lanes_of(&sum).get(lane).copied().unwrap_or(0)))
    })
}
