//! Which products are long enough for the transform, on each SIMD path.

use crate::tuning::{Crossover, Crossovers, DECIMAL_CROSSOVERS};
use factorium_mul::{Multiplier, Simd};

/// Whether a transform multiplies these decimal limbs faster than long multiplication.
pub fn beats_long_multiplication(multiplier: Multiplier, a: &[u64], b: &[u64]) -> bool {
    on(&DECIMAL_CROSSOVERS, multiplier).is_reached(a, b)
}

pub fn on(crossovers: &Crossovers, multiplier: Multiplier) -> Crossover {
    match (multiplier.path(), multiplier.uses_fft()) {
        (Simd::Avx512, false) => crossovers.avx512,
        (Simd::Avx2 | Simd::Neon, false) => crossovers.floats,
        (Simd::Avx512 | Simd::Avx2 | Simd::Neon, true) => crossovers.fft,
        (_, false) => crossovers.portable,
        (_, true) => crossovers.portable_fft,
    }
}

impl Crossover {
    pub fn is_reached(self, a: &[u64], b: &[u64]) -> bool {
        a.len().min(b.len()) >= self.shorter && a.len() + b.len() >= self.together
    }
}
