//! The decimal digits of n!, with no conversion: FLINT's module `radix` multiplies in base 10¹⁹.
//!
//! The method is factorium's own, nested squaring over the bits of the primes' exponents. The trailing
//! zeros are left out of the number, and added to its text.

use super::{Natural, packed, primes, product_on_all_threads};
use flint3_sys::*;
use std::sync::LazyLock;

const LIMB_DIGITS: u32 = 19;

struct Base(radix_struct);

// SAFETY: FLINT only reads its tables once they are initialised, and they are never freed.
unsafe impl Send for Base {}
// SAFETY: the same.
unsafe impl Sync for Base {}

static BASE: LazyLock<Base> = LazyLock::new(|| {
    let mut radix = std::mem::MaybeUninit::<radix_struct>::zeroed();
    // SAFETY: the call fills the structure, which holds no pointer to itself.
    unsafe {
        radix_init(radix.as_mut_ptr(), 10, LIMB_DIGITS);
        Base(radix.assume_init())
    }
});

/// Limbs from the lowest. There is at least one, and the highest is not zero.
struct Number(Vec<u64>);

impl Natural for Number {
    fn leaf(words: &[u64]) -> Self {
        let mut limbs = Vec::with_capacity(words.len() + 1);
        limbs.push(words.first().copied().unwrap_or(1));
        for &word in words.iter().skip(1) {
            let (start, len) = (limbs.as_mut_ptr(), limbs.len() as slong);
            // SAFETY: it works in place on `len` limbs, and the word is below the base.
            let carry = unsafe { radix_mul_1(start, start, len, word, &BASE.0) };
            limbs.extend((carry > 0).then_some(carry));
        }
        Self(limbs)
    }

    fn times(&self, other: &Self) -> Self {
        let (a, b) = if self.0.len() >= other.0.len() { (&self.0, &other.0) } else { (&other.0, &self.0) };
        let mut limbs = Vec::with_capacity(a.len() + b.len());
        // SAFETY: the longer operand comes first, and the call fills as many limbs as both have.
        unsafe {
            radix_mul(
                limbs.as_mut_ptr(),
                a.as_ptr(),
                a.len() as slong,
                b.as_ptr(),
                b.len() as slong,
                &BASE.0,
            );
            limbs.set_len(a.len() + b.len());
        }
        limbs.pop_if(|highest| *highest == 0);
        Self(limbs)
    }
}

impl Number {
    fn text(&self, zeros: usize) -> Vec<u8> {
        let lower = self.0.len() - 1;
        let len = lower * LIMB_DIGITS as usize + self.0[lower].ilog10() as usize + 1;
        let mut text = Vec::<u8>::with_capacity(len + zeros + 1);
        // SAFETY: the call writes `len` digits and a zero byte, for which there is room.
        unsafe {
            radix_get_str_decimal(
                text.as_mut_ptr().cast(),
                self.0.as_ptr(),
                self.0.len() as slong,
                0,
                &BASE.0,
            );
            text.set_len(len);
        }
        text.resize(len + zeros, b'0');
        text
    }
}

/// The exponent of the prime p in n!.
fn legendre(n: u64, p: u64) -> u64 {
    if n < p { 0 } else { n / p + legendre(n / p, p) }
}

pub fn factorial(n: u64) -> Vec<u8> {
    let (primes, zeros) = (primes(n), legendre(n, 5));
    let exponent = |p: u64| legendre(n, p) - if p == 2 || p == 5 { zeros } else { 0 };
    let exponents: Vec<u32> = primes.iter().map(|&p| exponent(p) as u32).collect();
    let bits = exponents.first().map_or(0, |largest| largest.ilog2() + 1);
    let row = |bit: u32| {
        let reach = primes.partition_point(|&p| legendre(n, p) >> bit > 0);
        let row = primes[..reach].iter().zip(&exponents).filter(|(_, exponent)| *exponent >> bit & 1 == 1);
        product_on_all_threads::<Number>(&packed(row.map(|(&p, _)| p), 10u64.pow(LIMB_DIGITS) - 1))
    };
    let square = |x: Number| x.times(&x);
    // Two bits at a time, as x⁴·(R₁²·R₀), which halves the products that pass over the whole number.
    let product = (0..bits.div_ceil(2)).rev().fold(Number::leaf(&[]), |product, pair| {
        square(square(product)).times(&square(row(2 * pair + 1)).times(&row(2 * pair)))
    });
    product.text(zeros as usize)
}
