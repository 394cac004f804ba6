//! The twiddle factors.
//!
//! As in the NTT, block `i` holds a polynomial modulo `y^m − w[i]²`, where `w` is the roots of unity in
//! bit-reversed order. A radix-4 butterfly splits it into blocks `4i` to `4i + 3`, and needs the first three
//! powers of `t = w[2i]`. Those of the first blocks are stored. The rest are products, `w[i + j] = w[i]·w[j]`.

use super::complex::{Complex, mul};
use crate::isa::{Floats, MOST_LANES, QUAD, lanes_of};
use bytemuck::{Pod, Zeroable, cast_slice, cast_slice_mut};
use once_cell::race::OnceBox;
use std::f64::consts::TAU;
use std::mem::MaybeUninit;

/// The blocks whose twiddles are stored, which are all those of a product of a few thousand limbs.
const STORED: usize = 3 << 8;
/// The table of sines divides the circle into `2^CIRCLE_BITS` steps, which has every stored twiddle of four lanes.
const CIRCLE_BITS: u32 = 12;
const QUARTER: usize = 1 << (CIRCLE_BITS - 2);

/// t, t² and t³. In a table, each lane has those of another block.
pub type Powers<F> = [Complex<F>; 3];
/// `w[4i]` and `w[4i + 2]`, which eight lanes need for the level after block `i`'s butterfly.
pub type Third<F> = [Complex<F>; 2];

/// The twiddles of the leaves of a block, a leaf in each lane.
#[derive(Clone, Copy)]
pub struct Last<'a, F: Floats> {
    pub powers: &'a [Powers<F>],
    /// This is empty for four lanes.
    pub third: &'a [Third<F>],
}

/// The twiddles of one instruction set.
#[derive(Clone, Copy)]
pub struct Roots<F: Floats> {
    floats: F,
    circle: &'static Circle,
    stored: Last<'static, F>,
}

impl<F: Floats> Roots<F> {
    pub fn new(floats: F) -> Self {
        static TABLES: [OnceBox<Tables>; 2] = [OnceBox::new(), OnceBox::new()];
        let Tables { circle, powers, third } =
            TABLES[F::WIDTH / MOST_LANES].get_or_init(|| Box::new(Tables::new(F::WIDTH)));
        Self { floats, circle, stored: Last { powers: cast_slice(powers), third: cast_slice(third) } }
    }

    /// The twiddles of one block, in every lane.
    #[inline(always)]
    pub fn of_block(&self, index: usize) -> Powers<F> {
        let f = self.floats;
        if let Some(group) = self.stored.powers.get(index / F::WIDTH) {
            return of_lane(f, group, index);
        }
        let [a, b, c] = self.circle.powers(index);
        [splat(f, a), splat(f, b), splat(f, c)]
    }

    /// The twiddles of `count` blocks from block `first` on, which is a multiple of that power of two, and the lane of the first.
    #[inline(always)]
    pub fn of_blocks<'a>(
        &self,
        first: usize,
        count: usize,
        buffer: &'a mut [MaybeUninit<Powers<F>>],
    ) -> (&'a [Powers<F>], usize) {
        let (group, groups) = (first / F::WIDTH, count.div_ceil(F::WIDTH));
        match self.stored.powers.get(group..group + groups) {
            Some(stored) => (stored, first % F::WIDTH),
            None => (turned(self.floats, &self.stored.powers[..groups], self.of_block(first), buffer), 0),
        }
    }

    /// [`Last::third`] for the same blocks.
    #[inline(always)]
    pub fn third_level<'a>(
        &self,
        first: usize,
        count: usize,
        buffer: &'a mut [MaybeUninit<Third<F>>],
    ) -> &'a [Third<F>] {
        let (f, group, groups) = (self.floats, first / F::WIDTH, count / F::WIDTH);
        match self.stored.third.get(group..group + groups) {
            _ if F::WIDTH == QUAD => &[],
            Some(stored) => stored,
            None => {
                turned(f, &self.stored.third[..groups], [splat(f, self.circle.third(first)[0]); 2], buffer)
            }
        }
    }
}

/// The powers of one lane of a table's entry, in every lane.
#[inline(always)]
pub fn of_lane<F: Floats>(f: F, group: &Powers<F>, lane: usize) -> Powers<F> {
    let mut powers = *group;
    for (vector, stored) in powers.as_flattened_mut().iter_mut().zip(group.as_flattened()) {
        *vector = f.splat(lanes_of(stored)[lane % F::WIDTH]);
    }
    powers
}

#[inline(always)]
fn splat<F: Floats>(f: F, [re, im]: [f64; 2]) -> Complex<F> {
    [f.float_splat(re), f.float_splat(im)]
}

/// The first twiddles of a table, each multiplied by its own one of `by`.
#[inline(always)]
fn turned<'a, F: Floats, const N: usize>(
    f: F,
    stored: &[[Complex<F>; N]],
    by: [Complex<F>; N],
    buffer: &'a mut [MaybeUninit<[Complex<F>; N]>],
) -> &'a [[Complex<F>; N]] {
    let buffer = &mut buffer[..stored.len()];
    for (target, stored) in buffer.iter_mut().zip(stored) {
        let mut products = by;
        for i in 0..N {
            products[i] = mul(f, stored[i], by[i]);
        }
        target.write(products);
    }
    // SAFETY: the loop wrote every one.
    unsafe { buffer.assume_init_ref() }
}

/// Floats with the alignment of any vector.
#[derive(Clone, Copy)]
#[repr(C, align(64))]
struct Line([f64; MOST_LANES]);

// SAFETY: it is 64 bytes of floats, with no padding.
unsafe impl Zeroable for Line {}
// SAFETY: as above.
unsafe impl Pod for Line {}

struct Tables {
    circle: Circle,
    powers: Vec<Line>,
    third: Vec<Line>,
}

impl Tables {
    fn new(lanes: usize) -> Self {
        let circle = Circle::new();
        let powers = Self::in_lanes(lanes, STORED, |index| circle.powers(index));
        let third =
            Self::in_lanes(lanes, if lanes == QUAD { 0 } else { STORED }, |index| circle.third(index));
        Self { circle, powers, third }
    }

    fn in_lanes<const N: usize>(
        lanes: usize,
        count: usize,
        of_block: impl Fn(usize) -> [[f64; 2]; N],
    ) -> Vec<Line> {
        let mut table = vec![Line::zeroed(); 2 * N * count / MOST_LANES];
        for (number, group) in cast_slice_mut::<Line, f64>(&mut table).chunks_mut(2 * N * lanes).enumerate() {
            for lane in 0..lanes {
                for (i, &value) in of_block(number * lanes + lane).as_flattened().iter().enumerate() {
                    group[i * lanes + lane] = value;
                }
            }
        }
        table
    }
}

/// Gives any root of unity.
struct Circle {
    /// The sines from 0 to a right angle, both included.
    sines: Vec<f64>,
}

impl Circle {
    fn new() -> Self {
        // Only angles up to 45° are given to the library, since the rounding of a larger one would show.
        let mut sines = vec![0.0; QUARTER + 1];
        for step in 0..=QUARTER / 2 {
            (sines[step], sines[QUARTER - step]) = (step as f64 * (TAU / (4 * QUARTER) as f64)).sin_cos();
        }
        Self { sines }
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
    fn powers(&self, index: usize) -> [[f64; 2]; 3] {
        let turn = (index as u64).reverse_bits() >> 2;
        [self.at(turn), self.at(2 * turn), self.at(3 * turn)]
    }

    #[inline(always)]
    fn third(&self, index: usize) -> [[f64; 2]; 2] {
        let turn = (index as u64).reverse_bits() >> 3;
        [self.at(turn), self.at(turn + (1 << 61))]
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
        let (rng, circle) = (&mut fastrand::Rng::with_seed(1), Circle::new());
        for index in (0..2 * STORED).chain((0..5000).map(|_| rng.usize(..1 << 32) >> rng.u32(..20))) {
            for (power, [re, im]) in (1u32..).zip(circle.powers(index)) {
                let [cos, sin] =
                    by_taylor(&((pi.clone() * 2u32 * power * (index as u64).reverse_bits()) >> 66u32));
                assert!(is_near(&cos, re) && is_near(&sin, im), "{index}");
            }
        }
    }
}
