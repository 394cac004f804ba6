//! A backend for tests that writes down each operation on big numbers, as `tests/data/tracers` do for the ports.

use super::{Arithmetic, Multiply, Value};
use rug::Integer;
use std::sync::Mutex;

/// An operand is written as its remainder by this prime.
const MODULUS: u32 = 1_000_000_007;

/// A line for each operation, such as `* 6 4`. A square and a product by a word are products like any other.
#[derive(Default)]
pub struct Tracing(pub Mutex<Vec<String>>);

/// A traced number has a type of its own, or its divisions would be left to GMP unseen.
pub struct Traced(Integer);

impl Tracing {
    fn note(&self, operation: &str, a: &Traced, b: &Traced, result: impl Into<Integer>) -> Traced {
        self.0.lock().unwrap().push(format!("{operation} {} {}", a.0.mod_u(MODULUS), b.0.mod_u(MODULUS)));
        Traced(result.into())
    }
}

impl Multiply for Tracing {
    type Number = Traced;

    fn word(&self, word: u64) -> Traced {
        Traced(word.into())
    }

    fn mul(&self, a: &Traced, b: &Traced) -> Traced {
        self.note("*", a, b, &a.0 * &b.0)
    }

    fn mul_word(&self, a: Traced, word: u64) -> Traced {
        self.mul(&a, &self.word(word))
    }

    fn shift(&self, a: Traced, places: u64) -> Traced {
        self.note("<<", &a, &self.word(places), &a.0 << places as u32)
    }

    fn finish(&self, a: Traced) -> Value {
        Value::Gmp(a.0)
    }

    fn fork<T: Send>(&self, first: impl FnOnce() -> T + Send, second: impl FnOnce() -> T + Send) -> (T, T) {
        (first(), second())
    }
}

impl Arithmetic for Tracing {
    fn wide(&self, value: u128) -> Traced {
        Traced(value.into())
    }

    fn div_word(&self, a: Traced, word: u64) -> Traced {
        self.div(a, &self.word(word))
    }

    fn div(&self, a: Traced, b: &Traced) -> Traced {
        self.note("/", &a, b, &a.0 / &b.0)
    }

    fn gcd(&self, a: &Traced, b: &Traced) -> Traced {
        self.note("gcd", a, b, a.0.gcd_ref(&b.0))
    }
}
