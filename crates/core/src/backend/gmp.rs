//! GMP, through `rug`.

use super::{Arithmetic, Multiply, Value};
use gmp_mpfr_sys::gmp;
use rug::{Complete, Integer};

/// The `gmp` backend.
pub struct Gmp;

impl Multiply for Gmp {
    type Number = Integer;

    fn word(&self, word: u64) -> Integer {
        word.into()
    }

    fn mul(&self, a: &Integer, b: &Integer) -> Integer {
        (a * b).complete()
    }

    fn times(&self, a: Integer, b: &Integer) -> Integer {
        a * b
    }

    fn mul_word(&self, a: Integer, word: u64) -> Integer {
        a * word
    }

    fn shift(&self, a: Integer, places: u64) -> Integer {
        a << places as usize
    }

    fn finish(&self, a: Integer) -> Value {
        Value::Gmp(a)
    }
}

/// The backends whose numbers are GMP's all leave division to it.
impl<B: Multiply<Number = Integer>> Arithmetic for B {
    fn wide(&self, value: u128) -> Integer {
        value.into()
    }

    fn div_word(&self, a: Integer, word: u64) -> Integer {
        match u32::try_from(word) {
            Ok(word) => a.div_exact_u(word),
            Err(_) => a.div_exact(&word.into()),
        }
    }

    fn div(&self, a: Integer, b: &Integer) -> Integer {
        a.div_exact(b)
    }

    fn gcd(&self, a: &Integer, b: &Integer) -> Integer {
        a.gcd_ref(b).complete()
    }
}

impl Gmp {
    /// Fills `product`, which is as long as both operands. The same slice twice makes a square.
    pub fn mul_limbs(a: &[u64], b: &[u64], product: &mut [u64]) {
        let (long, short) = if a.len() >= b.len() { (a, b) } else { (b, a) };
        assert!(!short.is_empty() && product.len() == a.len() + b.len());
        assert!(gmp::size_t::try_from(product.len()).is_ok(), "GMP cannot count the limbs");
        // SAFETY: the longer operand comes first, neither is empty, and the product has room for both.
        unsafe {
            gmp::mpn_mul(
                product.as_mut_ptr(),
                long.as_ptr(),
                long.len() as _,
                short.as_ptr(),
                short.len() as _,
            )
        };
    }
}
