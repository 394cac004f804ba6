//! The charts with n on the x axis: time, relative speed and memory.

use super::arrangement::Distinct;
use super::{MOST_SERIES, View};
use crate::chart::{Axis, Chart, Key, Line, Panel, Plot, Point, Scale, Unit};
use crate::wording::{gaps, platform, rounds};
use factorium_bench::analysis::Cell;
use factorium_bench::experiment::{Platform, Series, Statistic};
use itertools::Itertools;

/// A caption names this many series that have a gap.
const NAMED_GAPS: usize = 4;

const INTERVALS: &str = ", with 95% intervals";

/// The words before and after the count of rounds.
pub(super) fn statistic_and_bars(statistic: Statistic) -> (&'static str, &'static str) {
    match statistic {
        Statistic::Median => ("Medians of", INTERVALS),
        Statistic::Mean => ("Means of", ", with the range of their samples"),
    }
}

pub(super) fn size_axis(scale: Scale) -> Axis {
    Axis { title: "n", unit: Unit::Count, scale }
}

impl View<'_> {
    fn line(&self, series: &Series, point: impl Fn(u64, &Cell) -> Option<Point>) -> Line {
        let points = self.summary.cells_of(series).filter_map(|(n, cell)| point(n, cell));
        Line { look: self.arrangement.key(series).look, points: points.collect() }
    }

    fn panels(&self, point: impl Fn(u64, &Cell) -> Option<Point>) -> Vec<Panel> {
        let panel = |(title, members): (String, Vec<&Series>)| Panel {
            title,
            lines: members.into_iter().map(|series| self.line(series, &point)).collect(),
            ..Panel::default()
        };
        self.arrangement.panels(&self.series).into_iter().map(panel).collect()
    }

    /// `what` begins the caption, and `bars` names the intervals if there are any.
    fn against_size(&self, what: &str, bars: &str, y: Axis, panels: Vec<Panel>) -> Chart {
        let mut points = panels.iter().flat_map(|panel| &panel.lines).flat_map(|line| &line.points);
        let bars = if points.any(|point| point.interval.is_some()) { bars } else { "" };
        let rounds =
            if matches!(y.unit, Unit::Nanoseconds) { self.rounds_in_times() } else { rounds(self.summary) };
        let mut caption = self.caption(&format!("{what} {rounds}{bars}."));
        match gaps(self.summary, self.series.iter().copied()) {
            none if none.is_empty() => (),
            few if few.len() <= NAMED_GAPS => caption += &format!(" Not drawn: {}.", few.join("; ")),
            many => caption += &format!(" {} series have cells without a time.", many.len()),
        }
        if y.scale == Scale::Log && self.summary.sizes().contains(&0) {
            caption += " A logarithmic axis cannot show n = 0.";
        }
        if self.summary.timed().count() > MOST_SERIES {
            caption += &format!(" Only the first {MOST_SERIES} series are drawn.");
        }
        let legend = self.arrangement.legend(self.series.iter().copied());
        Chart {
            title: self.title(),
            caption,
            panels: Box::new(Plot { x: size_axis(y.scale), y, panels }),
            legend,
        }
    }

    pub(super) fn times(&self, scale: Scale) -> Chart {
        let statistic = self.summary.run.experiment.statistic;
        let panels = self.panels(|n, cell| Some(Point::median(n as f64, cell.estimate(statistic)?)));
        let (what, bars) = statistic_and_bars(statistic);
        self.against_size(what, bars, Axis { title: "Time", unit: Unit::Nanoseconds, scale }, panels)
    }

    /// The times on one pair of axes, as a source draws them. The legend leaves out a platform that all the series share.
    pub(super) fn times_together(&self, scale: Scale) -> Chart {
        let statistic = self.summary.run.experiment.statistic;
        let shared: Option<Platform> =
            self.series.iter().filter_map(|series| series.platform()).all_equal_value().ok();
        let mut looks = Distinct::default();
        let one = |&series: &&Series| {
            let line = self.line(series, |n, cell| Some(Point::median(n as f64, cell.estimate(statistic)?)));
            let look = looks.of(line.look);
            (Line { look, ..line }, Key { label: series.name_on(shared).to_owned(), look })
        };
        let (lines, legend) = self.series.iter().map(one).unzip();
        let title = shared.map(|one| format!("on {}", platform(self.summary, one))).unwrap_or_default();
        let ((what, bars), y) =
            (statistic_and_bars(statistic), Axis { title: "Time", unit: Unit::Nanoseconds, scale });
        Chart { legend, ..self.against_size(what, bars, y, vec![Panel { title, lines, ..Panel::default() }]) }
    }

    /// Peaks that are all within a quarter of each other are those of the process itself, and get no chart.
    pub(super) fn memory(&self) -> Option<Chart> {
        let series = self.series.iter().copied().filter(|series| self.summary.has_own_peak(series)).collect();
        let view = View { series, ..*self };
        let peaks = view
            .series
            .iter()
            .flat_map(|series| self.summary.cells_of(series))
            .filter_map(|(_, cell)| cell.peak_rss_bytes());
        peaks.minmax().into_option().filter(|&(least, most)| most - least > least / 4)?;
        let panels = view.panels(|n, cell| Some(Point::exact(n as f64, cell.peak_rss_bytes()? as f64)));
        let y = Axis { title: "Peak memory", unit: Unit::Bytes, scale: Scale::Log };
        Some(view.against_size("The resident size of whole processes: the largest of", "", y, panels))
    }

    /// The speed-ups in each panel, over the first baseline that its series name, or else over its first series.
    /// A single size gets no chart.
    pub(super) fn relative(&self) -> Option<Chart> {
        let (summary, mut compared) = (self.summary, false);
        let panel = |(title, members): (String, Vec<&Series>)| {
            let mut named = members.iter().flat_map(|series| &series.baselines);
            let baseline = named.find_map(|named| summary.timed().find(|series| series.label == named.name));
            let baseline = baseline.unwrap_or(members[0]);
            let title = match self.arrangement.panel(baseline) {
                own if own == title && !title.is_empty() => {
                    format!("{title}, over {}", self.arrangement.key(baseline).label)
                }
                _ if title.is_empty() => format!("over {}", baseline.label),
                _ => format!("{title}, over {}", baseline.label),
            };
            let line = |series: &Series| {
                let line = self.line(series, |n, cell| {
                    Some(Point::median(n as f64, cell.speed_up_over(summary.cell(&baseline.label, n)?)?))
                });
                compared |= series.label != baseline.label && line.points.len() > 1;
                line
            };
            let lines = members.into_iter().map(line).collect();
            Panel { title, lines, ..Panel::default() }
        };
        let panels = self.arrangement.panels(&self.series).into_iter().map(panel).collect();
        let y = Axis { title: "Speed-up", unit: Unit::Ratio, scale: Scale::Log };
        compared.then(|| {
            self.against_size("Higher is faster. Medians of the ratios within each of", INTERVALS, y, panels)
        })
    }
}
