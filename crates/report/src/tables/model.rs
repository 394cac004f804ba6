//! How good a model is: the ranks and the growth on each platform, beside the source's.

use super::{Table, row, size_header};
use crate::grid::{Entry, Grid};
use crate::units::grouped;
use crate::wording::runtimes;
use factorium_bench::analysis::reproduction::{Reproduction, Row, average};
use factorium_bench::analysis::{Growth, Summary, rank_correlation};
use itertools::Itertools;

/// The source, or one platform: its figures for each of the source's rows.
struct Side<'a> {
    name: String,
    figures: Vec<Option<&'a [Option<f64>]>>,
    exponents: Vec<Option<f64>>,
}

/// There are no tables unless the experiment names the platforms that stand for its source's.
pub(super) fn tables(summary: &Summary) -> Vec<Table> {
    let each = Reproduction::on_each_platform(summary);
    let Some((all, size)) = each.first().and_then(|all| Some((all, all.platform.and(all.fullest_size())?)))
    else {
        return Vec::new();
    };
    let growth = |row: &Row| Growth::of(summary, row.series);
    let theirs = Side {
        name: "published".to_owned(),
        figures: all.rows.iter().map(|row| Some(&row.theirs[..])).collect(),
        exponents: all.rows.iter().map(|row| growth(row)?.theirs).collect(),
    };
    let ours = each.iter().map(|on| {
        let counterparts = || all.rows.iter().map(|row| on.counterpart(row.series));
        Side {
            name: on.name(),
            figures: counterparts().map(|counterpart| Some(&counterpart?.ours[..])).collect(),
            exponents: counterparts().map(|counterpart| Some(growth(counterpart?)?.ours)).collect(),
        }
    });
    let sides = std::iter::once(theirs).chain(ours).collect_vec();
    let notes = runtimes(summary, each.iter().flat_map(|on| &on.rows).map(|row| row.series));
    vec![
        Table::new("model", "ranks and growth on each platform", Grid { notes, ..ranks(all, size, &sides) }),
        Table::new("model-agreement", "how well the platforms agree", agreement(summary, all, &sides)),
    ]
}

fn ranks(all: &Reproduction, size: usize, sides: &[Side]) -> Grid {
    let rank = |side: &Side, i: usize| {
        let own = side.figures[i]?[size]?;
        let rank =
            1 + side.figures.iter().filter_map(|other| (*other)?[size]).filter(|&other| other < own).count();
        Some(Entry::number(rank as f64, rank.to_string()))
    };
    let line = |i: usize| {
        let exponents =
            sides.iter().map(|side| side.exponents[i].map(|k| Entry::number(k, format!("{k:.2}"))));
        row(all.row_name(all.rows[i].series), sides.iter().map(|side| rank(side, i)).chain(exponents))
    };
    let theirs = |i: &usize| all.rows[*i].theirs[size].unwrap_or(f64::INFINITY);
    let order = (0..all.rows.len()).sorted_by(|a, b| theirs(a).total_cmp(&theirs(b)));
    let spanners = [format!("rank at n = {}", grouped(all.sizes[size])), "exponent of n".to_owned()];
    let columns = spanners.into_iter().cartesian_product(sides.iter().map(|side| side.name.clone()));
    let (spanners, header) = std::iter::once((String::new(), "algorithm".to_owned())).chain(columns).unzip();
    let title = "How good the model is: ranks and growth on each platform".to_owned();
    Grid { spanners, ..Grid::of_figures(title, header, order.map(line).collect()) }
}

fn agreement(summary: &Summary, all: &Reproduction, sides: &[Side]) -> Grid {
    let line = |[a, b]: [&Side; 2]| {
        let tau = |figure: &dyn Fn(&[Option<f64>]) -> Option<f64>| {
            let pairs = a.figures.iter().zip(&b.figures).filter_map(|(&a, &b)| figure(a?).zip(figure(b?)));
            rank_correlation(&pairs.collect_vec()).map(|tau| Entry::number(tau, format!("{tau:.2}")))
        };
        let at_each_size = (0..all.sizes.len()).map(|i| tau(&|figures| figures[i]));
        row(
            format!("{} and {}", b.name, a.name),
            at_each_size.chain(all.published.average.then(|| tau(&average))),
        )
    };
    let title =
        "How well their rankings agree: Kendall's tau, from 1 for the same order to -1 for the opposite";
    let rows = sides.iter().array_combinations().map(line).collect();
    Grid::of_figures(title.to_owned(), size_header(summary, all.published.average), rows)
}
