//! A backend that holds no numbers, and counts the multiplications that an algorithm asks of it.

use super::{Arithmetic, Multiply, Value};
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

/// Every product, square and product by a word counts as one, whatever its size.
#[derive(Default)]
pub struct Counting {
    all: AtomicU64,
    /// The multiplications on the longest path, which must follow each other, if every fork has a thread for each side.
    longest_path: AtomicU64,
}

impl Counting {
    /// All the multiplications.
    pub fn all(&self) -> u64 {
        self.all.load(Relaxed)
    }

    /// The multiplications on the longest path.
    pub fn longest_path(&self) -> u64 {
        self.longest_path.load(Relaxed)
    }
}

impl Multiply for Counting {
    type Number = ();

    fn word(&self, _: u64) {}

    fn mul(&self, (): &(), (): &()) {
        self.all.fetch_add(1, Relaxed);
        self.longest_path.fetch_add(1, Relaxed);
    }

    fn mul_word(&self, (): (), _: u64) {
        self.mul(&(), &());
    }

    fn shift(&self, (): (), _: u64) {}

    /// Zero, which is no factorial and passes no check.
    fn finish(&self, (): ()) -> Value {
        Value::Gmp(rug::Integer::new())
    }

    fn fork<T: Send>(&self, first: impl FnOnce() -> T + Send, second: impl FnOnce() -> T + Send) -> (T, T) {
        let (start, first) = (self.longest_path(), first());
        let (first_end, second) = (self.longest_path.swap(start, Relaxed), second());
        self.longest_path.fetch_max(first_end, Relaxed);
        (first, second)
    }
}

impl Arithmetic for Counting {
    fn wide(&self, _: u128) {}

    fn div_word(&self, (): (), _: u64) {}

    fn div(&self, (): (), (): &()) {}

    fn gcd(&self, (): &(), (): &()) {}
}
