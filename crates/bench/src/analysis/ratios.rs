//! The figure that a criterion measures, once in each round, and its intervals.

use super::statistics::{Confidence, Median, slope};
use super::{Cell, Interval, Summary};
use std::collections::BTreeMap;

/// A ratio ties with a bound if its interval holds the bound, and reaches no further from it than this.
pub const TIE: f64 = 0.05;

/// The sum over the sizes, in each round that has them all.
pub fn totals(summary: &Summary, label: &str, sizes: &[u64], part: fn(&Cell) -> Rounds) -> Rounds {
    let cells = sizes.iter().map(|&n| summary.cell(label, n).map(part).unwrap_or_default());
    cells.reduce(|sum, cell| combined(&sum, &cell, |a, b| a + b)).unwrap_or_default()
}

/// A figure for each round.
pub type Rounds = BTreeMap<usize, f64>;

fn combined(a: &Rounds, b: &Rounds, combine: fn(f64, f64) -> f64) -> Rounds {
    a.iter().filter_map(|(&round, &a)| Some((round, combine(a, *b.get(&round)?)))).collect()
}

pub fn quotients(a: &Rounds, b: &Rounds) -> Rounds {
    combined(a, b, |a, b| a / b)
}

/// The exponent k of time ∝ nᵏ, in each round that has all the sizes.
pub fn exponents(summary: &Summary, label: &str, sizes: &[u64]) -> Rounds {
    let fitted = |round: usize| {
        let point =
            |&n: &u64| Some(((n as f64).ln(), summary.cell(label, n)?.timings.get(&round)?.wall_ns.ln()));
        Some((round, slope(&sizes.iter().map(point).collect::<Option<Vec<_>>>()?)?))
    };
    totals(summary, label, sizes, walls).into_keys().filter_map(fitted).collect()
}

/// The times after a warm-up. Only in a series with cold calls do they differ from the wall times.
pub fn warmed(cell: &Cell) -> Rounds {
    let own: Rounds =
        cell.timings.iter().filter_map(|(&round, timing)| Some((round, timing.warmed_ns?))).collect();
    if own.is_empty() { walls(cell) } else { own }
}

pub fn walls(cell: &Cell) -> Rounds {
    cell.timings.iter().map(|(&round, timing)| (round, timing.wall_ns)).collect()
}

pub fn multiplying(cell: &Cell) -> Rounds {
    cell.timings.iter().filter_map(|(&round, timing)| Some((round, timing.multiply_ns?))).collect()
}

/// One ratio in each round that has it.
#[derive(Clone)]
pub struct Ratios {
    pub values: Vec<f64>,
    pub confidence: Confidence,
    /// The number of criteria in the claim.
    pub criteria: usize,
}

impl Ratios {
    pub fn median(&self) -> Option<Median> {
        Median::with(self.values.iter().copied(), self.confidence)
    }

    pub fn interval(&self) -> Option<Interval> {
        self.median()?.interval
    }

    /// The wider interval that it takes to refute a claim, since any one of its comparisons could. This
    /// criterion counts as `chances` comparisons. To hold, a claim needs them all, and so no correction.
    ///
    /// The sign test ignores how far a ratio is from its bound, and so needs many rounds for even a fivefold miss. So the
    /// interval is never wider than the ordinary one with its own width added on each side. Six rounds of normal noise
    /// miss that about once in a thousand times.
    pub fn refuting_interval(&self, chances: f64) -> Option<Interval> {
        let confidence = self.confidence.shared(self.criteria as f64 * chances);
        let shared = Median::with(self.values.iter().copied(), confidence)?.interval;
        let tripled = self.interval().filter(|ends| ends.low > 0.0).map(Interval::tripled);
        let both = shared.into_iter().chain(tripled);
        both.reduce(|a, b| Interval { low: a.low.max(b.low), high: a.high.min(b.high) })
    }

    pub fn tie_with(&self, bound: f64) -> Option<f64> {
        let Interval { low, high } =
            self.interval().filter(|interval| (interval.low..=interval.high).contains(&bound))?;
        Some((high / bound).max(bound / low) - 1.0).filter(|&reach| reach <= TIE)
    }
}
