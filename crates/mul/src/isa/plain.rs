//! Vectors in plain Rust, for any processor. The compiler gives them whatever vectors its target always has.
//!
//! The path `portable` has four lanes. With eight, the tests run the logic of AVX-512 on any processor.

use super::floats::{Floats, MOST_LANES, QUAD};
use super::words::Words;

#[derive(Clone, Copy)]
pub struct Plain<const N: usize>;

#[inline(always)]
fn lanes<const N: usize>(lane: impl Fn(usize) -> f64) -> [f64; N] {
    let mut vector = [0.0; N];
    for (i, target) in vector.iter_mut().enumerate() {
        *target = lane(i);
    }
    vector
}

#[inline(always)]
fn floats<const N: usize>(a: [f64; N], b: [f64; N], each: impl Fn(f64, f64) -> f64) -> [f64; N] {
    lanes(|i| each(a[i], b[i]))
}

#[inline(always)]
fn words<const N: usize>(a: [f64; N], b: [f64; N], each: impl Fn(u64, u64) -> u64) -> [f64; N] {
    floats(a, b, |a, b| f64::from_bits(each(a.to_bits(), b.to_bits())))
}

// SAFETY: plain Rust needs no feature, and `detect` allows four or eight words.
unsafe impl<const N: usize> Words for Plain<N> {
    type Vector = [f64; N];

    #[inline(always)]
    fn splat(self, bits: u64) -> [f64; N] {
        [f64::from_bits(bits); N]
    }

    #[inline(always)]
    fn plus(self, a: [f64; N], b: [f64; N]) -> [f64; N] {
        words(a, b, u64::wrapping_add)
    }

    #[inline(always)]
    fn minus(self, a: [f64; N], b: [f64; N]) -> [f64; N] {
        words(a, b, u64::wrapping_sub)
    }

    #[inline(always)]
    fn and(self, a: [f64; N], b: [f64; N]) -> [f64; N] {
        words(a, b, |a, b| a & b)
    }

    #[inline(always)]
    fn or(self, a: [f64; N], b: [f64; N]) -> [f64; N] {
        words(a, b, |a, b| a | b)
    }

    #[inline(always)]
    fn shift_left(self, a: [f64; N], bits: u32) -> [f64; N] {
        words(a, a, |a, _| a << bits)
    }

    #[inline(always)]
    fn shift_right(self, a: [f64; N], bits: u32) -> [f64; N] {
        words(a, a, |a, _| a >> bits)
    }

    #[inline(always)]
    fn half_product(self, a: [f64; N], b: [f64; N]) -> [f64; N] {
        words(a, b, |a, b| u64::from(a as u32) * u64::from(b as u32))
    }

    #[inline(always)]
    fn times(self, a: [f64; N], constant: u64) -> [f64; N] {
        words(a, a, |a, _| a.wrapping_mul(constant))
    }

    #[inline(always)]
    fn below(self, a: [f64; N], b: [f64; N]) -> [f64; N] {
        words(a, b, |a, b| u64::from(a < b).wrapping_neg())
    }

    #[inline(always)]
    fn any(self, mask: [f64; N]) -> bool {
        mask.iter().fold(0, |all, lane| all | lane.to_bits()) >> 63 != 0
    }

    #[inline(always)]
    fn predecessors(self, before: [f64; N], a: [f64; N]) -> [f64; N] {
        lanes(|i| if i == 0 { before[N - 1] } else { a[i - 1] })
    }

    #[inline(always)]
    fn float_plus(self, a: [f64; N], b: [f64; N]) -> [f64; N] {
        floats(a, b, |a, b| a + b)
    }

    #[inline(always)]
    fn float_plus_times(self, sum: [f64; N], a: [f64; N], constant: f64) -> [f64; N] {
        floats(sum, a, |sum, a| sum + a * constant)
    }

    #[inline(always)]
    fn float_max(self, a: [f64; N], b: [f64; N]) -> [f64; N] {
        floats(a, b, |a, b| if a > b { a } else { b })
    }
}

// SAFETY: `detect` allows one or two quads, and `store_quads` is the provided one.
unsafe impl<const N: usize> Floats for Plain<N> {
    fn detect() -> Option<Self> {
        const { assert!(N == QUAD || N == MOST_LANES) };
        Some(Self)
    }

    #[inline(always)]
    fn float_minus(self, a: [f64; N], b: [f64; N]) -> [f64; N] {
        floats(a, b, |a, b| a - b)
    }

    #[inline(always)]
    fn float_times(self, a: [f64; N], b: [f64; N]) -> [f64; N] {
        floats(a, b, |a, b| a * b)
    }

    #[inline(always)]
    fn plus_product(self, sum: [f64; N], a: [f64; N], b: [f64; N]) -> [f64; N] {
        self.float_plus(sum, self.float_times(a, b))
    }

    #[inline(always)]
    fn minus_product(self, sum: [f64; N], a: [f64; N], b: [f64; N]) -> [f64; N] {
        self.float_minus(sum, self.float_times(a, b))
    }

    #[inline(always)]
    fn float_below(self, a: [f64; N], b: [f64; N]) -> [f64; N] {
        floats(a, b, |a, b| f64::from_bits(u64::from(a < b).wrapping_neg()))
    }

    #[inline(always)]
    fn transpose(self, rows: &mut [[f64; N]]) {
        let before: [[f64; N]; N] = rows.try_into().expect("there are as many vectors as lanes");
        for (i, row) in rows.iter_mut().enumerate() {
            *row = lanes(|j| before[j][i]);
        }
    }

    #[inline(always)]
    fn xor(self, a: [f64; N], b: [f64; N]) -> [f64; N] {
        words(a, b, |a, b| a ^ b)
    }

    #[inline(always)]
    fn shift_each_left(self, a: [f64; N], bits: [f64; N]) -> [f64; N] {
        words(a, bits, |a, bits| a << bits)
    }

    #[inline(always)]
    fn shift_each_right(self, a: [f64; N], bits: [f64; N]) -> [f64; N] {
        words(a, bits, |a, bits| a >> bits)
    }
}
