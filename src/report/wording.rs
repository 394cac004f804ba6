//! Phrases that tables, captions and findings share.

use super::units::grouped;
use crate::analysis::Summary;
use crate::experiment::{Series, Status};
use crate::input::text::counted;

pub fn rounds(summary: &Summary) -> String {
    let planned = summary.run.info.plan.rounds;
    match summary.sample_counts().unwrap_or((planned, planned)) {
        (fewest, most) if most > planned => format!("{fewest} to {most} rounds"),
        (fewest, _) => {
            format!("{}{}", if fewest < planned { "up to " } else { "" }, counted(planned, "round"))
        }
    }
}

/// A baseline's label, or what its pattern stands for.
pub fn baseline(summary: &Summary, name: &str) -> String {
    if summary.series(name).is_some() { name.to_owned() } else { format!("the best of {name}") }
}

/// What befell a cell that has no time.
pub fn fate(status: Option<Status>) -> &'static str {
    match status {
        Some(Status::Timeout) => "timed out",
        Some(Status::Skipped) => "was skipped after a timeout",
        Some(Status::Failed) => "failed",
        Some(Status::Wrong) => "gave a wrong answer",
        Some(Status::Ok) | None => "was not measured",
    }
}

/// For each series with a fault, a clause that names the first.
pub fn gaps<'a>(summary: &Summary, series: impl Iterator<Item = &'a Series>) -> Vec<String> {
    let gap = |series: &Series| {
        let mut faulty = summary.cells_of(series).filter(|(_, cell)| cell.status > Some(Status::Ok));
        let (n, cell) = faulty.next()?;
        let more = match faulty.count() {
            0 => String::new(),
            count => format!(", and has no time at {count} more"),
        };
        Some(format!("{} {} at n = {}{more}", series.label, fate(cell.status), grouped(n)))
    };
    series.filter_map(gap).collect()
}
