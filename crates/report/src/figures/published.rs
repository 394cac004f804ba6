//! The charts that set a run beside its published figures.

use super::View;
use super::arrangement::Distinct;
use super::sizes::size_axis;
use crate::chart::{Axis, Chart, Key, Line, Look, Panel, Plot, Point, Scale, Unit};
use crate::wording::rounds;
use factorium_bench::analysis::reproduction::{Reproduction, Row, scaled};
use itertools::{Itertools, izip};
use statrs::statistics::Statistics;

impl View<'_> {
    /// A line for each row. The legend has whole labels, as no panel names the backend.
    fn rows(
        &self,
        reproduction: &Reproduction,
        points: impl Fn(&Row) -> Vec<Point>,
    ) -> (Vec<Line>, Vec<Key>) {
        let mut looks = Distinct::default();
        let row = |row: &Row| {
            let look = looks.of(self.arrangement.key(row.series).look);
            (Line { look, points: points(row) }, Key { label: row.series.label.clone(), look })
        };
        reproduction.rows.iter().map(row).unzip()
    }

    pub(super) fn published_caption(&self, what: &str, reproduction: &Reproduction) -> String {
        let statistic = self.summary.run.experiment.statistic;
        let ours = self.caption(&format!("{what} This host: the {statistic} of {} on", rounds(self.summary)));
        format!("{ours} Published: {}", reproduction.published.source)
    }

    pub(super) fn against_published(&self) -> Option<Chart> {
        let reproduction = Reproduction::of(self.summary)?;
        let (mut lines, mut legend) = self.rows(&reproduction, |row| {
            let pairs = row.theirs.iter().zip(&row.ours).filter_map(|(theirs, ours)| theirs.zip(*ours));
            pairs.filter(|pair| pair.0 > 0.0).map(|(theirs, ours)| Point::exact(theirs, ours)).collect()
        });
        let points = || lines.iter().flat_map(|line| &line.points);
        let ends = points().map(|point| point.x).minmax().into_option()?;
        let ratio = points().map(|point| point.y / point.x).geometric_mean();
        let guide = <[f64; 2]>::from(ends).map(|x| Point::exact(x, ratio * x));
        lines.insert(0, Line { look: Look::Guide, points: guide.to_vec() });
        let label = format!("{} times the published", crate::units::three_digits(ratio));
        legend.push(Key { label, look: Look::Guide });
        let view = View { series: reproduction.rows.iter().map(|row| row.series).collect(), ..*self };
        let what = "A marker for each size. The grey line has the geometric mean of their ratios.";
        Some(Chart {
            title: self.title(),
            caption: view.published_caption(what, &reproduction),
            panels: Box::new(Plot {
                x: Axis { title: "Published time", unit: Unit::Nanoseconds, scale: Scale::Log },
                y: Axis { title: "Time on this host", unit: Unit::Nanoseconds, scale: Scale::Log },
                panels: vec![Panel { lines, ..Panel::default() }],
            }),
            legend,
        })
    }

    /// The source's panel, and one for each platform. The legend has the closest platform's looks.
    pub(super) fn scaled(&self) -> Option<Chart> {
        let each = Reproduction::on_each_platform(self.summary);
        let reproduction = each.first().filter(|all| all.rows.len() > 1)?;
        // With one size, the ranking says it all.
        reproduction.reference().theirs.iter().flatten().nth(1)?;
        let side = |title: String, all: &Reproduction, figures: for<'r> fn(&'r Row) -> &'r [Option<f64>]| {
            let reference = all.counterpart(reproduction.reference().series).map_or(&[][..], figures);
            let (lines, _) = self.rows(reproduction, |row| {
                izip!(&all.sizes, all.counterpart(row.series).map_or(&[][..], figures), reference)
                    .filter_map(|(&n, &own, &reference)| {
                        Some(Point::exact(n as f64, scaled(own, reference)?))
                    })
                    .collect()
            });
            Panel { title, lines, ..Panel::default() }
        };
        let ours = each.iter().map(|all| side(all.name(), all, |row| &row.ours));
        let panels = std::iter::once(side("published".to_owned(), reproduction, |row| &row.theirs))
            .chain(ours)
            .collect();
        let mut legend = self.rows(reproduction, |_| Vec::new()).1;
        izip!(&mut legend, &reproduction.rows)
            .for_each(|(key, row)| key.label = reproduction.row_name(row.series));
        let reference = reproduction.row_name(reproduction.reference().series);
        let what = format!("Each time over that of {reference}, so the hardware cancels out.");
        Some(Chart {
            title: self.title(),
            caption: self.published_caption(&what, reproduction),
            panels: Box::new(Plot {
                x: size_axis(Scale::Log),
                y: Axis { title: "Relative time", unit: Unit::Ratio, scale: Scale::Log },
                panels,
            }),
            legend,
        })
    }
}
