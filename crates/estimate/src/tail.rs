//! How a number ends.
//!
//! For each prime p of the radix, the number is a power of p times a *unit*, which p does not divide. The exponents
//! give the zeros. The units modulo a power of p give the digits before those, by the Chinese remainder theorem.

use super::units::{Products, Units};
use factorium_core::Radix;
use factorium_core::modular::{Level, levels};
use factorium_core::primes::{Binomial, Formula, Kind, prime_factors};
use factorium_mul::Monitor;
use rug::ops::Pow;
use rug::{Complete, Integer};

#[derive(Default)]
pub struct Tail {
    pub zeros: u64,
    /// The digits before the zeros, as a number.
    pub last: Integer,
}

impl Tail {
    /// The tail, with `count` digits. The number is whole, and neither zero nor a primorial.
    pub fn of(formula: &Formula, radix: Radix, count: u32, monitor: &Monitor) -> Self {
        let part = |(p, in_radix): (u64, u32)| {
            let mut units = Units::new(p as u32, in_radix * count, monitor);
            let (exponent, unit) = split(formula, &mut units);
            (units, u64::from(in_radix), exponent, unit)
        };
        let parts = Vec::from_iter(prime_factors(radix.value().into()).map(part));
        let zeros = parts.iter().map(|&(_, in_radix, exponent, _)| exponent / in_radix).min().unwrap_or(0);
        let (mut last, mut modulus) = (Integer::new(), Integer::from(1));
        for (units, in_radix, exponent, unit) in parts {
            let (p, q) = (Integer::from(units.p), &units.q);
            let others = radix.value() / p.clone().pow(in_radix as u32);
            let above = unit * units.pow(p, exponent - in_radix * zeros);
            let residue = units.divided(above, units.pow(others, zeros));
            last += units.divided(residue - &last, modulus.clone()) * &modulus;
            modulus *= q;
        }
        Self { zeros, last }
    }
}

/// The exponent of p, and the unit.
fn split(formula: &Formula, units: &mut Units) -> (u64, Integer) {
    match formula.kind() {
        Kind::Quotient(quotient) => {
            let above = factorial(quotient.n(), units);
            let below = quotient
                .over()
                .iter()
                .fold(Integer::from(1), |below, &k| below * factorial(k, units) % &units.q);
            (quotient.exponent(units.p.into()).unwrap_or(0), units.divided(above, below))
        }
        &Kind::Multifactorial { n, step } => multifactorial(n, step, units),
        Kind::Binomial(binomial) => of_binomial(binomial, units),
        // A range of k numbers is k! times a binomial.
        Kind::Range(terms) => {
            let (exponent, unit) = of_binomial(&Binomial { n: terms.last(), k: terms.count.into() }, units);
            let (further, rest) = split(&Formula::factorial(terms.count), units);
            (exponent + further, unit * rest % &units.q)
        }
        Kind::Primorial(_) => unreachable!("a primorial is sieved"),
    }
}

/// The unit of n!. Its multiples of p are, once divided by p, the factors of ⌊n/p⌋!.
fn factorial(n: u64, units: &mut Units) -> Integer {
    let p = u64::from(units.p);
    let levels = std::iter::successors(Some(n), |&n| (n >= p).then_some(n / p));
    levels.fold(1.into(), |unit: Integer, n| unit * units.up_to(&n.into()) % &units.q)
}

fn multifactorial(n: u64, step: u64, units: &mut Units) -> (u64, Integer) {
    let (p, mut exponent, mut unit) = (u64::from(units.p), 0, Integer::from(1));
    for Level { first, step, count, multiples } in levels(n, step, p) {
        if step.is_multiple_of(p) {
            let mut terms = Products::new(vec![first.into(), step.into()], units.p, units.e);
            unit *= terms.below(&(count - multiples).into());
        } else {
            // Divided by the step, the terms are consecutive.
            let after: Integer = units.divided(first.into(), step.into()) + &units.q - 1;
            let (above, below) = (units.up_to(&(&after + count).complete()), units.up_to(&after));
            unit *= units.divided(above, below) * units.pow(step.into(), count - multiples);
        }
        (exponent, unit) = (exponent + multiples, unit % &units.q);
    }
    (exponent, unit)
}

/// With a = n − k, the exponent is the number of carries in a + k (Kummer). The levels end where the digits of k do,
/// so all that is left of n by then is one factor, or none.
fn of_binomial(binomial: &Binomial, units: &mut Units) -> (u64, Integer) {
    let ((mut k, a), p) = (binomial.parts(), Integer::from(units.p));
    let levels = k.to_string_radix(units.p as i32).len() as u32;
    // A level looks at e digits, and at whether the rest is odd.
    let mut low: Integer = &a % (2u32 * p.clone().pow(levels) * &units.q);
    let (mut exponent, mut carry, mut above, mut below) = (0, false, Integer::from(1), Integer::from(1));
    for _ in 0..levels {
        above = above * units.up_to(&((&low + &k).complete() + u32::from(carry))) % &units.q;
        below = below * units.up_to(&low) * units.up_to(&k) % &units.q;
        carry = low.mod_u(units.p) + k.mod_u(units.p) + u32::from(carry) >= units.p;
        (exponent, low, k) = (exponent + u64::from(carry), low / &p, k / &p);
    }
    if carry {
        let (unit, further) = (a / p.clone().pow(levels) + 1u32).remove_factor(&p);
        (exponent, above) = (exponent + u64::from(further), above * unit);
    }
    (exponent, units.divided(above, below))
}
