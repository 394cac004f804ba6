//! Brings a binary number into a backend. Another radix is reached by products and sums alone, with no division.

use super::Multiply;
use super::schoolbook::{self, Schoolbook};
use crate::tuning::{LEAF_WORDS, PARALLEL_WORDS};
use factorium_system::parallel::join_if;
use rug::Integer;
use rug::integer::Order;

/// A backend that takes factors of any length.
pub trait Import: Multiply {
    /// The number that has these binary limbs, least significant first.
    fn import(&self, limbs: &[u64]) -> Self::Number;
}

impl Import for super::Gmp {
    fn import(&self, limbs: &[u64]) -> Integer {
        Integer::from_digits(limbs, Order::Lsf)
    }
}

impl Import for super::Ntt {
    fn import(&self, limbs: &[u64]) -> Integer {
        super::Gmp.import(limbs)
    }
}

impl Import for Schoolbook {
    fn import(&self, limbs: &[u64]) -> schoolbook::Limbs {
        super::Gmp.import(limbs).to_digits(Order::Lsf)
    }
}

/// What a conversion asks of its target.
pub trait Positional: Multiply {
    /// `a · 2⁶⁴ + word`
    fn push_word(&self, a: Self::Number, word: u64) -> Self::Number;
    fn add(&self, a: Self::Number, b: &Self::Number) -> Self::Number;
}

/// Converts binary limbs as `high · 2^k + low`, with both parts converted first.
pub fn convert<B: Positional>(b: &B, limbs: &[u64]) -> B::Number {
    let mut powers = vec![b.push_word(b.word(1), 0)];
    while limbs.len() > LEAF_WORDS.max(1 << powers.len()) {
        powers.push(b.square(&powers[powers.len() - 1]));
    }
    with_powers(b, limbs, &powers)
}

/// `powers[i]` is the weight of binary limb `2^i`.
fn with_powers<B: Positional>(b: &B, limbs: &[u64], powers: &[B::Number]) -> B::Number {
    if limbs.len() <= LEAF_WORDS {
        return limbs.iter().rev().fold(b.word(0), |high, &limb| b.push_word(high, limb));
    }
    b.monitor().checkpoint();
    let level = (limbs.len() - 1).ilog2() as usize;
    let (low, high) = limbs.split_at(1 << level);
    let (low, high) = join_if(
        limbs.len() >= PARALLEL_WORDS,
        || with_powers(b, low, powers),
        || with_powers(b, high, powers),
    );
    b.add(b.mul(&high, &powers[level]), &low)
}
