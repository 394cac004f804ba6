//! A backend whose numbers are only lengths. An algorithm that runs on it adds up the work that it will do.

use super::{Multiply, Value};
use factorium_mul::product_work;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

#[derive(Default)]
pub struct Modelled(AtomicU64);

impl Modelled {
    pub fn add(&self, work: f64) {
        self.0.fetch_add(work as u64, Relaxed);
    }

    pub fn work(&self) -> f64 {
        self.0.load(Relaxed) as f64
    }
}

impl Multiply for Modelled {
    /// A length in limbs, with its fraction, since every square doubles an error.
    type Number = f64;

    fn word(&self, word: u64) -> f64 {
        (word.max(1) as f64).log2() / 64.0
    }

    fn mul(&self, &a: &f64, &b: &f64) -> f64 {
        self.add(product_work(a as usize, Some(b as usize)));
        a + b
    }

    fn square(&self, &a: &f64) -> f64 {
        self.add(product_work(a as usize, None));
        2.0 * a
    }

    fn mul_word(&self, a: f64, word: u64) -> f64 {
        a + self.word(word)
    }

    fn shift(&self, a: f64, _: u64) -> f64 {
        a
    }

    /// Zero, which is no factorial and passes no check.
    fn finish(&self, _: f64) -> Value {
        Value::Gmp(rug::Integer::new())
    }
}
