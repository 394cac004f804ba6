//! Multiplication by a number-theoretic transform over three 50-bit primes.
//!
//! `docs/multiplier.md` explains the design. From the top down: [`product`] cuts a product into
//! pieces by a [`plan`]; a [`workspace`] or a [`matrix`] holds one piece; a [`strip`] moves digits
//! of a [`base`] in and out of it; [`truncated`], [`transform`] and [`butterfly`] do the transform,
//! on the [`lanes`] of one instruction set. [`stored`] offers the passes of a matrix to workers that
//! share one product.

#[cfg(target_arch = "x86_64")]
mod avx2;
#[cfg(target_arch = "x86_64")]
mod avx512;
mod base;
mod butterfly;
mod digit;
mod field;
mod lanes;
#[cfg(test)]
mod limit_tests;
mod matrix;
mod memory;
mod pass;
mod plan;
mod portable;
mod product;
mod roots;
mod scratch;
mod simd;
mod stored;
mod strip;
#[cfg(test)]
mod tests;
mod transform;
mod truncated;
mod workspace;

pub use base::{Base, Decimal18};
pub use digit::Digit;
pub use memory::{Shared, advise_huge_pages, map_pages};
pub use pass::in_parallel;
pub use plan::{MAX_LENGTH_BITS, MAX_STORED_ROWS, Shape, for_product};
pub use scratch::Scratch;
pub use simd::Simd;
pub use stored::{Passes, add_wrapping, packed_bytes};

use base::{Binary60, Binary64};
use digit::in_base;
use std::mem::MaybeUninit;
use transform::Transform;

/// Evaluates `$code` with the type `$lanes` standing for the [`lanes::Lanes`] of a [`Multiplier`].
macro_rules! on_path {
    ($multiplier:expr, $lanes:ident => $code:expr) => {
        match $multiplier.path() {
            #[cfg(target_arch = "x86_64")]
            $crate::ntt::Simd::Avx512 => {
                type $lanes = $crate::ntt::avx512::Avx512;
                $code
            }
            #[cfg(target_arch = "x86_64")]
            $crate::ntt::Simd::Avx2 => {
                type $lanes = $crate::ntt::avx2::Avx2;
                $code
            }
            _ => {
                type $lanes = $crate::ntt::portable::Portable;
                $code
            }
        }
    };
}
use on_path;

/// The multiplier, on a SIMD path that this processor has. It runs on the current rayon pool.
#[derive(Clone, Copy, Debug)]
pub struct Multiplier {
    path: Simd,
}

impl Multiplier {
    /// `None` if the processor lacks the path.
    pub fn new(simd: Simd) -> Option<Self> {
        simd.resolve().map(|path| Self { path })
    }

    /// The path taken, never [`Simd::Auto`].
    pub fn path(self) -> Simd {
        self.path
    }

    /// Fills `product` with `a · b` in limbs of 2⁶⁴, least significant first. The operands are not
    /// empty, and `product` is as long as both. The same slice twice makes a square, which is faster.
    pub fn binary(self, a: &[u64], b: &[u64], product: &mut [MaybeUninit<u64>], scratch: &Scratch) {
        if a.len().min(b.len()) <= Binary64::MAX_TERMS {
            self.in_base::<Binary64>(a, b, product, scratch);
        } else {
            self.in_base::<Binary60>(a, b, product, scratch);
        }
    }

    /// As [`Multiplier::binary`], in limbs of 10¹⁸.
    pub fn decimal(self, a: &[u64], b: &[u64], product: &mut [MaybeUninit<u64>], scratch: &Scratch) {
        self.in_base::<Decimal18>(a, b, product, scratch);
    }

    /// As [`Multiplier::binary`], in any digits that are exact for the shorter operand.
    pub fn product(self, digit: Digit, a: &[u64], b: &[u64], product: &mut [u64], scratch: &Scratch) {
        in_base!(digit, B => self.in_base::<B>(a, b, memory::overwritable(product), scratch));
    }

    fn in_base<B: Base>(self, a: &[u64], b: &[u64], product: &mut [MaybeUninit<u64>], scratch: &Scratch) {
        let (long, short) = if a.len() >= b.len() { (a, b) } else { (b, a) };
        map_pages(product, MaybeUninit::new(0));
        on_path!(self, L => {
            let transforms = Transform::<L>::all().expect("a multiplier exists only on a supported path");
            product::Product { transforms, scratch, long, short }.write::<B>(product);
        });
    }
}
