//! The tables that set a run beside its published figures.

use super::cells::{printed_row, published_notes, time_row};
use super::{row, size_header};
use crate::grid::{Best, Entry, Grid};
use crate::units::{grouped, three_digits};
use crate::wording::{rounds_in_times, runtimes};
use factorium_bench::analysis::Summary;
use factorium_bench::analysis::reproduction::{Reproduction, Row, average, scaled};
use factorium_bench::experiment::{Series, Status};
use itertools::Itertools;

pub(super) fn tables(summary: &Summary, all: &Reproduction) -> Vec<(&'static str, Grid)> {
    let averaged = all.published.average;
    let table = |title: String, row: &dyn Fn(&Row) -> Vec<Entry>| {
        Grid::of_figures(title, size_header(summary, averaged), all.rows.iter().map(row).collect())
            .marked(Best::Lowest)
    };
    let ours = format!(
        "This host: {} of {}",
        summary.run.experiment.statistic,
        rounds_in_times(summary, all.rows.iter().map(|row| row.series))
    );
    let ours = table(ours, &|row| time_row(summary, row.series, averaged));
    let mut theirs = table("Published".to_owned(), &|row| printed_row(&row.series.label, all.published, row));
    theirs.notes.extend(std::iter::once(all.published.source.clone()).chain(published_notes(all)));
    let mut tables = vec![("beside", beside(summary, all)), ("measured", ours), ("published", theirs)];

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
            ("measured-scaled", ours),
            ("published-scaled", theirs),
            ("agreement", agreement(summary, all)),
        ]);
    }
    tables
}

/// The source's own table, in milliseconds, with our figure before each of theirs.
fn beside(summary: &Summary, all: &Reproduction) -> Grid {
    let (experiment, published) = (&summary.run.experiment, all.published);
    let listed = summary.timed().filter(|series| all.lists(series) || all.is_newcomer(series));
    let line = |series: &Series| {
        let cell = |n: u64| summary.cell(&series.label, n);
        let ours = all.sizes.iter().map(|&n| cell(n)?.figure(experiment.statistic)).collect_vec();
        let theirs = all.sizes.iter().map(|&n| published.time(series, n)).collect_vec();
        let fault = |n: u64| Some(cell(n)?.status.filter(|&status| status != Status::Ok)?.to_string().into());
        let pairs = all.sizes.iter().enumerate().map(|(i, &n)| {
            [ours[i].map(Entry::milliseconds).or_else(|| fault(n)), theirs[i].map(Entry::printed)]
        });
        let printed = published.printed_average(series).map(Entry::printed);
        let [ours, theirs] = [&ours, &theirs].map(|figures| average(figures).map(Entry::milliseconds));
        let averages = [ours, printed.or(theirs)];
        row(&series.label, pairs.chain(published.average.then_some(averages)).flatten())
    };
    let rows = listed.clone().map(line);
    let sizes = all.sizes.iter().map(|&n| format!("n = {}", grouped(n)));
    let columns =
        sizes.chain(published.average.then(|| "average".to_owned())).cartesian_product(["ours", "theirs"]);
    let (spanners, header) = std::iter::once((String::new(), "series"))
        .chain(columns)
        .map(|(spanner, name)| (spanner, name.to_owned()))
        .unzip();
    let title = format!(
        "Milliseconds: our {} of {}, beside theirs",
        experiment.statistic,
        rounds_in_times(summary, listed.clone())
    );
    let notes = std::iter::once(format!("Theirs: {}", published.source)).chain(published_notes(all));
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
