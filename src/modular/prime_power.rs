//! One of the coprime parts of a modulus.

use crate::primes::Modulus;

/// q = pᵉ
#[derive(Clone, Copy)]
pub struct PrimePower {
    pub p: u64,
    pub e: u32,
    pub q: Modulus,
}

impl PrimePower {
    pub fn new(p: u64, e: u32) -> Self {
        Self { p, e, q: Modulus(p.pow(e)) }
    }
}
