//! `auto` for a small n, where a sieve, and an allocation for each product, would take most of the time.
//!
//! It is the same nested squaring, with its primes from a list and its numbers in one buffer. Only the last two
//! layers are taken as a pair.

use crate::backend::tree::Limbs;
use crate::backend::{Decimal, DecimalNtt, Multiply, Ntt, Value, tree};
use crate::primes::legendre;
use crate::tuning::{CONSECUTIVE_BELOW, FFT_FROM, SMALL_BELOW};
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

/// n! in decimal limbs, for an n below [`SMALL_BELOW`].
pub fn digits(b: &DecimalNtt, n: u64) -> Value {
    b.finish(if n < CONSECUTIVE_BELOW { consecutive(n) } else { nested_squares(b, n as u32) })
}

/// n! in binary limbs, for an n from [`CONSECUTIVE_BELOW`] on, and below [`SMALL_BELOW`].
pub fn value(b: &Ntt, n: u64) -> Value {
    b.finish(nested_squares(b, n as u32))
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

fn nested_squares<B: Limbs>(b: &B, n: u32) -> B::Number {
    let primes = &PRIMES[..PRIMES.partition_point(|&p| u32::from(p) <= n)];
    // Above the root of n, an exponent is the quotient of n, which only falls.
    let mut quotient = n.isqrt();
    let exponent = |p: u32| {
        if p * p <= n {
            return legendre(n.into(), p.into()) as u32;
        }
        while quotient * p > n {
            quotient -= 1;
        }
        quotient
    };
    let mut exponents: Vec<u32> = primes.iter().map(|&p| p.into()).map(exponent).collect();
    // In decimal, each five takes a two with it, and becomes a zero. In binary each two does.
    let zeros = std::mem::take(&mut exponents[if B::IS_DECIMAL { 2 } else { 0 }]);
    exponents[0] -= if B::IS_DECIMAL { zeros } else { 0 };

    // n! is below nⁿ, a limb holds 59 bits, and four of these primes fit a word.
    let (most_limbs, most_words) = ((n * (n.ilog2() + 1) / 59 + 4) as usize, primes.len() / 4 + 2);
    let layer_capacity = tree::capacity(most_words);
    let mut buffer = vec![0; 2 * most_limbs + most_words + 6 * layer_capacity];
    let (number, rest) = buffer.split_at_mut(2 * most_limbs);
    let (pair, rest) = rest.split_at_mut(4 * layer_capacity);
    let (words, rest) = rest.split_at_mut(most_words);
    let (limbs, spare) = rest.split_at_mut(layer_capacity);

    // `product = product² · layer`
    let mut step = |product: &mut Running, bit: u32| {
        product.times(b, None);
        // After the exponent of five, the exponents only fall.
        let reach = 3 + exponents[3..].partition_point(|exponent| exponent >> bit > 0);
        let count = pack_layer(&primes[..reach], &exponents, bit, words);
        let len = tree::node(b, &words[..count], limbs, spare);
        product.times(b, Some(&limbs[..len]));
    };
    let (mut number, paired) = (Running::new(number), if u64::from(n) < FFT_FROM { 0 } else { 2 });
    (paired..=exponents[0].max(exponents[1]).ilog2()).rev().for_each(|bit| step(&mut number, bit));
    if paired > 0 {
        let mut pair = Running::new(pair);
        for bit in (0..paired).rev() {
            step(&mut pair, bit);
            number.times(b, None);
        }
        number.times(b, Some(pair.limbs()));
    }
    b.shift(B::number(number.limbs()), zeros.into())
}

/// A product that passes to and fro between the halves of a buffer.
struct Running<'a> {
    here: &'a mut [u64],
    there: &'a mut [u64],
    len: usize,
}

impl<'a> Running<'a> {
    /// A product that starts as 1.
    fn new(buffer: &'a mut [u64]) -> Self {
        buffer[0] = 1;
        let (here, there) = buffer.split_at_mut(buffer.len() / 2);
        Self { here, there, len: 1 }
    }

    fn limbs(&self) -> &[u64] {
        &self.here[..self.len]
    }

    /// Multiplies the product by `factor`, or else by itself.
    fn times<B: Limbs>(&mut self, b: &B, factor: Option<&[u64]>) {
        let own = &self.here[..self.len];
        self.len = tree::merge(b, own, factor.unwrap_or(own), self.there);
        swap(&mut self.here, &mut self.there);
    }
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
    use crate::backend::Radix;
    use factorium_mul::{Monitor, Multiplier};
    use rug::Integer;

    #[test]
    fn every_small_factorial_matches_the_running_product() {
        let ways = Vec::from_iter(Multiplier::each_way());
        let mut expected = Integer::from(1);
        for n in 0..SMALL_BELOW {
            expected *= n.max(1);
            // Every way takes every n up to 1,000, and they take turns beyond.
            let is_due = |i: &usize| n < 1000 || n == SMALL_BELOW - 1 || n as usize % ways.len() == *i;
            for multiplier in (0..ways.len()).filter(is_due).map(|i| ways[i]) {
                let text = digits(&DecimalNtt::new(multiplier, Monitor::NONE), n).digits(Radix::Decimal);
                assert!(text == expected.to_string().as_bytes(), "{n}");
                assert!(
                    n < CONSECUTIVE_BELOW
                        || value(&Ntt::new(multiplier, Monitor::NONE), n).into_integer() == expected
                );
            }
        }
    }
}
