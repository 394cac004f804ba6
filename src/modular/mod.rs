//! The remainder of a number of the family, without the number.
//!
//! ```text
//!   modulus ──► prime powers q = pᵉ ──► p's exponent is e or more? ──► 0
//!                                        │ no
//!                                        ▼
//!   residue    the factors without their p, level by level
//!   units      whole blocks of p numbers at once, and what is left as runs
//!   runs       a few factors one by one, and many in about the root of their number
//! ```
//!
//! The Chinese remainder theorem joins the residues. Only runs take real time, so a dry pass adds up
//! their cost, and a job that would take too long is refused before it starts. A primorial has no such
//! shortcut, and is sieved.

mod prime_power;
mod residue;
mod runs;
#[cfg(test)]
mod tests;
mod units;

use crate::Error;
use crate::check::{ensure_fits, ensure_timely, product_of_primes};
use crate::monitor::Monitor;
use crate::multiplier::Multiplier;
use crate::primes::{Formula, Kind, Modulus, Sieve, prime_factors};
use crate::tuning::{LONGEST_BLOCK, SIEVED_BLOCK, rates};
use prime_power::PrimePower;
use rayon::prelude::*;
use runs::{BLOCK_BYTES, Run, Runs};
use units::Units;

/// The two ways to the same remainder, which share no intermediate product.
#[derive(Clone, Copy, PartialEq)]
pub enum Pass {
    First,
    /// Negates the factors of each run, takes blocks in the other order, and finds primes with the sieve of the check.
    Check,
}

/// A remainder that has passed every refusal.
pub struct Remainder {
    /// The n of a primorial that the modulus does not divide.
    sieved: Option<u64>,
    modulus: u64,
    /// Each with a number that has the same residue there.
    parts: Vec<(PrimePower, Formula)>,
    longest_block: u64,
    /// Of one pass, as modelled.
    pub nanoseconds: f64,
}

impl Remainder {
    pub fn new(formula: &Formula, modulus: u64, memory_limit: Option<u64>) -> Result<Self, Error> {
        if modulus == 0 {
            return Err(Error::Undefined("a modulus of 0"));
        }
        formula.ensure_whole()?;
        let parts = prime_factors(modulus.into()).map(|(p, e)| PrimePower::new(p, e));
        let parts = Vec::from_iter(parts.map(|part| (part, residue::shortened(formula, part))));
        let sieved = match formula.kind() {
            &Kind::Primorial(n) if parts.iter().any(|(part, _)| part.e > 1 || part.p > n) => Some(n),
            _ => None,
        };
        let mut job = Self { sieved, modulus, parts, longest_block: LONGEST_BLOCK, nanoseconds: 0.0 };
        let cause = if let Some(n) = job.sieved {
            job.nanoseconds = rates::SIEVED_NUMBER * n as f64;
            "every prime up to N must be found"
        } else {
            let mut runs = Vec::new();
            job.joined(Pass::First, &mut |run| {
                runs.extend(run.block(LONGEST_BLOCK).map(|_| run));
                1
            });
            job.longest_block = runs.iter().filter_map(|run| run.block(LONGEST_BLOCK)).max().unwrap_or(0);
            // Shorter blocks only take longer.
            while let Err(error) = ensure_fits((BLOCK_BYTES * job.longest_block).into(), memory_limit) {
                job.longest_block =
                    Some(job.longest_block / 2).filter(|&block| block >= 1 << 8).ok_or(error)?;
            }
            job.nanoseconds = runs.iter().map(|run| run.nanoseconds(job.longest_block)).sum();
            "too many factors lie below a large prime of the modulus"
        };
        ensure_timely(job.nanoseconds, cause).map(|()| job)
    }

    pub fn find(&self, pass: Pass, multiplier: Multiplier, monitor: &Monitor) -> u64 {
        let Some(n) = self.sieved else {
            let runs = Runs::new(multiplier, self.longest_block, monitor);
            return self.joined(pass, &mut |run| runs.product(run, pass));
        };
        let modulus = Modulus(self.modulus);
        let block = |index: u64| {
            let numbers = index * SIEVED_BLOCK..(n + 1).min((index + 1) * SIEVED_BLOCK);
            monitor.spend(rates::SIEVED_NUMBER * (numbers.end - numbers.start) as f64);
            match pass {
                Pass::First => modulus.product(Sieve::on_this_thread(numbers).primes()),
                Pass::Check => product_of_primes(numbers, [modulus])[0],
            }
        };
        (0..=n / SIEVED_BLOCK).into_par_iter().map(block).reduce(|| 1, |a, b| modulus.mul(a, b))
    }

    /// The number below the modulus that has each part's residue.
    fn joined(&self, pass: Pass, product: &mut dyn FnMut(Run) -> u64) -> u64 {
        let join = |(known, modulus): (u64, u64), (part, formula): &(PrimePower, Formula)| {
            let (q, residue) = (part.q, residue::of(formula, &mut Units::new(*part, pass, product)));
            (known + modulus * q.mul(q.sub(residue, known % q.0), q.invert(modulus)), modulus * q.0)
        };
        self.parts.iter().fold((0, 1), join).0
    }
}

/// The last ten decimal digits of n! before its zeros, for an n from 20 on.
///
/// Its twos then outnumber its fives by ten or more, so 2¹⁰ divides those digits.
#[cfg(feature = "estimate")]
pub fn last_nonzero_digits(n: u64) -> u64 {
    let part = PrimePower::new(5, 10);
    let (q, mut product) = (part.q, Run::one_by_one);
    let without_fives =
        residue::without_p(&crate::Quotient::factorial(n), &mut Units::new(part, Pass::First, &mut product));
    q.mul(without_fives, q.pow(q.invert(2), crate::primes::legendre(n, 5) + 10)) << 10
}
