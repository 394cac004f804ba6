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
//!
//! For many numbers and one modulus, `shared` keeps a `table` of factorials for each prime power. A modulus beyond a word has a way of its own, in `long`.

mod levels;
mod long;
mod prime_power;
mod residue;
mod runs;
mod shared;
mod table;
#[cfg(test)]
mod tests;
mod units;

use crate::Error;
use crate::check::{Reservation, ensure_room_for_arguments, ensure_timely, product_of_primes, reserve};
use crate::primes::{Formula, Kind, Modulus, Sieve};
use crate::tuning::{DIRECT_FACTORS, SIEVED_BLOCK, rates};
use factorium_mul::{Monitor, Multiplier};
pub use levels::{Level, levels};
pub use long::by_long_modulus;
use prime_power::PrimePower;
use runs::{Admission, Run, Runs};
pub(crate) use shared::{Means, Shared};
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
    is_negative: bool,
    /// The modulus's prime powers, each with a number that has the same residue there.
    parts: Vec<(PrimePower, Formula)>,
    longest_block: u64,
    /// The modelled time of one pass.
    pub nanoseconds: f64,
    _memory: Reservation,
}

impl Remainder {
    pub(crate) fn new(formula: &Formula, modulus: u64, memory_limit: Option<u64>) -> Result<Self, Error> {
        let parts = PrimePower::all_of(modulus)?;
        ensure_room_for_arguments(formula)?;
        formula.ensure_whole()?;
        let parts = Vec::from_iter(parts.map(|part| (part, residue::shortened(formula, part))));
        let sieved = match formula.kind() {
            &Kind::Primorial(n) if parts.iter().any(|(part, _)| part.e > 1 || part.p > n) => Some(n),
            _ => None,
        };
        let is_negative = formula.is_negative();
        let _memory = Reservation::default();
        let mut job =
            Self { sieved, modulus, is_negative, parts, longest_block: 0, nanoseconds: 0.0, _memory };
        if let Some(n) = job.sieved {
            (job.nanoseconds, job._memory) = admit_sieving(n)?;
        } else {
            let mut runs = Vec::new();
            job.joined(Pass::First, &mut |run| {
                runs.extend((run.count >= DIRECT_FACTORS).then_some(run));
                1
            });
            Admission { longest: job.longest_block, nanoseconds: job.nanoseconds, _memory: job._memory } =
                runs::admit(&runs, memory_limit)?;
        }
        Ok(job)
    }

    pub(crate) fn find(&self, pass: Pass, multiplier: Multiplier, monitor: &Monitor) -> Result<u64, Error> {
        let Some(n) = self.sieved else {
            let runs = Runs::new(multiplier, self.longest_block, monitor);
            return runs.vouch_for(self.joined(pass, &mut |run| runs.product(run, pass)));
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
        Ok(factorium_system::parallel::reduce(0..n / SIEVED_BLOCK + 1, &block, &|a, b| modulus.mul(a, b))
            % modulus.0)
    }

    /// The number below the modulus that has each part's residue.
    fn joined(&self, pass: Pass, product: &mut dyn FnMut(Run) -> u64) -> u64 {
        let join = |(known, modulus): (u64, u64), (part, formula): &(PrimePower, Formula)| {
            let (q, residue) = (part.q, residue::of(formula, &mut Units::new(*part, pass, product)));
            (part.joined(residue, known, (modulus, q.invert(modulus))), modulus * q.0)
        };
        Modulus(self.modulus).negated_if(self.is_negative, self.parts.iter().fold((0, 1), join).0)
    }
}

/// The modelled nanoseconds in which the primes up to n are found, and the memory for that, unless either is too much.
pub fn admit_sieving(n: u64) -> Result<(f64, Reservation), Error> {
    let nanoseconds = rates::SIEVED_NUMBER * n as f64;
    ensure_timely(nanoseconds, "every prime up to N must be found")?;
    // Each thread has a block, and the primes up to the root of n with their next multiples.
    let each = n.min(SIEVED_BLOCK) / 8 + 4 * n.isqrt();
    Ok((nanoseconds, reserve(u128::from(each) * factorium_system::parallel::pool_size() as u128, None)?))
}
