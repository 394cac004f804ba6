//! How fast a series' time grows with n.

use super::Summary;
use super::statistics::slope;
use crate::experiment::Series;
use itertools::Itertools;
use std::ops::RangeInclusive;

/// The exponents k of time ∝ nᵏ, here and in the source, both fitted to the same sizes.
pub struct Growth {
    pub ours: f64,
    pub theirs: Option<f64>,
    pub sizes: RangeInclusive<u64>,
}

impl Growth {
    /// Fits the sizes that the run and the source both have. If those are too few, it fits all of the run's.
    pub fn of(summary: &Summary, series: &Series) -> Option<Self> {
        let experiment = &summary.run.experiment;
        let figures = summary.cells_of(series).filter(|&(n, _)| n >= experiment.fit_from.unwrap_or(0).max(1));
        let ours: Vec<(u64, f64)> =
            figures.filter_map(|(n, cell)| Some((n, cell.figure(experiment.statistic)?))).collect();
        let printed = |n: u64| experiment.published.as_ref()?.time(series, n).filter(|&ns| ns > 0.0);
        let (shared, theirs): (Vec<_>, Vec<_>) =
            ours.iter().filter_map(|&(n, ns)| Some(((n, ns), (n, printed(n)?)))).unzip();
        let ours = if shared.len() >= 2 { shared } else { ours };
        let exponent = |points: &[(u64, f64)]| {
            slope(&points.iter().map(|&(n, ns)| ((n as f64).ln(), ns.ln())).collect_vec())
        };
        Some(Self {
            ours: exponent(&ours)?,
            theirs: exponent(&theirs),
            sizes: ours.first()?.0..=ours.last()?.0,
        })
    }
}
