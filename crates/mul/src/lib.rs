//! The multiplier of long numbers, with its two transforms.
//!
//! A number is a polynomial in its base, so a product is a convolution of digits.
//!
//! ```text
//!                 product: chooses a transform, and runs a long operand past a short one in pieces
//!                    │
//!          ┌─────────┴──────────┐
//!         fft ───────────────► ntt ◄─── stored products, whose passes workers share
//!    complex floats    if the round-off    three primes,
//!    the faster one    is too high         proved exact
//!          └─────────┬──────────┘
//!                   isa: the vectors of AVX-512, AVX2, NEON or plain Rust
//! ```
//!
//! Both share out their passes among the [threads](factorium_system::parallel), and take their memory from a [`Scratch`].
//! [`Multiplier::lane_parallel`] does the
//! products that are too short to transform.
//!
//! **A new [`Multiplier`] uses only the NTT.** Whoever [lets it use the FFT](Multiplier::with) must check its results.
#![cfg_attr(test, allow(clippy::disallowed_methods, reason = "tests set their scenes by any means"))]

mod arena;
mod base;
mod choice;
pub mod columns;
mod context;
mod convolution;
mod digit;
#[cfg(debug_assertions)]
pub mod faults;
mod fft;
mod frozen;
mod isa;
mod lane_parallel;
#[cfg(target_arch = "x86_64")]
mod long_multiplication;
mod memory;
#[cfg(test)]
mod miri_tests;
mod monitor;
mod ntt;
mod processor;
mod product;
#[cfg(test)]
mod refusal_tests;
mod scratch;
mod simd;
mod streamed;
#[cfg(test)]
mod tests;
mod tuning;
mod weighted;

pub use base::Decimal18;
pub use choice::Transform;
pub use context::Context;
pub use digit::Digit;
pub use frozen::MAX_STORED_ROWS;
pub use memory::{advise_huge_pages, map_pages};
pub use monitor::{Fallback, Monitor, product_work, tree_work};
pub use ntt::{
    Lent, MAX_LENGTH_BITS, PRIME_COUNT, Passes, StoredShape as Shape, add_wrapping, for_product, packed_bytes,
};
pub use product::{Long, copy};
pub use scratch::Scratch;
pub use simd::Simd;
pub use streamed::Multiply;
pub use tuning::{IN_PLACE_TRANSFORM, rates};
pub use weighted::{WEIGHT_BITS, WeightedSums, Weights};

use convolution::Convolution;
use isa::Words;
use lane_parallel::LaneParallel;
use memory::overwritable;
use std::mem::MaybeUninit;

/// Evaluates `$code` with the type `$lanes` standing for the [`ntt::Lanes`] of a [`Multiplier`].
macro_rules! on_path {
    ($multiplier:expr, $lanes:ident => $code:expr) => {{
        use $crate as m;
        match $multiplier.path() {
            #[cfg(target_arch = "x86_64")]
            m::Simd::Avx512 => {
                type $lanes = m::ntt::Avx512;
                $code
            }
            #[cfg(target_arch = "x86_64")]
            m::Simd::Avx2 => {
                type $lanes = m::ntt::Float<m::isa::Avx2>;
                $code
            }
            #[cfg(target_arch = "aarch64")]
            m::Simd::Neon => {
                type $lanes = m::ntt::Float<m::isa::Neon>;
                $code
            }
            m::Simd::Portable => {
                type $lanes = m::ntt::Portable;
                $code
            }
            _ => unreachable!("{}", m::SUPPORTED),
        }
    }};
}
use on_path;

impl Multiplier {
    /// Gives `work` the convolution of a plan of the FFT, on the widest vectors that suit this multiplier and the plan.
    fn with_fft(
        self,
        plan: fft::Plan,
        context: &Context,
        pass_work: f64,
        work: &mut dyn FnMut(&mut dyn Convolution),
    ) {
        let run = match self.path {
            #[cfg(target_arch = "x86_64")]
            Simd::Avx512 if self.is_wide() && plan.suits::<isa::Avx512>() => {
                fft::with_convolution::<isa::Avx512>
            }
            #[cfg(target_arch = "x86_64")]
            Simd::Avx512 | Simd::Avx2 => fft::with_convolution::<isa::Avx2>,
            #[cfg(target_arch = "aarch64")]
            Simd::Neon => fft::with_convolution::<isa::Neon>,
            #[cfg(test)]
            _ if self.has_eight_plain_lanes && plan.suits::<isa::Plain<8>>() => {
                fft::with_convolution::<isa::Plain<8>>
            }
            _ => fft::with_convolution::<isa::Plain<4>>,
        };
        run(plan, context, pass_work, work);
    }

    /// Whether the FFT has eight lanes on the path `avx512`.
    #[cfg(target_arch = "x86_64")]
    fn is_wide(self) -> bool {
        self.transform == Transform::Fft || processor::row().is_wide
    }

    /// A multiplier on each path, and one that runs the logic of AVX-512's FFT on any processor.
    #[cfg(test)]
    fn each_width() -> impl Iterator<Item = Self> {
        let wide = Self::new(Simd::Portable).map(|portable| Self { has_eight_plain_lanes: true, ..portable });
        Self::each_path().chain(wide).map(|multiplier| multiplier.with(Transform::Fft))
    }
}

/// The multiplier, on a SIMD path that this processor has. It runs on the current rayon pool.
#[derive(Clone, Copy, Debug)]
pub struct Multiplier {
    path: Simd,
    transform: Transform,
    #[cfg(test)]
    has_eight_plain_lanes: bool,
}

impl Multiplier {
    /// A multiplier that uses only the NTT, or `None` if the processor lacks the path.
    pub fn new(simd: Simd) -> Option<Self> {
        simd.resolve().map(Self::on)
    }

    /// A multiplier on the fastest path.
    pub fn best() -> Self {
        Self::new(Simd::Auto).unwrap_or(Self::on(Simd::Portable))
    }

    fn on(path: Simd) -> Self {
        Self {
            path,
            transform: Transform::Ntt,
            #[cfg(test)]
            has_eight_plain_lanes: false,
        }
    }

    /// A multiplier on each path that this processor has, from the fastest down.
    pub fn each_path() -> impl Iterator<Item = Self> {
        Simd::FASTEST_FIRST.into_iter().filter_map(Self::new)
    }

    /// A multiplier for each transform on each path that this processor has.
    pub fn each_way() -> impl Iterator<Item = Self> {
        Self::each_path().flat_map(|multiplier| [multiplier, multiplier.with(Transform::Fft)])
    }

    /// This multiplier with another choice of transform. The FFT reads limbs as little-endian bytes.
    pub fn with(self, transform: Transform) -> Self {
        Self { transform: if cfg!(target_endian = "big") { Transform::Ntt } else { transform }, ..self }
    }

    /// What [`Multiplier::with`] must be given to make another like it.
    #[inline]
    pub fn transform(self) -> Transform {
        self.transform
    }

    /// Whether this multiplier may use the FFT, so that its results must be checked.
    #[inline]
    pub fn uses_fft(self) -> bool {
        self.transform != Transform::Ntt
    }

    /// Whether this multiplier would use the FFT for a product whose shorter operand has so many limbs.
    fn uses_fft_for(self, short: usize) -> bool {
        match (self.transform, self.path) {
            (Transform::Auto, Simd::Avx512) => short <= processor::row().most_fft_limbs,
            _ => self.uses_fft(),
        }
    }

    /// The path taken, never [`Simd::Auto`].
    #[inline]
    pub fn path(self) -> Simd {
        self.path
    }

    /// Words in a vector.
    #[inline]
    pub fn lanes(self) -> usize {
        on_path!(self, L => L::WIDTH)
    }

    /// Fills `product` with `a · b`, least significant limb first, in any digits that are exact for the
    /// shorter operand. The operands are not empty, and `product` is as long as both. The same slice
    /// twice makes a square, which is faster.
    pub fn product(self, digit: Digit, a: &[u64], b: &[u64], product: &mut [u64], context: &Context) {
        assert_eq!(product.len(), a.len() + b.len());
        let (long, short) = Long::and_short(a, b);
        // SAFETY: both operands lie apart, and a product writes only whole values.
        unsafe { self.write(digit, long, short, 0, overwritable(product), context) };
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
        context: &Context,
    ) {
        // SAFETY: the caller vouches for the operand.
        unsafe { product::Product { multiplier: self, digit, context, long, short, shift }.write(buffer) };
    }

    /// Fills `product` with the binary `long · short` by long multiplication. It returns `false`, and does nothing, where
    /// GMP would be faster: on a path without the instructions, and at the lengths of Karatsuba's method.
    #[inline]
    pub fn long_multiplication(self, long: &[u64], short: &[u64], product: &mut [u64]) -> bool {
        assert!((1..=long.len()).contains(&short.len()) && product.len() == long.len() + short.len());
        #[cfg(target_arch = "x86_64")]
        if let Some(adx) = long_multiplication::Adx::detect().filter(|_| self.path != Simd::Portable) {
            match std::ptr::eq(long, short) {
                true if short.len() <= tuning::LONG_SQUARE_LIMBS => adx.square(long, product),
                false if short.len() <= tuning::LONG_PRODUCT_LIMBS => adx.mul(long, short, product),
                _ => return false,
            }
            return true;
        }
        false
    }

    /// Fills `product` with the binary `squared² · factor`, on a path that has vectors. [`columns`] has the limits on the lengths.
    pub fn square_times(self, squared: &[u64], factor: &[u64], product: &mut [u64], scratch: &mut [u64]) {
        on_path!(self, L => columns::Columns::<L>(on()).square_times(squared, factor, product, scratch));
    }

    /// The sums of `limbs`, in rows of one for each [lane](Multiplier::lanes), times the weights of their rows.
    pub fn weighted_sums(self, limbs: &[u64], weights: &[Weights]) -> WeightedSums {
        on_path!(self, L => weighted::weighted_sums(on::<L>(), limbs, weights))
    }

    /// Deals `words` out to the [lanes](Multiplier::lanes), and multiplies out each lane's share. Each
    /// of `products` gets the limbs of one, in 10¹⁸ or in 2⁶⁴, and their number.
    pub fn lane_parallel<'a>(
        self,
        is_decimal: bool,
        words: &[u64],
        context: &Context,
        products: impl Iterator<Item = (&'a mut [u64], &'a mut usize)>,
    ) {
        on_path!(self, L => match is_decimal {
            true => LaneParallel::<L, 1_000_000_000>(on()).multiply::<Decimal18>(words, context, products),
            false => LaneParallel::<L, { 1 << 30 }>(on()).multiply::<base::Binary64>(words, context, products),
        });
    }
}

const SUPPORTED: &str = "a multiplier exists only on a supported path";

fn on<L: ntt::Lanes>() -> L {
    ntt::detect().expect(SUPPORTED)
}
