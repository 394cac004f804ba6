//! Big natural numbers: what the algorithms ask of them, and who provides it.

mod convert;
mod counting;
mod crossover;
mod decimal;
mod digits;
mod engine;
mod gmp;
mod modelled;
mod ntt;
mod numeral;
mod observed;
mod profile;
mod radix;
mod schoolbook;
#[cfg(test)]
mod tests;
mod tracing;
pub mod tree;
mod value;

pub(crate) use convert::Import;
pub use counting::Counting;
pub use decimal::Decimal;
pub(crate) use decimal::DecimalNtt;
pub use digits::Digits;
pub use gmp::Gmp;
pub(crate) use modelled::Modelled;
pub(crate) use ntt::Ntt;
pub(crate) use numeral::{KroneckerNtt, Numeral};
pub(crate) use observed::Observed;
pub use profile::Profile;
pub use radix::Radix;
pub(crate) use schoolbook::Schoolbook;
pub use tracing::Tracing;
pub use value::Value;

use crate::tuning::{LEAF_WORDS, PARALLEL_WORDS};
use factorium_mul::Monitor;
use factorium_system::parallel::join_if;
use strum::{Display, EnumMessage, IntoStaticStr, VariantArray};

/// The big-number arithmetic that an algorithm runs on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Display, EnumMessage, IntoStaticStr, VariantArray)]
#[strum(serialize_all = "lowercase")]
#[non_exhaustive]
pub enum Backend {
    /// 32-bit limbs and quadratic arithmetic, as in .NET 4 and Java 7.
    Schoolbook,
    /// GMP, each operation on one thread.
    Gmp,
    /// The vectorised, threaded multiplier, with GMP for short operands and for division.
    Ntt,
}

factorium_system::names::parse_by_name!(Backend, "backend");

/// Numbers that can be multiplied, which is all that the fast algorithms need.
pub trait Multiply: Sync {
    type Number: Send + Sync;

    /// The primes of the radix in which the numbers are held. A power of it costs no multiplication.
    const RADIX_PRIMES: &[u64] = &[2];

    /// Whether the backend's work may use the whole pool.
    const THREADED: bool = false;

    /// The monitor of the computation. The backend tells it of each long product.
    fn monitor(&self) -> &Monitor {
        Monitor::NONE
    }

    /// The bits of a number for each limb that its products count.
    fn limb_bits(&self) -> f64 {
        64.0
    }

    fn word(&self, word: u64) -> Self::Number;
    fn mul(&self, a: &Self::Number, b: &Self::Number) -> Self::Number;
    fn mul_word(&self, a: Self::Number, word: u64) -> Self::Number;
    /// `a · radix^places`
    fn shift(&self, a: Self::Number, places: u64) -> Self::Number;
    fn finish(&self, a: Self::Number) -> Value;

    fn square(&self, a: &Self::Number) -> Self::Number {
        self.mul(a, a)
    }

    /// Multiplies an accumulator, in place if the backend can.
    fn times(&self, a: Self::Number, b: &Self::Number) -> Self::Number {
        self.mul(&a, b)
    }

    /// Squares the running product of a computation, in its own memory if the backend can.
    fn square_running(&self, a: Self::Number) -> Self::Number {
        self.square(&a)
    }

    /// `a · b · radix^places`, where `a` is the running product.
    fn mul_running(&self, a: Self::Number, b: Self::Number, places: u64) -> Self::Number {
        self.shift(self.mul(&a, &b), places)
    }

    /// Runs two parts of a published algorithm side by side.
    fn fork<T: Send>(&self, first: impl FnOnce() -> T + Send, second: impl FnOnce() -> T + Send) -> (T, T) {
        factorium_system::parallel::join(first, second)
    }

    /// The product of any number of words.
    fn product(&self, words: &[u64]) -> Self::Number {
        product_tree(self, words)
    }
}

fn product_tree<B: Multiply + ?Sized>(b: &B, words: &[u64]) -> B::Number {
    if words.len() <= LEAF_WORDS {
        return words.iter().fold(b.word(1), |product, &word| b.mul_word(product, word));
    }
    let (low, high) = words.split_at(words.len() / 2);
    b.mul(&b.product(low), &b.product(high))
}

/// Binary numbers with everything that the published algorithms use.
pub(crate) trait Arithmetic: Multiply {
    fn wide(&self, value: u128) -> Self::Number;
    /// `a ÷ word`, which leaves no remainder.
    fn div_word(&self, a: Self::Number, word: u64) -> Self::Number;
    /// `a ÷ b`, which leaves no remainder.
    fn div(&self, a: Self::Number, b: &Self::Number) -> Self::Number;
    fn gcd(&self, a: &Self::Number, b: &Self::Number) -> Self::Number;

    /// Square and multiply, on big numbers throughout.
    fn pow(&self, base: u64, exponent: u64) -> Self::Number {
        let Some(top_bit) = exponent.checked_ilog2() else { return self.word(1) };
        (0..top_bit).rev().fold(self.word(base), |power, bit| {
            let squared = self.square(&power);
            if exponent >> bit & 1 == 1 { self.mul_word(squared, base) } else { squared }
        })
    }
}

/// The product of what `number` makes of each item, which is about `words` long, as a tree.
pub(crate) fn balanced<B: Multiply, T: Sync>(
    b: &B,
    items: &[T],
    words: usize,
    number: &(impl Fn(&T) -> B::Number + Sync),
) -> B::Number {
    let (low, high) = match items {
        [] => return b.word(1),
        [only] => return number(only),
        _ => items.split_at(items.len() / 2),
    };
    b.monitor().checkpoint();
    let large = B::THREADED && items.len() * words >= PARALLEL_WORDS;
    let (low, high) = join_if(large, || balanced(b, low, words, number), || balanced(b, high, words, number));
    b.mul(&low, &high)
}
