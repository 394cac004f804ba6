//! Borwein's nested squaring over the bits of the prime exponents: with Rᵦ the product of the primes whose
//! exponent has bit b, the number is (…(R₂)²·R₁)²·R₀. Each row is a tree of packed words, built
//! beside the squarings above it. Powers of the radix are never multiplied.
//!
//! A product by a row passes over the whole number, and costs more than the square before it. So the
//! rows are taken in pairs, as x⁴·(R₁²·R₀), where they are short beside x.

use crate::Error;
use crate::backend::{Import, Multiply, balanced, join_if};
use crate::primes::{Anatomy, Factors};
use crate::tuning::{PAIRED_RATIO, PAIRED_WORDS, PARALLEL_SPAN};
use rug::Integer;

/// Hears what share of the work is done, from 0 to 1.
pub type Progress<'a> = &'a (dyn Fn(f64) + Sync);

/// Any number of the family, once it has passed its size check.
pub fn evaluate<B: Import>(b: &B, anatomy: Anatomy, progress: Progress) -> Result<B::Number, Error> {
    Ok(match anatomy.cofactor().filter(|cofactor| cofactor.is_long()) {
        // Only a binomial has such terms, and no powers beside them.
        Some(cofactor) => long_product(b, &cofactor.long_factors(cofactor.places())),
        None => multiply_out(b, Factors::of(anatomy)?, progress),
    })
}

/// The product of factors of about one length.
pub fn long_product<B: Import>(b: &B, factors: &[Integer]) -> B::Number {
    let words = factors.first().map_or(0, |first| first.as_limbs().len());
    balanced(b, factors, words, &|factor| b.import(factor.as_limbs()))
}

pub fn multiply_out<B: Multiply>(b: &B, mut factors: Factors, progress: Progress) -> B::Number {
    let places = factors.take(B::RADIX_PRIMES);
    nested_squares(b, &factors, places, progress)
}

/// The product of all the rows, shifted by `places`.
pub fn nested_squares<B: Multiply>(b: &B, factors: &Factors, places: u64, progress: Progress) -> B::Number {
    from_row(b, factors, 0, places, progress).number
}

/// A product, and how many words went into it.
struct Part<N> {
    number: N,
    words: u64,
}

/// The product of the rows from `bit` on, as if that were the lowest.
fn from_row<B: Multiply>(
    b: &B,
    factors: &Factors,
    bit: u32,
    places: u64,
    progress: Progress,
) -> Part<B::Number> {
    let row = |bit: u32| {
        let words = factors.row(bit);
        Part { number: b.product(&words), words: words.len() as u64 }
    };
    if bit + 1 == factors.rows() {
        let Part { number, words } = row(bit);
        return Part { number: b.shift(number, places), words };
    }
    let large = B::THREADED && factors.span() >> bit >= PARALLEL_SPAN;
    let (root, (upper, lower)) = join_if(
        large,
        || (bit + 2 < factors.rows()).then(|| from_row(b, factors, bit + 2, 0, progress)),
        || join_if(large, || row(bit + 1), || row(bit)),
    );
    let pair_words = 2 * upper.words + lower.words;
    let root_words = root.as_ref().map_or(0, |root| 4 * root.words);
    // Each pair of rows makes the work so far four times as much.
    let reach = |share: f64| progress(share / (1u64 << bit) as f64);
    let square = |number: B::Number, share: f64| {
        reach(share);
        b.square_running(number)
    };
    let (upper, lower) = (upper.number, lower.number);
    let (half, last) = match root {
        None => (upper, lower),
        Some(Part { number, .. }) if root_words >= PAIRED_WORDS.max(PAIRED_RATIO * pair_words) => {
            join_if(large, || square(number, 0.35), move || b.mul(&b.square(&upper), &lower))
        }
        Some(Part { number, .. }) => (b.mul_running(square(number, 0.35), upper, 0), lower),
    };
    let squared = square(half, 0.5);
    reach(0.72);
    Part { number: b.mul_running(squared, last, places), words: root_words + pair_words }
}
