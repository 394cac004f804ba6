//! The tables that set a run beside its published figures.

use super::{Table, row, size_header, source};
use crate::grid::{Best, Entry, Grid};
use crate::units::{grouped, three_digits};
use crate::wording::{rounds_in_times, runtimes};
use factorium_bench::analysis::Summary;
use factorium_bench::analysis::reproduction::{Reproduction, Row, SourceTable, average, scaled};
use factorium_bench::experiment::Series;
use itertools::Itertools;

pub(super) fn tables(summary: &Summary, source: &SourceTable, all: &Reproduction) -> Vec<Table> {
    let averaged = all.published.average;
    let table = |title: String, row: &dyn Fn(&Row) -> Vec<Entry>| {
        Grid::of_figures(title, size_header(summary, averaged), all.rows.iter().map(row).collect())
            .marked(Best::Lowest)
    };
    let mut tables =
        vec![Table::new("beside", "our times beside the published ones", beside(summary, source))];
    if all.rows.len() > 1 {
        let reference = all.reference();
        let relative = |name: &str, own: &[Option<f64>], reference: &[Option<f64>]| {
            let pairs = own.iter().copied().zip(reference.iter().copied());
            let pairs = pairs.chain(averaged.then(|| (average(own), average(reference))));
            let entry = |ratio: f64| Entry::number(ratio, three_digits(ratio));
            row(name, pairs.map(|(own, reference)| scaled(own, reference).map(entry)))
        };
        let title = |whose: &str| format!("{whose}, over the time of {}", reference.series.label);
        let ours = table(title("This host"), &|row| relative(&row.series.label, &row.ours, &reference.ours));
        let theirs =
            table(title("Published"), &|row| relative(&row.series.label, &row.theirs, &reference.theirs));
        tables.extend([
            Table::new("measured-scaled", "our times over one row's", ours),
            Table::new("published-scaled", "the published times over one row's", theirs),
            Table::new("agreement", "how well the rankings agree", agreement(summary, all)),
        ]);
    }
    tables
}

/// The source's own table, in milliseconds, with our figure before each of theirs.
fn beside(summary: &Summary, table: &SourceTable) -> Grid {
    let (experiment, listed) = (&summary.run.experiment, table.rows.iter().copied());
    let line = |series: &Series| {
        row(
            &series.label,
            source::ours(summary, table, series).into_iter().interleave(source::theirs(table, series)),
        )
    };
    let rows = listed.clone().map(line);
    let sizes = table.sizes.iter().map(|&n| format!("n = {}", grouped(n)));
    let columns = sizes
        .chain(table.published.average.then(|| "average".to_owned()))
        .cartesian_product(["ours", "theirs"]);
    let (spanners, header) = std::iter::once((String::new(), "series"))
        .chain(columns)
        .map(|(spanner, name)| (spanner, name.to_owned()))
        .unzip();
    let title = format!(
        "Milliseconds: our {} of {}, beside theirs",
        experiment.statistic,
        rounds_in_times(summary, listed.clone())
    );
    let notes = source::published_notes(table);
    Grid {
        spanners,
        notes: notes.chain(runtimes(summary, listed)).chain(experiment.note.clone()).collect(),
        ..Grid::of_figures(title, header, rows.collect())
    }
    .marked(Best::Lowest)
}

fn agreement(summary: &Summary, all: &Reproduction) -> Grid {
    let at_each_size = (0..all.sizes.len()).map(|i| all.agreement(|figures| figures[i]));
    let columns: Vec<(Option<f64>, usize)> =
        at_each_size.chain(all.published.average.then(|| all.agreement(average))).collect();
    let tau = |tau: f64| Entry::number(tau, format!("{tau:.2}"));
    let count = |count: usize| Some(Entry::number(count as f64, count.to_string()));
    let rows = vec![
        row("Kendall's tau", columns.iter().map(|column| column.0.map(tau))),
        row("series ranked", columns.iter().map(|column| count(column.1))),
    ];
    let title = "How well the rankings agree, from 1 for the same order to -1 for the opposite".to_owned();
    Grid::of_figures(title, size_header(summary, all.published.average), rows)
}
