//! The twiddle factors.
//!
//! As in the NTT, block `i` holds a polynomial modulo `y^m − w[i]²`, where `w` is the roots of unity in
//! bit-reversed order. A radix-4 butterfly splits it into blocks `4i` to `4i + 3`, and needs the first three
//! powers of `t = w[2i]`. Those of the first blocks are stored. The rest are products, `w[i + j] = w[i]·w[j]`.

use super::complex::{Complex, mul};
use crate::isa::{Floats, LANES};
use bytemuck::{Pod, Zeroable};
use once_cell::race::OnceBox;
use std::f64::consts::TAU;

/// The blocks whose twiddles are stored, which are all those of a product of a few thousand limbs.
pub const STORED: usize = 3 << 8;
/// The table of sines divides the circle into `2^CIRCLE_BITS` steps, which has every stored twiddle.
const CIRCLE_BITS: u32 = 12;
const QUARTER: usize = 1 << (CIRCLE_BITS - 2);

/// t, t² and t³.
pub type Powers<F> = [Complex<F>; 3];

/// The [`Powers`] of four neighbouring blocks, one in each lane.
#[derive(Clone, Copy)]
#[repr(C, align(64))]
pub struct Quad([[[f64; LANES]; 2]; 3]);

// SAFETY: it is 192 bytes of floats, with no padding.
unsafe impl Zeroable for Quad {}
// SAFETY: as above.
unsafe impl Pod for Quad {}

impl Quad {
    #[inline(always)]
    pub fn powers<F: Floats>(&self) -> &Powers<F> {
        bytemuck::cast_ref(self)
    }

    /// The powers of one block, in every lane.
    #[inline(always)]
    pub fn lane<F: Floats>(&self, f: F, lane: usize) -> Powers<F> {
        let [a, b, c] = &self.0;
        let lane = lane % LANES;
        splat(f, [[a[0][lane], a[1][lane]], [b[0][lane], b[1][lane]], [c[0][lane], c[1][lane]]])
    }

    #[inline(always)]
    pub fn times<F: Floats>(&self, f: F, by: Powers<F>) -> Self {
        let own = self.powers::<F>();
        bytemuck::cast([mul(f, own[0], by[0]), mul(f, own[1], by[1]), mul(f, own[2], by[2])])
    }
}

#[inline(always)]
fn splat<F: Floats>(f: F, [a, b, c]: [[f64; 2]; 3]) -> Powers<F> {
    [
        [f.float_splat(a[0]), f.float_splat(a[1])],
        [f.float_splat(b[0]), f.float_splat(b[1])],
        [f.float_splat(c[0]), f.float_splat(c[1])],
    ]
}

pub struct Roots {
    /// The sines from 0 to a right angle, both included.
    sines: Vec<f64>,
    pub stored: Vec<Quad>,
}

impl Roots {
    pub fn get() -> &'static Self {
        static ROOTS: OnceBox<Roots> = OnceBox::new();
        ROOTS.get_or_init(|| Box::new(Self::new()))
    }

    fn new() -> Self {
        // Only angles up to 45° are given to the library, since the rounding of a larger one would show.
        let mut sines = vec![0.0; QUARTER + 1];
        for step in 0..=QUARTER / 2 {
            (sines[step], sines[QUARTER - step]) = (step as f64 * (TAU / (4 * QUARTER) as f64)).sin_cos();
        }
        let mut roots = Self { sines, stored: Vec::new() };
        let mut stored = vec![Quad::zeroed(); STORED / LANES];
        for index in 0..STORED {
            for (lanes, [re, im]) in stored[index / LANES].0.iter_mut().zip(roots.computed(index)) {
                (lanes[0][index % LANES], lanes[1][index % LANES]) = (re, im);
            }
        }
        roots.stored = stored;
        roots
    }

    /// The root of unity at `turn / 2⁶⁴` of the circle: one from the table, turned by the small angle that is left.
    #[inline(always)]
    fn at(&self, turn: u64) -> [f64; 2] {
        let step = (turn << 2 >> (66 - CIRCLE_BITS)) as usize;
        let (cos, sin) = (self.sines[QUARTER - step], self.sines[step]);
        let angle = (turn << CIRCLE_BITS >> CIRCLE_BITS) as i64 as f64 * (TAU / (1u128 << 64) as f64);
        let square = angle * angle;
        let (cos_less_one, small_sin) = (
            square * (square * (1.0 / 24.0) - 0.5),
            angle + angle * square * (square * (1.0 / 120.0) - 1.0 / 6.0),
        );
        let (re, im) =
            (cos + (cos * cos_less_one - sin * small_sin), sin + (sin * cos_less_one + cos * small_sin));
        [[re, im], [-im, re], [-re, -im], [im, -re]][(turn >> 62) as usize]
    }

    #[inline(always)]
    fn computed(&self, index: usize) -> [[f64; 2]; 3] {
        let turn = (index as u64).reverse_bits() >> 2;
        [self.at(turn), self.at(2 * turn), self.at(3 * turn)]
    }

    /// The twiddles of one block, in every lane.
    #[inline(always)]
    pub fn of_block<F: Floats>(&self, f: F, index: usize) -> Powers<F> {
        match self.stored.get(index / LANES) {
            Some(quad) => quad.lane(f, index),
            None => splat(f, self.computed(index)),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use rug::Integer;

    /// The cosine and the sine of an angle, all three in units of 2⁻¹²⁴.
    fn by_taylor(angle: &Integer) -> [Integer; 2] {
        let (mut sums, mut term) = ([Integer::new(), Integer::new()], Integer::from(1) << 124u32);
        for k in 0..60 {
            sums[k % 2] += term.clone() * if k % 4 < 2 { 1 } else { -1 };
            term = ((term * angle) >> 124u32) / (k + 1);
        }
        sums
    }

    #[test]
    fn every_twiddle_is_within_one_unit_of_its_last_place() {
        let pi = Integer::from(0x3243_f6a8_885a_308d_3131_98a2_e037_0734_u128);
        let is_near = |exact: &Integer, x: f64| {
            (Integer::from_f64(x * 2f64.powi(124)).unwrap() - exact).abs().to_f64()
                < f64::EPSILON * 2f64.powi(124)
        };
        let rng = &mut fastrand::Rng::with_seed(1);
        for index in (0..2 * STORED).chain((0..5000).map(|_| rng.usize(..1 << 32) >> rng.u32(..20))) {
            for (power, [re, im]) in (1u32..).zip(Roots::get().computed(index)) {
                let [cos, sin] =
                    by_taylor(&((pi.clone() * 2u32 * power * (index as u64).reverse_bits()) >> 66u32));
                assert!(is_near(&cos, re) && is_near(&sin, im), "{index}");
            }
        }
    }
}
