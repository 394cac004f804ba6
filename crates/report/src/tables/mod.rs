//! What each table shows.

mod cells;
pub mod claims;
mod comparison;
mod growth;
pub mod hosts;
mod model;
mod reproduction;
mod scaling;
mod source;

pub use comparison::comparison_table;

use super::grid::{Entry, Grid};
use super::units::grouped;
use super::verdict::Verdict;
use factorium_bench::analysis::reproduction::{Reproduction, SourceTable};
use factorium_bench::analysis::{JudgedClaim, Summary};

pub struct Table {
    /// The name of its files.
    pub name: &'static str,
    /// What the table holds, in a few words for a link.
    pub subject: &'static str,
    pub grid: Grid,
}

impl Table {
    pub fn new(name: &'static str, subject: &'static str, grid: Grid) -> Self {
        Self { name, subject, grid }
    }
}

/// Every table that the run has something for.
pub fn all(summary: &Summary, claims: &[JudgedClaim], verdicts: &[Verdict]) -> Vec<Table> {
    let source = SourceTable::of(summary);
    let mut tables = source.as_ref().map_or(Vec::new(), |table| source::tables(summary, table));
    tables.extend([
        Table::new("times", "the time of every series", cells::times(summary, None)),
        Table::new("speed-ups", "speed-ups", cells::speed_ups(summary)),
        Table::new("scaling", "speed-up and efficiency", scaling::table(summary)),
    ]);
    if let Some((table, all)) = source.zip(Reproduction::of(summary)) {
        tables.extend(reproduction::tables(summary, &table, &all));
    }
    tables.extend(model::tables(summary));
    tables.extend([
        Table::new("growth", "growth with n", growth::table(summary)),
        Table::new("warmed", "cold and warm times", cells::warmed(summary)),
        Table::new("multiplication", "multiplication's share", cells::multiplication(summary)),
        Table::new("memory", "peak memory", cells::memory(summary)),
        Table::new("threads", "busy cores", cells::threads(summary)),
        Table::new("checks", "every check behind a verdict", claims::criteria(summary, claims)),
        Table::new("verdicts", "the verdicts in full", claims::verdicts(summary, verdicts)),
    ]);
    tables.retain(|table| !table.grid.rows.is_empty());
    tables
}

/// The tables for a terminal, which are fewer: each published row stands under ours, and the verdicts come last.
pub fn for_terminal(summary: &Summary) -> Vec<Grid> {
    let times = cells::times(summary, Reproduction::of(summary).as_ref());
    let printed = ["speed-ups", "scaling", "growth", "warmed", "multiplication", "verdicts"];
    let claims = JudgedClaim::all(summary);
    let verdicts: Vec<Verdict> = claims.iter().map(|judged| Verdict::of(summary, judged)).collect();
    let others = all(summary, &claims, &verdicts).into_iter().filter(|table| printed.contains(&table.name));
    let all = std::iter::once(times).chain(others.map(|table| table.grid));
    all.filter(|grid| !grid.rows.is_empty()).map(|grid| grid.without_blanks()).collect()
}

/// The sizes, and "average" if the source has such a column.
fn size_header(summary: &Summary, averaged: bool) -> Vec<String> {
    header_of(summary.sizes(), averaged)
}

fn header_of(sizes: impl IntoIterator<Item = u64>, averaged: bool) -> Vec<String> {
    let sizes = sizes.into_iter().map(grouped);
    std::iter::once("n".to_owned()).chain(sizes).chain(averaged.then(|| "average".to_owned())).collect()
}

fn row(name: impl Into<Entry>, entries: impl IntoIterator<Item = Option<Entry>>) -> Vec<Entry> {
    std::iter::once(name.into()).chain(entries.into_iter().map(Option::unwrap_or_default)).collect()
}
