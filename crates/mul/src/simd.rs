//! The choice of instruction set, made at run time.

use strum::{Display, IntoStaticStr, VariantArray};

/// The instruction set on which the `ntt` backend multiplies.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Display, IntoStaticStr, VariantArray)]
#[strum(serialize_all = "lowercase")]
#[non_exhaustive]
pub enum Simd {
    /// The fastest that the processor has.
    #[default]
    Auto,
    /// AVX-512 with IFMA.
    Avx512,
    /// AVX2 with FMA.
    Avx2,
    /// Plain 64-bit arithmetic, on any processor.
    Portable,
    /// NEON, on 64-bit ARM.
    Neon,
}

factorium_system::names::parse_by_name!(Simd, "SIMD path");

impl Simd {
    pub(super) const FASTEST_FIRST: [Self; 4] = [Self::Avx512, Self::Avx2, Self::Neon, Self::Portable];

    /// The path that this choice takes on this processor, or `None` if the processor lacks it.
    pub fn resolve(self) -> Option<Self> {
        #[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
        use super::isa::{self, Floats};
        match self {
            Self::Auto => Self::FASTEST_FIRST.into_iter().find_map(Self::resolve),
            // The AVX-512 path also uses the FFT of AVX2.
            #[cfg(target_arch = "x86_64")]
            Self::Avx512 => super::ntt::detect::<super::ntt::Avx512>().and(isa::Avx2::detect()).map(|_| self),
            #[cfg(target_arch = "x86_64")]
            Self::Avx2 => isa::Avx2::detect().map(|_| self),
            #[cfg(not(target_arch = "x86_64"))]
            Self::Avx512 | Self::Avx2 => None,
            #[cfg(target_arch = "aarch64")]
            Self::Neon => isa::Neon::detect().map(|_| self),
            #[cfg(not(target_arch = "aarch64"))]
            Self::Neon => None,
            Self::Portable => Some(self),
        }
    }
}
