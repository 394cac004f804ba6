//! The tables with a row for each series and a column for each size.

use super::{row, size_header};
use crate::grid::{Best, Entry, Grid};
use crate::units::share;
use crate::wording;
use factorium_bench::analysis::reproduction::{Reproduction, Row, average};
use factorium_bench::analysis::{Cell, Summary};
use factorium_bench::experiment::{Baseline, Published, Series, Status};
use itertools::Itertools;

fn cell_row(summary: &Summary, series: &Series, entry: impl Fn(&Cell) -> Option<Entry>) -> Vec<Entry> {
    let or_fault = |cell: &Cell| {
        entry(cell)
            .or(cell.status.filter(|&status| status != Status::Ok).map(|status| status.to_string().into()))
    };
    row(&series.label, summary.sizes().into_iter().map(|n| or_fault(summary.cell(&series.label, n)?)))
}

fn time_row(summary: &Summary, series: &Series, averaged: bool) -> Vec<Entry> {
    let figure = |cell: &Cell| cell.figure(summary.run.experiment.statistic);
    let figures: Vec<Option<f64>> =
        summary.sizes().into_iter().map(|n| figure(summary.cell(&series.label, n)?)).collect();
    let mut row = cell_row(summary, series, |cell| figure(cell).map(Entry::time));
    row.extend(averaged.then(|| average(&figures).map(Entry::time).unwrap_or_default()));
    row
}

fn printed_row(name: &str, published: &Published, own: &Row) -> Vec<Entry> {
    let mean = published.average.then(|| published.printed_average(own.series).or(average(&own.theirs)));
    row(name, own.theirs.iter().copied().chain(mean).map(|figure| figure.map(Entry::time)))
}

/// A series competes with those that do the same work: the value alone, or the same digits.
fn mark_lowest<'a>(grid: &mut Grid, rows: impl IntoIterator<Item = (usize, &'a Series)>) {
    let rivals = rows.into_iter().map(|(row, series)| (series.radix, row)).into_group_map();
    rivals.values().for_each(|rows| grid.mark(Best::Lowest, rows));
}

/// The table of times, with the published rows under ours, if they are given.
pub(super) fn times(summary: &Summary, beside: Option<&Reproduction>) -> Grid {
    let (experiment, host) = (&summary.run.experiment, summary.run.info.host.description());
    let averaged = experiment.published.as_ref().is_some_and(|published| published.average);
    let (mut rows, mut ours) = (Vec::new(), Vec::new());
    for series in summary.timed() {
        ours.push((rows.len(), series));
        rows.push(time_row(summary, series, averaged));
        if let Some(all) = beside {
            let own = all.rows.iter().find(|row| row.series.label == series.label);
            rows.extend(own.map(|row| printed_row("  published", all.published, row)));
        }
    }
    let rounds = wording::rounds_in_times(summary, summary.timed());
    let title = format!("{}: {} of {rounds}, on {host}", experiment.title, experiment.statistic);
    let mut grid = Grid::of_figures(title, size_header(summary, averaged), rows);
    mark_lowest(&mut grid, ours);
    grid.notes.extend(beside.map(|reproduction| format!("Published: {}", reproduction.published.source)));
    grid.notes.extend(experiment.published.as_ref().and_then(|published| published.note.clone()));
    grid.notes.extend(experiment.note.clone());
    grid.notes.extend(wording::runtimes(summary, summary.timed()));
    grid
}

/// The table of cold and warmed times, which is empty unless some series times cold calls.
pub(super) fn warmed(summary: &Summary) -> Grid {
    let is_cold = |series: &&Series| summary.cells_of(series).any(|(_, cell)| cell.warmed().is_some());
    let both = |series: &Series| {
        let mut warmed = cell_row(summary, series, |cell| cell.warmed().map(Entry::time));
        warmed[0] = format!("{}, warmed up", series.label).into();
        [time_row(summary, series, false), warmed]
    };
    let title = "Each time by its source's protocol, and once the same process has warmed up".to_owned();
    Grid {
        notes: wording::runtimes(summary, summary.timed().filter(is_cold)),
        ..Grid::of_figures(
            title,
            size_header(summary, false),
            summary.timed().filter(is_cold).flat_map(both).collect(),
        )
    }
}

pub(super) fn memory(summary: &Summary) -> Grid {
    let series = summary.timed().filter(|series| summary.has_own_peak(series));
    let rows = series
        .clone()
        .map(|series| cell_row(summary, series, |cell| cell.peak_rss_bytes().map(Entry::bytes)));
    let title = "Peak memory of whole processes: the largest of the rounds".to_owned();
    let mut grid = Grid::of_figures(title, size_header(summary, false), rows.collect());
    mark_lowest(&mut grid, series.enumerate());
    grid
}

/// The table of threads and busy cores, which is empty if every series has one thread.
pub(super) fn threads(summary: &Summary) -> Grid {
    let given = |series: &Series| series.usable_threads(summary.run.info.host.cores);
    let has_threads =
        summary.timed_cells().any(|(series, _, cell)| given(series) > 1 && cell.busy_cores().is_some());
    let one = |series: &Series| {
        let mut row = cell_row(summary, series, |cell| {
            cell.busy_cores().map(|busy| Entry::number(busy, format!("{busy:.1}")))
        });
        row.insert(1, Entry::number(given(series) as f64, given(series).to_string()));
        row
    };
    let mut header = size_header(summary, false);
    header.insert(1, "threads".to_owned());
    let title = "The threads of each process, and the cores kept busy: CPU time over wall time".to_owned();
    Grid::of_figures(title, header, summary.timed().filter(|_| has_threads).map(one).collect())
}

pub(super) fn multiplication(summary: &Summary) -> Grid {
    let entry = |cell: &Cell| cell.multiplication().map(|median| Entry::median(median, share(median)));
    let profiled = summary.shown().filter(|series| series.profile);
    let title = "Multiplication's share of the time: median, with its 95% interval".to_owned();
    let rows = profiled.map(|series| cell_row(summary, series, entry)).collect();
    Grid::of_figures(title, size_header(summary, false), rows)
}

pub(super) fn speed_ups(summary: &Summary) -> Grid {
    let (sizes, pairs) = (summary.sizes(), summary.comparisons().collect_vec());
    let one = |&(label, baseline): &(&str, &Baseline)| {
        let ratios = sizes.iter().map(|&n| summary.speed_up(label, baseline, n).map(Entry::ratio));
        let crossings = wording::crossings(&summary.speed_ups(label, baseline));
        row(wording::pair(label, baseline), ratios.chain([crossings.map(Entry::from)]))
    };
    let title = "Speed-up: median of the ratios within each round, with its 95% interval in brackets";
    let mut grid =
        Grid::of_figures(title.to_owned(), size_header(summary, false), pairs.iter().map(one).collect());
    grid.header.push("against its baseline".to_owned());
    let over_one_baseline = pairs.iter().enumerate().map(|(row, pair)| (&pair.1.name, row)).into_group_map();
    over_one_baseline.values().for_each(|rows| grid.mark(Best::Highest, rows));
    grid
}
