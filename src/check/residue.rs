//! Checks a result modulo two random primes, in time linear in n.
//!
//! One side is the plain product 1·2⋯n; the other is the result, reduced. Neither touches the
//! sieve, the transform or its primes. The primes are drawn from [2⁶¹, 2⁶²), of which there are
//! 2⁵⁵. An error of 2³⁷ bits has at most 2³¹ such factors, so it passes with a chance below 2⁻⁴⁰,
//! and an error in a single digit or limb below 2⁶¹ never does.

use crate::backend::{Decimal, Value, join_if};
use crate::primes::Quotient;
use crate::tuning::CHECK_TASK_ITEMS;
use rug::Integer;
use std::hash::{BuildHasher, RandomState};

/// A number modulo each of a [`Checker`]'s primes.
pub type Residues = [u64; 2];

#[derive(Clone, Copy, Debug, PartialEq)]
struct Modulus(u64);

impl Modulus {
    fn reduce(self, value: u128) -> u64 {
        (value % u128::from(self.0)) as u64
    }

    fn mul(self, a: u64, b: u64) -> u64 {
        self.reduce(u128::from(a) * u128::from(b))
    }

    fn pow(self, base: u64, exponent: u64) -> u64 {
        (0..u64::BITS - exponent.leading_zeros()).rev().fold(1, |power, bit| {
            self.mul(self.mul(power, power), if exponent >> bit & 1 == 1 { base } else { 1 })
        })
    }

    /// The product of the numbers in (after, last].
    fn range_product(self, after: u64, last: u64) -> u64 {
        if last - after > CHECK_TASK_ITEMS as u64 {
            let middle = after.midpoint(last);
            let (low, high) =
                rayon::join(|| self.range_product(after, middle), || self.range_product(middle, last));
            return self.mul(low, high);
        }
        match last.leading_zeros() {
            ..32 => self.packed_product::<1>(after, last),
            32..43 => self.packed_product::<2>(after, last),
            43.. => self.packed_product::<3>(after, last),
        }
    }

    /// Takes `PACK` numbers to a word, in four independent chains of Montgomery products.
    fn packed_product<const PACK: u64>(self, after: u64, last: u64) -> u64 {
        let q = self.0;
        let inverse = (0..5).fold(q, |x, _| x.wrapping_mul(2u64.wrapping_sub(q.wrapping_mul(x))));
        let (steps, mut chains, mut done) = ((last - after) / (4 * PACK), [1u64; 4], after);
        for _ in 0..steps {
            for chain in &mut chains {
                let (low, high) = chain.carrying_mul((1..=PACK).map(|i| done + i).product(), 0);
                let difference = high.wrapping_sub(low.wrapping_mul(inverse).carrying_mul(q, 0).1);
                *chain = difference.min(difference.wrapping_add(q));
                done += PACK;
            }
        }
        let divided_out = self.pow(self.reduce(1 << 64), 4 * steps);
        (done..last)
            .map(|i| i + 1)
            .chain(chains)
            .fold(divided_out, |product, factor| self.mul(product, factor))
    }

    /// The value of `limbs`, least significant first, given the first powers of their base.
    fn of_limbs<T: Copy + Into<u64> + Sync>(self, limbs: &[T], powers: &[u64]) -> u64 {
        if limbs.len() < powers.len() {
            let (mut sum, mut overflows) = (0u128, 0u64);
            // The powers are below 2⁶², so four products fit 128 bits.
            let mut add = |limbs: &[T], powers: &[u64]| {
                let four = limbs
                    .iter()
                    .zip(powers)
                    .map(|(&limb, &power)| u128::from(limb.into()) * u128::from(power));
                let (total, overflow) = sum.overflowing_add(four.sum());
                (sum, overflows) = (total, overflows + u64::from(overflow));
            };
            let (fours, rest) = limbs.as_chunks::<4>();
            fours.iter().zip(powers.as_chunks::<4>().0).for_each(|(limbs, powers)| add(limbs, powers));
            add(rest, &powers[4 * fours.len()..]);
            let high = self.reduce(u128::from(overflows) << 64 | sum >> 64);
            return self.reduce(u128::from(high) << 64 | u128::from(sum as u64));
        }
        let (step, weight) = (powers.len() - 1, powers[powers.len() - 1]);
        let shifted_sum = |high: u64, weight: u64, low: u64| {
            self.reduce(u128::from(high) * u128::from(weight) + u128::from(low))
        };
        if limbs.len() <= CHECK_TASK_ITEMS {
            return limbs
                .chunks(step)
                .rev()
                .fold(0, |high, chunk| shifted_sum(high, weight, self.of_limbs(chunk, powers)));
        }
        let (low, high) = limbs.split_at(limbs.len() / 2);
        let (low, high) = rayon::join(|| self.of_limbs(low, powers), || self.of_limbs(high, powers));
        shifted_sum(high, self.pow(powers[1], limbs.len() as u64 / 2), low)
    }
}

/// Two primes, and the residues of things modulo them.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Checker([Modulus; 2]);

impl Checker {
    /// Fresh primes, so that no file and no fault can be tailored to them.
    pub fn random() -> Self {
        Self([0, 1].map(|i: u8| {
            // No gap between primes here is as long as the margin.
            let start = (RandomState::new().hash_one(i) >> 3 | 1 << 61).min((1 << 62) - (1 << 12));
            Modulus(Integer::from(start).next_prime().to_u64_wrapping())
        }))
    }

    /// The checker of primes that came from elsewhere, if they are safe to compute with.
    pub fn with_primes(primes: [u64; 2]) -> Option<Self> {
        primes.iter().all(|p| (1 << 61..1 << 62).contains(p) && p % 2 == 1).then(|| Self(primes.map(Modulus)))
    }

    pub fn primes(&self) -> [u64; 2] {
        self.0.map(|m| m.0)
    }

    fn each(&self, a: Residues, b: Residues, operation: impl Fn(Modulus, u64, u64) -> u64) -> Residues {
        [0, 1].map(|i| operation(self.0[i], a[i], b[i]))
    }

    pub fn add(&self, a: Residues, b: Residues) -> Residues {
        self.each(a, b, |m, a, b| m.reduce(u128::from(a) + u128::from(b)))
    }

    pub fn mul(&self, a: Residues, b: Residues) -> Residues {
        self.each(a, b, Modulus::mul)
    }

    pub fn div(&self, a: Residues, b: Residues) -> Residues {
        self.each(a, b, |m, a, b| m.mul(a, m.pow(b, m.0 - 2)))
    }

    pub fn power_of_product(&self, words: &[u64], exponent: u64) -> Residues {
        self.0.map(|m| m.pow(words.iter().fold(1, |product, &word| m.mul(product, word)), exponent))
    }

    /// What the residues of `quotient` must be. It has passed its size check, which keeps every
    /// factor of the denominator below the primes.
    pub fn expected(&self, quotient: &Quotient) -> Residues {
        let (k, rest) = quotient.cancelled();
        let product = |after: u64, last: u64| self.0.map(|m| m.range_product(after, last));
        self.div(
            product(k, quotient.n()),
            rest.iter().fold([1; 2], |below, &k| self.mul(below, product(0, k))),
        )
    }

    /// The residues of `limbs` in `base`, least significant first.
    pub fn of_limbs<T: Copy + Into<u64> + Sync>(&self, limbs: &[T], base: u128) -> Residues {
        self.0.map(|m| {
            let base = m.reduce(base);
            let powers = std::iter::successors(Some(1), |&power| Some(m.mul(power, base)));
            m.of_limbs(limbs, &powers.take(limbs.len().clamp(1, 256) + 1).collect::<Vec<u64>>())
        })
    }

    /// The residues of `high · radix^places + low`.
    pub fn joined(&self, high: Residues, radix: u64, places: u64, low: Residues) -> Residues {
        self.add(self.mul(high, self.power_of_product(&[radix], places)), low)
    }

    pub fn of_value(&self, value: &Value) -> Residues {
        match value {
            Value::Schoolbook(limbs) => self.of_limbs(limbs, 1 << 32),
            Value::Gmp(integer) | Value::Binary(integer, _) => self.of_limbs(integer.as_limbs(), 1 << 64),
            Value::Decimal(Decimal { limbs, zeros }) => {
                self.joined(self.of_limbs(limbs, Decimal::BASE.into()), 10, *zeros, [0; 2])
            }
        }
    }

    pub fn accepts(&self, quotient: &Quotient, value: &Value) -> bool {
        let large = quotient.n() - quotient.cancelled().0 > CHECK_TASK_ITEMS as u64;
        let (expected, found) = join_if(large, || self.expected(quotient), || self.of_value(value));
        expected == found
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_accepts_the_right_value_and_none_with_a_flipped_bit() {
        for n in (0..40).chain([1000, 70_000, 2_097_153]) {
            let (checker, quotient) = (Checker::random(), Quotient::factorial(n.into()));
            let right = Integer::from(Integer::factorial(n));
            assert!(checker.accepts(&quotient, &Value::Gmp(right.clone())), "{n}");
            for bit in [0, right.significant_bits() / 2, right.significant_bits() - 1] {
                let wrong = right.clone() ^ (Integer::from(1) << bit);
                assert!(!checker.accepts(&quotient, &Value::Gmp(wrong)), "{n}");
            }
        }
    }

    #[test]
    fn factors_of_every_width_are_multiplied_without_overflow() {
        for n in [1 << 21, 1 << 32, u64::MAX].into_iter().flat_map(|n| [n - 1, n]) {
            let binomial = Value::Gmp(Integer::from(n).binomial(50));
            assert!(Checker::random().accepts(&Quotient::new(n, [n - 50, 50]), &binomial), "{n}");
        }
    }
}
