//! `auto` in decimal limbs for a small n, where a sieve, and an allocation for each product, would take most of the time.
//!
//! It is the same nested squaring, with its primes from a list and its numbers in one buffer.

use crate::backend::tree::{self, Limbs};
use crate::backend::{Decimal, DecimalNtt};
use crate::primes::legendre;
use crate::tuning::{CONSECUTIVE_BELOW, SMALL_BELOW};
use std::mem::swap;

/// Which numbers are composite, sieved by the compiler.
const COMPOSITE: [bool; SMALL_BELOW as usize] = {
    let (mut composite, mut p) = ([false; SMALL_BELOW as usize], 2);
    while p * p < composite.len() {
        let mut multiple = p * p;
        while multiple < composite.len() {
            composite[multiple] = true;
            multiple += p;
        }
        p += 1;
    }
    composite
};

/// The first `N` primes, and how many there are in all.
const fn listed<const N: usize>() -> ([u16; N], usize) {
    let (mut primes, mut count, mut number) = ([0; N], 0, 2);
    while number < COMPOSITE.len() {
        if !COMPOSITE[number] {
            if count < N {
                primes[count] = number as u16;
            }
            count += 1;
        }
        number += 1;
    }
    (primes, count)
}

static PRIMES: [u16; listed::<0>().1] = listed().0;

/// n is below [`SMALL_BELOW`].
pub fn factorial(b: &DecimalNtt, n: u64) -> Decimal {
    if n < CONSECUTIVE_BELOW { consecutive(n) } else { nested_squares(b, n as u32) }
}

/// 1·2⋯n as it stands. Any eight of these factors fit a word.
fn consecutive(n: u64) -> Decimal {
    const _: () = assert!(CONSECUTIVE_BELOW <= 1 << 8);
    let mut words = [1; CONSECUTIVE_BELOW as usize / 8];
    for (word, before) in words.iter_mut().zip((0..n / 8).map(|i| 8 * i)) {
        *word = (1..9).map(|i| before + i).product();
    }
    words[n as usize / 8] = (n / 8 * 8 + 1..n + 1).product();
    let mut limbs = [0; CONSECUTIVE_BELOW as usize / 4];
    let len = DecimalNtt::leaf(&words[..=n as usize / 8], &mut limbs);
    Decimal::new(limbs[..len].to_vec(), 0)
}

fn nested_squares(b: &DecimalNtt, n: u32) -> Decimal {
    let primes = &PRIMES[..PRIMES.partition_point(|&p| u32::from(p) <= n)];
    let mut exponents: Vec<u32> = primes.iter().map(|&p| legendre(n.into(), p.into()) as u32).collect();
    // Each five takes a two with it, and becomes a zero.
    let zeros = std::mem::take(&mut exponents[2]);
    exponents[0] -= zeros;

    // n! is below nⁿ, a limb holds 59 bits, and four of these primes fit a word.
    let (most_limbs, most_words) = ((n * (n.ilog2() + 1) / 59 + 4) as usize, primes.len() / 4 + 2);
    let layer_capacity = tree::capacity(most_words);
    let mut buffer = vec![0; 2 * most_limbs + most_words + 2 * layer_capacity];
    let (mut number, rest) = buffer.split_at_mut(most_limbs);
    let (mut other, rest) = rest.split_at_mut(most_limbs);
    let (words, rest) = rest.split_at_mut(most_words);
    let (layer, spare) = rest.split_at_mut(layer_capacity);

    let mut len = 1;
    number[0] = 1;
    for bit in (0..=exponents[0].ilog2()).rev() {
        len = tree::merge(b, &number[..len], &number[..len], other);
        swap(&mut number, &mut other);
        // After that of five, the exponents only fall.
        let reach = 3 + exponents[3..].partition_point(|exponent| exponent >> bit > 0);
        let count = pack_layer(&primes[..reach], &exponents, bit, words);
        let layer_len = tree::node(b, &words[..count], layer, spare);
        len = tree::merge(b, &number[..len], &layer[..layer_len], other);
        swap(&mut number, &mut other);
    }
    Decimal::new(number[..len].to_vec(), zeros.into())
}

/// Packs the primes whose exponent has `bit` set into `words`, and returns how many those are.
fn pack_layer(primes: &[u16], exponents: &[u32], bit: u32, words: &mut [u64]) -> usize {
    let (mut count, mut open) = (0, 1u64);
    for (&p, exponent) in primes.iter().zip(exponents) {
        let factor = if exponent >> bit & 1 == 1 { p.into() } else { 1 };
        open = open.checked_mul(factor).unwrap_or_else(|| {
            (words[count], count) = (open, count + 1);
            factor
        });
    }
    words[count] = open;
    count + 1
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::backend::{Multiply, Radix};
    use crate::ntt::{Multiplier, Simd};
    use rug::Integer;

    #[test]
    fn every_small_factorial_matches_the_running_product() {
        let paths = [Simd::Avx512, Simd::Avx2, Simd::Portable].into_iter().filter_map(Multiplier::new);
        let backends = Vec::from_iter(paths.map(|path| DecimalNtt::new(path, crate::monitor::Monitor::NONE)));
        let mut expected = Integer::from(1);
        for n in 0..SMALL_BELOW {
            expected *= n.max(1);
            // Every path takes every n up to 1,000, and they take turns beyond.
            let is_due = |i: &usize| n < 1000 || n == SMALL_BELOW - 1 || n as usize % backends.len() == *i;
            for decimal in (0..backends.len()).filter(is_due).map(|i| &backends[i]) {
                let digits = decimal.finish(factorial(decimal, n)).digits(Radix::Decimal);
                assert!(digits == expected.to_string().as_bytes(), "{n}");
            }
        }
    }
}
