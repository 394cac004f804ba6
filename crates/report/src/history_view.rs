//! The table and the chart of one host's history.

use super::chart::{Axis, Chart, Line, Panel, Plot, Point, Scale, Unit, Width};
use super::figures::{Arrangement, MOST_SERIES};
use super::grid::{Entry, Grid};
use super::ownership;
use super::units::{grouped, percent, time};
use anyhow::Result;
use factorium_bench::analysis::{CellHistory, CommitTime, History};
use factorium_bench::experiment::{Run, Series};
use factorium_bench::git::CHANGED;
use factorium_input::refused;
use factorium_input::text::counted;
use itertools::Itertools;
use std::path::Path;

/// The most panels, which go to the largest sizes.
const PANELS: usize = 12;
/// What the times of a history of checks are.
const CHAINED: &str =
    "Each commit was timed beside its base. A later time is the first, multiplied by the changes since.";

/// The table of one host's history, with a row for each cell.
pub fn history_table(history: &History) -> Grid {
    let row = |cell: &CellHistory| {
        let shown = |point: &CommitTime| point.median_ns.map_or(point.status.to_string(), time);
        let [first, last] =
            [cell.points.first(), cell.points.last()].map(|point| point.map(shown).unwrap_or_default());
        let broken = cell.points.iter().rev().take_while(|point| point.median_ns.is_none()).last();
        let steps = cell
            .steps
            .iter()
            .map(|step| format!("{} since {}", percent(step.ratio), step.commit))
            .chain(broken.map(|point| format!("no time since {}", history.commits[point.commit])))
            .join("; ");
        [
            cell.series.clone(),
            grouped(cell.n),
            first,
            last,
            if steps.is_empty() { "none".to_owned() } else { steps },
            cell.above_best
                .as_ref()
                .map_or("no".to_owned(), |above| format!("{} over {}", percent(above.ratio), above.commit)),
        ]
        .map(Entry::from)
        .to_vec()
    };
    Grid {
        title: format!("{}: {}", history.host, counted(history.commits.len(), "commit")),
        header: ["series", "n", "first", "latest", "lasting steps", "above its best level"]
            .map(str::to_owned)
            .to_vec(),
        rows: history.cells.iter().map(row).collect(),
        figures: 1..4,
        notes: (history.paired.then(|| CHAINED.to_owned()).into_iter())
            .chain(history.warnings.iter().map(|warning| format!("Warning: {warning}.")))
            .collect(),
        ..Grid::default()
    }
}

fn tick(commit: &str) -> String {
    commit.trim_end_matches(CHANGED).chars().take(7).chain(commit.ends_with(CHANGED).then_some('*')).collect()
}

/// Writes the chart `history-<host>` into the experiment's folder in `plots`. The series look as they do in
/// the charts of the `latest` run.
pub fn draw_history(
    history: &History,
    latest: &Run,
    runs: &[Run],
    plots: &Path,
    warn: impl Fn(String),
) -> Result<()> {
    let configured = std::iter::once(latest).chain(runs).flat_map(|run| &run.experiment.series);
    let all: Vec<&Series> = configured.unique_by(|series| &series.label).collect();
    let arrangement = Arrangement::of(all.iter().copied());
    let shown = all.into_iter().filter(|series| !series.profile).take(MOST_SERIES);
    let cells: Vec<(&Series, &CellHistory)> = shown
        .cartesian_product(&history.cells)
        .filter(|(series, cell)| series.label == cell.series)
        .collect();
    let place = |(series, cell): &(&Series, &CellHistory)| (cell.n, arrangement.panel(series));
    let line = |(series, cell): &(&Series, &CellHistory)| Line {
        look: arrangement.key(series).look,
        points: cell
            .points
            .iter()
            .filter_map(|point| Some(Point::exact(point.commit as f64, point.median_ns?)))
            .collect(),
    };
    let panel = |own: (u64, String)| Panel {
        title: format!("{}{}n = {}", own.1, if own.1.is_empty() { "" } else { ", " }, grouped(own.0)),
        lines: cells.iter().filter(|cell| place(cell) == own).map(line).collect(),
        ..Panel::default()
    };
    let chart = Chart {
        title: format!("{}: history", latest.experiment.title),
        caption: format!(
            "{}. {}",
            history.host,
            if history.paired { CHAINED } else { "Medians of each commit's samples." }
        ),
        panels: Box::new(Plot {
            x: Axis {
                title: "Commit",
                unit: Unit::Named(history.commits.iter().map(|commit| tick(commit)).collect()),
                scale: Scale::Linear,
            },
            y: Axis { title: "Time", unit: Unit::Nanoseconds, scale: Scale::Linear },
            panels: cells.iter().map(place).sorted().dedup().tail(PANELS).map(panel).collect(),
        }),
        legend: arrangement.legend(cells.iter().map(|cell| cell.0)),
    };
    let host =
        history.host.split(|c: char| !c.is_ascii_alphanumeric()).filter(|word| !word.is_empty()).join("-");
    let (name, _lock) = (format!("history-{}", host.to_lowercase()), super::folder::lock(plots, &warn)?);
    let folder = factorium_system::file::own_folder(plots, &latest.experiment.name)
        .map_err(|error| refused(error.into()))?;
    ownership::chart_files(&folder, &name)
        .iter()
        .try_for_each(|path| ownership::admit(path))
        .map_err(refused)?;
    chart.save(&folder, &name, Width::TWO_COLUMN.into()).map(|warning| warning.into_iter().for_each(warn))
}
