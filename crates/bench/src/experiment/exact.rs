//! The rules that need no clock: counts of multiplications, and Stirling's bounds.

use super::Series;
use super::bounds::Bounds;
use super::document::Node;
use anyhow::Result;
use factorium_core::Algorithm;
use factorium_input::limits;

pub(super) const KEYS: [&str; 3] = ["count", "longest_path", "stirling"];

/// A test that needs no clock.
#[derive(Clone, Copy, Debug)]
pub enum Exact {
    /// The algorithm makes exactly `per_n`·n + `plus` multiplications.
    Count { algorithm: Algorithm, per_n: f64, plus: f64 },
    /// The multiplications that must follow each other, as a share of n.
    LongestPath { algorithm: Algorithm, bounds: Bounds },
    /// Bounds on 1/a − 12n, where n! = √(2πn)·(n/e)ⁿ·eᵃ. Neither end is included.
    Stirling(Bounds),
}

impl Exact {
    /// Reads an exact rule. Only `stirling` has no series.
    pub(super) fn read(kind: &str, node: Node, series: Option<&Series>) -> Result<Self> {
        let Some(series) = series else { return Ok(Self::Stirling(Bounds::read(node, 0.0..=1e9)?)) };
        let algorithm = series.pair().map(|pair| pair.0).filter(|one| one.is_published());
        let algorithm = algorithm.ok_or_else(|| {
            node.error(format_args!("`{}` is no published algorithm, so it cannot be counted", series.label))
        })?;
        if kind == "longest_path" {
            return Ok(Self::LongestPath { algorithm, bounds: Bounds::read(node, 0.0..=1e9)? });
        }
        if !node.is_table() {
            return Err(node.error("expected a formula, such as { per_n = 0.5, plus = -1 } for n/2 − 1"));
        }
        let node = node.table(&["per_n", "plus"])?;
        let term = |text: &str| {
            text.parse::<f64>().ok().filter(|term| term.abs() <= 1e9).ok_or("expected a number, such as 0.5")
        };
        let [per_n, plus] = ["per_n", "plus"].map(|key| node.optional(key, |value| value.parse(term)));
        match (per_n?, plus?) {
            (None, None) => Err(node.error("give `per_n`, `plus` or both")),
            (per_n, plus) => {
                Ok(Self::Count { algorithm, per_n: per_n.unwrap_or(0.0), plus: plus.unwrap_or(0.0) })
            }
        }
    }
}

/// Every report works these rules out anew, so their sizes take from an `allowance`.
pub(super) fn admit(rule: Node, sizes: &[u64], allowance: &mut u64) -> Result<()> {
    if let Some(n) = sizes.iter().find(|&n| !(1..=limits::EXACT_SIZE).contains(n)) {
        let most = limits::EXACT_SIZE;
        return Err(rule.error(format_args!("this rule takes `sizes` from 1 to {most}, and has {n}")));
    }
    *allowance = allowance.checked_sub(sizes.iter().sum()).ok_or_else(|| {
        rule.error(format_args!("the sizes of the exact rules add up to more than {}", limits::EXACT_SIZES))
    })?;
    Ok(())
}
