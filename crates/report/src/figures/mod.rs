//! What each chart of a run shows.

mod arrangement;
pub mod hosts;
mod parameters;
mod published;
mod rankings;
mod scaling;
mod sizes;

pub use arrangement::{Arrangement, MOST_SERIES};

use super::chart::{Chart, Scale};
use super::wording;
use arrangement::SERIES_IN_ONE_PANEL;
use factorium_bench::analysis::Summary;
use factorium_bench::analysis::reproduction::SourceTable;
use factorium_bench::experiment::Series;
use itertools::Itertools;

pub struct Figure {
    /// The name of its files.
    pub name: String,
    /// What the chart shows, in a few words.
    pub subject: String,
    pub chart: Chart,
}

/// The series that have something to draw.
fn drawable<'a>(summary: &Summary<'a>) -> Vec<&'a Series> {
    summary.timed().filter(|series| !summary.lacks_runtime(series)).take(MOST_SERIES).collect()
}

/// The series of `linear` and `log`: the source's rows and the users' programs, unless the user has chosen, or all are few.
pub fn featured<'a>(summary: &Summary<'a>) -> Vec<&'a Series> {
    let Some(table) = SourceTable::of(summary)
        .filter(|_| !summary.is_narrowed() && summary.timed().count() > SERIES_IN_ONE_PANEL)
    else {
        return drawable(summary);
    };
    let programs = summary.timed().filter(|series| series.is_users_program());
    table.rows.into_iter().chain(programs).unique_by(|series| &series.label).take(MOST_SERIES).collect()
}

/// Every chart that has something to say of the run. The first two are always `linear` and `log`.
pub fn figures(summary: &Summary) -> Vec<Figure> {
    let (experiment, arrangement) =
        (&summary.run.experiment, &Arrangement::of(&summary.run.experiment.series));
    let view = View { summary, arrangement, series: drawable(summary) };
    let lines = View { series: featured(summary), ..view };
    let has_others = lines.series.len() < view.series.len();
    let times = |scale: Scale| {
        Some(if SourceTable::of(summary).is_some() {
            lines.times_together(scale)
        } else {
            lines.times(scale)
        })
    };
    let all = [
        ("linear", "time on linear axes", times(Scale::Linear)),
        ("log", "time on logarithmic axes", times(Scale::Log)),
        ("log-all", "the time of every series", has_others.then(|| view.times(Scale::Log))),
        ("ranked", "the ranking", view.ranked()),
        ("ranked-published", "the ranking beside the published one", view.ranked_beside_published()),
        ("heat", "each time over the fastest", view.heat_map()),
        ("relative", "speed-up against n", lines.relative()),
        ("published", "our times against the published ones", view.against_published()),
        ("scaled", "both scaled to one row", view.scaled()),
        ("memory", "peak memory", view.memory()),
        ("speedup", "speed-up against workers", view.speed_up()),
        ("efficiency", "efficiency against workers", view.efficiency()),
        ("timeline", "the tasks of one job", view.timeline()),
    ];
    let fixed = all.into_iter().filter_map(|(name, subject, chart)| {
        Some(Figure { name: name.into(), subject: subject.into(), chart: chart? })
    });
    fixed.chain(experiment.parameters().into_iter().filter_map(|name| view.by_parameter(name))).collect()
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
