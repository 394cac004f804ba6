//! What the residues of a number must be, from its definition: its plain factors, one by one.

use super::{Checker, Residues, product_of_primes};
use crate::backend::Value;
use crate::primes::{Formula, Kind, Progression, Quotient};
use crate::tuning::{CHECK_TASK_ITEMS, CHECK_TASK_TERMS, PLAINLY_CHECKED_BELOW, SIEVED_BLOCK};
use factorium_mul::Monitor;
use factorium_system::parallel::join_if;
use std::ops::Range;

/// One of several equal parts of a check. Their residues multiply to the whole.
#[derive(Clone, Copy)]
pub struct Share {
    pub part: usize,
    pub parts: usize,
}

impl Share {
    const WHOLE: Self = Self { part: 0, parts: 1 };

    fn of(self, count: u64) -> Range<u64> {
        let end = |part: usize| (u128::from(count) * part as u128 / self.parts as u128) as u64;
        end(self.part)..end(self.part + 1)
    }
}

/// The factors that the check of a number takes above the line, or the numbers that it sieves.
pub fn checked_factors(formula: &Formula) -> u64 {
    match formula.kind() {
        Kind::Quotient(quotient) => quotient.n() - quotient.cancelled().0,
        &Kind::Multifactorial { n, step } => n.div_ceil(step),
        &Kind::Primorial(n) => n,
        Kind::Binomial(binomial) => binomial.numerator().count,
        Kind::Range(terms) => terms.count,
    }
}

impl Checker {
    pub(crate) fn accepts(&self, formula: &Formula, value: &Value, monitor: &Monitor) -> bool {
        let large = checked_factors(formula) > CHECK_TASK_ITEMS as u64;
        let found = || {
            monitor.checkpoint();
            self.of_value(value)
        };
        let (expected, found) = join_if(large, || self.expected(formula, monitor), found);
        expected == found
    }

    /// The residues that the number must have. The formula has been admitted, which keeps every factor of a denominator below the primes.
    pub fn expected(&self, formula: &Formula, monitor: &Monitor) -> Residues {
        self.expected_share(formula, Share::WHOLE, monitor)
    }

    /// The residues of one share of the number's factors.
    pub fn expected_share(&self, formula: &Formula, share: Share, monitor: &Monitor) -> Residues {
        PlainProduct { checker: *self, monitor }.of(formula, share)
    }
}

/// Multiplies factors modulo the primes of its checker.
struct PlainProduct<'a> {
    checker: Checker,
    monitor: &'a Monitor,
}

impl std::ops::Deref for PlainProduct<'_> {
    type Target = Checker;

    fn deref(&self) -> &Checker {
        &self.checker
    }
}

impl PlainProduct<'_> {
    fn of(&self, formula: &Formula, share: Share) -> Residues {
        match formula.kind() {
            Kind::Quotient(quotient) => self.quotient(quotient, share),
            &Kind::Multifactorial { n, step } => self.terms(&Progression::down_from(n, step), share),
            &Kind::Primorial(n) => self.primes_in(share.of(n + 1)),
            Kind::Range(terms) => self.terms(terms, share),
            Kind::Binomial(_) if formula.is_zero() => [0; 2],
            Kind::Binomial(binomial) => {
                let numerator = binomial.numerator();
                self.div(self.terms(&numerator, share), self.consecutive(0, numerator.count, share))
            }
        }
    }

    fn quotient(&self, quotient: &Quotient, share: Share) -> Residues {
        let (k, rest) = quotient.cancelled();
        if share.parts == 1
            && quotient.n() >= PLAINLY_CHECKED_BELOW
            && (1..=quotient.n() / 5 * 3).contains(&k)
        {
            let factorials = self.factorials(&[&[quotient.n(), k], rest].concat());
            return self.div(
                factorials[0],
                factorials[1..].iter().fold([1; 2], |below, &next| self.mul(below, next)),
            );
        }
        let below = rest.iter().fold([1; 2], |below, &k| self.mul(below, self.consecutive(0, k, share)));
        self.div(self.consecutive(k, quotient.n() - k, share), below)
    }

    /// A share of the `count` numbers that follow `after`.
    fn consecutive(&self, after: u64, count: u64, share: Share) -> Residues {
        let Range { start, end } = share.of(count);
        match after + start {
            0 => self.factorial(end),
            after => self.progression(after.wrapping_add(1), 1, end - start),
        }
    }

    fn terms(&self, terms: &Progression, share: Share) -> Residues {
        let terms = terms.part(share.of(terms.count));
        if let Some(first) = terms.first_word() {
            return self.progression(first, terms.step, terms.count);
        }
        // Each prime sees words, as a term is its remainder.
        let first = self.of_limbs(terms.first.as_limbs(), 1 << 64);
        [0, 1].map(|i| self.progression(first[i], terms.step, terms.count)[i])
    }

    fn primes_in(&self, numbers: Range<u64>) -> Residues {
        let each = ((numbers.end - numbers.start) / factorium_system::parallel::threads() as u64 + 1)
            .clamp(CHECK_TASK_TERMS, SIEVED_BLOCK);
        let starts = Vec::from_iter(numbers.clone().step_by(each as usize));
        let block = |start: u64| {
            self.monitor.checkpoint();
            product_of_primes(start..numbers.end.min(start + each), self.0)
        };
        factorium_system::parallel::map(starts, block).into_iter().fold([1; 2], |a, b| self.mul(a, b))
    }

    fn factorial(&self, n: u64) -> Residues {
        if n < PLAINLY_CHECKED_BELOW { self.progression(1, 1, n) } else { self.factorials(&[n])[0] }
    }

    /// The even factors of m! are 2^⌊m/2⌋·⌊m/2⌋!, so only the odd numbers are multiplied, once each for all the factorials.
    fn factorials(&self, arguments: &[u64]) -> Vec<Residues> {
        let halves = |(i, &n): (usize, &u64)| {
            (0..u64::BITS - n.leading_zeros()).map(move |halvings| (n >> halvings, i))
        };
        let mut ends = Vec::from_iter(arguments.iter().enumerate().flat_map(halves));
        ends.sort_unstable();
        let twos = |&n: &u64| self.power_of_product(&[2], n - u64::from(n.count_ones()));
        let (mut all, mut odd, mut done) = (Vec::from_iter(arguments.iter().map(twos)), [1; 2], 1);
        for (m, i) in ends {
            let count = (m - done) / 2;
            (odd, done) = (self.mul(odd, self.progression(done + 2, 2, count)), done + 2 * count);
            all[i] = self.mul(all[i], odd);
        }
        all
    }

    /// The product of `count` terms, which all fit a word.
    fn progression(&self, first: u64, step: u64, count: u64) -> Residues {
        if count > CHECK_TASK_TERMS {
            self.monitor.checkpoint();
            let (low, high) = factorium_system::parallel::join(
                || self.progression(first, step, count / 2),
                || self.progression(first + count / 2 * step, step, count - count / 2),
            );
            return self.mul(low, high);
        }
        self.of_progression(first, step, count)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use rug::Integer;

    #[test]
    fn it_accepts_the_right_value_and_none_with_a_flipped_bit() {
        let huge = Integer::from(1) << 200u32;
        let of = |n: u32| {
            [
                (Formula::factorial(n.into()), Integer::from(Integer::factorial(n))),
                (Formula::multifactorial(n.into(), 7).unwrap(), Integer::factorial_m(n, 7).into()),
                (Formula::primorial(n.into()), Integer::primorial(n).into()),
                (Formula::binomial(n, n / 3).unwrap(), Integer::from(n).binomial(n / 3)),
                (Formula::binomial(&huge, n % 500).unwrap(), huge.clone().binomial(n % 500)),
            ]
        };
        for (formula, right) in (0..40).chain([1000, 70_000, 2_097_153]).flat_map(of) {
            let checker = Checker::random();
            assert!(checker.accepts(&formula, &Value::Gmp(right.clone()), Monitor::NONE), "{formula}");
            let shares =
                (0..7).map(|part| checker.expected_share(&formula, Share { part, parts: 7 }, Monitor::NONE));
            assert_eq!(
                shares.fold([1; 2], |a, b| checker.mul(a, b)),
                checker.expected(&formula, Monitor::NONE),
                "{formula}"
            );
            for bit in [0, right.significant_bits() / 2, right.significant_bits() - 1] {
                let wrong = right.clone() ^ (Integer::from(1) << bit);
                assert!(!checker.accepts(&formula, &Value::Gmp(wrong), Monitor::NONE), "{formula}");
            }
        }
    }

    #[test]
    fn factors_of_every_width_are_multiplied_without_overflow() {
        for n in [1 << 12, 1 << 16, 1 << 21, 1 << 32, u64::MAX].into_iter().flat_map(|n| [n - 1, n]) {
            let binomial = Value::Gmp(Integer::from(n).binomial(50));
            assert!(
                Checker::random().accepts(&Quotient::new(n, [n - 50, 50]).into(), &binomial, Monitor::NONE),
                "{n}"
            );
        }
    }
}
