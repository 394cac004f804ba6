//! The value of n!, by an odd-part prime swing on `fmpz_mul`.

use super::{Natural, packed, primes, product_on_all_threads};
use flint3_sys::*;
use std::ffi::CStr;

/// An owned `fmpz`. Every call on one passes pointers to initialised numbers, which is all that
/// FLINT asks.
pub struct Number(fmpz);

/// A string that FLINT allocated.
pub struct Text(*mut c_char);

impl Natural for Number {
    fn leaf(words: &[u64]) -> Self {
        let mut product = Self(1);
        for &word in words {
            // SAFETY: see the type.
            unsafe { fmpz_mul_ui(&raw mut product.0, &raw const product.0, word) };
        }
        product
    }

    fn times(&self, other: &Self) -> Self {
        let mut product = Self(0);
        // SAFETY: see the type.
        unsafe { fmpz_mul(&mut product.0, &self.0, &other.0) };
        product
    }
}

impl Number {
    pub fn text(&self, radix: u8) -> Text {
        // SAFETY: given a null pointer, FLINT allocates the string.
        Text(unsafe { fmpz_get_str(std::ptr::null_mut(), radix.into(), &self.0) })
    }
}

impl Drop for Number {
    fn drop(&mut self) {
        // SAFETY: see the type.
        unsafe { fmpz_clear(&mut self.0) }
    }
}

impl Text {
    pub fn bytes(&self) -> &[u8] {
        // SAFETY: the string ends in a zero and lives as long as `self`.
        unsafe { CStr::from_ptr(self.0) }.to_bytes()
    }
}

impl Drop for Text {
    fn drop(&mut self) {
        // SAFETY: FLINT allocated it, and nothing else frees it.
        unsafe { flint_free(self.0.cast()) }
    }
}

/// The odd part of n!/(⌊n/2⌋!)², packed into words. It has p once for each odd one of n/p, n/p², ….
fn swing_words(n: u64, odd_primes: &[u64]) -> Vec<u64> {
    let factors = odd_primes.iter().take_while(|&&p| p <= n).flat_map(|&p| {
        let quotients = std::iter::successors(Some(n / p), move |&last| (last >= p).then(|| last / p));
        quotients.filter(|quotient| quotient % 2 == 1).map(move |_| p)
    });
    packed(factors, u64::MAX)
}

fn odd_factorial(n: u64, odd_primes: &[u64]) -> Number {
    if n < 3 {
        return Number(1);
    }
    let half = odd_factorial(n / 2, odd_primes);
    half.times(&half).times(&product_on_all_threads(&swing_words(n, odd_primes)))
}

pub fn factorial(n: u64) -> Number {
    let mut result = odd_factorial(n, primes(n).get(1..).unwrap_or_default());
    // SAFETY: see the type.
    unsafe { fmpz_mul_2exp(&raw mut result.0, &raw const result.0, n - u64::from(n.count_ones())) };
    result
}
