//! Computations on numbers that the caller brings, and on lists of prime powers. Each is admitted and checked as a formula is.

use super::steps::{converted, twice_if_wrong};
use super::{Digits, Settings, Stage};
use crate::Error;
use crate::algorithm::Algorithm;
use crate::algorithm::operands::{Power, of_powers};
use crate::backend::{Backend, Multiply, Ntt, Radix, Value};
use crate::check::{Checker, MemoryProfile, Residues, ensure_room_for_arguments};
use crate::primes::{Exponents, Formula, Ratio, exponents_in};
use crate::tuning::{BASES_SHARE, KRONECKER_CONVERSION_LIMBS};
use factorium_mul::{Monitor, Multiplier, product_work, tree_work};
use factorium_system::parallel;
use rug::{Integer, Rational};

impl Settings {
    /// The product of each base to its exponent. 0⁰ is 1.
    pub fn product_of_powers<'a>(
        &self,
        powers: &mut dyn Iterator<Item = (&'a Integer, u64)>,
    ) -> Result<Integer, Error> {
        let mut is_negative = false;
        let absolute = |(base, exponent): (&'a Integer, u64)| {
            is_negative ^= base.is_negative() && exponent % 2 == 1;
            (base.as_limbs(), exponent)
        };
        let powers = Vec::from_iter(powers.filter(|power| power.1 > 0).map(absolute));
        let product = self.monitored(|monitor| self.natural_product(&powers, monitor))?;
        Ok(if is_negative { -product } else { product })
    }

    /// The product of the factorials of `above` over that of `below`, in lowest terms.
    pub fn factorial_ratio(&self, above: &[u64], below: &[u64]) -> Result<Rational, Error> {
        self.monitored(|monitor| {
            let (ratio, checker) = (Ratio::new(above, below), Checker::of_process());
            self.engine()?;
            MemoryProfile::Balanced.admit(ratio.least_bits(), self.memory_limit)?;
            let exponents = ratio.coprime_powers(self.memory_limit, monitor)?;
            let sides = [1, -1].map(|sign| Vec::from_iter(side(&exponents, sign)));
            MemoryProfile::Balanced.admit(bits_of(&sides[0]).0 + bits_of(&sides[1]).0, self.memory_limit)?;
            let quiet = &monitor.without_listener();
            let (numerator, denominator) =
                (self.natural_product(&sides[0], quiet)?, self.natural_product(&sides[1], quiet)?);
            let across =
                |ours: &Integer, plain: Residues| checker.mul(Checker::of_binary(ours.as_limbs()), plain);
            let [top, bottom] = ratio.residues(checker, monitor);
            if across(&numerator, bottom) != across(&denominator, top) {
                return Err(Error::WrongResult);
            }
            // SAFETY: the denominator is positive, and each prime is on one side only.
            Ok(unsafe { Rational::from_canonical(numerator, denominator) })
        })
    }

    /// The primes of a formula's absolute value, in ascending order, each with its exponent.
    pub fn prime_factors(&self, formula: &Formula) -> Result<Vec<(u64, u64)>, Error> {
        self.monitored(|monitor| {
            ensure_room_for_arguments(formula)?;
            formula.ensure_whole()?;
            if formula.is_zero() {
                return Err(Error::Undefined("zero, which has no prime factors"));
            }
            let exponents = exponents_in(formula, self.memory_limit, monitor)?;
            if Checker::of_powers(side(&exponents, 1), monitor)
                != Checker::of_process().expected(formula, monitor)
            {
                return Err(Error::WrongResult);
            }
            Ok(exponents.into_iter().map(|(p, exponent)| (p, exponent.unsigned_abs())).collect())
        })
    }

    /// Converts any integer, and keeps it for its digits to be written.
    pub fn digits_of(&self, number: &Integer, radix: Radix) -> Result<Digits, Error> {
        let (multiplier, bits) = (self.engine()?, 64.0 * number.as_limbs().len() as f64);
        let profile =
            if radix.needs_kronecker() { MemoryProfile::Kronecker } else { MemoryProfile::Balanced };
        let value = self.monitored(|monitor| {
            parallel::sharing(bits, || {
                let _memory = profile.admit(bits, self.memory_limit)?;
                if radix.needs_kronecker() && number.as_limbs().len() < KRONECKER_CONVERSION_LIMBS {
                    return Ok(Value::Gmp(number.clone().abs()));
                }
                let convert = |by: Multiplier| {
                    Ok(converted(
                        Ntt::new(by, monitor).finish(number.clone().abs()),
                        Some(radix),
                        by,
                        monitor,
                    ))
                };
                let is_right = |value: &Value| {
                    Checker::of_process().of_value(value) == Checker::of_binary(number.as_limbs())
                };
                twice_if_wrong(multiplier, self.verify != Some(false), monitor, convert, is_right)
            })
        })?;
        Ok(Digits { value, radix, bits, is_negative: number.is_negative() })
    }

    /// The multiplier with the chosen transform, unless the settings ask for one of the other ways to n!.
    fn engine(&self) -> Result<Multiplier, Error> {
        if (self.algorithm, self.chosen_backend()) != (Algorithm::AUTO, Backend::Ntt) {
            return Err(Error::Refused("this is computed only by `auto` on the `ntt` backend".to_owned()));
        }
        Ok(self.multiplier()?.with(self.transform))
    }

    /// No exponent is 0.
    fn natural_product(&self, powers: &[Power], monitor: &Monitor) -> Result<Integer, Error> {
        let multiplier = self.engine()?;
        if powers.iter().any(|power| power.0.is_empty()) {
            return Ok(Integer::new());
        }
        let (bits, bases) = bits_of(powers);
        parallel::sharing(bits, || {
            let _memory = MemoryProfile::Balanced.admit(bits, self.memory_limit)?;
            monitor.expect(|| {
                let [limbs, base_limbs] = [bits, bases].map(|bits| (bits / 64.0) as usize);
                let levels = if bases < bits || powers.len() > 2 { tree_work(base_limbs) } else { 0.0 };
                levels + product_work(limbs / 2, Some(limbs / 2)) * if bases < bits { 2.0 } else { 1.0 }
            });
            self.report(Stage::Multiplying(0.0));
            let backend = if bases <= BASES_SHARE * bits { Ntt::for_result } else { Ntt::for_tree };
            let multiply = |by: Multiplier| Ok(of_powers(&backend(by, monitor, bits), powers));
            let is_right = |product: &Integer| {
                Checker::of_binary(product.as_limbs()) == Checker::of_powers(powers.iter().copied(), monitor)
            };
            twice_if_wrong(multiplier, self.verify != Some(false), monitor, multiply, is_right)
                .inspect(|_| self.report(Stage::Multiplying(1.0)))
        })
    }
}

/// The powers whose exponents have this sign.
fn side(exponents: &Exponents, sign: i64) -> impl Iterator<Item = Power<'_>> {
    let own = exponents.iter().filter(move |power| power.1.signum() == sign);
    own.map(|(p, exponent)| (std::slice::from_ref(p), exponent.unsigned_abs()))
}

/// The binary logarithm of a positive number, from its top two limbs.
fn log2(limbs: &[u64]) -> f64 {
    match *limbs {
        [.., low, high] => {
            (high as f64 + low as f64 / 2f64.powi(64)).log2() + 64.0 * (limbs.len() - 1) as f64
        }
        _ => (limbs[0] as f64).log2(),
    }
}

/// The bits of the product of the powers, and of that of their bases alone.
fn bits_of(powers: &[Power]) -> (f64, f64) {
    let sizes = powers.iter().map(|&(base, exponent)| (log2(base), exponent as f64));
    sizes.fold((0.0, 0.0), |(bits, bases), (base, exponent)| (bits + base * exponent, bases + base))
}
