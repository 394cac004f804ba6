//! `summary.csv` and `ratios.csv`, beside a run's samples.

use anyhow::Result;
use factorium_bench::analysis::Summary;
use factorium_input::table;
use factorium_input::table::{escape_formula, or_empty};
use std::path::Path;

fn rounded(value: Option<f64>, decimals: usize) -> String {
    or_empty(value.map(|value| format!("{value:.decimals$}")))
}

fn write<const N: usize>(
    path: &Path,
    header: [&str; N],
    rows: impl Iterator<Item = [String; N]>,
) -> Result<()> {
    super::save(path, table::lines(std::iter::once(header.map(str::to_owned)).chain(rows)))
}

/// Writes `summary.csv` and `ratios.csv` into the run's folder.
pub fn write_summaries(summary: &Summary) -> Result<()> {
    let folder = &summary.run.folder;
    let header = [
        "series",
        "algorithm",
        "backend",
        "n",
        "samples",
        "median_ns",
        "mean_ns",
        "min_ns",
        "stddev_ns",
        "ci95_low_ns",
        "ci95_high_ns",
        "cpu_ns",
        "peak_rss_bytes",
        "status",
        "steady_ns",
        "steady_low_ns",
        "steady_high_ns",
        "runtime",
        "warmed_ns",
    ];
    let cells = summary.cells().map(|(series, n, cell)| {
        let (pair, median) = (series.algorithm_and_backend(), cell.raw_median());
        let steady = cell.median();
        let interval = median.and_then(|median| median.interval);
        [
            escape_formula(&series.label),
            or_empty(series.pair().map(|pair| pair.0)),
            or_empty(pair.map(|pair| pair.1)),
            n.to_string(),
            cell.timings.len().to_string(),
            rounded(median.map(|median| median.value), 1),
            rounded(cell.mean(), 1),
            rounded(cell.minimum(), 1),
            rounded(cell.standard_deviation(), 1),
            rounded(interval.map(|interval| interval.low), 1),
            rounded(interval.map(|interval| interval.high), 1),
            rounded(cell.cpu_ns(), 1),
            or_empty(cell.peak_rss_bytes()),
            or_empty(cell.status),
            rounded(steady.map(|steady| steady.value), 1),
            rounded(steady.and_then(|steady| steady.interval).map(|interval| interval.low), 1),
            rounded(steady.and_then(|steady| steady.interval).map(|interval| interval.high), 1),
            or_empty(series.runtime()),
            rounded(cell.warmed(), 1),
        ]
    });
    write(&folder.join("summary.csv"), header, cells)?;

    let sizes = summary.sizes();
    let ratios = summary.comparisons().flat_map(|(label, baseline)| {
        sizes.iter().filter_map(move |&n| {
            let ratio = summary.speed_up(label, baseline, n)?;
            let [value, low, high] =
                [Some(ratio.value), ratio.interval.map(|i| i.low), ratio.interval.map(|i| i.high)];
            Some([
                escape_formula(label),
                escape_formula(&baseline.name),
                n.to_string(),
                rounded(value, 4),
                rounded(low, 4),
                rounded(high, 4),
            ])
        })
    });
    write(
        &folder.join("ratios.csv"),
        ["series", "baseline", "n", "speed_up", "ci95_low", "ci95_high"],
        ratios,
    )
}
