//! The cells of a run, each summarised from its samples.

use super::statistics::{Confidence, Interval, Median, median_value};
use crate::experiment::stopwatch::Timing;
use crate::experiment::{Baseline, ExecutorKind, Run, Series, Statistic, Status, serial};
use itertools::Itertools;
use statrs::statistics::Statistics;
use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::time::Duration;

/// The samples of one series at one size.
#[derive(Default)]
pub struct Cell {
    /// The gravest status among the cell's samples, or `None` if it has none yet.
    pub status: Option<Status>,
    /// The timings by round. There are none unless every sample is `ok`: the fast ones alone would flatter the cell.
    pub timings: BTreeMap<usize, Timing>,
    pub confidence: Confidence,
    /// The seconds that a sample spends on starting its runtime and warming it up.
    pub(super) runtime_seconds: f64,
}

impl Cell {
    /// Whether a process was started for the cell, or would have been but for a timeout.
    pub(crate) fn was_tried(&self) -> bool {
        self.status.is_some_and(|status| status != Status::Unmeasured)
    }

    /// The wall times in nanoseconds.
    pub fn walls(&self) -> impl Iterator<Item = f64> {
        self.timings.values().map(|timing| timing.wall_ns)
    }

    /// The median of the wall times.
    pub fn median(&self) -> Option<Median> {
        Median::with(self.walls(), self.confidence)
    }

    /// Whether the cell's interval is so wide that a series 25% slower could pass for faster.
    fn is_noisy(&self) -> bool {
        self.median()
            .and_then(|median| median.interval)
            .is_some_and(|interval| interval.high > 1.25 * interval.low)
    }

    /// The mean of the wall times.
    pub fn mean(&self) -> Option<f64> {
        Some(self.walls().mean()).filter(|mean| mean.is_finite())
    }

    /// The shortest wall time.
    pub fn minimum(&self) -> Option<f64> {
        self.walls().reduce(f64::min)
    }

    /// The standard deviation of the wall times.
    pub fn standard_deviation(&self) -> Option<f64> {
        Some(self.walls().std_dev()).filter(|deviation| deviation.is_finite())
    }

    /// The median or the mean of the wall times.
    pub fn figure(&self, statistic: Statistic) -> Option<f64> {
        self.estimate(statistic).map(|estimate| estimate.value)
    }

    /// The figure, with its interval. No interval of a mean holds for every shape of noise, so a mean has
    /// the range of its samples.
    pub fn estimate(&self, statistic: Statistic) -> Option<Median> {
        if statistic == Statistic::Median {
            return self.median();
        }
        let range = self.walls().minmax().into_option().filter(|_| self.timings.len() > 1);
        Some(Median { value: self.mean()?, interval: range.map(|(low, high)| Interval { low, high }) })
    }

    /// The median time after the warm-up, in a series with cold calls.
    pub fn warmed(&self) -> Option<f64> {
        median_value(self.timings.values().filter_map(|timing| timing.warmed_ns))
    }

    /// The digest of an answer that need only stay the same.
    pub(crate) fn answer(&self) -> Option<u64> {
        self.timings.values().next()?.answer
    }

    /// The median CPU time.
    pub fn cpu_ns(&self) -> Option<f64> {
        median_value(self.timings.values().filter_map(|timing| timing.cpu_ns))
    }

    /// The median of CPU time over wall time.
    pub fn busy_cores(&self) -> Option<f64> {
        median_value(self.timings.values().filter_map(Timing::busy_cores))
    }

    /// The largest peak of resident memory among the samples.
    pub fn peak_rss_bytes(&self) -> Option<u64> {
        self.timings.values().filter_map(|timing| timing.peak_rss_bytes).max()
    }

    /// Multiplication's share of the time, in a profiled series.
    pub fn multiplication(&self) -> Option<Median> {
        Median::with(
            self.timings.values().filter_map(|timing| Some(timing.multiply_ns? / timing.wall_ns)),
            self.confidence,
        )
    }

    /// The timings of both cells in each round that they share.
    pub(crate) fn paired<'a>(&'a self, other: &'a Self) -> impl Iterator<Item = (&'a Timing, &'a Timing)> {
        self.timings.iter().filter_map(|(round, timing)| Some((timing, other.timings.get(round)?)))
    }

    /// How many times faster this cell is than `baseline`: the median of the ratios within each round.
    pub fn speed_up_over(&self, baseline: &Self) -> Option<Median> {
        Median::with(
            self.paired(baseline).map(|(own, baseline)| baseline.wall_ns / own.wall_ns),
            self.confidence,
        )
    }
}

/// A run, with its samples sorted into cells.
pub struct Summary<'a> {
    pub run: &'a Run,
    cells: HashMap<&'a str, BTreeMap<u64, Cell>>,
    pub confidence: Confidence,
    /// The labels of the series that tables and charts have, if not all.
    chosen: Option<Vec<String>>,
}

impl<'a> Summary<'a> {
    /// Sorts a run's samples into cells.
    pub fn of(run: &'a Run) -> Self {
        let empty = |series: &'a Series| {
            let runtime_seconds = series.ported().map_or(0.0, |ported| {
                let warm_up = ported.cold_calls.map_or(ported.runtime.warm_up(true), |_| Duration::ZERO);
                (ported.runtime.start_up() + warm_up).as_secs_f64()
            });
            let cell = |&n: &u64| (n, Cell { runtime_seconds, ..Cell::default() });
            (series.label.as_str(), series.sizes.iter().map(cell).collect())
        };
        let mut cells: HashMap<&str, BTreeMap<u64, Cell>> = run.series.iter().map(empty).collect();
        let confidence =
            if run.info.plan.budget.is_some() { Confidence::Anytime(1.0) } else { Confidence::FixedCount };
        for sample in &run.samples {
            let cell = cells.entry(&sample.series).or_default().entry(sample.n).or_default();
            (cell.status, cell.confidence) = (cell.status.max(Some(sample.status)), confidence);
            cell.timings.extend(sample.timing.map(|timing| (sample.round, timing)));
            if cell.status != Some(Status::Ok) {
                cell.timings.clear();
            }
        }
        Self { run, cells, confidence, chosen: None }
    }

    /// Narrows the tables and charts to the `chosen` labels. Verdicts are still reached on all the series.
    pub fn showing(self, chosen: Option<Vec<String>>) -> Self {
        Self { chosen, ..self }
    }

    /// Whether the user has chosen the series to show.
    pub fn is_narrowed(&self) -> bool {
        self.chosen.is_some()
    }

    /// The series that tables and charts show.
    pub fn shown(&self) -> impl Iterator<Item = &'a Series> + Clone + use<'a, '_> {
        self.run
            .series
            .iter()
            .filter(|series| self.chosen.as_ref().is_none_or(|chosen| chosen.contains(&series.label)))
    }

    /// The shown series whose times count. A profiled series is disturbed by its clocks.
    pub fn timed(&self) -> impl Iterator<Item = &'a Series> + Clone + use<'a, '_> {
        self.shown().filter(|series| !series.profile)
    }

    /// Whether the run's plan has the series with this label.
    pub(crate) fn is_planned(&self, label: &str) -> bool {
        self.cells.contains_key(label)
    }

    /// Whether the series was not started, because its runtime is not installed.
    pub fn lacks_runtime(&self, series: &Series) -> bool {
        self.cells_of(series).any(|(_, cell)| cell.status == Some(Status::Unmeasured))
    }

    /// Every size that some series has, ascending.
    pub fn sizes(&self) -> BTreeSet<u64> {
        self.run.series.iter().flat_map(|series| series.sizes.iter().copied()).collect()
    }

    /// The experiment's series with this label, even if the run left it out.
    pub fn series(&self, label: &str) -> Option<&'a Series> {
        self.run.experiment.series.iter().find(|series| series.label == label)
    }

    /// The cell of a series at one size, if the run has it.
    pub fn cell(&self, label: &str, n: u64) -> Option<&Cell> {
        self.cells.get(label)?.get(&n)
    }

    /// The cells of a series, by ascending size.
    pub fn cells_of(&self, series: &Series) -> impl Iterator<Item = (u64, &Cell)> + use<'_> {
        self.cells.get(series.label.as_str()).into_iter().flatten().map(|(&n, cell)| (n, cell))
    }

    /// Every cell, in the experiment's order.
    pub fn cells(&self) -> impl Iterator<Item = (&'a Series, u64, &Cell)> {
        self.run.series.iter().flat_map(|series| self.row(series))
    }

    /// The cells of the [`timed`](Self::timed) series.
    pub fn timed_cells(&self) -> impl Iterator<Item = (&'a Series, u64, &Cell)> {
        self.timed().flat_map(|series| self.row(series))
    }

    fn row(&self, series: &'a Series) -> impl Iterator<Item = (&'a Series, u64, &Cell)> {
        self.cells_of(series).map(move |(n, cell)| (series, n, cell))
    }

    /// Whether the series has a peak of memory that covers all its work. On a cluster, the peak is only the
    /// coordinator's.
    pub fn has_own_peak(&self, series: &Series) -> bool {
        series.executor() != ExecutorKind::Cluster
            && self.cells_of(series).any(|(_, cell)| cell.peak_rss_bytes().is_some())
    }

    /// Each series with each of its baselines that the run has.
    pub fn comparisons(&self) -> impl Iterator<Item = (&'a str, &'a Baseline)> {
        let pairs =
            |series: &'a Series| series.baselines.iter().map(|baseline| (series.label.as_str(), baseline));
        self.timed()
            .flat_map(pairs)
            .filter(|(_, baseline)| baseline.labels.iter().any(|one| self.is_planned(one)))
    }

    /// The speed-up of a series over the fastest of the series that `baseline` stands for.
    pub fn speed_up(&self, label: &str, baseline: &Baseline, n: u64) -> Option<Median> {
        let own = self.cell(label, n)?;
        let ratios = baseline.labels.iter().filter_map(|rival| own.speed_up_over(self.cell(rival, n)?));
        ratios.min_by(|a, b| a.value.total_cmp(&b.value))
    }

    /// The speed-ups over a baseline at each size that has one, ascending.
    pub fn speed_ups(&self, label: &str, baseline: &Baseline) -> Vec<(u64, Median)> {
        let sizes = self.cells.get(label).into_iter().flat_map(BTreeMap::keys);
        sizes.filter_map(|&n| Some((n, self.speed_up(label, baseline, n)?))).collect()
    }

    /// Whether every cell has all its planned samples, or a fault.
    pub fn is_finished(&self) -> bool {
        self.cells().all(|(series, n, cell)| {
            let walls: Vec<f64> = cell.walls().collect();
            cell.status > Some(Status::Ok)
                || walls.len() >= self.run.info.plan.rounds
                || self.run.experiment.has_enough(series, n, &walls)
        })
    }

    /// The cells whose median is shown, and has an interval wider than 25%.
    pub fn noisy_cells(&self) -> impl Iterator<Item = (&'a Series, u64, &Cell)> {
        let shows_medians = self.run.experiment.statistic == Statistic::Median;
        self.cells().filter(move |(_, _, cell)| shows_medians && cell.is_noisy())
    }

    /// Counts the samples that should have kept several cores busy: first those that had only one, and then all.
    pub fn serial_samples(&self) -> (usize, usize) {
        let cores = self.run.info.host.cores;
        let parallel = self
            .cells()
            .filter(|(series, n, cell)| serial::is_parallel(series, *n, cores, cell.timings.values()));
        let timings = parallel.flat_map(|(_, _, cell)| cell.timings.values()).collect_vec();
        (timings.iter().filter(|timing| serial::had_one_core(timing)).count(), timings.len())
    }
}
