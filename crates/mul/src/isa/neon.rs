//! NEON, which every 64-bit ARM processor has. A vector is two of its 32 registers, so the code for AVX2's 16 fits.

use super::floats::{Floats, Fused, QUAD};
use super::words::Words;
use bytemuck::cast;
use std::arch::aarch64::*;

#[derive(Clone, Copy)]
pub struct Neon(());

type Pair = [float64x2_t; 2];

/// Calls intrinsics from a method of [`Neon`].
macro_rules! intrinsics {
    ($($code:tt)*) => {
        // SAFETY: `detect` makes a `Neon` only on a processor that has these instructions, and none
        // of them touches memory.
        unsafe { $($code)* }
    };
}

/// Evaluates `$code` on each half of the named vectors, as lanes of `$type`.
macro_rules! halves {
    ($($name:ident),*: $type:ty => $code:expr) => {{
        let half = |i: usize| {
            $(let $name: $type = cast($name[i]);)*
            cast(intrinsics!($code))
        };
        [half(0), half(1)]
    }};
}

// SAFETY: NEON is in the baseline of its target, and a vector has four words.
unsafe impl Words for Neon {
    type Vector = Pair;

    #[inline(always)]
    fn splat(self, bits: u64) -> Pair {
        [intrinsics!(vdupq_n_f64(f64::from_bits(bits))); 2]
    }

    #[inline(always)]
    fn plus(self, a: Pair, b: Pair) -> Pair {
        halves!(a, b: uint64x2_t => vaddq_u64(a, b))
    }

    #[inline(always)]
    fn minus(self, a: Pair, b: Pair) -> Pair {
        halves!(a, b: uint64x2_t => vsubq_u64(a, b))
    }

    #[inline(always)]
    fn and(self, a: Pair, b: Pair) -> Pair {
        halves!(a, b: uint64x2_t => vandq_u64(a, b))
    }

    #[inline(always)]
    fn or(self, a: Pair, b: Pair) -> Pair {
        halves!(a, b: uint64x2_t => vorrq_u64(a, b))
    }

    #[inline(always)]
    fn shift_left(self, a: Pair, bits: u32) -> Pair {
        halves!(a: uint64x2_t => vshlq_u64(a, vdupq_n_s64(bits.into())))
    }

    #[inline(always)]
    fn shift_right(self, a: Pair, bits: u32) -> Pair {
        halves!(a: uint64x2_t => vshlq_u64(a, vdupq_n_s64(-i64::from(bits))))
    }

    #[inline(always)]
    fn half_product(self, a: Pair, b: Pair) -> Pair {
        halves!(a, b: uint64x2_t => vmull_u32(vmovn_u64(a), vmovn_u64(b)))
    }

    #[inline(always)]
    fn below(self, a: Pair, b: Pair) -> Pair {
        halves!(a, b: uint64x2_t => vcltq_u64(a, b))
    }

    #[inline(always)]
    fn any(self, mask: Pair) -> bool {
        intrinsics!(vmaxvq_u32(cast(vshrq_n_u64::<63>(vorrq_u64(cast(mask[0]), cast(mask[1]))))) != 0)
    }

    #[inline(always)]
    fn predecessors(self, before: Pair, a: Pair) -> Pair {
        intrinsics!([vextq_f64::<1>(before[1], a[0]), vextq_f64::<1>(a[0], a[1])])
    }

    #[inline(always)]
    fn float_plus(self, a: Pair, b: Pair) -> Pair {
        halves!(a, b: float64x2_t => vaddq_f64(a, b))
    }

    #[inline(always)]
    fn float_plus_times(self, sum: Pair, a: Pair, constant: f64) -> Pair {
        self.plus_product(sum, a, self.float_splat(constant))
    }

    #[inline(always)]
    fn float_max(self, a: Pair, b: Pair) -> Pair {
        halves!(a, b: float64x2_t => vmaxq_f64(a, b))
    }
}

// SAFETY: a vector is one quad, and `store_quads` is the provided one.
unsafe impl Floats for Neon {
    fn detect() -> Option<Self> {
        std::arch::is_aarch64_feature_detected!("neon").then_some(Self(()))
    }

    #[inline(always)]
    fn float_minus(self, a: Pair, b: Pair) -> Pair {
        halves!(a, b: float64x2_t => vsubq_f64(a, b))
    }

    #[inline(always)]
    fn float_times(self, a: Pair, b: Pair) -> Pair {
        halves!(a, b: float64x2_t => vmulq_f64(a, b))
    }

    #[inline(always)]
    fn plus_product(self, sum: Pair, a: Pair, b: Pair) -> Pair {
        halves!(sum, a, b: float64x2_t => vfmaq_f64(sum, a, b))
    }

    #[inline(always)]
    fn minus_product(self, sum: Pair, a: Pair, b: Pair) -> Pair {
        halves!(sum, a, b: float64x2_t => vfmsq_f64(sum, a, b))
    }

    #[inline(always)]
    fn float_below(self, a: Pair, b: Pair) -> Pair {
        halves!(a, b: float64x2_t => vcltq_f64(a, b))
    }

    #[inline(always)]
    fn transpose(self, rows: &mut [Pair]) {
        let (a, b, c, d) = (rows[0], rows[1], rows[2], rows[3]);
        rows.copy_from_slice(&intrinsics!([
            [vzip1q_f64(a[0], b[0]), vzip1q_f64(c[0], d[0])],
            [vzip2q_f64(a[0], b[0]), vzip2q_f64(c[0], d[0])],
            [vzip1q_f64(a[1], b[1]), vzip1q_f64(c[1], d[1])],
            [vzip2q_f64(a[1], b[1]), vzip2q_f64(c[1], d[1])],
        ]));
    }

    #[inline(always)]
    fn xor(self, a: Pair, b: Pair) -> Pair {
        halves!(a, b: uint64x2_t => veorq_u64(a, b))
    }

    #[inline(always)]
    fn shift_each_left(self, a: Pair, bits: Pair) -> Pair {
        halves!(a, bits: uint64x2_t => vshlq_u64(a, vreinterpretq_s64_u64(bits)))
    }

    #[inline(always)]
    fn shift_each_right(self, a: Pair, bits: Pair) -> Pair {
        self.shift_each_left(a, self.minus(self.splat(0), bits))
    }
}

// SAFETY: `stream` is the provided one.
unsafe impl Fused for Neon {
    #[inline(always)]
    fn product_minus(self, a: Pair, b: Pair, other: Pair) -> Pair {
        halves!(a, b, other: float64x2_t => vfmaq_f64(vnegq_f64(other), a, b))
    }

    #[inline(always)]
    fn rotations(self, before: Pair, a: Pair) -> [Pair; QUAD] {
        let (by_one, by_two) = (self.predecessors(before, a), [before[1], a[0]]);
        [a, by_one, by_two, [intrinsics!(vextq_f64::<1>(before[0], before[1])), by_one[0]]]
    }
}
