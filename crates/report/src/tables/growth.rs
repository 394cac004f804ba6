//! The table of how fast the times grow.

use super::row;
use crate::grid::{Best, Entry, Grid};
use crate::units::grouped;
use factorium_bench::analysis::{Growth, Summary};
use factorium_bench::experiment::Series;

/// The table of growth, which is empty unless the experiment has published figures, or says where the fit begins.
pub(super) fn table(summary: &Summary) -> Grid {
    let experiment = &summary.run.experiment;
    let one = |series: &Series| {
        let Growth { ours, theirs, sizes } = Growth::of(summary, series)?;
        let exponent = |k: f64| Entry::number(k, format!("{k:.2}"));
        let range = format!("{} to {}", grouped(sizes.start()), grouped(sizes.end()));
        Some(row(&series.label, [Some(exponent(ours)), theirs.map(exponent), Some(range.into())]))
    };
    let series = summary.timed().filter(|_| experiment.published.is_some() || experiment.fit_from.is_some());
    let title = "Growth: the exponent of n, fitted to the logarithms of the times".to_owned();
    let header = ["series", "this host", "published", "fitted from n"].map(str::to_owned).to_vec();
    Grid::of_figures(title, header, series.filter_map(one).collect()).marked(Best::Lowest)
}
