//! One residue in a `u64`, for any processor. Products are Montgomery's, with R = 2⁶⁴.

use super::field::{PRIME_COUNT, Prime};
use super::lanes::Lanes;
use super::tables::Tables;
use crate::isa::Words;
use once_cell::race::OnceBox;

#[derive(Clone, Copy)]
pub struct Portable {
    p: u64,
    inverse: u64,
}

#[inline(always)]
fn high(a: u64, b: u64) -> u64 {
    ((u128::from(a) * u128::from(b)) >> 64) as u64
}

// SAFETY: plain Rust needs no feature, and a vector is one word.
unsafe impl Words for Portable {
    type Vector = u64;

    #[inline(always)]
    fn splat(self, bits: u64) -> u64 {
        bits
    }

    #[inline(always)]
    fn plus(self, a: u64, b: u64) -> u64 {
        a.wrapping_add(b)
    }

    #[inline(always)]
    fn minus(self, a: u64, b: u64) -> u64 {
        a.wrapping_sub(b)
    }

    #[inline(always)]
    fn and(self, a: u64, b: u64) -> u64 {
        a & b
    }

    #[inline(always)]
    fn or(self, a: u64, b: u64) -> u64 {
        a | b
    }

    #[inline(always)]
    fn shift_left(self, a: u64, bits: u32) -> u64 {
        a << bits
    }

    #[inline(always)]
    fn shift_right(self, a: u64, bits: u32) -> u64 {
        a >> bits
    }

    #[inline(always)]
    fn half_product(self, a: u64, b: u64) -> u64 {
        u64::from(a as u32) * u64::from(b as u32)
    }

    #[inline(always)]
    fn times(self, a: u64, constant: u64) -> u64 {
        a.wrapping_mul(constant)
    }

    #[inline(always)]
    fn below(self, a: u64, b: u64) -> u64 {
        u64::from(a < b).wrapping_neg()
    }

    #[inline(always)]
    fn any(self, mask: u64) -> bool {
        mask != 0
    }

    #[inline(always)]
    fn predecessors(self, before: u64, _: u64) -> u64 {
        before
    }

    #[inline(always)]
    fn float_plus(self, a: u64, b: u64) -> u64 {
        (f64::from_bits(a) + f64::from_bits(b)).to_bits()
    }

    #[inline(always)]
    fn float_plus_times(self, sum: u64, a: u64, constant: f64) -> u64 {
        (f64::from_bits(sum) + f64::from_bits(a) * constant).to_bits()
    }

    #[inline(always)]
    fn float_max(self, a: u64, b: u64) -> u64 {
        f64::from_bits(a).max(f64::from_bits(b)).to_bits()
    }
}

// SAFETY: `stream` copies whole slices.
unsafe impl Lanes for Portable {
    const MONTGOMERY_SHIFT: u64 = 64;

    /// w, and w/p mod 2⁶⁴.
    type Twiddle = (u64, u64);

    fn new(prime: Prime) -> Option<Self> {
        Some(Self { p: prime.value, inverse: prime.word_inverse() })
    }

    fn tables() -> &'static [Tables; PRIME_COUNT] {
        static TABLES: OnceBox<[Tables; PRIME_COUNT]> = OnceBox::new();
        TABLES.get_or_init(|| Box::new(Tables::all::<Self>()))
    }

    fn encode(_: Prime, residue: u64) -> u64 {
        residue
    }

    #[inline(always)]
    fn twiddle(self, constant: u64) -> Self::Twiddle {
        (constant, constant.wrapping_mul(self.inverse))
    }

    #[inline(always)]
    fn add(self, a: u64, b: u64) -> u64 {
        debug_assert!(a.max(b) < 2 * self.p);
        a + b
    }

    #[inline(always)]
    fn sub(self, a: u64, b: u64) -> u64 {
        debug_assert!(a.max(b) < 2 * self.p);
        a + 2 * self.p - b
    }

    #[inline(always)]
    fn mul(self, a: u64, (w, quotient): Self::Twiddle) -> u64 {
        debug_assert!(a < 4 * self.p && w <= self.p);
        high(a, w) + self.p - high(a.wrapping_mul(quotient), self.p)
    }

    #[inline(always)]
    fn reduce(self, a: u64) -> u64 {
        a.min(a.wrapping_sub(2 * self.p))
    }

    #[inline(always)]
    fn normalize(self, a: u64) -> u64 {
        a.min(a.wrapping_sub(self.p))
    }

    #[inline(always)]
    fn negate(self, a: u64) -> u64 {
        self.p - a
    }

    #[inline(always)]
    fn import(self, word: u64) -> u64 {
        word - (word >> 50) * self.p
    }

    #[inline(always)]
    fn convolve(self, a: u64, _wrapped: u64, b: &u64) -> u64 {
        self.mul(a, self.twiddle(*b))
    }
}
