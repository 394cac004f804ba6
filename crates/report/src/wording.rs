//! Phrases that tables, captions and findings share.

use super::units::grouped;
use factorium_bench::analysis::Summary;
use factorium_bench::experiment::{Baseline, Platform, Series, Status};
use factorium_bench::runtime::Runtime;
use factorium_input::text::{counted, excerpt};
use itertools::Itertools;

pub fn rounds(summary: &Summary) -> String {
    count_rounds(summary, true)
}

/// The rounds behind the times of these series. On a runtime, further rounds count only in ratios.
pub fn rounds_in_times<'a>(summary: &Summary, mut series: impl Iterator<Item = &'a Series>) -> String {
    count_rounds(summary, series.any(|series| series.runtime().is_none()))
}

fn count_rounds(summary: &Summary, with_further: bool) -> String {
    let planned = summary.run.info.plan.rounds;
    match summary.sample_counts().unwrap_or((planned, planned)) {
        (fewest, most) if most > planned && with_further => format!("{fewest} to {most} rounds"),
        (fewest, _) => {
            format!("{}{}", if fewest < planned { "up to " } else { "" }, counted(planned, "round"))
        }
    }
}

/// A baseline's label, or what its pattern stands for.
pub fn baseline(Baseline { name, labels }: &Baseline) -> String {
    if labels.contains(name) { name.clone() } else { format!("the best of {name}") }
}

/// A platform's name for a reader: a runtime's with its version.
pub fn platform(summary: &Summary, platform: Platform) -> String {
    match platform {
        Platform::Runtime(runtime) => {
            summary.run.info.needs.version(runtime).map_or(runtime.to_string(), excerpt)
        }
        Platform::Backend(backend) => backend.to_string(),
    }
}

/// How a port is timed, if that is not after a warm-up.
pub fn protocol(series: &Series) -> Option<String> {
    let ported = series.ported()?;
    let order = if ported.in_order.is_empty() { "" } else { ", after one at each smaller size" };
    Some(match ported.cold_calls? {
        1 => format!("one cold call{order}"),
        calls => format!("the mean of the first {calls} calls{order}"),
    })
}

/// A sentence for each runtime that ran these series: its version, and how it was timed.
pub fn runtimes<'a>(summary: &Summary, series: impl Iterator<Item = &'a Series>) -> Vec<String> {
    let ran = series.filter(|series| !summary.lacks_runtime(series));
    let ways = ran.filter_map(|series| Some((series.runtime()?, protocol(series)))).unique();
    let sentence = |(runtime, protocol): (Runtime, Option<String>)| {
        let way = protocol.map_or("warmed up".to_owned(), |protocol| format!("timed by {protocol}"));
        format!("{runtime} is {}, {way}.", platform(summary, Platform::Runtime(runtime)))
    };
    ways.map(sentence).collect()
}

/// What befell a cell that has no time.
pub fn fault_phrase(status: Option<Status>) -> &'static str {
    match status {
        Some(Status::Timeout) => "timed out",
        Some(Status::Skipped) => "was skipped after a timeout",
        Some(Status::Failed) => "failed",
        Some(Status::Wrong) => "gave a wrong answer",
        Some(Status::Overflow) => "overflowed the stack",
        Some(Status::Ok | Status::Unmeasured) | None => "was not measured",
    }
}

/// For each series with a fault, a clause that names the first. A missing runtime is named apart.
pub fn gaps<'a>(summary: &Summary, series: impl Iterator<Item = &'a Series>) -> Vec<String> {
    let gap = |series: &Series| {
        let mut faulty = summary.cells_of(series).filter(|(_, cell)| cell.status > Some(Status::Ok));
        let (n, cell) = faulty.next()?;
        let more = match faulty.count() {
            0 => String::new(),
            count => format!(", and has no time at {count} more"),
        };
        Some(format!("{} {} at n = {}{more}", series.label, fault_phrase(cell.status), grouped(n)))
    };
    series.filter(|series| !summary.lacks_runtime(series)).filter_map(gap).collect()
}
