//! The exponent of every prime, in a formula or in a ratio of factorials.
//!
//! A ratio is a product of *intervals* of consecutive numbers, each to a power. Its lower intervals are factorials again, whose
//! exponents follow from Legendre's formula. Short intervals far above those are factored number by number.
//!
//! ```text
//!   1002!·9!/(1000!·5!·5!)       1 … 5   6 … 9   10 … 1000   1001, 1002
//!   power of each number           0       1         0           1
//!                                └─ by Legendre ┘            └ factored ┘
//! ```

use super::window::{Window, primes_of};
use super::{Factorisation, Formula, Kind, Progression, Quotient, Rest, Sieve, bits};
use crate::Error;
use crate::check::{Checker, Reservation, Residues, ensure_timely, reserve};
use crate::tuning::{FEW_INTERVALS, SIEVED_BLOCK, rates};
use factorium_mul::Monitor;

/// Bases in ascending order, each with an exponent that is not zero.
pub type Exponents = Vec<(u64, i64)>;

/// The numbers in (after, last], each to a power.
#[derive(Clone, Copy)]
struct Interval {
    after: u64,
    last: u64,
    power: i64,
}

impl Interval {
    fn product(self) -> Quotient {
        Quotient::new(self.last, [self.after])
    }

    fn window(self) -> Window {
        Window::new(self.after + 1, 1, self.last - self.after, self.power)
    }
}

/// A product of factorials over another, as its intervals from the top down. None has the power 0.
pub struct Ratio(Vec<Interval>);

impl Ratio {
    pub fn new(above: &[u64], below: &[u64]) -> Self {
        let mut ends = Vec::from_iter(above.iter().map(|&n| (n, 1)).chain(below.iter().map(|&n| (n, -1))));
        ends.push((0, 0));
        ends.sort_unstable_by(|a, b| b.cmp(a));
        let mut power = 0;
        let interval = |&[(last, sign), (after, _)]: &[(u64, i64); 2]| {
            power += sign;
            (after < last && power != 0).then_some(Interval { after, last, power })
        };
        Self(ends.array_windows().filter_map(interval).collect())
    }

    /// The numerator or the denominator has at least so many bits.
    pub fn least_bits(&self) -> f64 {
        self.0.iter().map(|interval| interval.power as f64 * bits(&interval.product())).sum::<f64>().abs()
    }

    /// The residues of the numerator and of the denominator before anything is cancelled, from their plain factors.
    pub fn residues(&self, checker: Checker, monitor: &Monitor) -> [Residues; 2] {
        let mut sides = [[1; 2]; 2];
        for interval in &self.0 {
            let (side, own) = (
                &mut sides[usize::from(interval.power < 0)],
                checker.expected(&interval.product().into(), monitor),
            );
            *side = checker.mul(*side, checker.pow(own, interval.power.unsigned_abs()));
        }
        sides
    }

    /// Powers whose product is the ratio. No base above the line shares a prime with one below it.
    pub fn coprime_powers(&self, limit: Option<u64>, monitor: &Monitor) -> Result<Exponents, Error> {
        let (mut windows, lower) = self.divided();
        if let [top, ..] = windows[..] {
            // A prime that two terms share is at most their distance. Beyond that and the lower intervals, none needs to be found.
            let has_both_signs = windows.iter().any(|window| window.power.signum() != top.power.signum());
            let distance = if has_both_signs { top.last() - windows[windows.len() - 1].first } else { 0 };
            let shared = lower.last().max(distance).min(top.last().isqrt());
            let sieving = rates::SIEVED_NUMBER * shared as f64 * windows.len() as f64;
            if shared <= SIEVED_BLOCK && sieving < windows.iter().map(Window::nanoseconds).sum::<f64>() {
                windows.iter_mut().for_each(|window| (window.sieved, window.is_factored) = (shared, false));
            }
        }
        lower.with(&windows, limit, monitor)
    }

    /// The top intervals as windows, and the others, wherever that takes the least time.
    fn divided(&self) -> (Vec<Window>, Lower<'_>) {
        let (mut factored, mut least, mut above) = (0, f64::INFINITY, 0.0);
        for count in 0..=self.0.len() {
            let next = self.0.get(count);
            let cost = above + next.map_or(0.0, |interval| rates::SIEVED_NUMBER * interval.last as f64);
            (factored, least) = if cost < least { (count, cost) } else { (factored, least) };
            above += next.map_or(0.0, |interval| interval.window().nanoseconds());
        }
        let (windows, lower) = self.0.split_at(factored);
        (windows.iter().map(|interval| interval.window()).collect(), Lower(lower))
    }
}

/// The intervals of a ratio whose primes are all sieved, from the top down.
#[derive(Clone, Copy)]
struct Lower<'a>(&'a [Interval]);

impl Lower<'_> {
    fn last(self) -> u64 {
        self.0.first().map_or(0, |interval| interval.last)
    }

    fn reaching(self, number: u64) -> impl Iterator<Item = Interval> {
        self.0.iter().copied().take_while(move |interval| interval.last >= number)
    }

    /// The sum of the powers of the multiples of `q`: by the multiples if those are few, and otherwise by the intervals.
    fn of_multiples(self, q: u64) -> i64 {
        if self.last() / q >= self.0.len() as u64 / 8 {
            return self
                .reaching(q)
                .map(|interval| interval.power * (interval.last / q - interval.after / q) as i64)
                .sum();
        }
        let interval_of = |x: u64| {
            self.0
                .get(self.0.partition_point(|interval| interval.after >= x))
                .filter(|interval| x <= interval.last)
        };
        (q..=self.last()).step_by(q as usize).filter_map(interval_of).map(|interval| interval.power).sum()
    }

    fn same_exponent_until(self, p: u64) -> u64 {
        if p <= self.last() / p || self.0.len() > FEW_INTERVALS {
            return p;
        }
        let ends = self.reaching(p).flat_map(|interval| [interval.last, interval.after]);
        ends.filter(|&n| n >= p).map(|n| n / (n / p)).min().unwrap_or(p)
    }

    /// The exponents in the product of these intervals and some windows.
    fn with(self, windows: &[Window], limit: Option<u64>, monitor: &Monitor) -> Result<Exponents, Error> {
        let _memory = admit(self.last(), windows, limit)?;
        let powers =
            |p: u64| std::iter::successors(Some(p), move |q| q.checked_mul(p).filter(|&q| q <= self.last()));
        let exponent = |p: u64| powers(p).map(|q| self.of_multiples(q)).sum();
        let listed = by_rule(self.last(), exponent, |p| self.same_exponent_until(p), monitor);
        Ok(merged(listed, windows.iter().flat_map(|window| window.factored(monitor))))
    }
}

/// The exponents in the absolute value of a whole formula that is not zero.
pub fn exponents_in(formula: &Formula, limit: Option<u64>, monitor: &Monitor) -> Result<Exponents, Error> {
    let Factorisation { powers, rest } = Factorisation::of(formula);
    let quotient = match formula.kind() {
        _ if matches!(rest, Rest::Nothing) => {
            let _memory = admit(powers.limit(), &[], limit)?;
            let exponent = |p: u64| powers.exponent(p).unwrap_or(0) as i64;
            let listed = by_rule(powers.limit(), exponent, |p| powers.same_exponent_until(p), monitor);
            let further =
                powers.further().into_iter().flat_map(|(base, power)| primes_of(base, power as i64));
            return Ok(merged(listed, further));
        }
        &Kind::Multifactorial { n, step } => {
            let Progression { first, count, .. } = Progression::down_from(n, step);
            let window = Window::new(first.to_u64_wrapping(), step, count, 1);
            let _memory = admit(0, &[window], limit)?;
            return Ok(merged(Vec::new(), window.factored(monitor)));
        }
        Kind::Binomial(binomial) if binomial.parts().0 == 0 => return Ok(Vec::new()),
        Kind::Binomial(binomial) => binomial.as_quotient(),
        Kind::Range(terms) => terms.as_quotient(),
        Kind::Quotient(quotient) => Some(quotient.clone()),
        Kind::Primorial(_) => unreachable!("a primorial has no rest"),
    };
    let quotient = quotient.ok_or_else(|| {
        Error::Refused("the prime factors are found only for arguments below 2^64".to_owned())
    })?;
    let ratio = Ratio::new(&[quotient.n()], quotient.over());
    let (windows, lower) = ratio.divided();
    lower.with(&windows, limit, monitor)
}

/// Refuses lists that would take too long or too much memory, or reserves that.
fn admit(sieved: u64, windows: &[Window], limit: Option<u64>) -> Result<Reservation, Error> {
    /// An entry, in a list that may be half empty, and in the caller's copy of it.
    const ENTRY_BYTES: f64 = 3.0 * size_of::<(u64, i64)>() as f64;
    // There are fewer than 1.26·x/ln x primes up to x (Rosser and Schoenfeld, 1962), and few numbers have over three large ones.
    let primes = |last: u64| 1.26 * last as f64 / (last.max(2) as f64).ln();
    let entries: f64 = windows.iter().map(|window| 3.0 * window.count as f64 + primes(window.sieved)).sum();
    let memory =
        reserve((ENTRY_BYTES * (primes(sieved) + entries)) as u128 + u128::from(sieved / 16), limit)?;
    ensure_timely(windows.iter().map(Window::nanoseconds).sum(), "every factor must be taken apart")
        .map(|()| memory)
}

/// The primes up to `last`, where those from p to `same_until(p)` share the exponent of p.
fn by_rule(
    last: u64,
    exponent: impl Fn(u64) -> i64,
    same_until: impl Fn(u64) -> u64,
    monitor: &Monitor,
) -> Exponents {
    let (sieve, mut start, mut listed) = (Sieve::parallel(0..last + 1, monitor), 0, Vec::new());
    while let Some(p) = sieve.within(start..last + 1).next() {
        monitor.checkpoint();
        start = same_until(p).min(p + SIEVED_BLOCK) + 1;
        match exponent(p) {
            0 => (),
            exponent => listed.extend(sieve.within(p..start).map(|p| (p, exponent))),
        }
    }
    listed
}

/// Adds more powers, in any order, to a list.
fn merged(mut listed: Exponents, more: impl IntoIterator<Item = (u64, i64)>) -> Exponents {
    listed.extend(more);
    listed.sort_unstable_by_key(|&(p, _)| p);
    listed.dedup_by(|(p, exponent), (kept, sum)| (p == kept).then(|| *sum += *exponent).is_some());
    listed.retain(|&(_, exponent)| exponent != 0);
    listed
}
