//! What an instruction set supplies: arithmetic on a vector of residues modulo one prime.
//!
//! Residues are reduced lazily. Three ranges appear in the contracts below:
//!
//! | range  | integer lanes | `f64` lanes     |
//! |--------|---------------|-----------------|
//! | normal | [0, p]        | about ±p/2      |
//! | tight  | [0, 2p)       | within ±p       |
//! | loose  | [0, 4p)       | within ±4p      |
//!
//! A *constant*, such as a twiddle, is stored as a normal residue times `2^MONTGOMERY_SHIFT`.

use super::field::{PRIME_COUNT, Prime};
use super::tables::Tables;
use crate::isa::Words;

/// Arithmetic modulo one prime.
///
/// # Safety
/// `stream` writes every vector of each target, if its source is as long.
pub unsafe trait Lanes: Words {
    /// The Montgomery shift of this arithmetic, or 0 if it has none.
    const MONTGOMERY_SHIFT: u64;

    /// A vector of constants with whatever [`Lanes::mul`] wants precomputed.
    type Twiddle: Copy;

    /// `None` if the processor lacks the instructions.
    fn new(prime: Prime) -> Option<Self>;
    /// The constants of each prime, in the form of this arithmetic.
    fn tables() -> &'static [Tables; PRIME_COUNT];
    /// The bits of a lane that holds `residue`, which is below p, in the normal range.
    fn encode(prime: Prime, residue: u64) -> u64;

    fn twiddle(self, constants: Self::Vector) -> Self::Twiddle;

    /// tight, tight → loose
    fn add(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    /// tight, tight → loose
    fn sub(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    /// loose → tight
    fn mul(self, a: Self::Vector, by: Self::Twiddle) -> Self::Vector;
    /// loose → tight
    fn reduce(self, a: Self::Vector) -> Self::Vector;
    /// [`Lanes::reduce`] inside a radix-4 butterfly, which lanes with room to spare leave out.
    #[inline(always)]
    fn reduce_midway(self, a: Self::Vector) -> Self::Vector {
        self.reduce(a)
    }
    /// tight → normal
    fn normalize(self, a: Self::Vector) -> Self::Vector;
    /// loose → normal
    #[inline(always)]
    fn normalize_loose(self, a: Self::Vector) -> Self::Vector {
        self.normalize(self.reduce(a))
    }
    /// normal → near enough to normal for [`Lanes::convolve`]
    #[inline(always)]
    fn mul_normal(self, a: Self::Vector, by: Self::Twiddle) -> Self::Vector {
        self.normalize(self.mul(a, by))
    }
    /// normal → normal
    fn negate(self, a: Self::Vector) -> Self::Vector;
    /// loose → [0, p), which counts as tight for all three primes
    #[inline(always)]
    fn least(self, a: Self::Vector) -> Self::Vector {
        self.normalize_loose(a)
    }

    /// The first product less the others, of which there are at most two. tight → [0, p)
    #[inline(always)]
    fn least_difference<const N: usize>(self, products: [(Self::Vector, Self::Twiddle); N]) -> Self::Vector {
        let mut difference = self.mul(products[0].0, products[0].1);
        for (i, &(a, by)) in products[1..].iter().enumerate() {
            difference = self.sub(if i == 0 { difference } else { self.reduce(difference) }, self.mul(a, by));
        }
        self.least(difference)
    }

    /// Any 64-bit integers → loose
    fn import(self, words: Self::Vector) -> Self::Vector;
    /// [0, p) → the same values as 64-bit integers
    #[inline(always)]
    fn export(self, a: Self::Vector) -> Self::Vector {
        a
    }
    /// [0, p) → the same values as `f64`
    #[inline(always)]
    fn export_float(self, a: Self::Vector) -> Self::Vector {
        self.to_float(a)
    }

    /// The product of two polynomials modulo `x^WIDTH − r`, divided by `2^MONTGOMERY_SHIFT`, where
    /// `wrapped` is `r·a`. normal → tight
    fn convolve(self, a: Self::Vector, wrapped: Self::Vector, b: &Self::Vector) -> Self::Vector;

    /// Copies each pair's second slice to its first, past the cache where the processor can.
    fn stream<'a>(self, copies: impl Iterator<Item = (&'a mut [Self::Vector], &'a [Self::Vector])>) {
        copies.for_each(|(target, source)| target.copy_from_slice(source));
    }

    /// One stored constant in every lane.
    #[inline(always)]
    fn constant(self, constant: u64) -> Self::Twiddle {
        self.twiddle(self.splat(constant))
    }
}
