//! Numbers in the limbs of any radix but 10 and 16.
//!
//! The transform carries only in binary and in decimal. So each limb is given a slot of two words, the
//! slots are multiplied as one binary number (Kronecker's substitution), and the carrying is done here.
//!
//! ```text
//!   limbs of 36⁹      a₂       a₁       a₀
//!   binary words    0  a₂    0  a₁    0  a₀      each slot of the product is Σ aᵢ·bⱼ, below 2¹²⁷
//! ```

use super::convert::{Import, Positional, convert};
use super::tree::Limbs;
use super::{Multiply, Ntt, Radix, Value, balanced};
use crate::tuning::{LEAF_WORDS, TEXT_TASK_LIMBS};
use factorium_mul::{Monitor, Multiplier, Transform};
use factorium_system::parallel;

pub struct Numeral {
    pub radix: Radix,
    /// The limbs, least significant first. There is at least one, and the last is zero only if it is alone.
    pub limbs: Vec<u64>,
}

impl Numeral {
    /// Converts binary limbs. For a power of two, that only cuts their bits anew.
    pub fn of(limbs: &[u64], radix: Radix, multiplier: Multiplier, monitor: &Monitor) -> Self {
        if radix.needs_kronecker() {
            return Self { radix, limbs: KroneckerNtt::new(multiplier, monitor, radix).import(limbs) };
        }
        let bits = radix.limb_base().ilog2() as usize;
        let limb = |i: usize| {
            let word = |at: usize| u128::from(limbs.get(i * bits / 64 + at).copied().unwrap_or(0));
            ((word(1) << 64 | word(0)) >> (i * bits % 64)) as u64 & ((1 << bits) - 1)
        };
        Self { radix, limbs: trimmed(parallel::tabulate(64 * limbs.len() / bits + 1, TEXT_TASK_LIMBS, limb)) }
    }
}

fn trimmed(mut limbs: Vec<u64>) -> Vec<u64> {
    limbs.truncate(super::tree::significant(&limbs));
    limbs
}

/// The part of the `ntt` backend that computes in such limbs.
pub struct KroneckerNtt {
    binary: Ntt,
    radix: Radix,
    base: u128,
}

impl KroneckerNtt {
    pub fn new(multiplier: Multiplier, monitor: &Monitor, radix: Radix) -> Self {
        // The slots are so regular that the FFT would have to do most products again.
        Self { binary: Ntt::new(multiplier.with(Transform::Ntt), monitor), radix, base: radix.limb_base() }
    }

    /// The limb that stays of `value + carry`. The rest is the next carry.
    fn settle(&self, value: u128, carry: &mut u128) -> u64 {
        let sum = value + *carry;
        *carry = sum / self.base;
        (sum - *carry * self.base) as u64
    }

    /// `limbs · factor + carry`, for a factor of at most 2⁶⁴.
    fn scaled(&self, mut limbs: Vec<u64>, factor: u128, mut carry: u128) -> Vec<u64> {
        limbs.iter_mut().for_each(|limb| *limb = self.settle(u128::from(*limb) * factor, &mut carry));
        while carry > 0 {
            limbs.push(self.settle(0, &mut carry));
        }
        trimmed(limbs)
    }

    /// Each task carries within its own part. What it carries out is then added to the next, where it soon dies out.
    fn gathered(&self, slots: &[[u64; 2]]) -> Vec<u64> {
        let mut limbs = vec![0; slots.len()];
        let within = |(limbs, slots): (&mut [u64], &[[u64; 2]])| {
            self.monitor().checkpoint();
            let mut carry = 0;
            for (limb, &[low, high]) in limbs.iter_mut().zip(slots) {
                *limb = self.settle(u128::from(high) << 64 | u128::from(low), &mut carry);
            }
            carry
        };
        let carries =
            parallel::map(limbs.chunks_mut(TEXT_TASK_LIMBS).zip(slots.chunks(TEXT_TASK_LIMBS)), within);
        let mut carry = 0;
        for (part, carried_out) in limbs.chunks_mut(TEXT_TASK_LIMBS).zip(carries) {
            for limb in part {
                if carry == 0 {
                    break;
                }
                *limb = self.settle((*limb).into(), &mut carry);
            }
            carry += carried_out;
        }
        trimmed(limbs)
    }
}

impl Multiply for KroneckerNtt {
    type Number = Vec<u64>;

    const RADIX_PRIMES: &[u64] = &[];
    const THREADED: bool = true;

    fn monitor(&self) -> &Monitor {
        self.binary.monitor()
    }

    /// Each limb is multiplied as two.
    fn limb_bits(&self) -> f64 {
        (self.base as f64).log2() / 2.0
    }

    fn word(&self, word: u64) -> Vec<u64> {
        self.scaled(vec![1], word.into(), 0)
    }

    fn mul(&self, a: &Vec<u64>, b: &Vec<u64>) -> Vec<u64> {
        let packed = |limbs: &[u64]| Vec::from_iter(limbs.iter().map(|&limb| [limb, 0])).into_flattened();
        let mut product = vec![0; 2 * (a.len() + b.len())];
        {
            let (first, second) = (packed(a), (!std::ptr::eq(a, b)).then(|| packed(b)));
            self.binary.mul_into(&first, second.as_ref().unwrap_or(&first), &mut product);
        }
        self.gathered(product.as_chunks().0)
    }

    fn mul_word(&self, a: Vec<u64>, word: u64) -> Vec<u64> {
        self.scaled(a, word.into(), 0)
    }

    /// No prime is set aside, so there is never anything to shift in.
    fn shift(&self, a: Vec<u64>, places: u64) -> Vec<u64> {
        debug_assert_eq!(places, 0);
        a
    }

    fn finish(&self, limbs: Vec<u64>) -> Value {
        Value::Numeral(Numeral { radix: self.radix, limbs }, self.binary.engine().multiplier)
    }

    fn product(&self, words: &[u64]) -> Vec<u64> {
        let leaf = |words: &&[u64]| words.iter().fold(vec![1], |product, &word| self.mul_word(product, word));
        balanced(self, &Vec::from_iter(words.chunks(LEAF_WORDS)), LEAF_WORDS, &leaf)
    }
}

impl Positional for KroneckerNtt {
    fn push_word(&self, a: Vec<u64>, word: u64) -> Vec<u64> {
        self.scaled(a, 1 << 64, word.into())
    }

    fn add(&self, mut a: Vec<u64>, b: &Vec<u64>) -> Vec<u64> {
        let (base, mut carry) = (self.base as u64, 0);
        a.resize(a.len().max(b.len()) + 1, 0);
        for (limb, other) in a.iter_mut().zip(b.iter().chain(std::iter::repeat(&0))) {
            let sum = *limb + other + carry;
            carry = u64::from(sum >= base);
            *limb = sum - carry * base;
        }
        trimmed(a)
    }
}

impl Import for KroneckerNtt {
    fn import(&self, limbs: &[u64]) -> Vec<u64> {
        convert(self, limbs)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use rug::Integer;
    use strum::VariantArray;

    #[test]
    fn every_radix_has_the_digits_that_gmp_gives() {
        let rng = &mut fastrand::Rng::with_seed(1);
        for &radix in Radix::VARIANTS {
            let power = Integer::from(Integer::u_pow_u(radix.value() as u32, 4000));
            let random = [1, 2, 3, 17, 700].map(|len| Vec::from_iter((0..len).map(|_| rng.u64(..))));
            let random = random.map(|limbs| Integer::from_digits(&limbs, rug::integer::Order::Lsf));
            for number in [Integer::new(), 1.into(), power.clone() - 1, power].into_iter().chain(random) {
                let expected = number.to_string_radix(radix.value() as i32);
                assert!(
                    Value::Binary(number, Multiplier::best()).digits(radix) == expected.as_bytes(),
                    "{radix}"
                );
            }
        }
    }

    /// (Bⁿ − 1)² is Bⁿ·(Bⁿ − 2) + 1, and (Bⁿ − 1)·(B + 1) carries from end to end.
    #[test]
    fn limbs_at_their_maximum_carry_across_the_tasks() {
        for radix in [Radix::Base3, Radix::Base28, Radix::Base36] {
            let (b, top, len) = (
                KroneckerNtt::new(Multiplier::best(), Monitor::NONE, radix),
                radix.limb_base() as u64 - 1,
                2 * TEXT_TASK_LIMBS + 1,
            );
            let (full, tops) = (vec![top; len], |count: usize| vec![top; count]);
            assert!(b.square(&full) == [vec![1], vec![0; len - 1], vec![top - 1], tops(len - 1)].concat());
            assert!(b.mul(&full, &vec![1, 1]) == [vec![top, top - 1], tops(len - 2), vec![0, 1]].concat());
        }
    }
}
