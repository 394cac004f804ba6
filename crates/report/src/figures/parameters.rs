//! The chart of a sweep, with a program's own parameter on the x axis.

use super::sizes::statistic_and_bars;
use super::{Figure, MOST_SERIES, View};
use crate::chart::{Axis, Chart, Key, Line, Look, Panel, Plot, Point, Scale, Unit};
use crate::ownership::BY;
use crate::units::grouped;
use crate::wording::rounds_in_times;
use factorium_bench::experiment::Series;
use itertools::Itertools;

/// The most panels, which go to the largest sizes.
const PANELS: usize = 6;

/// A series in a sweep, with the label of its line and its value of the parameter.
struct Swept<'a> {
    series: &'a Series,
    line: &'a str,
    value: f64,
    written: &'a str,
}

/// Values that a constant ratio describes better than a constant step get a logarithmic axis.
fn scale_of(values: &[f64]) -> Scale {
    let unevenness = |position: fn(f64) -> f64| {
        let steps = values.windows(2).map(|pair| position(pair[1]) - position(pair[0]));
        steps.minmax().into_option().map_or(1.0, |(least, most)| most / least)
    };
    if values[0] > 1e-30 && unevenness(f64::ln) < unevenness(|value| value) {
        Scale::Log
    } else {
        Scale::Linear
    }
}

impl View<'_> {
    /// A line for the series that differ only in this parameter, and a panel for each size. It needs several numbers.
    pub(super) fn by_parameter(&self, name: &str) -> Option<Figure> {
        let swept = self.summary.timed().filter_map(|series| {
            let (_, written) = series.parameters().find(|parameter| parameter.0 == name)?;
            let value = written.parse::<f64>().ok().filter(|value| value.abs() < 1e39)?;
            Some(Swept { series, line: series.swept.get(name)?, value, written })
        });
        let swept = swept.sorted_by(|a, b| a.value.total_cmp(&b.value)).collect_vec();
        let marks = swept
            .iter()
            .map(|one| (one.value, one.written.to_owned()))
            .dedup_by(|a, b| a.0 == b.0)
            .collect_vec();
        marks.get(1)?;
        let labels = swept.iter().map(|one| one.line).unique().take(MOST_SERIES).enumerate();
        let legend =
            labels.map(|(i, label)| Key { label: label.to_owned(), look: Look::Numbered(i) }).collect_vec();
        let statistic = self.summary.run.experiment.statistic;
        let panel = |n: u64| {
            let point = |one: &Swept| {
                Some(Point::median(one.value, self.summary.cell(&one.series.label, n)?.estimate(statistic)?))
            };
            let line = |key: &Key| Line {
                look: key.look,
                points: swept.iter().filter(|one| one.line == key.label).filter_map(point).collect(),
            };
            Panel {
                title: format!("n = {}", grouped(n)),
                lines: legend.iter().map(line).collect(),
                ..Panel::default()
            }
        };
        let sizes = swept.iter().flat_map(|one| &one.series.sizes).copied().sorted().dedup().collect_vec();
        let panels = sizes.iter().copied().tail(PANELS).map(panel).collect_vec();
        let has_bars = panels
            .iter()
            .flat_map(|panel| &panel.lines)
            .flat_map(|line| &line.points)
            .any(|point| point.interval.is_some());
        let ((what, bars), rounds) = (
            statistic_and_bars(statistic),
            rounds_in_times(self.summary, swept.iter().map(|one| one.series)),
        );
        let thinned = if sizes.len() > PANELS {
            format!(" The largest {PANELS} of {} sizes.", sizes.len())
        } else {
            String::new()
        };
        let scale = scale_of(&marks.iter().map(|mark| mark.0).collect_vec());
        let chart = Chart {
            title: self.title(),
            caption: View { series: Vec::new(), ..*self }
                .caption(&format!("{what} {rounds}{}.{thinned}", if has_bars { bars } else { "" })),
            panels: Box::new(Plot {
                x: Axis { title: "", unit: Unit::Parameter { name: name.to_owned(), marks }, scale },
                y: Axis { title: "Time", unit: Unit::Nanoseconds, scale: Scale::Linear },
                panels,
            }),
            legend,
        };
        Some(Figure { name: format!("{BY}{name}"), subject: format!("time against {name}"), chart })
    }
}
