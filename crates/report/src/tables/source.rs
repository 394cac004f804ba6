//! The source's own table, as it was measured here and as it was published.

use super::{Table, header_of, row};
use crate::grid::{Best, Entry, Grid};
use crate::wording::{listed, platform, rounds_in_times, runtimes};
use factorium_bench::analysis::Summary;
use factorium_bench::analysis::reproduction::{SourceTable, average};
use factorium_bench::experiment::Series;
use itertools::Itertools;

pub(super) fn tables(summary: &Summary, table: &SourceTable) -> Vec<Table> {
    vec![
        Table::new("measured", "the source's table, measured here", measured(summary, table)),
        Table::new("published", "the published figures", published(table)),
    ]
}

/// Our times of a row, and then their average. A cell without a time says why.
pub(super) fn ours(summary: &Summary, table: &SourceTable, series: &Series) -> Vec<Option<Entry>> {
    let cells = || table.sizes.iter().map(|&n| summary.cell(&series.label, n));
    let figures = cells().map(|cell| cell?.figure(summary.run.experiment.statistic)).collect_vec();
    let entries =
        cells().zip(&figures).map(|(cell, figure)| match (figure, cell.and_then(|cell| cell.status)) {
            (&Some(figure), _) => Some(Entry::milliseconds(figure)),
            (None, Some(status)) => Some(status.to_string().into()),
            (None, None) => Some(Entry::from("not run").with_field("")),
        });
    entries
        .chain(
            table
                .published
                .average
                .then(|| average(&figures).filter(|_| table.has_averages()).map(Entry::milliseconds)),
        )
        .collect()
}

/// The source's times of a row, and then its average.
pub(super) fn theirs(table: &SourceTable, series: &Series) -> Vec<Option<Entry>> {
    let figures = table.sizes.iter().map(|&n| table.published.time(series, n)).collect_vec();
    let worked_out = || average(&figures).filter(|_| table.has_averages()).map(Entry::milliseconds);
    let mean = || table.published.printed_average(series).map(Entry::printed).or_else(worked_out);
    figures
        .iter()
        .map(|figure| figure.map(Entry::printed))
        .chain(table.published.average.then(mean))
        .collect()
}

/// What a reader of the source's figures must know.
pub(super) fn published_notes(table: &SourceTable) -> impl Iterator<Item = String> {
    let published = table.published;
    let is_worked_out = |&series: &&Series| {
        published.printed_average(series).is_none() && theirs(table, series).iter().all(Option::is_some)
    };
    let averages = (published.average && table.rows.iter().any(is_worked_out)).then(|| {
        "Its averages are worked out from its figures, and may differ from the printed ones.".to_owned()
    });
    [Some(format!("Source: {}", published.source)), published.note.clone(), averages].into_iter().flatten()
}

fn grid(title: String, table: &SourceTable, rows: impl Iterator<Item = Vec<Entry>>) -> Grid {
    Grid::of_figures(title, header_of(table.sizes.iter().copied(), table.published.average), rows.collect())
        .marked(Best::Lowest)
}

fn measured(summary: &Summary, table: &SourceTable) -> Grid {
    let (experiment, rows) = (&summary.run.experiment, || table.rows.iter().copied());
    let platforms = listed(rows().filter_map(Series::platform).unique().map(|one| platform(summary, one)));
    let title = format!(
        "Milliseconds{}{platforms}: the {} of {}",
        if platforms.is_empty() { "" } else { " on " },
        experiment.statistic,
        rounds_in_times(summary, rows())
    );
    let host = format!("Measured on {}.", summary.run.info.host.description());
    let on_runtimes = runtimes(summary, rows().filter(|series| series.runtime().is_some()));
    Grid {
        notes: std::iter::once(host).chain(on_runtimes).chain(experiment.note.clone()).collect(),
        ..grid(title, table, rows().map(|series| row(&series.label, ours(summary, table, series))))
    }
}

fn published(table: &SourceTable) -> Grid {
    let rows = table.rows.iter().map(|series| {
        row(Entry::from(table.row_name(series)).with_field(&series.label), theirs(table, series))
    });
    let known = rows.filter(|row| row[1..].iter().any(|entry| !entry.text.is_empty()));
    Grid {
        notes: published_notes(table).collect(),
        ..grid("Milliseconds, as published".to_owned(), table, known)
    }
}
