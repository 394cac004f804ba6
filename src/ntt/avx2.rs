//! Four residues in `f64` lanes, on AVX2 with FMA. Every lane holds an exact, signed integer.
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
use super::words::{MANTISSA, Words};
use bytemuck::cast;
use std::arch::x86_64::*;
use std::sync::OnceLock;

#[derive(Clone, Copy)]
pub struct Avx2 {
    p: f64,
    reciprocal: f64,
    /// c in 2⁵⁰ − p = c·2³² − 1.
    deficit: u64,
}

/// Adding this rounds a value within ±2⁵¹ to an integer.
const TO_INTEGER: f64 = (3u64 << 51) as f64;
/// Adding this rounds a value within ±2¹⁰¹ to a multiple of 2⁵⁰.
const TO_HIGH_PART: f64 = (3u128 << 101) as f64;

/// Calls intrinsics from a method of [`Avx2`].
macro_rules! intrinsics {
    ($($code:tt)*) => {
        // SAFETY: `new` makes an `Avx2` only on a processor that has these instructions, and none
        // of them touches memory.
        unsafe { $($code)* }
    };
}

impl Avx2 {
    #[inline(always)]
    fn all(self, value: f64) -> __m256d {
        intrinsics!(_mm256_set1_pd(value))
    }

    /// `value − round(a·b)·p`
    #[inline(always)]
    fn remove_multiple(self, value: __m256d, a: __m256d, b: __m256d) -> __m256d {
        let shifted = intrinsics!(_mm256_fmadd_pd(a, b, self.all(TO_INTEGER)));
        let quotient = self.sub(shifted, self.all(TO_INTEGER));
        intrinsics!(_mm256_fnmadd_pd(quotient, self.all(self.p), value))
    }

    /// A sum of up to four products, within ±7p/8 if no partial sum is beyond ±1.5p².
    ///
    /// Each product is split at 2⁵⁰, so that the high parts and the low parts both add up exactly, and
    /// one reduction serves all. Its quotient is below 1.5·2⁵⁰, and two roundings put it off by 3/8 at most.
    #[inline(always)]
    fn dot<const N: usize>(self, xs: [__m256d; N], ys: [__m256d; N]) -> __m256d {
        let (mut low, mut high) = (self.all(-0.0), self.all(TO_HIGH_PART));
        for (x, y) in xs.into_iter().zip(ys) {
            let sum = intrinsics!(_mm256_fmadd_pd(x, y, high));
            low = self.add(low, intrinsics!(_mm256_fmadd_pd(x, y, self.sub(high, sum))));
            high = sum;
        }
        let high = self.sub(high, self.all(TO_HIGH_PART));
        self.add(self.remove_multiple(high, self.add(high, low), self.all(self.reciprocal)), low)
    }

    /// Strictly within ±p → [0, p)
    #[inline(always)]
    fn lift(self, a: __m256d) -> __m256d {
        let negative = intrinsics!(_mm256_cmp_pd::<_CMP_LT_OQ>(a, self.all(0.0)));
        self.add(a, intrinsics!(_mm256_and_pd(negative, self.all(self.p))))
    }
}

impl Words for Avx2 {
    type Vector = __m256d;

    #[inline(always)]
    fn enabled<R>(self, work: impl FnOnce() -> R) -> R {
        #[target_feature(enable = "avx2,fma,bmi2")]
        fn call<R>(work: impl FnOnce() -> R) -> R {
            work()
        }
        // SAFETY: `new` detected these features.
        unsafe { call(work) }
    }

    #[inline(always)]
    fn splat(self, bits: u64) -> __m256d {
        self.all(f64::from_bits(bits))
    }

    #[inline(always)]
    fn plus(self, a: __m256d, b: __m256d) -> __m256d {
        cast(intrinsics!(_mm256_add_epi64(cast(a), cast(b))))
    }

    #[inline(always)]
    fn minus(self, a: __m256d, b: __m256d) -> __m256d {
        cast(intrinsics!(_mm256_sub_epi64(cast(a), cast(b))))
    }

    #[inline(always)]
    fn and(self, a: __m256d, b: __m256d) -> __m256d {
        cast(intrinsics!(_mm256_and_si256(cast(a), cast(b))))
    }

    #[inline(always)]
    fn or(self, a: __m256d, b: __m256d) -> __m256d {
        cast(intrinsics!(_mm256_or_si256(cast(a), cast(b))))
    }

    #[inline(always)]
    fn shift_left(self, a: __m256d, bits: u32) -> __m256d {
        cast(intrinsics!(_mm256_sllv_epi64(cast(a), cast(self.splat(bits.into())))))
    }

    #[inline(always)]
    fn shift_right(self, a: __m256d, bits: u32) -> __m256d {
        cast(intrinsics!(_mm256_srlv_epi64(cast(a), cast(self.splat(bits.into())))))
    }

    #[inline(always)]
    fn half_product(self, a: __m256d, b: __m256d) -> __m256d {
        cast(intrinsics!(_mm256_mul_epu32(cast(a), cast(b))))
    }

    #[inline(always)]
    fn below(self, a: __m256d, b: __m256d) -> __m256d {
        // The instruction compares signed numbers.
        let (a, b) = (self.plus(a, self.splat(1 << 63)), self.plus(b, self.splat(1 << 63)));
        cast(intrinsics!(_mm256_cmpgt_epi64(cast(b), cast(a))))
    }

    #[inline(always)]
    fn any(self, mask: __m256d) -> bool {
        intrinsics!(_mm256_movemask_pd(mask) != 0)
    }

    #[inline(always)]
    fn predecessors(self, before: __m256d, a: __m256d) -> __m256d {
        intrinsics!(_mm256_shuffle_pd::<5>(_mm256_permute2f128_pd::<0x21>(before, a), a))
    }

    #[inline(always)]
    fn float_plus(self, a: __m256d, b: __m256d) -> __m256d {
        intrinsics!(_mm256_add_pd(a, b))
    }

    #[inline(always)]
    fn float_plus_times(self, sum: __m256d, a: __m256d, constant: f64) -> __m256d {
        intrinsics!(_mm256_fmadd_pd(a, self.all(constant), sum))
    }

    #[inline(always)]
    fn float_max(self, a: __m256d, b: __m256d) -> __m256d {
        intrinsics!(_mm256_max_pd(a, b))
    }
}

impl Lanes for Avx2 {
    const FACTOR_SHIFT: u64 = 0;

    /// w, and w/p.
    type Twiddle = (__m256d, __m256d);

    fn new(prime: Prime) -> Option<Self> {
        let present = is_x86_feature_detected!("avx2")
            && is_x86_feature_detected!("fma")
            && is_x86_feature_detected!("bmi2");
        let p = prime.value as f64;
        let deficit = ((1 << 50) - prime.value + 1) >> 32;
        present.then_some(Self { p, reciprocal: 1.0 / p, deficit })
    }

    fn tables() -> &'static [Tables; PRIME_COUNT] {
        static TABLES: OnceLock<[Tables; PRIME_COUNT]> = OnceLock::new();
        TABLES.get_or_init(Tables::all::<Self>)
    }

    fn encode(prime: Prime, residue: u64) -> u64 {
        let excess = if residue > prime.value / 2 { prime.value } else { 0 };
        (residue as f64 - excess as f64).to_bits()
    }

    #[inline(always)]
    fn twiddle(self, factors: __m256d) -> Self::Twiddle {
        (factors, intrinsics!(_mm256_mul_pd(factors, self.all(self.reciprocal))))
    }

    #[inline(always)]
    fn add(self, a: __m256d, b: __m256d) -> __m256d {
        intrinsics!(_mm256_add_pd(a, b))
    }

    #[inline(always)]
    fn sub(self, a: __m256d, b: __m256d) -> __m256d {
        intrinsics!(_mm256_sub_pd(a, b))
    }

    #[inline(always)]
    fn mul(self, a: __m256d, (w, quotient): Self::Twiddle) -> __m256d {
        let high = intrinsics!(_mm256_mul_pd(a, w));
        let low = intrinsics!(_mm256_fmsub_pd(a, w, high));
        self.add(self.remove_multiple(high, a, quotient), low)
    }

    #[inline(always)]
    fn reduce(self, a: __m256d) -> __m256d {
        self.remove_multiple(a, a, self.all(self.reciprocal))
    }

    #[inline(always)]
    fn reduce_midway(self, a: __m256d) -> __m256d {
        a
    }

    #[inline(always)]
    fn normalize(self, a: __m256d) -> __m256d {
        self.reduce(a)
    }

    #[inline(always)]
    fn normalize_loose(self, a: __m256d) -> __m256d {
        self.reduce(a)
    }

    /// With X = 1/2, the product is within 9/16 of p as it is.
    #[inline(always)]
    fn mul_normal(self, a: __m256d, by: Self::Twiddle) -> __m256d {
        self.mul(a, by)
    }

    #[inline(always)]
    fn negate(self, a: __m256d) -> __m256d {
        self.sub(self.all(0.0), a)
    }

    #[inline(always)]
    fn least(self, a: __m256d) -> __m256d {
        self.lift(self.reduce(a))
    }

    /// Each product is within p²/2.
    #[inline(always)]
    fn least_difference<const N: usize>(self, products: [(__m256d, Self::Twiddle); N]) -> __m256d {
        if N == 1 {
            return self.lift(self.mul(products[0].0, products[0].1));
        }
        let (mut values, mut factors) = ([products[0].0; N], [products[0].1.0; N]);
        for i in 1..N {
            (values[i], factors[i]) = (products[i].0, self.negate(products[i].1.0));
        }
        self.lift(self.dot(values, factors))
    }

    /// Folding the top 14 bits down leaves less than 2.32p.
    #[inline(always)]
    fn import(self, words: __m256d) -> __m256d {
        let biased = intrinsics! {
            let words = _mm256_castpd_si256(words);
            let low = _mm256_and_si256(words, _mm256_set1_epi64x((1 << 50) - 1));
            let top = _mm256_srli_epi64::<50>(words);
            let scaled = _mm256_mul_epu32(top, _mm256_set1_epi64x(self.deficit as i64));
            let folded = _mm256_sub_epi64(_mm256_slli_epi64::<32>(scaled), top);
            _mm256_or_pd(_mm256_castsi256_pd(_mm256_add_epi64(low, folded)), self.all(MANTISSA))
        };
        self.sub(biased, self.all(MANTISSA + self.p))
    }

    #[inline(always)]
    fn export(self, a: __m256d) -> __m256d {
        intrinsics!(_mm256_xor_pd(self.add(a, self.all(MANTISSA)), self.all(MANTISSA)))
    }

    #[inline(always)]
    fn export_float(self, a: __m256d) -> __m256d {
        a
    }

    /// Each product is within 9/32 of p².
    #[inline(always)]
    fn convolve(self, a: __m256d, wrapped: __m256d, b: &__m256d) -> __m256d {
        let rotations = intrinsics! {
            let by_two = _mm256_permute2f128_pd::<0x21>(wrapped, a);
            [a, _mm256_shuffle_pd::<5>(by_two, a), by_two, _mm256_shuffle_pd::<5>(wrapped, by_two)]
        };
        let b: &[f64; 4] = bytemuck::cast_ref(b);
        self.dot(rotations, [self.all(b[0]), self.all(b[1]), self.all(b[2]), self.all(b[3])])
    }

    fn stream<'a>(self, copies: impl Iterator<Item = (&'a mut [__m256d], &'a [__m256d])>) {
        self.enabled(
            #[inline(always)]
            || {
                for (targets, sources) in copies {
                    for (target, source) in targets.iter_mut().zip(sources) {
                        // SAFETY: the target is an aligned vector, and the fence comes before any other access.
                        unsafe { _mm256_stream_pd(std::ptr::from_mut(target).cast(), *source) };
                    }
                }
                intrinsics!(_mm_sfence());
            },
        );
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::ntt::field::PRIMES;

    #[test]
    fn sums_of_the_largest_products_are_exact() {
        let rng = &mut fastrand::Rng::with_seed(1);
        for (lanes, p) in
            PRIMES.iter().filter_map(|&prime| Some((Avx2::new(prime)?, i128::from(prime.value))))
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
                let (tight, factors) = (near(p - 10), [near(sign * p / 2), near(-sign * p / 2)]);
                let products = [0, 1, 1].map(|i| (vector(tight), lanes.twiddle(vector(factors[i]))));
                let found: [f64; 4] = cast(lanes.least_difference(products));
                let expected =
                    |k: usize| (tight[k] * (factors[0][k] - 2 * factors[1][k])).rem_euclid(p) as f64;
                assert_eq!(found, [0, 1, 2, 3].map(expected));
            }
        }
    }
}
