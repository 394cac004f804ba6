//! Which products are long enough for the transform, on each SIMD path.

use crate::ntt::Simd;
use crate::tuning::{BINARY_CROSSOVERS, Crossover, Crossovers, DECIMAL_CROSSOVERS};

/// Whether the transform multiplies these binary limbs faster than GMP.
pub fn beats_gmp(path: Simd, a: &[u64], b: &[u64]) -> bool {
    is_reached(on(&BINARY_CROSSOVERS, path), a, b)
}

/// Whether it multiplies these decimal limbs faster than long multiplication.
pub fn beats_long_multiplication(path: Simd, a: &[u64], b: &[u64]) -> bool {
    is_reached(on(&DECIMAL_CROSSOVERS, path), a, b)
}

pub fn on(crossovers: &Crossovers, path: Simd) -> Crossover {
    match path {
        Simd::Avx512 => crossovers.avx512,
        Simd::Avx2 => crossovers.avx2,
        _ => crossovers.portable,
    }
}

fn is_reached(crossover: Crossover, a: &[u64], b: &[u64]) -> bool {
    a.len().min(b.len()) >= crossover.shorter && a.len() + b.len() >= crossover.together
}
