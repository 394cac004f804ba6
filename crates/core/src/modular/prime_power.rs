//! One of the coprime parts of a modulus.

use crate::Error;
use crate::primes::{Modulus, prime_factors};

/// q = pᵉ
#[derive(Clone, Copy)]
pub struct PrimePower {
    pub p: u64,
    pub e: u32,
    pub q: Modulus,
}

impl PrimePower {
    /// The parts of a modulus. That of 1 has none.
    pub fn all_of(modulus: u64) -> Result<impl Iterator<Item = Self>, Error> {
        if modulus == 0 {
            return Err(Error::Undefined("a modulus of 0"));
        }
        Ok(prime_factors(modulus.into()).map(|(p, e)| Self { p, e, q: Modulus(p.pow(e)) }))
    }

    /// One step of the Chinese remainder theorem: the number that has this `residue` here, and is `known` modulo the
    /// parts `before`. Their product comes with its reciprocal modulo q.
    pub fn joined(self, residue: u64, known: u64, (before, reciprocal): (u64, u64)) -> u64 {
        known + before * self.q.mul(self.q.sub(residue, known % self.q.0), reciprocal)
    }
}
