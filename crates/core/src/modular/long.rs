//! The remainder by a modulus beyond a word, which is not taken apart into prime powers.
//!
//! Every prime or every factor of the number is multiplied in, a block at a time. A denominator is inverted, once the
//! few primes that it shares with the modulus have been counted and divided out of both sides.
//!
//! The work is done modulo the modulus times the two primes of the check. So the one pass also gives the number's residues,
//! which are compared with those of its plain factors.

use crate::Error;
use crate::backend::{Gmp, Multiply};
use crate::check::{Checker, checked_factors, ensure_room_for_arguments, ensure_timely, reserve};
use crate::primes::{Factorisation, Factors, Formula, Kind, Modulus, Powers, Progression, Rest, Sieve, pack};
use crate::tuning::{LONG_MODULUS_LIMBS, LONG_MODULUS_NUMBERS, LONG_MODULUS_WORDS, TRIED_FACTORS, rates};
use factorium_mul::Monitor;
use factorium_system::parallel;
use rug::Integer;
use rug::ops::RemRounding;
use std::ops::Range;

/// The bytes of one thread: for its block, and for each limb of the modulus.
const THREAD_BYTES: (u128, u128) = (4 << 20, 200);

/// The remainder by any positive modulus.
pub fn by_long_modulus(
    formula: &Formula,
    modulus: &Integer,
    limit: Option<u64>,
    monitor: &Monitor,
) -> Result<Integer, Error> {
    ensure_room_for_arguments(formula)?;
    formula.ensure_whole()?;
    if formula.is_zero() {
        return Ok(Integer::new());
    }
    if let Some(divisor) = short_divisor(formula)
        && by_long_modulus(&divisor, modulus, limit, &monitor.without_listener())? == 0
    {
        return Ok(Integer::new());
    }
    let limbs = modulus.as_limbs().len().max(formula.argument_limbs()) as u128;
    let _memory = reserve((THREAD_BYTES.0 + THREAD_BYTES.1 * limbs) * parallel::pool_size() as u128, limit)?;
    let (checker, way) = (Checker::of_process(), Way::of(formula));
    let ring =
        Ring { modulus: checker.primes().into_iter().fold(modulus.clone(), |all, p| all * p), monitor };
    let nanoseconds = way.nanoseconds(&ring);
    ensure_timely(nanoseconds, "a modulus of 2^64 or more needs every factor")?;
    monitor.expect(|| nanoseconds);
    let found = way.product(&ring)?;
    if Checker::of_binary(found.as_limbs()) != checker.expected(formula, monitor) {
        return Err(Error::WrongResult);
    }
    Ok(formula.signed(found).rem_euc(modulus))
}

/// A divisor of a number of very many factors. A modulus whose primes are all small divides it too, and the remainder is then 0.
fn short_divisor(formula: &Formula) -> Option<Formula> {
    match *formula.kind() {
        _ if checked_factors(formula) < 8 * TRIED_FACTORS => None,
        Kind::Primorial(_) => Some(Formula::primorial(TRIED_FACTORS)),
        Kind::Multifactorial { n, step } => {
            Formula::multifactorial(n % step + TRIED_FACTORS * step, step).ok()
        }
        Kind::Range(_) => Some(Formula::factorial(TRIED_FACTORS)),
        _ => formula.as_factorial().map(|_| Formula::factorial(TRIED_FACTORS)),
    }
}

enum Way {
    Primes(Powers),
    /// Terms over the factorials of some numbers, which descend. If there are any, the terms are consecutive.
    Terms(Progression, Vec<u64>),
}

impl Way {
    fn of(formula: &Formula) -> Self {
        let Factorisation { powers, rest } = Factorisation::of(formula);
        match formula.kind() {
            Kind::Primorial(_) => Self::Primes(powers),
            _ if matches!(rest, Rest::Nothing) => Self::Primes(powers),
            &Kind::Multifactorial { n, step } => Self::Terms(Progression::down_from(n, step), Vec::new()),
            Kind::Range(terms) => Self::Terms(Progression::clone(terms), Vec::new()),
            Kind::Binomial(binomial) => Self::Terms(binomial.numerator(), vec![binomial.numerator().count]),
            Kind::Quotient(quotient) => {
                let (k, below) = quotient.cancelled();
                Self::Terms(
                    Progression { first: Integer::from(k) + 1, step: 1, count: quotient.n() - k },
                    below.to_vec(),
                )
            }
        }
    }

    fn nanoseconds(&self, ring: &Ring) -> f64 {
        match self {
            Self::Primes(powers) => ring.sieving_work(powers.limit()),
            Self::Terms(terms, below) => {
                ring.work(terms) + below.iter().map(|&k| ring.work(&up_to(k))).sum::<f64>()
            }
        }
    }

    fn product(&self, ring: &Ring) -> Result<Integer, Error> {
        let (terms, below) = match self {
            Self::Primes(powers) => return ring.of_powers(powers),
            Self::Terms(terms, below) => (terms, below),
        };
        let shared = ring.primes_up_to(below.first().copied().unwrap_or(0));
        let (mut product, mut exponents) = ring.of_terms(terms, &shared);
        let mut denominator = Integer::from(1);
        for &k in below {
            let (rest, taken) = ring.of_terms(&up_to(k), &shared);
            exponents
                .iter_mut()
                .zip(taken)
                .for_each(|(exponent, taken)| *exponent = exponent.saturating_sub(taken));
            denominator = ring.mul(denominator, &rest);
        }
        for (&p, exponent) in shared.iter().zip(exponents) {
            product = ring.mul(product, &ring.pow(p, exponent));
        }
        Ok(ring.mul(product, &denominator.invert(&ring.modulus).or(Err(Error::WrongResult))?))
    }
}

fn up_to(k: u64) -> Progression {
    Progression::down_from(k, 1)
}

/// Block `index` of those of `len` numbers below `end`.
fn block(index: u64, len: u64, end: u64) -> Range<u64> {
    index * len..end.min(index * len + len)
}

/// Arithmetic modulo one long number.
struct Ring<'a> {
    modulus: Integer,
    monitor: &'a Monitor,
}

impl Ring<'_> {
    fn word_work(&self) -> f64 {
        rates::LONG_MODULUS_WORD * (self.modulus.as_limbs().len() as f64).sqrt()
    }

    fn work(&self, terms: &Progression) -> f64 {
        self.word_work() * terms.bits() / 48.0
    }

    /// The primes among so many numbers have 1.44 bits for each, and the ones in their exponents are fewer than two.
    fn sieving_work(&self, numbers: u64) -> f64 {
        numbers as f64 * (rates::SIEVED_NUMBER + self.word_work() / 32.0)
    }

    fn mul(&self, a: Integer, b: &Integer) -> Integer {
        self.monitor.checkpoint();
        a * b % &self.modulus
    }

    fn pow(&self, base: u64, exponent: u64) -> Integer {
        (0..u64::BITS - exponent.leading_zeros()).rev().fold(1.into(), |power: Integer, bit| {
            self.mul(power.square(), &if exponent >> bit & 1 == 1 { base } else { 1 }.into())
        })
    }

    fn of_words(&self, words: &[u64]) -> Integer {
        let each = self.modulus.as_limbs().len().max(LONG_MODULUS_WORDS);
        words.chunks(each).fold(1.into(), |product, words| self.mul(product, &Gmp.product(words)))
    }

    fn of_powers(&self, powers: &Powers) -> Result<Integer, Error> {
        let end = powers.limit() + 1;
        let of_block = |index: u64| {
            let numbers = block(index, LONG_MODULUS_NUMBERS, end);
            self.monitor.spend(self.sieving_work(numbers.end - numbers.start));
            // A thread that took up other blocks while it waited would hold them all.
            parallel::alone(1, || {
                let factors = Factors::within(powers, numbers, self.monitor)?;
                let step = |above: Integer, bit: u32| {
                    self.mul(above.square(), &self.of_words(&factors.layer(bit, self.monitor)))
                };
                Ok((0..factors.layers()).rev().fold(1.into(), step))
            })
        };
        let join = |a: Result<Integer, Error>, b: Result<Integer, Error>| Ok(self.mul(a?, &b?));
        let sieved = parallel::reduce(0..end.div_ceil(LONG_MODULUS_NUMBERS), &of_block, &join)?;
        Ok(powers
            .further()
            .into_iter()
            .fold(sieved, |all, (base, exponent)| self.mul(all, &self.pow(base, exponent))))
    }

    /// The primes of the modulus up to `last`.
    fn primes_up_to(&self, last: u64) -> Vec<u64> {
        let of_block = |index: u64| {
            let sieve = Sieve::on_this_thread(block(index, LONG_MODULUS_NUMBERS, last + 1));
            let mut words = Vec::new();
            pack(&mut words, sieve.primes());
            let common = self.of_words(&words).gcd(&self.modulus);
            let primes = sieve.primes().inspect(|_| self.monitor.checkpoint());
            Vec::from_iter(primes.filter(|&p| common.is_divisible(&p.into())))
        };
        parallel::reduce(0..last / LONG_MODULUS_NUMBERS + 1, &of_block, &|low, high| [low, high].concat())
    }

    /// The product of the terms without some primes, and how often it had each of those.
    fn of_terms(&self, terms: &Progression, primes: &[u64]) -> (Integer, Vec<u64>) {
        let len = (LONG_MODULUS_LIMBS / terms.last().as_limbs().len() as u64).max(1);
        let of_block = |index: u64| {
            let terms = terms.part(block(index, len, terms.count));
            self.monitor.spend(self.work(&terms));
            let Some(first) = terms.first_word() else {
                let mut long = Vec::from_iter((0..terms.count).map(|i| terms.part(i..i + 1).first));
                let exponents =
                    divide_out(&mut long, &terms, primes, |term, p| term.remove_factor_mut(&p.into()).into());
                return (long.iter().fold(1.into(), |product, term| self.mul(product, term)), exponents);
            };
            let (mut words, mut packed) =
                (Vec::from_iter((0..terms.count).map(|i| first + i * terms.step)), Vec::new());
            let exponents = divide_out(&mut words, &terms, primes, |term, p| {
                std::iter::from_fn(|| term.is_multiple_of(p).then(|| *term /= p)).count() as u64
            });
            pack(&mut packed, words.into_iter());
            (self.of_words(&packed), exponents)
        };
        let join = |(a, low): (Integer, Vec<u64>), (b, high): (Integer, Vec<u64>)| {
            (self.mul(a, &b), low.into_iter().zip(high).map(|(low, high)| low + high).collect())
        };
        parallel::reduce(0..terms.count.div_ceil(len).max(1), &of_block, &join)
    }
}

/// Lets `remove` take each prime out of its multiples among the `listed` consecutive `terms`, and adds up its counts.
fn divide_out<T>(
    listed: &mut [T],
    terms: &Progression,
    primes: &[u64],
    remove: impl Fn(&mut T, u64) -> u64,
) -> Vec<u64> {
    let count = |&p: &u64| {
        let offset = Modulus(p).sub(0, Modulus(p).of_limbs(terms.first.as_limbs()));
        listed.iter_mut().skip(offset as usize).step_by(p as usize).map(|term| remove(term, p)).sum()
    };
    primes.iter().map(count).collect()
}
