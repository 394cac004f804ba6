//! The ways to cut a number into digits.
//!
//! A number is first cut into *chunks*, which are its limbs or runs of fewer bits. A chunk is then cut into three
//! digits. Where their bases differ, each digit has a weight that makes up for it (Crandall and Fagin, 1994). The round-off
//! follows the widest digit, so a format with two wider digits would be no better than the one with three.

use once_cell::race::OnceBox;

/// The digits in a chunk.
pub const K: usize = 3;

#[derive(Debug, PartialEq)]
pub struct Format {
    /// The bits of a number that a chunk takes. With 64, a chunk is a limb.
    pub(super) bits: usize,
    /// The base of the chunks, and that of the limbs.
    pub(super) base: u128,
    pub(super) limb_base: u128,
    /// The place in the radix at which each digit starts, and then the next chunk.
    pub(super) starts: [u32; K + 1],
    pub(super) bases: [f64; K],
    /// The value of one unit of each digit, and then the base.
    pub(super) places: [f64; K + 1],
    pub(super) weights: [f64; K],
    /// The mean square of a weighted digit of a random number.
    pub(super) variance: f64,
}

impl Format {
    /// The format whose digits have these `widths`, in places of `radix`.
    fn new(radix: u32, widths: [u32; K]) -> Self {
        let (mut places, mut weights, mut variance) = ([1.0; K + 1], [1.0; K], 0.0);
        let (total, digits, mut below) = (widths.iter().sum::<u32>(), K as u32, 0);
        let (mut starts, mut bases) = ([0; K + 1], [1.0; K]);
        for (k, &width) in widths.iter().enumerate() {
            let excess = f64::from(below * digits - k as u32 * total) / f64::from(digits);
            (weights[k], below) = (f64::from(radix).powf(excess), below + width);
            places[k + 1] = u128::from(radix).pow(below) as f64;
            (starts[k + 1], bases[k]) = (below, f64::from(radix.pow(width)));
            variance += (weights[k] * bases[k]).powi(2) / f64::from(12 * digits);
        }
        let base = u128::from(radix).pow(total);
        let (bits, limb_base) = if radix == 2 { (total as usize, 1 << 64) } else { (64, base) };
        Self { bits, base, limb_base, starts, bases, places, weights, variance }
    }

    /// The formats for limbs of this base, from the widest digits down. Limbs of 10¹⁸ can be made shorter to suit one.
    pub fn all(limb_base: u128) -> impl Iterator<Item = &'static Self> {
        static ALL: OnceBox<Vec<Format>> = OnceBox::new();
        let all = ALL.get_or_init(|| {
            let of =
                |radix: u32, places: u32| Format::new(radix, [places.div_ceil(3), places / 3, places / 3]);
            let binary = [64, 63, 61, 60, 58, 57, 55, 54, 52, 51].map(|bits| (2, bits));
            let all = binary.into_iter().chain([18, 16, 15].map(|places| (10, places)));
            Box::new(all.map(|(radix, places)| of(radix, places)).collect())
        });
        all.iter().filter(move |format| {
            format.limb_base == limb_base || (limb_base == 10u128.pow(18) && !format.is_binary())
        })
    }

    /// The places of a chunk, in its radix.
    pub fn len(&self) -> usize {
        self.starts[K] as usize
    }

    pub fn is_binary(&self) -> bool {
        self.limb_base == 1 << 64
    }

    pub fn chunks_in(&self, limbs: usize) -> usize {
        if self.bits == 64 { limbs } else { (64 * limbs).div_ceil(self.bits) }
    }

    /// The whole limbs in so many chunks.
    pub fn limbs_in(&self, chunks: usize) -> usize {
        chunks * self.bits / 64
    }

    /// Where a chunk starts, whose number is a multiple of eight.
    pub fn byte_of(&self, chunk: usize) -> usize {
        chunk / 8 * self.bits
    }
}
