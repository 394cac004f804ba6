//! Eight residues in 52-bit integer lanes, on AVX-512 IFMA.
//!
//! A modular product is Montgomery's with R = 2⁵²: for m = a·w/p mod R, the low halves of a·w and
//! m·p are equal, so hi(a·w) − hi(m·p) is a·w/R and lies in (−p, p). Loose values stay below
//! 4p < 2⁵², which is all that the multiplier reads of a lane.

use super::field::{PRIME_COUNT, Prime};
use super::lanes::Lanes;
use super::tables::Tables;
use crate::isa::{self, Floats, Words, vector_loop, words_of_isa};
use once_cell::race::OnceBox;
use std::arch::x86_64::*;

#[derive(Clone, Copy)]
pub struct Avx512 {
    isa: isa::Avx512,
    p: u64,
    inverse: u64,
}

/// Calls intrinsics from a method of [`Avx512`].
macro_rules! intrinsics {
    ($($code:tt)*) => {
        // SAFETY: `new` makes an `Avx512` only on a processor that has these instructions, and
        // none of them touches memory.
        unsafe { $($code)* }
    };
}

impl Avx512 {
    /// Subtracts `bound` from the lanes that reach it. The others wrap around and lose the minimum.
    #[inline(always)]
    fn fold(self, a: __m512i, bound: u64) -> __m512i {
        intrinsics!(_mm512_min_epu64(a, _mm512_sub_epi64(a, self.splat(bound))))
    }

    #[inline(always)]
    fn low(self, sum: __m512i, a: __m512i, b: __m512i) -> __m512i {
        intrinsics!(_mm512_madd52lo_epu64(sum, a, b))
    }

    #[inline(always)]
    fn high(self, sum: __m512i, a: __m512i, b: __m512i) -> __m512i {
        intrinsics!(_mm512_madd52hi_epu64(sum, a, b))
    }
}

// SAFETY: a value holds one of the instruction set, whose features and vector it has.
unsafe impl Words for Avx512 {
    words_of_isa!(isa::Avx512);
}

// SAFETY: `stream` copies whole slices.
unsafe impl Lanes for Avx512 {
    const MONTGOMERY_SHIFT: u64 = 52;

    /// w, and w/p mod 2⁵².
    type Twiddle = (__m512i, __m512i);

    fn new(prime: Prime) -> Option<Self> {
        Some(Self { isa: isa::Avx512::detect()?, p: prime.value, inverse: prime.word_inverse() })
    }

    fn tables() -> &'static [Tables; PRIME_COUNT] {
        static TABLES: OnceBox<[Tables; PRIME_COUNT]> = OnceBox::new();
        TABLES.get_or_init(|| Box::new(Tables::all::<Self>()))
    }

    fn encode(_: Prime, residue: u64) -> u64 {
        residue
    }

    #[inline(always)]
    fn twiddle(self, constants: __m512i) -> Self::Twiddle {
        (constants, self.low(self.splat(0), constants, self.splat(self.inverse)))
    }

    #[inline(always)]
    fn add(self, a: __m512i, b: __m512i) -> __m512i {
        intrinsics!(_mm512_add_epi64(a, b))
    }

    #[inline(always)]
    fn sub(self, a: __m512i, b: __m512i) -> __m512i {
        intrinsics!(_mm512_sub_epi64(self.add(a, self.splat(2 * self.p)), b))
    }

    #[inline(always)]
    fn mul(self, a: __m512i, (w, quotient): Self::Twiddle) -> __m512i {
        let (zero, p) = (self.splat(0), self.splat(self.p));
        let m = self.low(zero, a, quotient);
        intrinsics!(_mm512_sub_epi64(self.high(p, a, w), self.high(zero, m, p)))
    }

    #[inline(always)]
    fn reduce(self, a: __m512i) -> __m512i {
        self.fold(a, 2 * self.p)
    }

    #[inline(always)]
    fn normalize(self, a: __m512i) -> __m512i {
        self.fold(a, self.p)
    }

    #[inline(always)]
    fn negate(self, a: __m512i) -> __m512i {
        intrinsics!(_mm512_sub_epi64(self.splat(self.p), a))
    }

    /// 2⁵⁰ − p is below 2³⁷, so folding the top 14 bits down leaves less than 3·2⁵⁰.
    #[inline(always)]
    fn import(self, words: __m512i) -> __m512i {
        let low = intrinsics!(_mm512_and_si512(words, self.splat((1 << 50) - 1)));
        let top = intrinsics!(_mm512_srli_epi64::<50>(words));
        self.low(low, top, self.splat((1 << 50) - self.p))
    }

    /// Eight products of at most p² sum to less than 2p·2⁵², so one reduction serves them all.
    #[inline(always)]
    fn convolve(self, a: __m512i, wrapped: __m512i, b: &__m512i) -> __m512i {
        let rotations = intrinsics!([
            a,
            _mm512_alignr_epi64::<7>(a, wrapped),
            _mm512_alignr_epi64::<6>(a, wrapped),
            _mm512_alignr_epi64::<5>(a, wrapped),
            _mm512_alignr_epi64::<4>(a, wrapped),
            _mm512_alignr_epi64::<3>(a, wrapped),
            _mm512_alignr_epi64::<2>(a, wrapped),
            _mm512_alignr_epi64::<1>(a, wrapped),
        ]);
        let b: &[u64; 8] = bytemuck::cast_ref(b);
        let (zero, p) = (self.splat(0), self.splat(self.p));
        let (mut low, mut high) = (zero, p);
        for i in 0..8 {
            let coefficient = self.splat(b[i]);
            low = self.low(low, rotations[i], coefficient);
            high = self.high(high, rotations[i], coefficient);
        }
        let m = self.low(zero, low, self.splat(self.inverse));
        let high = self.add(high, intrinsics!(_mm512_srli_epi64::<52>(low)));
        self.reduce(intrinsics!(_mm512_sub_epi64(high, self.high(zero, m, p))))
    }

    fn stream<'a>(self, copies: impl Iterator<Item = (&'a mut [__m512i], &'a [__m512i])>) {
        vector_loop!(non_temporal_copy, self, || {
            for (targets, sources) in copies {
                for (target, source) in targets.iter_mut().zip(sources) {
                    // SAFETY: the target is an aligned vector, and the fence comes before any other access.
                    unsafe { _mm512_stream_si512(target, *source) };
                }
            }
            intrinsics!(_mm_sfence());
        });
    }
}
