//! AVX-512 with IFMA: a vector is one register, of eight lanes.

use super::Features;
use super::floats::{Floats, MOST_LANES};
use super::words::Words;
use bytemuck::{cast, pod_read_unaligned};
use std::arch::x86_64::*;

#[derive(Clone, Copy)]
pub struct Avx512(());

/// Calls intrinsics from a method of [`Avx512`].
macro_rules! intrinsics {
    ($($code:tt)*) => {
        // SAFETY: `detect` makes an `Avx512` only on a processor that has these instructions, and none
        // of them touches memory.
        unsafe { $($code)* }
    };
}

// SAFETY: only `detect` makes a value, after detecting the features, and a vector has eight words.
unsafe impl Words for Avx512 {
    const FEATURES: Features = Features::Avx512;
    type Vector = __m512i;

    #[inline(always)]
    fn splat(self, bits: u64) -> __m512i {
        intrinsics!(_mm512_set1_epi64(bits as i64))
    }

    #[inline(always)]
    fn splat_half(self, bits: u32) -> __m512i {
        intrinsics!(_mm512_set1_epi32(bits as i32))
    }

    #[inline(always)]
    fn plus(self, a: __m512i, b: __m512i) -> __m512i {
        intrinsics!(_mm512_add_epi64(a, b))
    }

    #[inline(always)]
    fn minus(self, a: __m512i, b: __m512i) -> __m512i {
        intrinsics!(_mm512_sub_epi64(a, b))
    }

    #[inline(always)]
    fn and(self, a: __m512i, b: __m512i) -> __m512i {
        intrinsics!(_mm512_and_si512(a, b))
    }

    #[inline(always)]
    fn or(self, a: __m512i, b: __m512i) -> __m512i {
        intrinsics!(_mm512_or_si512(a, b))
    }

    #[inline(always)]
    fn shift_left(self, a: __m512i, bits: u32) -> __m512i {
        intrinsics!(_mm512_sllv_epi64(a, self.splat(bits.into())))
    }

    #[inline(always)]
    fn shift_right(self, a: __m512i, bits: u32) -> __m512i {
        intrinsics!(_mm512_srlv_epi64(a, self.splat(bits.into())))
    }

    #[inline(always)]
    fn half_product(self, a: __m512i, b: __m512i) -> __m512i {
        intrinsics!(_mm512_mul_epu32(a, b))
    }

    #[inline(always)]
    fn times(self, a: __m512i, constant: u64) -> __m512i {
        intrinsics!(_mm512_mullo_epi64(a, self.splat(constant)))
    }

    #[inline(always)]
    fn below(self, a: __m512i, b: __m512i) -> __m512i {
        intrinsics!(_mm512_movm_epi64(_mm512_cmplt_epu64_mask(a, b)))
    }

    #[inline(always)]
    fn any(self, mask: __m512i) -> bool {
        intrinsics!(_mm512_movepi64_mask(mask) != 0)
    }

    #[inline(always)]
    fn predecessors(self, before: __m512i, a: __m512i) -> __m512i {
        intrinsics!(_mm512_alignr_epi64::<7>(a, before))
    }

    #[inline(always)]
    fn float_plus(self, a: __m512i, b: __m512i) -> __m512i {
        cast(intrinsics!(_mm512_add_pd(cast(a), cast(b))))
    }

    #[inline(always)]
    fn float_plus_times(self, sum: __m512i, a: __m512i, constant: f64) -> __m512i {
        cast(intrinsics!(_mm512_fmadd_pd(cast(a), _mm512_set1_pd(constant), cast(sum))))
    }

    #[inline(always)]
    fn float_max(self, a: __m512i, b: __m512i) -> __m512i {
        cast(intrinsics!(_mm512_max_pd(cast(a), cast(b))))
    }
}

// SAFETY: a vector is two quads, and `store_quads` is the provided one.
unsafe impl Floats for Avx512 {
    fn detect() -> Option<Self> {
        let present = is_x86_feature_detected!("avx512f")
            && is_x86_feature_detected!("avx512bw")
            && is_x86_feature_detected!("avx512dq")
            && is_x86_feature_detected!("avx512ifma")
            && is_x86_feature_detected!("bmi2");
        present.then_some(Self(()))
    }

    #[inline(always)]
    fn float_minus(self, a: __m512i, b: __m512i) -> __m512i {
        cast(intrinsics!(_mm512_sub_pd(cast(a), cast(b))))
    }

    #[inline(always)]
    fn float_times(self, a: __m512i, b: __m512i) -> __m512i {
        cast(intrinsics!(_mm512_mul_pd(cast(a), cast(b))))
    }

    #[inline(always)]
    fn plus_product(self, sum: __m512i, a: __m512i, b: __m512i) -> __m512i {
        cast(intrinsics!(_mm512_fmadd_pd(cast(a), cast(b), cast(sum))))
    }

    #[inline(always)]
    fn minus_product(self, sum: __m512i, a: __m512i, b: __m512i) -> __m512i {
        cast(intrinsics!(_mm512_fnmadd_pd(cast(a), cast(b), cast(sum))))
    }

    #[inline(always)]
    fn float_below(self, a: __m512i, b: __m512i) -> __m512i {
        intrinsics!(_mm512_movm_epi64(_mm512_cmp_pd_mask::<_CMP_LT_OQ>(cast(a), cast(b))))
    }

    /// Each step interleaves neighbouring rows: first their lanes, and then twice their pairs of lanes.
    #[inline(always)]
    fn transpose(self, rows: &mut [__m512i]) {
        for step in 0..MOST_LANES.ilog2() {
            let before: [__m512i; MOST_LANES] = rows.try_into().expect("there are as many vectors as lanes");
            for (i, &[a, b]) in before.as_chunks().0.iter().enumerate() {
                (rows[i], rows[i + MOST_LANES / 2]) = intrinsics!(match step {
                    0 => (_mm512_unpacklo_epi64(a, b), _mm512_unpackhi_epi64(a, b)),
                    _ => (
                        _mm512_shuffle_i64x2::<0b10_00_10_00>(a, b),
                        _mm512_shuffle_i64x2::<0b11_01_11_01>(a, b)
                    ),
                });
            }
        }
    }

    #[inline(always)]
    fn xor(self, a: __m512i, b: __m512i) -> __m512i {
        intrinsics!(_mm512_xor_si512(a, b))
    }

    #[inline(always)]
    fn shift_each_left(self, a: __m512i, bits: __m512i) -> __m512i {
        intrinsics!(_mm512_sllv_epi64(a, bits))
    }

    #[inline(always)]
    fn shift_each_right(self, a: __m512i, bits: __m512i) -> __m512i {
        intrinsics!(_mm512_srlv_epi64(a, bits))
    }

    #[inline(always)]
    fn load_quads(self, bytes: &[u8]) -> __m512i {
        let (first, second) =
            (pod_read_unaligned(&bytes[..32]), pod_read_unaligned(&bytes[bytes.len() - 32..]));
        intrinsics!(_mm512_inserti64x4::<1>(_mm512_castsi256_si512(first), second))
    }
}
