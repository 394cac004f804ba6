//! Multiplication by a number-theoretic transform over three 50-bit primes.
//!
//! A number is a polynomial in its base, so a product is a convolution of digits. Its coefficients
//! have up to 150 bits. Each is found modulo three primes, and put together again.
//!
//! ```text
//!              limbs of a                                  limbs of b
//!                  │ cut into digits (base), laid out in rows (plan) │
//!        ┌─────────┼─────────┐ reduced by each prime (strip)         │
//!      mod p₀    mod p₁    mod p₂                                    │
//!        │         │         │ pass 1: forward down the columns      │ the same, once for
//!        │         │         │         (truncated)                   │ any number of pieces
//!        │         │         │ pass 2: forward along each row        │ of a (product)
//!        ×─────────×─────────×◄─────── pointwise product ────────────┘
//!        │         │         │         inverse along the row (transform)
//!        │         │         │ pass 3: inverse up the columns
//!        └─────────┼─────────┘ Chinese remainders (strip)
//!                  │ coefficients to digits (carry), digits to limbs (base)
//!            limbs of a·b
//! ```
//!
//! The words in brackets are modules. The three passes are those of a [`layout`], on a [`matrix`]; a short
//! product is a single strip in the cache ([`workspace`]), and the longest squares reuse their number's memory
//! ([`in_place`]). `stored` offers the passes to workers that share one product.
//!
//! All of it is written once, over the vectors of an instruction set: [`lanes`] of residues, which the
//! [`butterfly`] takes, and plain [`words`]. [`lane_parallel`] uses those for products too short to transform.

mod arena;
#[cfg(target_arch = "x86_64")]
mod avx2;
#[cfg(target_arch = "x86_64")]
mod avx512;
mod base;
mod butterfly;
mod carry;
mod digit;
mod field;
mod in_place;
mod lane_parallel;
mod lanes;
mod layout;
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
#[cfg(feature = "store")]
mod stored;
mod strip;
mod tables;
#[cfg(test)]
mod tests;
mod tiles;
mod transform;
mod truncated;
mod words;
mod workspace;

pub use base::{Base, Decimal18};
pub use digit::Digit;
pub use field::PRIME_COUNT;
pub use memory::map_pages;
pub use pass::in_parallel;
pub use product::Long;
pub use scratch::Scratch;
pub use simd::Simd;
#[cfg(feature = "store")]
pub use {
    memory::{Shared, advise_huge_pages},
    plan::{MAX_LENGTH_BITS, MAX_STORED_ROWS, Shape, for_product},
    stored::{Passes, add_wrapping, packed_bytes},
};

use digit::in_base;
use lane_parallel::LaneParallel;
use memory::overwritable;
use std::mem::MaybeUninit;
use transform::Transform;
use words::Words;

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
#[cfg(feature = "store")]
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

    /// On the fastest path.
    pub fn best() -> Self {
        Self::new(Simd::Auto).unwrap_or(Self { path: Simd::Portable })
    }

    /// The path taken, never [`Simd::Auto`].
    pub fn path(self) -> Simd {
        self.path
    }

    /// Words in a vector.
    pub fn lanes(self) -> usize {
        on_path!(self, L => L::WIDTH)
    }

    /// Runs `work`, which is marked `#[inline(always)]`, so that the compiler may use this path's vectors.
    #[inline(always)]
    pub fn vectorised<R>(self, work: impl FnOnce() -> R) -> R {
        on_path!(self, L => on::<L>().enabled(work))
    }

    /// Fills `product` with `a · b`, least significant limb first, in any digits that are exact for the
    /// shorter operand. The operands are not empty, and `product` is as long as both. The same slice
    /// twice makes a square, which is faster.
    pub fn product(self, digit: Digit, a: &[u64], b: &[u64], product: &mut [u64], scratch: &Scratch) {
        assert_eq!(product.len(), a.len() + b.len());
        let (long, short) = Long::and_short(a, b);
        // SAFETY: both operands lie apart, and a product writes only whole values.
        unsafe { self.write(digit, long, short, 0, overwritable(product), scratch) };
    }

    /// Writes the product of `long` and `short`, or else the square of `long`, from limb `shift` of
    /// `buffer` on. It may spoil the rest of the buffer.
    ///
    /// # Safety
    /// If `long` is within the buffer, those limbs have values.
    pub unsafe fn write(
        self,
        digit: Digit,
        long: Long,
        short: Option<&[u64]>,
        shift: usize,
        buffer: &mut [MaybeUninit<u64>],
        scratch: &Scratch,
    ) {
        on_path!(self, L => in_base!(digit, B => {
            let transforms = Transform::<L>::all().expect(SUPPORTED);
            // SAFETY: the caller vouches for the operand.
            unsafe { product::Product { transforms, scratch, long, short, shift }.write::<B>(buffer) };
        }));
    }

    /// Deals `words` out to the [lanes](Multiplier::lanes), and multiplies out each lane's share. Each
    /// of `products` gets the limbs of one, in 10¹⁸ or in 2⁶⁴, and their number.
    pub fn lane_parallel<'a>(
        self,
        is_decimal: bool,
        words: &[u64],
        scratch: &Scratch,
        products: impl Iterator<Item = (&'a mut [u64], &'a mut usize)>,
    ) {
        on_path!(self, L => match is_decimal {
            true => LaneParallel::<L, 1_000_000_000>(on()).multiply::<Decimal18>(words, scratch, products),
            false => LaneParallel::<L, { 1 << 30 }>(on()).multiply::<base::Binary64>(words, scratch, products),
        });
    }
}

const SUPPORTED: &str = "a multiplier exists only on a supported path";

fn on<L: lanes::Lanes>() -> L {
    L::new(field::PRIMES[0]).expect(SUPPORTED)
}
