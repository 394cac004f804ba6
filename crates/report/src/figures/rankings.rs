//! The charts with a row for each series, which stay readable however many there are.

use super::View;
use super::sizes::statistic_and_bars;
use crate::chart::{Axis, Chart, Dots, HeatMap, Key, Look, Rows, Scale, Unit};
use crate::units::grouped;
use factorium_bench::analysis::Median;
use factorium_bench::analysis::reproduction::{Reproduction, Row, SourceTable, scaled};
use factorium_bench::experiment::Series;
use itertools::Itertools;

/// Our figures are filled blue circles, and the source's are hollow orange squares.
const OURS: Look = Look::Numbered(0);
const THEIRS: Look = Look::Numbered(57);
/// The looks for further platforms or hosts: a green triangle, a black diamond, and so on.
pub(super) fn nth_look(index: usize) -> Look {
    if index == 0 { OURS } else { Look::Numbered(index + 1) }
}

/// The most sizes in a heat map.
const COLUMNS: usize = 7;

pub(super) fn by_value<T>(rows: impl Iterator<Item = (f64, T)>) -> Vec<T> {
    rows.sorted_by(|a, b| a.0.total_cmp(&b.0)).map(|row| row.1).collect()
}

fn titled(name: &str, n: u64) -> String {
    format!("{name}{}n = {}", if name.is_empty() { "" } else { ", " }, grouped(n))
}

impl View<'_> {
    fn estimate(&self, series: &Series, n: u64) -> Option<Median> {
        self.summary.cell(&series.label, n)?.estimate(self.summary.run.experiment.statistic)
    }

    /// The largest of the sizes at which the most members have a time, if two or more do.
    fn fullest_size(&self, members: &[&Series]) -> Option<u64> {
        let timed = |n: u64| members.iter().filter(|series| self.estimate(series, n).is_some()).count();
        self.summary.sizes().into_iter().max_by_key(|&n| timed(n)).filter(|&n| timed(n) > 1)
    }

    pub(super) fn ranked(&self) -> Option<Chart> {
        let panel = |(title, members): (String, Vec<&Series>)| {
            let n = self.fullest_size(&members)?;
            let row = |series: &Series| {
                let time = self.estimate(series, n)?;
                Some((time.value, (self.arrangement.key(series).label, vec![(OURS, time)])))
            };
            Some(Rows { title: titled(&title, n), rows: by_value(members.into_iter().filter_map(row)) })
        };
        let panels = self.arrangement.panels(&self.series).into_iter().filter_map(panel).collect_vec();
        let (what, bars) = statistic_and_bars(self.summary.run.experiment.statistic);
        let mut dots = panels.iter().flat_map(|panel| &panel.rows).flat_map(|row| &row.1);
        let bars = if dots.any(|dot| dot.1.interval.is_some()) { bars } else { "" };
        let axis = Axis { title: "Time", unit: Unit::Nanoseconds, scale: Scale::Log };
        (!panels.is_empty()).then(|| Chart {
            title: self.title(),
            caption: self.caption(&format!("{what} {}{bars}.", self.rounds_in_times())),
            panels: Box::new(Dots { axis, panels }),
            legend: Vec::new(),
        })
    }

    /// The ranking at the largest of the sizes at which the most rows have both figures, with a dot for each
    /// platform.
    pub(super) fn ranked_beside_published(&self) -> Option<Chart> {
        let each = Reproduction::on_each_platform(self.summary);
        let (all, i) = (each.first()?, each.first()?.fullest_size()?);
        let (reference, n) = (all.reference(), all.sizes[i]);
        let ours = |on: &Reproduction, row: &Row| {
            Some(
                self.estimate(on.counterpart(row.series)?.series, n)?
                    .over(on.counterpart(reference.series)?.ours[i]?),
            )
        };
        let has_one_panel = all.rows.iter().map(|row| self.arrangement.panel(row.series)).all_equal();
        let name = |series: &Series| match has_one_panel && all.platform.is_none() {
            true => self.arrangement.key(series).label,
            false => all.row_name(series),
        };
        let row = |row: &Row| {
            let theirs = Median { value: scaled(row.theirs[i], reference.theirs[i])?, interval: None };
            let dots = each.iter().enumerate().filter_map(|(k, on)| Some((nth_look(k), ours(on, row)?)));
            Some((
                ours(all, row)?.value,
                (name(row.series), std::iter::once((THEIRS, theirs)).chain(dots).collect()),
            ))
        };
        let title = format!("{}, over {}", titled("", n), all.row_name(reference.series));
        let newcomer = |series: &Series| {
            let time = self.estimate(series, n)?.over(reference.ours[i]?);
            Some((time.value, (series.label.clone(), vec![(OURS, time)])))
        };
        let is_new = |series: &&Series| {
            series.is_users_program() && all.rows.iter().all(|row| row.series.label != series.label)
        };
        let newcomers = SourceTable::of(self.summary)?.rows.into_iter().filter(is_new).filter_map(newcomer);
        let panels = vec![Rows { title, rows: by_value(all.rows.iter().filter_map(row).chain(newcomers)) }];
        let (_, bars) = statistic_and_bars(self.summary.run.experiment.statistic);
        let bars = if self.estimate(reference.series, n)?.interval.is_some() { bars } else { "" };
        let what =
            format!("Each side's times over its own time of {}{bars}.", all.row_name(reference.series));
        let keys = each.iter().enumerate().map(|(k, on)| Key { label: on.name(), look: nth_look(k) });
        Some(Chart {
            title: self.title(),
            caption: self.published_caption(&what, all),
            panels: Box::new(Dots {
                axis: Axis { title: "Relative time", unit: Unit::Ratio, scale: Scale::Log },
                panels,
            }),
            legend: std::iter::once(Key { label: "published".to_owned(), look: THEIRS })
                .chain(keys)
                .collect(),
        })
    }

    /// A series is compared with those of its panel that do the same work.
    pub(super) fn heat_map(&self) -> Option<Chart> {
        let by_panel = self.arrangement.panels(&self.series);
        let ratio = |members: &[&Series], series: &Series, n: u64| {
            let rivals = members.iter().filter(|rival| rival.radix == series.radix);
            let times = rivals.filter_map(|rival| Some(self.estimate(rival, n)?.value)).collect_vec();
            let fastest = times.iter().copied().reduce(f64::min).filter(|_| times.len() > 1);
            scaled(self.estimate(series, n).map(|time| time.value), fastest)
        };
        let is_contested = |n: &u64| {
            by_panel
                .iter()
                .any(|(_, members)| members.iter().any(|series| ratio(members, series, *n).is_some()))
        };
        let all = self.summary.sizes().into_iter().filter(is_contested).collect_vec();
        // With one size, the ranking says it all.
        let last = all.len().checked_sub(1).filter(|&last| last > 0)?;
        let sizes = (0..COLUMNS).map(|i| all[i * last / (COLUMNS - 1)]).dedup().collect_vec();
        let panel = |(title, members): &(String, Vec<&Series>)| {
            let order = self.fullest_size(members)?;
            let row = |series: &&Series| {
                let ratios = sizes.iter().map(|&n| ratio(members, series, n)).collect_vec();
                let place = ratio(members, series, order).unwrap_or(f64::INFINITY);
                ratios
                    .iter()
                    .any(Option::is_some)
                    .then(|| (place, (self.arrangement.key(series).label, ratios)))
            };
            Some(Rows { title: title.clone(), rows: by_value(members.iter().filter_map(row)) })
        };
        let panels = by_panel.iter().filter_map(panel).filter(|panel| !panel.rows.is_empty()).collect_vec();
        let (what, _) = statistic_and_bars(self.summary.run.experiment.statistic);
        let thinned =
            if all.len() > COLUMNS { format!(" {COLUMNS} of {} sizes.", all.len()) } else { String::new() };
        let what = format!("Each time over the fastest of its column; darker is slower.{thinned} {what}");
        Some(Chart {
            title: self.title(),
            caption: self.caption(&format!("{what} {}.", self.rounds_in_times())),
            panels: Box::new(HeatMap { sizes, panels }),
            legend: Vec::new(),
        })
    }
}
