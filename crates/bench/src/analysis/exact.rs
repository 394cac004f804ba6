//! Puts an exact rule to the test, by counting or by exact factorials. No sample is involved.

use crate::experiment::{Bounds, Exact};
use factorium_estimate::FixedPoint;
use rug::Integer;

/// 1/a − 12n is about 2/(5n). Up to n = 10⁶, cancellation takes 90 of these bits.
const PRECISION: u32 = 256;

/// What a rule found at one size.
#[derive(Clone, Copy)]
pub struct Outcome {
    pub n: u64,
    pub found: f64,
    pub holds: bool,
    /// How far the figure is within the rule's bounds. It is negative outside them.
    pub margin: f64,
}

impl Outcome {
    /// The outcome at the size that is worst for the rule, and at the largest of several such.
    pub fn worst(rule: Exact, sizes: &[u64]) -> Option<Self> {
        let all = sizes.iter().rev().filter_map(|&n| Self::at(rule, n));
        all.min_by(|a, b| a.holds.cmp(&b.holds).then(a.margin.total_cmp(&b.margin)))
    }

    fn at(rule: Exact, n: u64) -> Option<Self> {
        let within = |found: f64, Bounds { min, max }: Bounds| {
            (found - min.unwrap_or(f64::NEG_INFINITY)).min(max.unwrap_or(f64::INFINITY) - found)
        };
        Some(match rule {
            Exact::Count { algorithm, per_n, plus } => {
                let found = algorithm.count(n)?.all() as f64;
                // A config cannot write a third exactly, so the comparison has a tolerance.
                let error = (found - (per_n * n as f64 + plus)).abs();
                let holds = error < 1e-6;
                Self { n, found, holds, margin: if holds { 0.0 } else { -error } }
            }
            Exact::LongestPath { algorithm, bounds } => {
                let found = algorithm.count(n)?.longest_path() as f64 / n as f64;
                Self { n, found, holds: within(found, bounds) >= 0.0, margin: within(found, bounds) }
            }
            Exact::Stirling(bounds) => {
                let found = stirling_excess(u32::try_from(n).ok()?);
                Self { n, found, holds: within(found, bounds) > 0.0, margin: within(found, bounds) }
            }
        })
    }
}

/// 1/a − 12n, where a = ln n! − ln √(2πn) − n·(ln n − 1).
fn stirling_excess(n: u32) -> f64 {
    let format = FixedPoint::new(PRECISION);
    let ln_of_two_pi_n = format.ln(&(format.pi() * 2u32 * n)) - format.ln_2.clone() * PRECISION;
    let power = (format.ln(&n.into()) - format.one()) * n;
    let a = format.ln(&Integer::factorial(n).into()) - ln_of_two_pi_n / 2u32 - power;
    (format.one() - a.clone() * 12u32 * n).to_f64() / a.to_f64()
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_excess_is_that_of_stirlings_series() {
        // At n = 1, a = 1 − ln √(2π).
        assert!(
            (super::stirling_excess(1) - (1.0 / (1.0 - std::f64::consts::TAU.ln() / 2.0) - 12.0)).abs()
                < 1e-12
        );
        assert!((super::stirling_excess(100_000) / 4e-6 - 1.0).abs() < 1e-9);
    }
}
