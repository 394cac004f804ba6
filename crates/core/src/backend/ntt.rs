//! GMP's numbers, multiplied by the project's transform once they are long enough.

use super::engine::Engine;
use super::tree::{self, Limbs};
use super::{Gmp, Multiply, Value, crossover};
use crate::tuning::{BINARY_CROSSOVERS, Crossover};
use factorium_mul::{Digit, Long, Monitor, Multiplier, Transform, product_work};
use gmp_mpfr_sys::gmp;
use rug::Integer;
use rug::integer::BorrowInteger;
use std::mem::MaybeUninit;
use std::ptr::NonNull;

/// The binary half of the `ntt` backend.
pub struct Ntt(Engine, Crossover);

impl Ntt {
    pub fn new(multiplier: Multiplier, monitor: &Monitor) -> Self {
        Self(Engine::new(multiplier, monitor), crossover::on(&BINARY_CROSSOVERS, multiplier))
    }

    /// See [`Engine::for_result`].
    pub fn for_result(multiplier: Multiplier, monitor: &Monitor, bits: f64) -> Self {
        Self(
            Engine::for_result(multiplier, monitor, bits / 64.0),
            crossover::on(&BINARY_CROSSOVERS, multiplier),
        )
    }

    /// See [`Engine::for_tree`].
    pub(crate) fn for_tree(multiplier: Multiplier, monitor: &Monitor, bits: f64) -> Self {
        Self(Engine::for_tree(multiplier, monitor, bits), crossover::on(&BINARY_CROSSOVERS, multiplier))
    }

    /// A backend for a result that is too short to be worth the check of a transform.
    pub(crate) fn without_transforms(multiplier: Multiplier, monitor: &Monitor) -> Self {
        Self(Engine::new(multiplier, monitor), Crossover { shorter: usize::MAX, together: usize::MAX })
    }

    /// Whether a transform does this product.
    pub fn is_transformed(&self, a: &[u64], b: &[u64]) -> bool {
        self.1.is_reached(a, b)
    }

    /// `long · short · 2^(64·zero_limbs)`, written over `number`, whose limbs `long` may stand for.
    fn transform(
        &self,
        mut number: Integer,
        long: Long,
        short: Option<&[u64]>,
        zero_limbs: usize,
    ) -> Integer {
        assert!(!matches!(long, Long::Within(len) if len > number.as_limbs().len()));
        let short_len = short.map_or(long.len(), <[u64]>::len);
        let (len, digit) = (zero_limbs + long.len() + short_len, Digit::binary(short_len.min(long.len())));
        let capacity = if matches!(long, Long::Within(_)) { self.0.capacity_for(len) } else { len };
        assert!(i32::try_from(capacity).is_ok(), "GMP cannot hold the product");
        // SAFETY: `limbs_modify` returns that many limbs, which start with the number's own and
        // which nothing else refers to. The first `len` are written before `limbs_finish` reads any.
        unsafe {
            let start = gmp::mpz_limbs_modify(number.as_raw_mut(), capacity as _);
            let limbs = std::slice::from_raw_parts_mut(start.cast::<MaybeUninit<u64>>(), capacity);
            self.0.multiplier.write(digit, long, short, zero_limbs, limbs, &self.0.context);
            limbs[..zero_limbs].fill(MaybeUninit::new(0));
            gmp::mpz_limbs_finish(number.as_raw_mut(), len as _);
        }
        number
    }
}

impl Multiply for Ntt {
    type Number = Integer;

    const THREADED: bool = true;

    fn monitor(&self) -> &Monitor {
        &self.0.context.monitor
    }

    fn word(&self, word: u64) -> Integer {
        Gmp.word(word)
    }

    fn mul(&self, a: &Integer, b: &Integer) -> Integer {
        if self.is_transformed(a.as_limbs(), b.as_limbs()) {
            self.mul_limbs(a.as_limbs(), b.as_limbs())
        } else {
            Gmp.mul(a, b)
        }
    }

    fn times(&self, a: Integer, b: &Integer) -> Integer {
        if self.is_transformed(a.as_limbs(), b.as_limbs()) { self.mul(&a, b) } else { Gmp.times(a, b) }
    }

    fn mul_word(&self, a: Integer, word: u64) -> Integer {
        Gmp.mul_word(a, word)
    }

    fn shift(&self, a: Integer, places: u64) -> Integer {
        Gmp.shift(a, places)
    }

    fn finish(&self, a: Integer) -> Value {
        Value::Binary(a, self.0.multiplier.with(Transform::Ntt))
    }

    fn square_running(&self, a: Integer) -> Integer {
        let len = a.as_limbs().len();
        if self.is_transformed(a.as_limbs(), a.as_limbs()) {
            self.transform(a, Long::Within(len), None, 0)
        } else {
            Gmp.square(&a)
        }
    }

    /// Shifts `b`, the short operand, by the odd bits, which spares the product a copy.
    fn mul_running(&self, a: Integer, b: Integer, places: u64) -> Integer {
        if !self.is_transformed(a.as_limbs(), b.as_limbs()) {
            return self.shift(Gmp.mul(&a, &b), places);
        }
        let (b, len, zero_limbs) = (self.shift(b, places % 64), a.as_limbs().len(), (places / 64) as usize);
        if len < b.as_limbs().len() {
            return self.transform(Integer::new(), Long::Apart(b.as_limbs()), Some(a.as_limbs()), zero_limbs);
        }
        self.transform(a, Long::Within(len), Some(b.as_limbs()), zero_limbs)
    }

    fn product(&self, words: &[u64]) -> Integer {
        tree::product(self, words)
    }
}

impl Limbs for Ntt {
    const IS_DECIMAL: bool = false;

    fn engine(&self) -> &Engine {
        &self.0
    }

    fn leaf(words: &[u64], limbs: &mut [u64]) -> usize {
        limbs[0] = 1;
        words.iter().fold(1, |len, &word| {
            let mut carry = 0;
            for limb in &mut limbs[..len] {
                (*limb, carry) = limb.carrying_mul(word, carry);
            }
            limbs[len] = carry;
            len + usize::from(carry != 0)
        })
    }

    fn mul_into(&self, a: &[u64], b: &[u64], product: &mut [u64]) {
        if self.is_transformed(a, b) {
            self.0.multiplier.product(Digit::binary(a.len().min(b.len())), a, b, product, &self.0.context);
        } else {
            self.monitor().spend(product_work(a.len(), Some(b.len())));
            let (long, short) = if a.len() >= b.len() { (a, b) } else { (b, a) };
            if !self.0.multiplier.long_multiplication(long, short, product) {
                Gmp::mul_limbs(long, short, product);
            }
        }
    }

    fn mul_limbs(&self, a: &[u64], b: &[u64]) -> Integer {
        if !self.is_transformed(a, b) {
            let mut product = self.0.context.lease(a.len() + b.len());
            self.mul_into(a, b, &mut product);
            return Self::number(&product, 0);
        }
        let (long, short) = Long::and_short(a, b);
        self.transform(Integer::new(), long, short, 0)
    }

    fn number(limbs: &[u64], zeros: u64) -> Integer {
        let limbs = &limbs[..limbs.iter().rposition(|&limb| limb != 0).map_or(0, |top| top + 1)];
        let (size, start) =
            (limbs.len().try_into().expect("GMP can hold the limbs"), NonNull::from(limbs).cast());
        // SAFETY: the view has no leading zero, and is only read, while the limbs are borrowed.
        let view = unsafe { BorrowInteger::from_raw(gmp::mpz_t { alloc: size, size, d: start }) };
        Integer::from(&*view << zeros as usize)
    }
}
