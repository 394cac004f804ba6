//! The table of speed-up and efficiency.

use super::row;
use crate::grid::{Entry, Grid};
use crate::scaling::Family;
use crate::units::grouped;
use factorium_bench::analysis::Summary;
use factorium_bench::experiment::Series;
use itertools::iproduct;

/// A row for each split job with more than one worker, at each size.
pub(super) fn table(summary: &Summary) -> Grid {
    let rows = |family: &Family| {
        let single = family.members[0].1;
        let one = |(&n, &(workers, series)): (&u64, &(usize, &Series))| {
            let time = |series: &Series| {
                summary.cell(&series.label, n)?.figure(summary.run.experiment.statistic).map(Entry::time)
            };
            let efficiency = family.speed_up(summary, series, n, workers as f64)?.value;
            let figures = [
                Some(Entry::number(n as f64, grouped(n))),
                Some(Entry::number(workers as f64, workers.to_string())),
                time(single),
                time(series),
                family.speed_up(summary, series, n, 1.0).map(Entry::ratio),
                Some(Entry::number(efficiency, format!("{:.0}%", 100.0 * efficiency))),
            ];
            Some(row(family.name, figures))
        };
        Vec::from_iter(iproduct!(&single.sizes, &family.members[1..]).filter_map(one))
    };
    let header = ["series", "n", "workers", "time on one", "time on all", "speed-up", "efficiency"]
        .map(str::to_owned)
        .to_vec();
    let title = "Speed-up over one worker, and efficiency, which is speed-up per worker".to_owned();
    Grid {
        notes: vec![
            "A speed-up is the median of the ratios within each round, with its 95% interval in brackets."
                .to_owned(),
        ],
        ..Grid::of_figures(title, header, Family::all(summary).iter().flat_map(rows).collect())
    }
}
