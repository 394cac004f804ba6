//! Multiplication by a number-theoretic transform over three 50-bit primes. It is exact.
//!
//! A number is a polynomial in its base, so a product is a convolution of digits. Its coefficients
//! have up to 150 bits. Each is found modulo three primes, and put together again.
//!
//! ```text
//!              limbs of a                                  limbs of b
//!                  │ cut into digits, laid out in rows (plan)        │
//!        ┌─────────┼─────────┐ reduced by each prime (strip)         │
//!      mod p₀    mod p₁    mod p₂                                    │
//!        │         │         │ pass 1: forward down the columns      │ the same, once for
//!        │         │         │         (truncated)                   │ any number of pieces
//!        │         │         │ pass 2: forward along each row        │ of a (product)
//!        ×─────────×─────────×◄─────── pointwise product ────────────┘
//!        │         │         │         inverse along the row (transform)
//!        │         │         │ pass 3: inverse up the columns
//!        └─────────┼─────────┘ Chinese remainders (strip)
//!                  │ coefficients to digits (carry), digits to limbs
//!            limbs of a·b
//! ```
//!
//! The words in brackets are modules. The three passes are those of a [`layout`], on a [`matrix`]; a short
//! product is a single strip in the cache ([`workspace`]), and the longest squares reuse their number's memory
//! ([`in_place`]). `stored` offers the passes to workers that share one product.
//!
//! All of it is written once, over the vectors of an instruction set: [`lanes`] of residues, which the
//! [`butterfly`] takes. Those are integers, or [`float`]s.

#[cfg(target_arch = "x86_64")]
mod avx512;
mod butterfly;
mod carry;
mod field;
#[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
mod float;
mod in_place;
mod lanes;
mod layout;
#[cfg(test)]
mod limit_tests;
mod matrix;
mod operands;
mod plan;
mod portable;
mod roots;
mod stored;
mod stored_shape;
mod strip;
mod tables;
#[cfg(test)]
mod tests;
mod tiles;
mod transform;
mod truncated;
mod workspace;

#[cfg(target_arch = "x86_64")]
pub use avx512::Avx512;
pub use field::PRIME_COUNT;
#[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
pub use float::Float;
pub use in_place::{capacity as in_place_capacity, square as square_in_place};
pub use lanes::Lanes;
pub use layout::Layout;
pub use operands::with_convolution;
pub use plan::{MAX_LENGTH_BITS, Shape};
pub use portable::Portable;
pub use stored::{Lent, Passes, add_wrapping, packed_bytes};
pub use stored_shape::{StoredShape, for_product};

/// `None` if the processor lacks the instructions.
pub fn detect<L: Lanes>() -> Option<L> {
    L::new(field::PRIMES[0])
}
