//! `auto` for a small n, where a sieve, and an allocation for each product, would take most of the time.
//!
//! It is the same nested squaring, with its primes from a list and its numbers in one buffer. Only the last two
//! layers are taken as a pair.

use crate::backend::tree::Limbs;
use crate::backend::{DecimalNtt, Ntt, Value, tree};
use crate::tuning::{COLUMN_LIMBS, CONSECUTIVE_BELOW, PAIRED_FROM, SMALL_BELOW};
use factorium_mul::columns::{MOST_FACTOR_LIMBS, MOST_SQUARED_LIMBS, scratch_words};
use std::cell::Cell;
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

const PRIME_COUNT: usize = listed::<0>().1;
static PRIMES: [u16; PRIME_COUNT] = listed().0;

/// 2³²/p for each prime, rounded up.
static RECIPROCALS: [u32; PRIME_COUNT] = {
    let (mut reciprocals, mut i) = ([0; PRIME_COUNT], 0);
    while i < PRIME_COUNT {
        (reciprocals[i], i) = (u32::MAX / PRIMES[i] as u32 + 1, i + 1);
    }
    reciprocals
};

thread_local! {
    /// The buffer of the last call, of 70 KB at most. Allocating and clearing a new one would take a sixteenth of the time.
    static BUFFER: Cell<Vec<u64>> = const { Cell::new(Vec::new()) };
}

/// n! in decimal limbs, for an n below [`SMALL_BELOW`].
pub fn digits(b: &DecimalNtt, n: u64) -> Value {
    factorial(b, n)
}

/// n! in binary limbs, for an n below [`SMALL_BELOW`].
pub fn value(b: &Ntt, n: u64) -> Value {
    factorial(b, n)
}

fn factorial<B: Limbs>(b: &B, n: u64) -> Value {
    b.finish(if n < CONSECUTIVE_BELOW { consecutive::<B>(n) } else { nested_squares(b, n as u32) })
}

/// 1·2⋯n as it stands. Any eight of these factors fit a word.
fn consecutive<B: Limbs>(n: u64) -> B::Number {
    const _: () = assert!(CONSECUTIVE_BELOW <= 1 << 8);
    let mut words = [1; CONSECUTIVE_BELOW as usize / 8];
    for (word, before) in words.iter_mut().zip((0..n / 8).map(|i| 8 * i)) {
        *word = (1..9).map(|i| before + i).product();
    }
    words[n as usize / 8] = (n / 8 * 8 + 1..n + 1).product();
    let mut limbs = [0; CONSECUTIVE_BELOW as usize / 4];
    let len = B::leaf(&words[..=n as usize / 8], &mut limbs);
    B::number(&limbs[..len], 0)
}

/// The primes up to n, with their exponents in n!.
struct Powers<'a> {
    primes: &'a [u16],
    exponents: &'a mut [u16],
    /// Room for the primes of one layer.
    chosen: &'a mut [u16],
    /// No later prime is in any of the layers so far.
    reach: usize,
}

impl<'a> Powers<'a> {
    /// `buffer` has room for the primes twice, and for three more.
    fn new(n: u32, primes: &'a [u16], buffer: &'a mut [u16]) -> Self {
        // The quotient is exact, as both numbers are below 2¹⁶.
        let divided = |n: u16, reciprocal: u32| ((u64::from(n) * u64::from(reciprocal)) >> 32) as u16;
        let (exponents, chosen) = buffer.split_at_mut(primes.len());
        exponents.iter_mut().zip(&RECIPROCALS).for_each(|(exponent, &by)| *exponent = divided(n as u16, by));
        for (exponent, &by) in exponents.iter_mut().zip(&RECIPROCALS) {
            let further = std::iter::successors(Some(*exponent), |&rest| {
                Some(divided(rest, by)).filter(|&rest| rest > 0)
            });
            match further.sum() {
                sum if sum > *exponent => *exponent = sum,
                _ => break,
            }
        }
        Self { primes, exponents, chosen, reach: 3 }
    }

    /// Packs the primes whose exponent has `bit` set into the start of `words`. The layers are taken from the top down.
    fn layer<'w>(&mut self, bit: u32, words: &'w mut [u64]) -> &'w [u64] {
        // After the exponent of five, the exponents only fall.
        self.reach +=
            self.exponents[self.reach..].iter().take_while(|&&exponent| exponent >> bit > 0).count();
        let (reach, end) = (self.reach, self.reach.next_multiple_of(4));
        for ((chosen, &p), exponent) in
            self.chosen.iter_mut().zip(&self.primes[..reach]).zip(&*self.exponents)
        {
            *chosen = (p - 1) * (exponent >> bit & 1) + 1;
        }
        self.chosen[reach..end].iter_mut().zip([1; 3]).for_each(|(chosen, one)| *chosen = one);
        let (mut count, mut open) = (0, 1u64);
        for four in self.chosen[..end].as_chunks::<4>().0 {
            let factor: u64 = four.iter().map(|&p| u64::from(p)).product();
            open = open.checked_mul(factor).unwrap_or_else(|| {
                (words[count], count) = (open, count + 1);
                factor
            });
        }
        words[count] = open;
        &words[..=count]
    }
}

fn nested_squares<B: Limbs>(b: &B, n: u32) -> B::Number {
    let primes = &PRIMES[..PRIMES.partition_point(|&p| u32::from(p) <= n)];
    // n! is below nⁿ, a limb holds 59 bits, and four of these primes fit a word.
    let (most_limbs, most_words) = ((n * (n.ilog2() + 1) / 59 + 4) as usize, primes.len() / 4 + 2);
    let layer_capacity = tree::capacity(most_words);
    let column_words = if B::IS_DECIMAL || most_limbs < 2 * COLUMN_LIMBS.start {
        0
    } else {
        scratch_words(MOST_SQUARED_LIMBS.min(most_limbs / 2), MOST_FACTOR_LIMBS.min(most_words))
    };
    let paired = if u64::from(n) < PAIRED_FROM { 0 } else { 2 };
    let pair_words = 2 * paired as usize * layer_capacity;
    let needed =
        2 * most_limbs + pair_words + 3 * most_words + layer_capacity + layer_capacity.max(column_words);
    let mut buffer = BUFFER.try_with(Cell::take).unwrap_or_default();
    buffer.resize(needed.max(buffer.len()), 0);
    let (number, rest) = buffer.split_at_mut(2 * most_limbs);
    let (pair, rest) = rest.split_at_mut(pair_words);
    let (words, rest) = rest.split_at_mut(most_words);
    let (exponents, rest) = rest.split_at_mut(2 * most_words);
    let (limbs, spare) = rest.split_at_mut(layer_capacity);

    let mut powers = Powers::new(n, primes, bytemuck::cast_slice_mut(exponents));
    // In decimal, each five takes a two with it, and becomes a zero. In binary each two does.
    let zeros = std::mem::take(&mut powers.exponents[if B::IS_DECIMAL { 2 } else { 0 }]);
    powers.exponents[0] -= if B::IS_DECIMAL { zeros } else { 0 };

    // The top layers make a single word.
    let (mut top, mut layers) = (1u64, powers.exponents[0].max(powers.exponents[1]).ilog2() + 1);
    while top < 1 << 32
        && let Some(next) =
            powers.layer(layers - 1, words).iter().try_fold(top * top, |all, &word| all.checked_mul(word))
    {
        (top, layers) = (next, layers - 1);
    }
    let mut step = |product: &mut Running, bit: u32| {
        let len = tree::node(b, powers.layer(bit, words), limbs, spare);
        product.square_times(b, &limbs[..len], spare);
    };
    let mut number = Running::new::<B>(top, number);
    (paired..layers).rev().for_each(|bit| step(&mut number, bit));
    if paired > 0 {
        let mut pair = Running::new::<B>(1, pair);
        for bit in (0..paired).rev() {
            step(&mut pair, bit);
            number.times(b, None);
        }
        number.times(b, Some(pair.limbs()));
    }
    let number = B::number(number.limbs(), zeros.into());
    _ = BUFFER.try_with(|kept| kept.set(buffer));
    number
}

/// A product that passes to and fro between the halves of a buffer.
struct Running<'a> {
    here: &'a mut [u64],
    there: &'a mut [u64],
    len: usize,
}

impl<'a> Running<'a> {
    fn new<B: Limbs>(word: u64, buffer: &'a mut [u64]) -> Self {
        let (here, there) = buffer.split_at_mut(buffer.len() / 2);
        Self { len: B::leaf(&[word], here), here, there }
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

    fn square_times<B: Limbs>(&mut self, b: &B, factor: &[u64], scratch: &mut [u64]) {
        let multiplier = b.engine().multiplier;
        let most = if multiplier.uses_fft() { COLUMN_LIMBS.end } else { MOST_SQUARED_LIMBS };
        let is_suited = (COLUMN_LIMBS.start..most).contains(&self.len) && factor.len() <= MOST_FACTOR_LIMBS;
        if B::IS_DECIMAL || !is_suited || multiplier.lanes() == 1 {
            self.times(b, None);
            return self.times(b, Some(factor));
        }
        let product = &mut self.there[..2 * self.len + factor.len()];
        multiplier.square_times(&self.here[..self.len], factor, product, scratch);
        self.len = tree::significant(product);
        swap(&mut self.here, &mut self.there);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::backend::Radix;
    use crate::tuning::FFT_FROM;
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
                assert!(value(&Ntt::new(multiplier, Monitor::NONE), n).into_integer() == expected);
                let untransformed = Ntt::without_transforms(multiplier, Monitor::NONE);
                assert!(n >= FFT_FROM || value(&untransformed, n).into_integer() == expected);
            }
        }
    }
}
