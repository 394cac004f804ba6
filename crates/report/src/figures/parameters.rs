//! The chart of a sweep, with a program's own parameter on the x axis.

use super::sizes::statistic_and_bars;
use super::{Figure, MOST_SERIES, View};
use crate::chart::{Axis, Chart, Key, Line, Look, Panel, Plot, Point, Scale, Unit};
use crate::ownership::BY;
use crate::units::grouped;
use crate::wording::rounds_in_times;
use factorium_bench::experiment::Series;
use itertools::Itertools;

/// The most sizes that get a panel each, and the most that are drawn at all.
const SIZES: (usize, usize) = (2, 8);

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
    /// The chart of a parameter that has several numbers. The series that differ only in it form a line. One size or
    /// two get a panel each. More share a panel, each over its own least time, so that the chart fits a page.
    pub(super) fn by_parameter(&self, name: &str) -> Option<Figure> {
        let valued = self.summary.timed().filter_map(|series| {
            let (_, written) = series.parameters().find(|parameter| parameter.0 == name)?;
            let (line, value) =
                (series.swept.get(name)?, written.parse::<f64>().ok().filter(|value| value.abs() < 1e39));
            Some(value.map(|value| Swept { series, line, value, written }).ok_or(written))
        });
        let (mut swept, words): (Vec<Swept>, Vec<&str>) = valued.partition_result();
        swept.sort_by(|a, b| a.value.total_cmp(&b.value));
        let marks = swept
            .iter()
            .map(|one| (one.value, one.written.to_owned()))
            .dedup_by(|a, b| a.0 == b.0)
            .collect_vec();
        marks.get(1)?;
        let statistic = self.summary.run.experiment.statistic;
        let all_sizes =
            swept.iter().flat_map(|one| &one.series.sizes).copied().sorted().dedup().collect_vec();
        let (sizes, is_relative) =
            (all_sizes.iter().copied().tail(SIZES.1).collect_vec(), all_sizes.len() > SIZES.0);
        let line = |label: &str, n: u64, look: usize| {
            let time = |one: &Swept| {
                Some((one.value, self.summary.cell(&one.series.label, n)?.estimate(statistic)?))
            };
            let times = swept.iter().filter(|one| one.line == label).filter_map(time).collect_vec();
            let unit =
                times.iter().map(|time| time.1.value).reduce(f64::min).filter(|_| is_relative).unwrap_or(1.0);
            Line {
                look: Look::Numbered(look),
                points: times.into_iter().map(|(x, time)| Point::median(x, time.over(unit))).collect(),
            }
        };
        let labels = swept.iter().map(|one| one.line).unique().take(MOST_SERIES).collect_vec();
        let size_names = sizes.iter().map(|&n| format!("n = {}", grouped(n))).collect_vec();
        let label_names = labels.iter().map(|&label| label.to_owned()).collect_vec();
        let (titles, keys) = if is_relative { (label_names, size_names) } else { (size_names, label_names) };
        let panel = |(i, title): (usize, String)| {
            let one = |k: usize| {
                if is_relative { line(labels[i], sizes[k], k) } else { line(labels[k], sizes[i], k) }
            };
            Panel { title, lines: (0..keys.len()).map(one).collect(), ..Panel::default() }
        };
        let panels = titles.into_iter().enumerate().map(panel).collect_vec();

        let mut points = panels.iter().flat_map(|panel| &panel.lines).flat_map(|line| &line.points);
        let ((what, bars), rounds) = (
            statistic_and_bars(statistic),
            rounds_in_times(self.summary, swept.iter().map(|one| one.series)),
        );
        let sentences = [
            Some(format!(
                "{what} {rounds}{}.",
                if points.any(|point| point.interval.is_some()) { bars } else { "" }
            )),
            (all_sizes.len() > SIZES.1)
                .then(|| format!("The largest {} of {} sizes.", SIZES.1, all_sizes.len())),
            (!words.is_empty())
                .then(|| format!("Not drawn, as no number: {}.", words.iter().unique().join(", "))),
        ];
        let scale = scale_of(&marks.iter().map(|mark| mark.0).collect_vec());
        let chart = Chart {
            title: self.title(),
            caption: View { series: Vec::new(), ..*self }.caption(&sentences.into_iter().flatten().join(" ")),
            panels: Box::new(Plot {
                x: Axis { title: "", unit: Unit::Parameter { name: name.to_owned(), marks }, scale },
                y: match is_relative {
                    true => Axis { title: "Time over the least", unit: Unit::Ratio, scale: Scale::Log },
                    false => Axis { title: "Time", unit: Unit::Nanoseconds, scale: Scale::Linear },
                },
                panels,
            }),
            legend: keys
                .into_iter()
                .enumerate()
                .map(|(k, label)| Key { label, look: Look::Numbered(k) })
                .collect(),
        };
        Some(Figure { name: format!("{BY}{name}"), subject: format!("time against {name}"), chart })
    }
}
