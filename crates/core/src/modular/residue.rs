//! Each kind of number modulo one prime power, as a power of p times products of [`Units`].
//!
//! The multiples of p among consecutive numbers are, once divided by p, consecutive numbers again. So
//! each kind is taken level by level, with a p-th as many factors each time.

use super::levels::{Level, levels};
use super::prime_power::PrimePower;
use super::units::{Blocks, Units};
use crate::primes::{Binomial, Formula, Kind, Quotient};
use rug::ops::Pow;
use rug::{Complete, Integer};

/// The residue of the formula's absolute value. The formula is whole. If it is a primorial, the prime power divides it.
pub fn of(formula: &Formula, units: &mut Units) -> u64 {
    let part = units.part;
    match formula.kind() {
        Kind::Quotient(quotient) => {
            let exponent = quotient.exponent(part.p).unwrap_or(0);
            times_power(part, exponent, || without_p(quotient, units))
        }
        &Kind::Multifactorial { n, step } => multifactorial(n, step, units),
        Kind::Binomial(binomial) if !formula.is_zero() => of_binomial(binomial, units),
        Kind::Range(_) => of(&shortened(formula, part), units),
        Kind::Binomial(_) | Kind::Primorial(_) => 0,
    }
}

/// A formula with shorter arguments and the same residue. A range may move by multiples of pᵉ. A level of a binomial at which
/// pᵉ divides both n and k makes 1, so the digits of such levels are dropped.
pub fn shortened(formula: &Formula, PrimePower { p, q, .. }: PrimePower) -> Formula {
    let binomial = match formula.kind() {
        Kind::Binomial(binomial) => binomial,
        Kind::Range(terms) => {
            let before = q.sub(q.of_limbs(terms.first.as_limbs()), 1);
            // A range that reaches pᵉ makes 0, as the factorial of that does.
            let last = before.checked_add(terms.count).filter(|&last| last < q.0);
            return last.map_or(Quotient::factorial(q.0), |last| Quotient::new(last, [before])).into();
        }
        _ => return formula.clone(),
    };
    let (Binomial { n, k }, p, q) = (&**binomial, Integer::from(p), Integer::from(q.0));
    if formula.is_zero() || *k == 0 || !n.is_divisible(&q) || !k.is_divisible(&q) {
        return formula.clone();
    }
    let [(n, in_n), (k, in_k)] = [n, k].map(|number| number.clone().remove_factor(&p));
    let kept = |rest: Integer, own: u32| rest * &q * (&p).pow(own - in_n.min(in_k)).complete();
    Formula::binomial(kept(n, in_n), kept(k, in_k)).unwrap_or_else(|_| formula.clone())
}

/// The unit is not looked for if the power alone makes 0.
fn times_power(PrimePower { p, e, q }: PrimePower, exponent: u64, unit: impl FnOnce() -> u64) -> u64 {
    if exponent >= u64::from(e) { 0 } else { q.mul(p.pow(exponent as u32), unit()) }
}

/// The quotient, with every p divided out.
fn without_p(quotient: &Quotient, units: &mut Units) -> u64 {
    let (PrimePower { p, q, .. }, (k, others)) = (units.part, quotient.cancelled());
    let (mut above, mut below) = (1, 1);
    for power in std::iter::successors(Some(1u64), |power| power.checked_mul(p)) {
        above = q.mul(above, units.product(k / power, quotient.n() / power - k / power));
        below = others.iter().fold(below, |below, other| q.mul(below, units.product(0, other / power)));
    }
    q.mul(above, q.invert(below))
}

fn multifactorial(n: u64, step: u64, units: &mut Units) -> u64 {
    let part @ PrimePower { p, q, .. } = units.part;
    let exponent = levels(n, step, p).map(|level| level.multiples).sum();
    let unit = |Level { first, step, count, multiples }: Level| match step.is_multiple_of(p) {
        true => Blocks::new(part, step, [first].into_iter()).product(0, count - multiples, units.pass),
        // Divided by the step, the terms are consecutive.
        false => {
            let after = q.sub(q.mul(first, q.invert(step)), 1);
            q.mul(q.pow(step, count - multiples), units.product(after, count))
        }
    };
    times_power(part, exponent, || q.product(levels(n, step, p).map(unit)))
}

/// With a = n − k, the exponent of p is the number of carries in a + k (Kummer). The levels end where k and
/// the carries do, so only that many low digits of n matter.
fn of_binomial(binomial: &Binomial, units: &mut Units) -> u64 {
    let (part @ PrimePower { p, e, q }, (k, a)) = (units.part, binomial.parts());
    // The carries are fewer than e, and a level looks e digits ahead.
    let needed = 64 * k.as_limbs().len() / p.ilog2() as usize + 2 * e as usize + 1;
    // A long sum nearly always has e carries among its first digits.
    let mut len = needed.min(256);
    let (columns, exponent) = loop {
        let mut carry = false;
        let column = |(a, k): (u64, u64)| {
            let carried_in = carry;
            carry = k + u64::from(carried_in) >= p - a;
            (a, k, carried_in)
        };
        let columns = Vec::from_iter(digits(&a, p, len).into_iter().zip(digits(&k, p, len)).map(column));
        let exponent = columns.iter().filter(|column| column.2).count() as u64;
        if len == needed || exponent >= u64::from(e) {
            break (columns, exponent);
        }
        len = needed.min(16 * len);
    };
    times_power(part, exponent, || {
        let (mut a, mut k, mut above, mut below) = (0, 0, 1, 1);
        for (a_digit, k_digit, carry) in columns.into_iter().rev() {
            (a, k) = (a % (q.0 / p) * p + a_digit, k % (q.0 / p) * p + k_digit);
            // Modulo a prime, a, k and p − 1 − n may change places but for the sign, and the two least are cheapest.
            let mut sides = [a, k, if e == 1 { p - 1 - a - k } else { u64::MAX }];
            let third = sides[2];
            sides.sort_unstable();
            let level = units.product(sides[1], sides[0] + u64::from(carry));
            above = q.mul(above, q.negated_if((third ^ sides[2]) & 1 == 1, level));
            below = q.mul(below, units.product(0, sides[0]));
        }
        q.mul(above, q.invert(below))
    })
}

/// The lowest `len` digits in base `p`, least significant first.
fn digits(number: &Integer, p: u64, len: usize) -> Vec<u64> {
    fn fill(number: Integer, p: u64, digits: &mut [u64]) {
        if let Some(word) = number.to_u64() {
            let words = std::iter::successors(Some(word), |word| Some(word / p));
            return digits.iter_mut().zip(words).for_each(|(digit, word)| *digit = word % p);
        }
        let (low, high) = digits.split_at_mut(digits.len() / 2);
        let (above, below) = number.div_rem(Integer::from(p).pow(low.len() as u32));
        fill(below, p, low);
        fill(above, p, high);
    }
    let mut digits = vec![0; len];
    fill((number % &Integer::from(p).pow(len as u32)).complete(), p, &mut digits);
    digits
}
