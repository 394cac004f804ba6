//! AVX2 with FMA: a vector is one register.

use super::floats::{Floats, Fused, QUAD};
use super::words::Words;
use super::{Features, vector_loop};
use bytemuck::cast;
use std::arch::x86_64::*;

#[derive(Clone, Copy)]
pub struct Avx2(());

/// Calls intrinsics from a method of [`Avx2`].
macro_rules! intrinsics {
    ($($code:tt)*) => {
        // SAFETY: `detect` makes an `Avx2` only on a processor that has these instructions, and none
        // of them touches memory.
        unsafe { $($code)* }
    };
}

// SAFETY: only `detect` makes a value, and a vector has four words.
unsafe impl Words for Avx2 {
    const FEATURES: Features = Features::Avx2;
    type Vector = __m256d;

    #[inline(always)]
    fn splat(self, bits: u64) -> __m256d {
        intrinsics!(_mm256_set1_pd(f64::from_bits(bits)))
    }

    #[inline(always)]
    fn splat_half(self, bits: u32) -> __m256d {
        cast(intrinsics!(_mm256_set1_epi32(bits as i32)))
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
        intrinsics!(_mm256_fmadd_pd(a, self.float_splat(constant), sum))
    }

    #[inline(always)]
    fn float_max(self, a: __m256d, b: __m256d) -> __m256d {
        intrinsics!(_mm256_max_pd(a, b))
    }
}

// SAFETY: a vector is one quad, and `store_quads` is the provided one.
unsafe impl Floats for Avx2 {
    fn detect() -> Option<Self> {
        let present = is_x86_feature_detected!("avx2")
            && is_x86_feature_detected!("fma")
            && is_x86_feature_detected!("bmi2");
        present.then_some(Self(()))
    }

    #[inline(always)]
    fn float_minus(self, a: __m256d, b: __m256d) -> __m256d {
        intrinsics!(_mm256_sub_pd(a, b))
    }

    #[inline(always)]
    fn float_times(self, a: __m256d, b: __m256d) -> __m256d {
        intrinsics!(_mm256_mul_pd(a, b))
    }

    #[inline(always)]
    fn plus_product(self, sum: __m256d, a: __m256d, b: __m256d) -> __m256d {
        intrinsics!(_mm256_fmadd_pd(a, b, sum))
    }

    #[inline(always)]
    fn minus_product(self, sum: __m256d, a: __m256d, b: __m256d) -> __m256d {
        intrinsics!(_mm256_fnmadd_pd(a, b, sum))
    }

    #[inline(always)]
    fn float_below(self, a: __m256d, b: __m256d) -> __m256d {
        intrinsics!(_mm256_cmp_pd::<_CMP_LT_OQ>(a, b))
    }

    #[inline(always)]
    fn transpose(self, rows: &mut [__m256d]) {
        let (a, b, c, d) = (rows[0], rows[1], rows[2], rows[3]);
        rows.copy_from_slice(&intrinsics! {
            let low = (_mm256_permute2f128_pd::<0x20>(a, c), _mm256_permute2f128_pd::<0x20>(b, d));
            let high = (_mm256_permute2f128_pd::<0x31>(a, c), _mm256_permute2f128_pd::<0x31>(b, d));
            [
                _mm256_unpacklo_pd(low.0, low.1),
                _mm256_unpackhi_pd(low.0, low.1),
                _mm256_unpacklo_pd(high.0, high.1),
                _mm256_unpackhi_pd(high.0, high.1),
            ]
        });
    }

    #[inline(always)]
    fn xor(self, a: __m256d, b: __m256d) -> __m256d {
        cast(intrinsics!(_mm256_xor_si256(cast(a), cast(b))))
    }

    #[inline(always)]
    fn shift_each_left(self, a: __m256d, bits: __m256d) -> __m256d {
        cast(intrinsics!(_mm256_sllv_epi64(cast(a), cast(bits))))
    }

    #[inline(always)]
    fn shift_each_right(self, a: __m256d, bits: __m256d) -> __m256d {
        cast(intrinsics!(_mm256_srlv_epi64(cast(a), cast(bits))))
    }
}

// SAFETY: `stream` copies whole slices.
unsafe impl Fused for Avx2 {
    fn stream<'a>(self, copies: impl Iterator<Item = (&'a mut [__m256d], &'a [__m256d])>) {
        vector_loop!(non_temporal_copy, self, || {
            for (targets, sources) in copies {
                for (target, source) in targets.iter_mut().zip(sources) {
                    // SAFETY: the target is an aligned vector, and the fence comes before any other access.
                    unsafe { _mm256_stream_pd(std::ptr::from_mut(target).cast(), *source) };
                }
            }
            intrinsics!(_mm_sfence());
        });
    }

    #[inline(always)]
    fn product_minus(self, a: __m256d, b: __m256d, other: __m256d) -> __m256d {
        intrinsics!(_mm256_fmsub_pd(a, b, other))
    }

    #[inline(always)]
    fn rotations(self, before: __m256d, a: __m256d) -> [__m256d; QUAD] {
        intrinsics! {
            let by_two = _mm256_permute2f128_pd::<0x21>(before, a);
            [a, _mm256_shuffle_pd::<5>(by_two, a), by_two, _mm256_shuffle_pd::<5>(before, by_two)]
        }
    }
}
