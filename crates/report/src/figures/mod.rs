//! What each chart of a run shows.

mod arrangement;
pub mod hosts;
mod published;
mod rankings;
mod scaling;
mod sizes;

pub use arrangement::{Arrangement, MOST_SERIES};

use super::chart::{Chart, Scale};
use super::wording;
use arrangement::SERIES_IN_ONE_PANEL;
use factorium_bench::analysis::Summary;
use factorium_bench::analysis::reproduction::Reproduction;
use factorium_bench::experiment::Series;

pub struct Figure {
    /// The name of its files.
    pub name: &'static str,
    /// What the chart shows, in a few words.
    pub subject: &'static str,
    pub chart: Chart,
}

/// The series that have something to draw.
fn drawable<'a>(summary: &Summary<'a>) -> Vec<&'a Series> {
    summary.timed().filter(|series| !summary.lacks_runtime(series)).take(MOST_SERIES).collect()
}

/// The series that a chart of lines has. If the source's own rows crowd a panel, only they and users' programs
/// are drawn, unless the user has chosen.
pub fn featured<'a>(summary: &Summary<'a>) -> Vec<&'a Series> {
    match Reproduction::of(summary) {
        Some(all) if all.rows.len() > SERIES_IN_ONE_PANEL && !summary.is_narrowed() => {
            let newcomers = summary.timed().filter(|series| all.is_newcomer(series));
            all.rows.iter().map(|row| row.series).chain(newcomers).take(MOST_SERIES).collect()
        }
        _ => drawable(summary),
    }
}

/// Every chart that the run has something for. The first two are always `linear` and `log`.
pub fn figures(summary: &Summary) -> Vec<Figure> {
    let arrangement = &Arrangement::of(&summary.run.experiment.series);
    let view = View { summary, arrangement, series: drawable(summary) };
    let lines = View { series: featured(summary), ..view };
    let has_others = lines.series.len() < view.series.len();
    let all = [
        ("linear", "Time, on linear axes", Some(lines.times(Scale::Linear))),
        ("log", "Time, on logarithmic axes", Some(lines.times(Scale::Log))),
        ("log-all", "The time of every series", has_others.then(|| view.times(Scale::Log))),
        ("ranked", "The series from the fastest to the slowest", view.ranked()),
        ("ranked-published", "The ranking here, beside the published one", view.ranked_beside_published()),
        ("heat", "Each time over that of the fastest", view.heat_map()),
        ("relative", "Speed relative to a baseline", lines.relative()),
        ("published", "Measured against published times", view.against_published()),
        ("scaled", "Published and measured, each scaled to one row", view.scaled()),
        ("memory", "Peak memory", view.memory()),
        ("speedup", "Speed-up against workers", view.speed_up()),
        ("efficiency", "Efficiency against workers", view.efficiency()),
        ("timeline", "The tasks of one job", view.timeline()),
    ];
    all.into_iter()
        .filter_map(|(name, subject, chart)| Some(Figure { name, subject, chart: chart? }))
        .collect()
}

/// Whether some panel has so many lines that they cannot be told apart.
pub fn is_crowded(summary: &Summary) -> bool {
    let panels = Arrangement::of(&summary.run.experiment.series).panels(&Vec::from_iter(summary.timed()));
    panels.iter().any(|panel| panel.1.len() > SERIES_IN_ONE_PANEL)
}

struct View<'a> {
    summary: &'a Summary<'a>,
    arrangement: &'a Arrangement,
    /// The series that are drawn.
    series: Vec<&'a Series>,
}

impl View<'_> {
    fn title(&self) -> String {
        self.summary.run.experiment.title.clone()
    }

    fn rounds_in_times(&self) -> String {
        wording::rounds_in_times(self.summary, self.series.iter().copied())
    }

    /// What is drawn, and then on which host and runtimes it was measured.
    fn caption(&self, what: &str) -> String {
        let host = format!("{what} {}.", self.summary.run.info.host.description());
        [vec![host], wording::runtimes(self.summary, self.series.iter().copied())].concat().join(" ")
    }
}
