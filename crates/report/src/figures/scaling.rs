//! The charts of split jobs: speed-up and efficiency against workers, and a timeline of tasks.

use super::View;
use super::arrangement::Distinct;
use crate::chart::{Axis, Bar, Chart, Key, Line, Look, Panel, Plot, Point, Scale, Unit};
use crate::scaling::Family;
use crate::units::grouped;
use crate::wording::rounds;
use factorium_bench::experiment::{Series, TaskRow};
use itertools::Itertools;

/// The kinds of task, in colours that differ in lightness too.
const KINDS: [(&str, Look); 6] = [
    ("leaf", Look::Numbered(6)),
    ("merge", Look::Numbered(1)),
    ("columns", Look::Numbered(0)),
    ("rows", Look::Numbered(2)),
    ("carry", Look::Numbered(3)),
    ("check", Look::Numbered(4)),
];
/// The most jobs in a timeline.
const JOBS: usize = 12;

impl View<'_> {
    pub(super) fn speed_up(&self) -> Option<Chart> {
        self.against_workers("Speed-up over one worker", |_| 1.0)
    }

    pub(super) fn efficiency(&self) -> Option<Chart> {
        self.against_workers("Speed-up per worker", |workers| workers)
    }

    /// Plots each family at its largest size, with the look of its series with the most workers.
    fn against_workers(&self, title: &'static str, divisor: impl Fn(f64) -> f64) -> Option<Chart> {
        let families = Family::all(self.summary);
        let counts = families.iter().flat_map(|family| &family.members).map(|member| member.0 as f64);
        let ideal = <[f64; 2]>::from(counts.minmax().into_option()?).map(|x| Point::exact(x, x / divisor(x)));
        let (mut legend, mut lines) = (Vec::new(), vec![Line { look: Look::Guide, points: ideal.to_vec() }]);
        let mut looks = Distinct::default();
        for family @ Family { name, members } in &families {
            let n = *members[0].1.sizes.last()?;
            let point = |&(workers, series): &(usize, &Series)| {
                Some(Point::median(
                    workers as f64,
                    family.speed_up(self.summary, series, n, divisor(workers as f64))?,
                ))
            };
            let look = looks.of(self.arrangement.key(members.last()?.1).look);
            legend.push(Key { label: format!("{name}, n = {}", grouped(n)), look });
            lines.push(Line { look, points: members.iter().filter_map(point).collect() });
        }
        legend.push(Key { label: "ideal".to_owned(), look: Look::Guide });
        Some(Chart {
            title: self.title(),
            caption: self.caption(&format!("Medians of the ratios within each of {}.", rounds(self.summary))),
            panels: Box::new(Plot {
                x: Axis { title: "Workers", unit: Unit::Workers, scale: Scale::Linear },
                y: Axis { title, unit: Unit::Ratio, scale: Scale::Linear },
                panels: vec![Panel { lines, ..Panel::default() }],
            }),
            legend,
        })
    }

    /// The last sample, at its largest size, of each series with the most workers.
    pub(super) fn timeline(&self) -> Option<Chart> {
        let workers = |series: &Series| crate::scaling::workers(self.summary, series);
        let most = self.series.iter().filter_map(|series| workers(series)).max()?;
        let panel = |series: &&Series| {
            let own = self.summary.run.tasks.iter().filter(|row| row.series == series.label);
            let rows = own.max_set_by_key(|row| (row.n, row.round));
            let bar = |TaskRow { interval, .. }: &TaskRow| Bar {
                look: KINDS.iter().find(|kind| kind.0 == interval.kind).unwrap_or(&KINDS[0]).1,
                row: interval.worker.clamp(1, factorium_input::limits::THREADS),
                from: interval.start_ns as f64,
                to: interval.end_ns as f64,
            };
            let title = format!("{}, n = {}", series.label, grouped(rows.first()?.n));
            Some(Panel { title, bars: rows.into_iter().map(bar).collect(), ..Panel::default() })
        };
        let busiest = self.series.iter().filter(|series| workers(series) == Some(most));
        let panels: Vec<Panel> = busiest.filter_map(panel).take(JOBS).collect();
        let occurs = |look: Look| panels.iter().flat_map(|panel| &panel.bars).any(|bar| bar.look == look);
        let kinds = KINDS.into_iter().filter(|kind| occurs(kind.1));
        let legend: Vec<Key> = kinds.map(|(kind, look)| Key { label: kind.to_owned(), look }).collect();
        (!panels.is_empty()).then(|| Chart {
            title: self.title(),
            caption: self.caption("The tasks of one job, in the last round."),
            panels: Box::new(Plot {
                x: Axis { title: "Time", unit: Unit::Nanoseconds, scale: Scale::Linear },
                y: Axis { title: "Worker", unit: Unit::Row, scale: Scale::Linear },
                panels,
            }),
            legend,
        })
    }
}
