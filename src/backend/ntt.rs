//! GMP's numbers, multiplied by the project's transform once they are long enough.

use super::{Gmp, Multiply, Value, crossover};
use crate::ntt::{Multiplier, Scratch};
use crate::tuning::LEAF_WORDS;
use gmp_mpfr_sys::gmp;
use rug::Integer;
use rug::integer::Order;
use std::mem::MaybeUninit;

pub struct Ntt {
    multiplier: Multiplier,
    scratch: Scratch,
}

impl Ntt {
    pub fn new(multiplier: Multiplier) -> Self {
        Self { multiplier, scratch: Scratch::default() }
    }

    fn beats_gmp(&self, a: &[u64], b: &[u64]) -> bool {
        crossover::beats_gmp(self.multiplier.path(), a, b)
    }

    /// `a · b · 2^(64·zero_limbs)`, written straight into a new number.
    fn transform(&self, a: &[u64], b: &[u64], zero_limbs: usize) -> Integer {
        let len = zero_limbs + a.len() + b.len();
        let mut product = Integer::new();
        // SAFETY: `limbs_write` returns room for `len` limbs that nothing else refers to, and all
        // of them are written before `limbs_finish` reads any.
        unsafe {
            let start = gmp::mpz_limbs_write(product.as_raw_mut(), len as _);
            let limbs = std::slice::from_raw_parts_mut(start.cast::<MaybeUninit<u64>>(), len);
            let (zeros, rest) = limbs.split_at_mut(zero_limbs);
            zeros.fill(MaybeUninit::new(0));
            self.multiplier.binary(a, b, rest, &self.scratch);
            gmp::mpz_limbs_finish(product.as_raw_mut(), len as _);
        }
        product
    }
}

impl Multiply for Ntt {
    type Number = Integer;

    const THREADED: bool = true;

    fn word(&self, word: u64) -> Integer {
        Gmp.word(word)
    }

    fn mul(&self, a: &Integer, b: &Integer) -> Integer {
        if self.beats_gmp(a.as_limbs(), b.as_limbs()) {
            self.transform(a.as_limbs(), b.as_limbs(), 0)
        } else {
            Gmp.mul(a, b)
        }
    }

    fn times(&self, a: Integer, b: &Integer) -> Integer {
        if self.beats_gmp(a.as_limbs(), b.as_limbs()) { self.mul(&a, b) } else { Gmp.times(a, b) }
    }

    fn mul_word(&self, a: Integer, word: u64) -> Integer {
        Gmp.mul_word(a, word)
    }

    fn shift(&self, a: Integer, places: u64) -> Integer {
        Gmp.shift(a, places)
    }

    fn finish(&self, a: Integer) -> Value {
        Value::Binary(a, self.multiplier)
    }

    /// Shifts `b`, the short operand, by the odd bits, which spares the product a copy.
    fn mul_shifted(&self, a: &Integer, b: Integer, places: u64) -> Integer {
        if !self.beats_gmp(a.as_limbs(), b.as_limbs()) {
            return self.shift(Gmp.mul(a, &b), places);
        }
        self.transform(a.as_limbs(), self.shift(b, places % 64).as_limbs(), (places / 64) as usize)
    }

    fn short_product(&self, words: &[u64]) -> Integer {
        let (mut limbs, mut len) = ([1u64; LEAF_WORDS + 1], 1);
        for &word in words {
            let mut carry = 0;
            for limb in &mut limbs[..len] {
                (*limb, carry) = limb.carrying_mul(word, carry);
            }
            limbs[len] = carry;
            len += usize::from(carry != 0);
        }
        Integer::from_digits(&limbs[..len], Order::Lsf)
    }
}
