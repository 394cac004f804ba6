//! Four lanes in plain Rust, for any processor. The compiler gives them whatever vectors its target always has.

use super::floats::{Floats, LANES};
use super::words::Words;

#[derive(Clone, Copy)]
pub struct Plain;

type Quad = [f64; LANES];

#[inline(always)]
fn floats(a: Quad, b: Quad, each: impl Fn(f64, f64) -> f64) -> Quad {
    [each(a[0], b[0]), each(a[1], b[1]), each(a[2], b[2]), each(a[3], b[3])]
}

#[inline(always)]
fn words(a: Quad, b: Quad, each: impl Fn(u64, u64) -> u64) -> Quad {
    floats(a, b, |a, b| f64::from_bits(each(a.to_bits(), b.to_bits())))
}

// SAFETY: plain Rust needs no feature, and a vector has four words.
unsafe impl Words for Plain {
    type Vector = Quad;

    #[inline(always)]
    fn splat(self, bits: u64) -> Quad {
        [f64::from_bits(bits); LANES]
    }

    #[inline(always)]
    fn plus(self, a: Quad, b: Quad) -> Quad {
        words(a, b, u64::wrapping_add)
    }

    #[inline(always)]
    fn minus(self, a: Quad, b: Quad) -> Quad {
        words(a, b, u64::wrapping_sub)
    }

    #[inline(always)]
    fn and(self, a: Quad, b: Quad) -> Quad {
        words(a, b, |a, b| a & b)
    }

    #[inline(always)]
    fn or(self, a: Quad, b: Quad) -> Quad {
        words(a, b, |a, b| a | b)
    }

    #[inline(always)]
    fn shift_left(self, a: Quad, bits: u32) -> Quad {
        words(a, a, |a, _| a << bits)
    }

    #[inline(always)]
    fn shift_right(self, a: Quad, bits: u32) -> Quad {
        words(a, a, |a, _| a >> bits)
    }

    #[inline(always)]
    fn half_product(self, a: Quad, b: Quad) -> Quad {
        words(a, b, |a, b| u64::from(a as u32) * u64::from(b as u32))
    }

    #[inline(always)]
    fn times(self, a: Quad, constant: u64) -> Quad {
        words(a, a, |a, _| a.wrapping_mul(constant))
    }

    #[inline(always)]
    fn below(self, a: Quad, b: Quad) -> Quad {
        words(a, b, |a, b| u64::from(a < b).wrapping_neg())
    }

    #[inline(always)]
    fn any(self, mask: Quad) -> bool {
        mask.iter().fold(0, |all, lane| all | lane.to_bits()) != 0
    }

    #[inline(always)]
    fn predecessors(self, before: Quad, a: Quad) -> Quad {
        [before[3], a[0], a[1], a[2]]
    }

    #[inline(always)]
    fn float_plus(self, a: Quad, b: Quad) -> Quad {
        floats(a, b, |a, b| a + b)
    }

    #[inline(always)]
    fn float_plus_times(self, sum: Quad, a: Quad, constant: f64) -> Quad {
        floats(sum, a, |sum, a| sum + a * constant)
    }

    #[inline(always)]
    fn float_max(self, a: Quad, b: Quad) -> Quad {
        floats(a, b, |a, b| if a > b { a } else { b })
    }
}

// SAFETY: a vector has four words, and `stream` copies whole slices.
unsafe impl Floats for Plain {
    fn detect() -> Option<Self> {
        Some(Self)
    }

    #[inline(always)]
    fn float_minus(self, a: Quad, b: Quad) -> Quad {
        floats(a, b, |a, b| a - b)
    }

    #[inline(always)]
    fn float_times(self, a: Quad, b: Quad) -> Quad {
        floats(a, b, |a, b| a * b)
    }

    #[inline(always)]
    fn plus_product(self, sum: Quad, a: Quad, b: Quad) -> Quad {
        self.float_plus(sum, self.float_times(a, b))
    }

    #[inline(always)]
    fn minus_product(self, sum: Quad, a: Quad, b: Quad) -> Quad {
        self.float_minus(sum, self.float_times(a, b))
    }

    #[inline(always)]
    fn float_below(self, a: Quad, b: Quad) -> Quad {
        floats(a, b, |a, b| f64::from_bits(u64::from(a < b).wrapping_neg()))
    }

    #[inline(always)]
    fn transposed(self, [a, b, c, d]: [Quad; LANES]) -> [Quad; LANES] {
        [
            [a[0], b[0], c[0], d[0]],
            [a[1], b[1], c[1], d[1]],
            [a[2], b[2], c[2], d[2]],
            [a[3], b[3], c[3], d[3]],
        ]
    }
}
