//! What each table shows.

mod cells;
mod claims;
mod comparison;
mod growth;
pub mod hosts;
mod model;
mod reproduction;

pub use claims::by_source;
pub use comparison::comparison_table;

use super::grid::{Entry, Grid};
use super::units::grouped;
use super::verdict::Verdict;
use factorium_bench::analysis::reproduction::Reproduction;
use factorium_bench::analysis::{JudgedClaim, Summary};

/// Every table that the run has something for, with the name of its files.
pub fn all(summary: &Summary, claims: &[JudgedClaim], verdicts: &[Verdict]) -> Vec<(&'static str, Grid)> {
    let mut tables = Reproduction::of(summary).map_or(Vec::new(), |all| reproduction::tables(summary, &all));
    tables.extend(model::tables(summary));
    tables.extend([
        ("growth", growth::table(summary)),
        ("times", cells::times(summary, None)),
        ("warmed", cells::warmed(summary)),
        ("speed-ups", cells::speed_ups(summary)),
        ("multiplication", cells::multiplication(summary)),
        ("memory", cells::memory(summary)),
        ("threads", cells::threads(summary)),
        ("checks", claims::criteria(summary, claims)),
        ("verdicts", claims::verdicts(summary, verdicts)),
    ]);
    tables.retain(|(_, grid)| !grid.rows.is_empty());
    tables
}

/// The tables for a terminal, which are fewer: each published row stands under ours, and the verdicts come last.
pub fn for_terminal(summary: &Summary) -> Vec<Grid> {
    let times = cells::times(summary, Reproduction::of(summary).as_ref());
    let left_out = ["beside", "measured", "published", "times", "memory", "threads", "checks"];
    let claims = JudgedClaim::all(summary);
    let verdicts: Vec<Verdict> = claims.iter().map(|judged| Verdict::of(summary, judged)).collect();
    let others = all(summary, &claims, &verdicts).into_iter().filter(|table| !left_out.contains(&table.0));
    Some(times)
        .filter(|times| !times.rows.is_empty())
        .into_iter()
        .chain(others.map(|table| table.1))
        .map(|grid| grid.without_blanks())
        .collect()
}

/// The sizes, and "average" if the source has such a column.
fn size_header(summary: &Summary, averaged: bool) -> Vec<String> {
    let sizes = summary.sizes().into_iter().map(grouped);
    std::iter::once("n".to_owned()).chain(sizes).chain(averaged.then(|| "average".to_owned())).collect()
}

fn row(name: impl Into<Entry>, entries: impl IntoIterator<Item = Option<Entry>>) -> Vec<Entry> {
    std::iter::once(name.into()).chain(entries.into_iter().map(Option::unwrap_or_default)).collect()
}
