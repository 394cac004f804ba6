//! The relatives of n!, by GMP's and malachite's own functions. The binomial is that of 2n and n.

use crate::measure;
use malachite::Natural;
use malachite::base::num::arithmetic::traits::{BinomialCoefficient, DoubleFactorial, Primorial};
use malachite::base::num::conversion::traits::ToStringBase;
use rug::Integer;

/// Prints the time of the value, and returns its hexadecimal digits.
pub fn by_gmp(relative: &str, n: u32) -> Option<String> {
    let work: fn(u32) -> Integer = match relative {
        "double-factorial" => |n| Integer::factorial_2(n).into(),
        "primorial" => |n| Integer::primorial(n).into(),
        // This is `mpz_bin_uiui`, which works from the primes. `mpz_bin_ui` is far slower.
        "binomial" => |n| Integer::binomial_u(2 * n, n).into(),
        _ => return None,
    };
    Some(measure(|| work(n))?.to_string_radix(16))
}

pub fn by_malachite(relative: &str, n: u64) -> Option<String> {
    let work: fn(u64) -> Natural = match relative {
        "double-factorial" => Natural::double_factorial,
        "primorial" => Natural::primorial,
        "binomial" => |n| Natural::binomial_coefficient(Natural::from(2 * n), Natural::from(n)),
        _ => return None,
    };
    Some(measure(|| work(n))?.to_string_base(16))
}
