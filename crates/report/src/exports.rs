//! A run in the formats of other benchmarking tools. Cells without a time are left out.

use factorium_bench::analysis::{Cell, Median, Summary};
use factorium_bench::experiment::Series;
use factorium_bench::experiment::stopwatch::Timing;
use serde_json::{Map, Value, json};
use statrs::statistics::Statistics;

/// hyperfine gives CPU times as means, and has no way to say that one is unknown.
fn mean_seconds(cell: &Cell, part: fn(&Timing) -> Option<f64>) -> f64 {
    Some(cell.timings.values().filter_map(part).mean() / 1e9).filter(|mean| mean.is_finite()).unwrap_or(0.0)
}

/// The cells that have a time, each with its name in an export and its median.
fn cells<'a>(summary: &'a Summary) -> impl Iterator<Item = (String, &'a Series, u64, &'a Cell, Median)> {
    summary.timed_cells().filter_map(|(series, n, cell)| {
        Some((
            format!("{}: {}, n = {n}", summary.run.experiment.name, series.label),
            series,
            n,
            cell,
            cell.median()?,
        ))
    })
}

/// The run as hyperfine's `--export-json` would write it.
pub fn hyperfine(summary: &Summary) -> Value {
    let seconds = |nanoseconds: Option<f64>| nanoseconds.map(|nanoseconds| nanoseconds / 1e9);
    let results = cells(summary).map(|(name, series, n, cell, median)| {
                json!({
                    "command": name,
                    "mean": seconds(cell.mean()),
                    "stddev": seconds(cell.standard_deviation()),
                    "median": median.value / 1e9,
                    "user": mean_seconds(cell, |timing| Some((timing.cpu_ns? - timing.system_ns.unwrap_or(0.0)).max(0.0))),
                    "system": mean_seconds(cell, |timing| timing.system_ns),
                    "min": seconds(cell.minimum()),
                    "max": seconds(cell.walls().reduce(f64::max)),
                    "times": cell.walls().map(|wall| wall / 1e9).collect::<Vec<f64>>(),
                    "exit_codes": vec![0; cell.timings.len()],
                    "parameters": {"series": series.label, "n": n.to_string()},
                })
            });
    json!({"results": results.collect::<Value>()})
}

/// The run in Bencher's Metric Format.
pub fn bencher(summary: &Summary) -> Value {
    let entries = cells(summary).map(|(name, _, _, _, median)| {
        let bounds = median
            .interval
            .into_iter()
            .flat_map(|interval| [("lower_value", interval.low), ("upper_value", interval.high)]);
        (name, json!({"latency": bounds.chain([("value", median.value)]).collect::<Value>()}))
    });
    entries.collect::<Map<String, Value>>().into()
}

/// The run for the `customSmallerIsBetter` tool of github-action-benchmark.
pub fn github(summary: &Summary) -> Value {
    let entries = cells(summary).map(|(name, _, _, cell, median)| {
                json!({"name": name, "unit": "ns", "value": median.value, "range": format!("± {:.1}", cell.standard_deviation().unwrap_or(0.0))})
            });
    entries.collect()
}
