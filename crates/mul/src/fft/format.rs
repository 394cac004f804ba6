//! The ways to cut a number into digits.
//!
//! A number is first cut into *chunks*, which are its limbs or runs of fewer bits. A chunk is then cut into three or
//! four digits. Where their bases differ, each digit has a weight that makes up for it (Crandall and Fagin, 1994).

use once_cell::race::OnceBox;

/// The most digits in a chunk.
pub const MOST_DIGITS: usize = 4;

#[derive(Debug, PartialEq)]
pub struct Format {
    /// The bits of a number that a chunk takes. With 64, a chunk is a limb.
    pub(super) bits: usize,
    /// The base of the chunks, and that of the limbs.
    pub(super) base: u128,
    pub(super) limb_base: u128,
    pub(super) digits: usize,
    /// The value of one unit of each digit, and then the base.
    pub(super) places: [f64; MOST_DIGITS + 1],
    pub(super) weights: [f64; MOST_DIGITS],
    /// The mean square of a weighted digit of a random number.
    pub(super) variance: f64,
}

impl Format {
    /// The format whose digits have these `widths`, in places of `radix`.
    fn new(radix: u32, widths: &[u32]) -> Self {
        let (mut places, mut weights, mut variance) = ([1.0; MOST_DIGITS + 1], [1.0; MOST_DIGITS], 0.0);
        let (total, digits, mut below) = (widths.iter().sum::<u32>(), widths.len() as u32, 0);
        for (k, &width) in widths.iter().enumerate() {
            let excess = f64::from(below * digits - k as u32 * total) / f64::from(digits);
            (weights[k], below) = (f64::from(radix).powf(excess), below + width);
            places[k + 1] = u128::from(radix).pow(below) as f64;
            variance += (weights[k] * places[k + 1] / places[k]).powi(2) / f64::from(12 * digits);
        }
        let base = u128::from(radix).pow(total);
        let (bits, limb_base) = if radix == 2 { (total as usize, 1 << 64) } else { (64, base) };
        Self { bits, base, limb_base, digits: widths.len(), places, weights, variance }
    }

    /// The formats for limbs of this base, from the widest digits down.
    pub fn all(limb_base: u128) -> impl Iterator<Item = &'static Self> {
        static ALL: OnceBox<[Format; 7]> = OnceBox::new();
        let all = ALL.get_or_init(|| {
            Box::new([
                Format::new(2, &[22, 21, 21]),
                Format::new(2, &[20; 3]),
                Format::new(2, &[19; 3]),
                Format::new(2, &[18; 3]),
                Format::new(2, &[16; 4]),
                Format::new(10, &[6; 3]),
                Format::new(10, &[5, 4, 5, 4]),
            ])
        });
        all.iter().filter(move |format| format.limb_base == limb_base)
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
