//! Takes the terms of a progression apart into primes, one by one, where a sieve up to the last of them would take too long.

use super::{Modulus, Sieve, prime_factors};
use crate::tuning::{SIEVED_BLOCK, WINDOW_SEGMENT, rates};
use factorium_mul::Monitor;
use factorium_system::parallel;

/// One or more terms, and their power.
#[derive(Clone, Copy)]
pub struct Window {
    pub first: u64,
    step: u64,
    pub count: u64,
    pub power: i64,
    /// The primes up to here are divided out by a sieve.
    pub sieved: u64,
    /// Whether what the sieve leaves of a term is factored too, or else counts as one base.
    pub is_factored: bool,
}

/// The primes of a number, each with its exponent in a power of that.
pub fn primes_of(number: u64, power: i64) -> impl Iterator<Item = (u64, i64)> {
    prime_factors(number.into()).map(move |(p, exponent)| (p, i64::from(exponent) * power))
}

impl Window {
    pub fn new(first: u64, step: u64, count: u64, power: i64) -> Self {
        let sieved = (first + (count - 1) * step).isqrt().min(count.saturating_mul(64)).min(SIEVED_BLOCK);
        Self { first, step, count, power, sieved, is_factored: true }
    }

    pub fn last(&self) -> u64 {
        self.first + (self.count - 1) * self.step
    }

    pub fn nanoseconds(&self) -> f64 {
        let is_only_sieved = !self.is_factored || self.sieved >= self.last().isqrt();
        self.count as f64 * if is_only_sieved { rates::SIEVED_TERM } else { rates::FACTORED_TERM }
    }

    /// The powers of the primes, with no order, and with some primes more than once.
    pub fn factored(&self, monitor: &Monitor) -> impl Iterator<Item = (u64, i64)> + use<> {
        let (sieved, step) = (self.sieved, self.step);
        let (sieve, len) = (Sieve::up_to(sieved), WINDOW_SEGMENT.max(sieved / 8));
        let segment = |start: u64| {
            let (first, mut found) = (self.first + start * step, Vec::new());
            let mut terms = Vec::from_iter((0..len.min(self.count - start)).map(|i| first + i * step));
            for p in sieve.primes() {
                monitor.checkpoint();
                let (modulus, mut exponent) = (Modulus(p), 0);
                let (offset, stride) = match step.is_multiple_of(p) {
                    true => (0, 1),
                    false => (modulus.mul(modulus.sub(0, first % p), modulus.invert(step)), p),
                };
                for term in terms.iter_mut().skip(offset as usize).step_by(stride as usize) {
                    while term.is_multiple_of(p) {
                        (*term, exponent) = (*term / p, exponent + self.power);
                    }
                }
                found.extend((exponent != 0).then_some((p, exponent)));
            }
            for rest in terms.into_iter().filter(|&rest| rest > 1) {
                monitor.checkpoint();
                if !self.is_factored || rest.isqrt() <= sieved {
                    found.push((rest, self.power))
                } else {
                    found.extend(primes_of(rest, self.power))
                }
            }
            found
        };
        parallel::map((0..self.count).step_by(len as usize), segment).into_iter().flatten()
    }
}
