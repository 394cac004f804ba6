//! Numbers in limbs of 10¹⁸. A result computed in them needs no conversion to be printed.

use super::{Multiply, Value, crossover, join_if};
use crate::ntt::{Base, Decimal18, Multiplier, Scratch};
use crate::tuning::{LEAF_WORDS, PARALLEL_WORDS};

const BASE: u64 = Decimal18::BASE;

/// The number `limbs · 10^zeros`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Decimal {
    /// Least significant first. There is at least one, and the last is zero only if it is alone.
    pub limbs: Vec<u64>,
    pub zeros: u64,
}

impl Decimal {
    pub const BASE: u64 = BASE;

    pub fn new(mut limbs: Vec<u64>, zeros: u64) -> Self {
        limbs.truncate(limbs.iter().rposition(|&limb| limb != 0).unwrap_or(0) + 1);
        Self { limbs, zeros }
    }
}

/// The decimal half of the `ntt` backend.
pub struct DecimalNtt {
    multiplier: Multiplier,
    scratch: Scratch,
}

/// Quotient and remainder by 10¹⁸ of a value below 10¹⁸·2⁶⁴ (Möller and Granlund, 2011).
#[inline(always)]
fn div_rem(value: u128) -> (u64, u64) {
    const SHIFT: u32 = BASE.leading_zeros();
    const DIVISOR: u64 = BASE << SHIFT;
    const RECIPROCAL: u64 = (u128::MAX / DIVISOR as u128) as u64;
    let value = value << SHIFT;
    let estimate = (value >> 64) * u128::from(RECIPROCAL) + value;
    let mut quotient = ((estimate >> 64) as u64).wrapping_add(1);
    let mut remainder = (value as u64).wrapping_sub(quotient.wrapping_mul(DIVISOR));
    let too_large = remainder > estimate as u64;
    quotient = quotient.wrapping_sub(u64::from(too_large));
    remainder = std::hint::select_unpredictable(too_large, remainder.wrapping_add(DIVISOR), remainder);
    if remainder >= DIVISOR {
        std::hint::cold_path();
        (quotient, remainder) = (quotient + 1, remainder - DIVISOR);
    }
    (quotient, remainder >> SHIFT)
}

/// `limbs = limbs · factor + carry`, for a factor of at most 2⁶⁴.
fn scale(limbs: &mut Vec<u64>, factor: u128, mut carry: u64) {
    for limb in limbs.iter_mut() {
        (carry, *limb) = div_rem(u128::from(*limb) * factor + u128::from(carry));
    }
    while carry > 0 {
        limbs.push(carry % BASE);
        carry /= BASE;
    }
}

/// Column by column. A `u128` holds 340 products of limbs, which bounds the shorter operand.
fn long_multiplication(a: &[u64], b: &[u64]) -> Vec<u64> {
    debug_assert!(a.len().min(b.len()) < 340);
    let mut product = Vec::with_capacity(a.len() + b.len());
    let mut carry: u128 = 0;
    for column in 0..a.len() + b.len() - 1 {
        let (first, last) = (column.saturating_sub(b.len() - 1), column.min(a.len() - 1));
        let pairs = a[first..=last].iter().zip(b[column - last..=column - first].iter().rev());
        let sum = pairs.map(|(&x, &y)| u128::from(x) * u128::from(y)).sum::<u128>() + carry;
        let (high, low) = ((sum >> 64) as u64, sum as u64);
        let (quotient, limb) = div_rem(u128::from(high % BASE) << 64 | u128::from(low));
        carry = u128::from(high / BASE) << 64 | u128::from(quotient);
        product.push(limb);
    }
    product.push(carry as u64);
    product
}

impl DecimalNtt {
    pub fn new(multiplier: Multiplier) -> Self {
        Self { multiplier, scratch: Scratch::default() }
    }

    fn mul_limbs(&self, a: &[u64], b: &[u64]) -> Vec<u64> {
        if !crossover::beats_long_multiplication(self.multiplier.path(), a, b) {
            return long_multiplication(a, b);
        }
        let mut product = Box::new_uninit_slice(a.len() + b.len());
        self.multiplier.decimal(a, b, &mut product, &self.scratch);
        // SAFETY: the multiplier fills every limb.
        unsafe { product.assume_init() }.into_vec()
    }

    /// Converts binary limbs, as `high · 2^k + low` with both parts converted first.
    pub fn convert(&self, limbs: &[u64]) -> Decimal {
        let mut powers = vec![self.convert_short(&[0, 1])];
        while 1 << powers.len() < limbs.len() {
            powers.push(self.square(&powers[powers.len() - 1]));
        }
        self.convert_with(limbs, &powers)
    }

    /// `powers[i]` is the weight of binary limb `2^i`.
    fn convert_with(&self, limbs: &[u64], powers: &[Decimal]) -> Decimal {
        if limbs.len() <= LEAF_WORDS {
            return self.convert_short(limbs);
        }
        let level = (limbs.len() - 1).ilog2() as usize;
        let (low, high) = limbs.split_at(1 << level);
        let parallel = limbs.len() >= PARALLEL_WORDS;
        let (low, high) =
            join_if(parallel, || self.convert_with(low, powers), || self.convert_with(high, powers));
        let mut sum = self.mul(&high, &powers[level]).limbs;
        sum.resize(sum.len().max(low.limbs.len()) + 1, 0);
        Decimal18::add(&mut sum, &low.limbs);
        Decimal::new(sum, 0)
    }

    fn convert_short(&self, limbs: &[u64]) -> Decimal {
        let mut converted = vec![0];
        for &limb in limbs.iter().rev() {
            scale(&mut converted, 1 << 64, limb);
        }
        Decimal::new(converted, 0)
    }
}

impl Multiply for DecimalNtt {
    type Number = Decimal;

    const RADIX_PRIMES: &[u64] = &[2, 5];
    const THREADED: bool = true;

    fn word(&self, word: u64) -> Decimal {
        Decimal::new(vec![word % BASE, word / BASE], 0)
    }

    fn mul(&self, a: &Decimal, b: &Decimal) -> Decimal {
        Decimal::new(self.mul_limbs(&a.limbs, &b.limbs), a.zeros + b.zeros)
    }

    fn mul_word(&self, mut a: Decimal, word: u64) -> Decimal {
        scale(&mut a.limbs, word.into(), 0);
        Decimal::new(a.limbs, a.zeros)
    }

    fn shift(&self, a: Decimal, places: u64) -> Decimal {
        Decimal { zeros: a.zeros + places, ..a }
    }

    fn finish(&self, a: Decimal) -> Value {
        Value::Decimal(a)
    }

    fn short_product(&self, words: &[u64]) -> Decimal {
        let mut limbs = Vec::with_capacity(words.len() + 3);
        limbs.push(1);
        for &word in words {
            scale(&mut limbs, word.into(), 0);
        }
        Decimal::new(limbs, 0)
    }
}
