//! Four residues in `f64` lanes, on AVX2 or NEON. Every lane holds an exact, signed integer.
//!
//! A modular product splits a·w exactly into h + l with an FMA, and returns (h − q·p) + l for q
//! the integer nearest to a·(w/p). With |w| ≤ p/2 and |a| ≤ X·p, the estimate of q is off by at
//! most X/8 before rounding, so the product lies within (1/2 + X/8)·p. It needs |q| < 2⁵¹: X ≤ 4.
//!
//! That leaves room to skip the reductions inside a radix-4 butterfly. Going forward, inputs within
//! 2.4p give outputs within (0.5 + 0.8 + 0.9)·p. Going back, four inputs within p sum to at most
//! 4p, and every output is a product or is reduced.

use super::field::{PRIME_COUNT, Prime};
use super::lanes::Lanes;
use super::tables::Tables;
use crate::isa::{Fused, MANTISSA, Words, lanes_of, words_of_isa};
use once_cell::race::OnceBox;

#[derive(Clone, Copy)]
pub struct Float<F> {
    isa: F,
    p: f64,
    reciprocal: f64,
    /// c in 2⁵⁰ − p = c·2³² − 1.
    deficit: u64,
}

/// Adding this rounds a value within ±2⁵¹ to an integer.
const TO_INTEGER: f64 = (3u64 << 51) as f64;
/// Adding this rounds a value within ±2¹⁰¹ to a multiple of 2⁵⁰.
const TO_HIGH_PART: f64 = (3u128 << 101) as f64;

impl<F: Fused> Float<F> {
    #[inline(always)]
    fn all(self, value: f64) -> F::Vector {
        self.float_splat(value)
    }

    /// `value − round(a·b)·p`
    #[inline(always)]
    fn remove_multiple(self, value: F::Vector, a: F::Vector, b: F::Vector) -> F::Vector {
        let shifted = self.isa.plus_product(self.all(TO_INTEGER), a, b);
        let quotient = self.sub(shifted, self.all(TO_INTEGER));
        self.isa.minus_product(value, quotient, self.all(self.p))
    }

    /// A sum of up to four products, within ±7p/8 if no partial sum is beyond ±1.5p².
    ///
    /// Each product is split at 2⁵⁰, so that the high parts and the low parts both add up exactly, and
    /// one reduction serves all. Its quotient is below 1.5·2⁵⁰, and two roundings put it off by 3/8 at most.
    #[inline(always)]
    fn dot<const N: usize>(self, xs: [F::Vector; N], ys: [F::Vector; N]) -> F::Vector {
        let (mut low, mut high) = (self.all(-0.0), self.all(TO_HIGH_PART));
        for (x, y) in xs.into_iter().zip(ys) {
            let sum = self.isa.plus_product(high, x, y);
            low = self.add(low, self.isa.plus_product(self.sub(high, sum), x, y));
            high = sum;
        }
        let high = self.sub(high, self.all(TO_HIGH_PART));
        self.add(self.remove_multiple(high, self.add(high, low), self.all(self.reciprocal)), low)
    }

    /// Strictly within ±p → [0, p)
    #[inline(always)]
    fn lift(self, a: F::Vector) -> F::Vector {
        let negative = self.isa.float_below(a, self.all(0.0));
        self.add(a, self.and(negative, self.all(self.p)))
    }
}

// SAFETY: a value holds one of `F`, whose features and vector it has.
unsafe impl<F: Fused> Words for Float<F> {
    words_of_isa!(F);
}

// SAFETY: `stream` copies whole slices.
unsafe impl<F: Fused> Lanes for Float<F> {
    const MONTGOMERY_SHIFT: u64 = 0;

    /// w, and w/p.
    type Twiddle = (F::Vector, F::Vector);

    fn new(prime: Prime) -> Option<Self> {
        let p = prime.value as f64;
        let deficit = ((1 << 50) - prime.value + 1) >> 32;
        Some(Self { isa: F::detect()?, p, reciprocal: 1.0 / p, deficit })
    }

    fn tables() -> &'static [Tables; PRIME_COUNT] {
        static TABLES: OnceBox<[Tables; PRIME_COUNT]> = OnceBox::new();
        TABLES.get_or_init(|| Box::new(Tables::all::<Self>()))
    }

    fn encode(prime: Prime, residue: u64) -> u64 {
        let excess = if residue > prime.value / 2 { prime.value } else { 0 };
        (residue as f64 - excess as f64).to_bits()
    }

    #[inline(always)]
    fn twiddle(self, constants: F::Vector) -> Self::Twiddle {
        (constants, self.isa.float_times(constants, self.all(self.reciprocal)))
    }

    #[inline(always)]
    fn add(self, a: F::Vector, b: F::Vector) -> F::Vector {
        self.float_plus(a, b)
    }

    #[inline(always)]
    fn sub(self, a: F::Vector, b: F::Vector) -> F::Vector {
        self.isa.float_minus(a, b)
    }

    #[inline(always)]
    fn mul(self, a: F::Vector, (w, quotient): Self::Twiddle) -> F::Vector {
        let high = self.isa.float_times(a, w);
        let low = self.isa.product_minus(a, w, high);
        self.add(self.remove_multiple(high, a, quotient), low)
    }

    #[inline(always)]
    fn reduce(self, a: F::Vector) -> F::Vector {
        self.remove_multiple(a, a, self.all(self.reciprocal))
    }

    #[inline(always)]
    fn reduce_midway(self, a: F::Vector) -> F::Vector {
        a
    }

    #[inline(always)]
    fn normalize(self, a: F::Vector) -> F::Vector {
        self.reduce(a)
    }

    #[inline(always)]
    fn normalize_loose(self, a: F::Vector) -> F::Vector {
        self.reduce(a)
    }

    /// With X = 1/2, the product is within 9/16 of p as it is.
    #[inline(always)]
    fn mul_normal(self, a: F::Vector, by: Self::Twiddle) -> F::Vector {
        self.mul(a, by)
    }

    #[inline(always)]
    fn negate(self, a: F::Vector) -> F::Vector {
        self.sub(self.all(0.0), a)
    }

    #[inline(always)]
    fn least(self, a: F::Vector) -> F::Vector {
        self.lift(self.reduce(a))
    }

    /// Each product is within p²/2.
    #[inline(always)]
    fn least_difference<const N: usize>(self, products: [(F::Vector, Self::Twiddle); N]) -> F::Vector {
        if N == 1 {
            return self.lift(self.mul(products[0].0, products[0].1));
        }
        let (mut values, mut constants) = ([products[0].0; N], [products[0].1.0; N]);
        for i in 1..N {
            (values[i], constants[i]) = (products[i].0, self.negate(products[i].1.0));
        }
        self.lift(self.dot(values, constants))
    }

    /// Folding the top 14 bits down leaves less than 2.32p.
    #[inline(always)]
    fn import(self, words: F::Vector) -> F::Vector {
        let (low, top) = (self.and(words, self.splat((1 << 50) - 1)), self.shift_right(words, 50));
        let folded = self.minus(self.shift_left(self.half_product(top, self.splat(self.deficit)), 32), top);
        let biased = self.or(self.plus(low, folded), self.all(MANTISSA));
        self.sub(biased, self.all(MANTISSA + self.p))
    }

    #[inline(always)]
    fn export(self, a: F::Vector) -> F::Vector {
        self.rounded(a, 0)
    }

    #[inline(always)]
    fn export_float(self, a: F::Vector) -> F::Vector {
        a
    }

    /// Each product is within 9/32 of p².
    #[inline(always)]
    fn convolve(self, a: F::Vector, wrapped: F::Vector, b: &F::Vector) -> F::Vector {
        let rotations = self.isa.rotations(wrapped, a);
        let b = lanes_of(b);
        self.dot(rotations, [self.splat(b[0]), self.splat(b[1]), self.splat(b[2]), self.splat(b[3])])
    }

    fn stream<'a>(self, copies: impl Iterator<Item = (&'a mut [F::Vector], &'a [F::Vector])>) {
        self.isa.stream(copies);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    #[cfg(target_arch = "x86_64")]
    use crate::isa::Avx2 as Isa;
    #[cfg(target_arch = "aarch64")]
    use crate::isa::Neon as Isa;
    use crate::ntt::field::PRIMES;
    use bytemuck::cast;

    #[test]
    fn sums_of_the_largest_products_are_exact() {
        let rng = &mut fastrand::Rng::with_seed(1);
        for (lanes, p) in
            PRIMES.iter().filter_map(|&prime| Some((Float::<Isa>::new(prime)?, i128::from(prime.value))))
        {
            for sign in [1, -1].repeat(500) {
                let mut near = |bound: i128| [0; 4].map(|_| bound - rng.i128(-9..1 << 30));
                let (a, wrapped, b) = (near(p / 2), near(p * 9 / 16), near(sign * p / 2));
                let vector = |values: [i128; 4]| cast(values.map(|value| value as f64));
                let found: [f64; 4] = cast(lanes.convolve(vector(a), vector(wrapped), &vector(b)));
                for (k, found) in found.map(|value| value as i128).into_iter().enumerate() {
                    let sum: i128 =
                        (0..4).map(|i| b[i] * if i <= k { a[k - i] } else { wrapped[4 + k - i] }).sum();
                    assert!(found.abs() < p && (found - sum) % p == 0);
                }
                let (tight, constants) = (near(p - 10), [near(sign * p / 2), near(-sign * p / 2)]);
                let products = [0, 1, 1].map(|i| (vector(tight), lanes.twiddle(vector(constants[i]))));
                let found: [f64; 4] = cast(lanes.least_difference(products));
                let expected =
                    |k: usize| (tight[k] * (constants[0][k] - 2 * constants[1][k])).rem_euclid(p) as f64;
                assert_eq!(found, [0, 1, 2, 3].map(expected));
            }
        }
    }
}
