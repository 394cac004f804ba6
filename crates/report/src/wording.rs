//! Phrases that tables, captions and findings share.

use super::units::grouped;
use factorium_bench::analysis::{Crossing, Median, Summary};
use factorium_bench::experiment::{Baseline, Platform, Series, Status};
use factorium_input::text::{counted, excerpt};
use itertools::Itertools;

pub fn capitalised(text: &str) -> String {
    text.chars().take(1).flat_map(char::to_uppercase).chain(text.chars().skip(1)).collect()
}

/// A list in words: "a, b and c".
pub fn listed(items: impl IntoIterator<Item = String>) -> String {
    match &items.into_iter().collect_vec()[..] {
        [start @ .., last] if !start.is_empty() => format!("{} and {last}", start.join(", ")),
        short => short.concat(),
    }
}

/// The fewest and the most samples in a cell of the run.
pub fn rounds(summary: &Summary) -> String {
    count_rounds(summary, summary.run.series.iter())
}

/// The rounds behind the times of these series. Those of cold calls, of which a round has several, are [told apart](runtimes).
pub fn rounds_in_times<'a>(summary: &Summary, series: impl Iterator<Item = &'a Series>) -> String {
    let (cold, others): (Vec<&Series>, Vec<&Series>) = series.partition(|one| protocol(one).is_some());
    count_rounds(summary, if others.is_empty() { cold } else { others }.into_iter())
}

fn count_rounds<'a>(summary: &Summary, series: impl Iterator<Item = &'a Series>) -> String {
    let counts = series.flat_map(|one| summary.cells_of(one)).map(|(_, cell)| cell.timings.len());
    match counts.filter(|&count| count > 0).minmax().into_option() {
        Some((fewest, most)) if fewest < most => format!("{fewest} to {most} rounds"),
        same => counted(same.map_or(summary.run.info.plan.rounds, |same| same.0), "round"),
    }
}

/// The name of a row of speed-ups.
pub fn pair(label: &str, over: &Baseline) -> String {
    format!("{label} over {}", baseline(over))
}

/// Where a series overtakes its baseline or falls behind it, if it does.
pub fn crossings(speed_ups: &[(u64, Median)]) -> Option<String> {
    let one = |Crossing { from, to, overtakes, is_sure }| {
        let verb = match (overtakes, is_sure) {
            (true, true) => "overtakes it",
            (true, false) => "seems to overtake it",
            (false, true) => "falls behind it",
            (false, false) => "seems to fall behind it",
        };
        format!("{verb} between n = {} and {}", grouped(from), grouped(to))
    };
    Some(Crossing::all(speed_ups).into_iter().map(one).join(", and ")).filter(|words| !words.is_empty())
}

/// A baseline's label, or what its pattern stands for.
pub fn baseline(Baseline { name, labels }: &Baseline) -> String {
    if labels.contains(name) { name.clone() } else { format!("the best of {name}") }
}

/// A platform's name for a reader: a runtime's with its version, and a model's as such.
pub fn platform(summary: &Summary, platform: Platform) -> String {
    let experiment = &summary.run.experiment;
    let has_source =
        experiment.published.is_some() || experiment.claims.iter().any(|claim| claim.source.is_some());
    match platform {
        Platform::Runtime(runtime) => {
            summary.run.info.needs.version(runtime).map_or(runtime.to_string(), excerpt)
        }
        Platform::Backend(backend) if has_source && experiment.model.contains(&backend) => {
            format!("our model ({backend})")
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

/// A sentence for each runtime that ran these series, with its version and how it was timed, and one for each model.
pub fn runtimes<'a>(summary: &Summary, series: impl Iterator<Item = &'a Series>) -> Vec<String> {
    let ran = series.filter(|series| !summary.lacks_runtime(series)).collect_vec();
    let way = |series: &Series| Some((series.platform()?, protocol(series)));
    let sentence = |own: (Platform, Option<String>)| {
        let rounds = count_rounds(summary, ran.iter().copied().filter(|one| way(one).as_ref() == Some(&own)));
        match (own.0, platform(summary, own.0), &own.1) {
            (Platform::Runtime(id), name, Some(protocol)) => {
                Some(format!("{id} is {name}, timed by {protocol}, in {rounds}."))
            }
            (Platform::Runtime(id), name, None) => Some(format!("{id} is {name}, warmed up.")),
            (Platform::Backend(id), name, _) => {
                (name != id.to_string()).then(|| format!("{id} is our model of the source's platform."))
            }
        }
    };
    ran.iter().filter_map(|series| way(series)).unique().filter_map(sentence).collect()
}

/// What befell a cell that has no time.
pub fn fault_phrase(status: Option<Status>) -> &'static str {
    match status {
        Some(Status::Timeout) => "timed out",
        Some(Status::Skipped) => "was skipped, after a timeout at a smaller size,",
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
            count => format!(", and has no time at {}", counted(count, "more size")),
        };
        Some(format!("{} {} at n = {}{more}", series.label, fault_phrase(cell.status), grouped(n)))
    };
    series.filter(|series| !summary.lacks_runtime(series)).filter_map(gap).collect()
}
