//! Two runs, cell by cell.

use super::change::Change;
use super::statistics::median_value;
use super::{Cell, Summary};
use crate::experiment::Status;
use crate::experiment::stopwatch::Timing;
use itertools::Itertools;
use serde::Serialize;

/// The chance that any of a comparison's intervals misses. Each cell gets an equal share of it.
pub const ALPHA: f64 = 0.05;
/// Peak memory moves by this much with the placement of a few pages.
const MEMORY_NOISE_BYTES: f64 = 2e6;
/// A time that is surely this multiple of what the threshold allows needs no second stage.
const LARGE_EFFECT: f64 = 1.5;

/// How a cell of the new run compares with the same cell of the base.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, strum::Display)]
#[serde(rename_all = "lowercase")]
#[strum(serialize_all = "lowercase")]
pub enum Verdict {
    Faster,
    Slower,
    Same,
    Unclear,
    /// The new side has a fault that the base does not have.
    Fails,
    /// The base has a fault, and the new side has none.
    Mended,
}

impl Verdict {
    /// The verdict from the statuses of the base and the new side, and the change between them.
    pub(super) fn of(statuses: [Option<Status>; 2], change: Option<Change>, threshold: f64) -> Self {
        // A skipped cell stands for a timeout.
        let [was, is] = statuses
            .map(|side| side.map(|status| if status == Status::Skipped { Status::Timeout } else { status }));
        match change {
            _ if is > was => Self::Fails,
            _ if is < was && is == Some(Status::Ok) => Self::Mended,
            Some(change) if change.grew(threshold) => Self::Slower,
            Some(change) if change.shrank(threshold) => Self::Faster,
            Some(change) if change.stayed(threshold) => Self::Same,
            _ => Self::Unclear,
        }
    }
}

/// What a comparison measures.
#[derive(Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Measure {
    Time,
    Cpu,
    Instructions,
}

/// One cell of a comparison.
#[derive(Clone, Serialize)]
pub struct CellChange {
    pub series: String,
    pub n: u64,
    pub base_ns: Option<f64>,
    pub new_ns: Option<f64>,
    /// The instruction counts of the base and the new side, if they were counted. `time` is then their change.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub instructions: Option<[Option<f64>; 2]>,
    pub base_status: Option<Status>,
    pub new_status: Option<Status>,
    pub time: Option<Change>,
    pub memory: Option<Change>,
    pub memory_grew: bool,
    /// The series' own threshold, or else the comparison's.
    pub threshold: f64,
    /// The sides print different answers where they should print the same. The new one then counts as wrong.
    pub answer_changed: bool,
    pub verdict: Verdict,
    /// The figures are from a later, longer measurement.
    pub remeasured: bool,
}

/// A cell, by its series' label and its size.
#[derive(Serialize)]
pub struct CellName {
    pub series: String,
    pub n: u64,
}

/// A new run beside its base, cell by cell.
#[derive(Serialize)]
pub struct Comparison {
    pub threshold: f64,
    pub measure: Measure,
    /// Whether the runs were taken in the same rounds.
    pub paired: bool,
    /// The hosts of the base and of the new run, if they differ.
    pub hosts: Option<[String; 2]>,
    pub cells: Vec<CellChange>,
    /// The cells of series that a change adds to the gate, for which the base has no program.
    pub added: Vec<CellName>,
    pub(crate) only_in_base: Vec<CellName>,
    pub(crate) only_in_new: Vec<CellName>,
    /// The cells that were planned, but have no figure on either side.
    #[serde(skip)]
    pub(crate) in_neither: Vec<CellName>,
    pub warnings: Vec<String>,
}

impl CellChange {
    /// Whether the cell is slower, has a new fault, or needs more memory.
    pub(crate) fn is_regression(&self) -> bool {
        matches!(self.verdict, Verdict::Slower | Verdict::Fails) || self.memory_grew
    }

    /// Whether the cell needs a second stage: more samples might clear its regression, or prove its slowdown
    /// to be one.
    pub fn is_candidate(&self) -> bool {
        let likely = self.time.is_some_and(|time| time.ratio > 1.0 + 0.8 * self.threshold);
        let interval = self.time.and_then(|time| time.interval);
        let is_large = interval.is_some_and(|interval| interval.low > LARGE_EFFECT * (1.0 + self.threshold));
        self.new_status < Some(Status::Failed) && (self.is_regression() || likely) && !is_large
    }

    /// Whether more samples could give the cell a verdict.
    pub fn is_open(&self) -> bool {
        self.verdict == Verdict::Unclear && self.time.is_some() && !self.is_regression()
    }
}

/// Whether both sides have the digest of an answer, and those differ.
pub(super) fn is_changed(answers: [Option<u64>; 2]) -> bool {
    matches!(answers, [Some(base), Some(new)] if base != new)
}

/// A figure of the base and of the new side for each `block` of rounds. The samples of one block were taken at
/// one time, and so together count as one.
fn pairs(base: &Cell, new: &Cell, block: usize, of: fn(&Timing) -> Option<f64>) -> Vec<(f64, f64)> {
    let rounds = base.timings.iter().filter_map(|(round, timing)| {
        Some((round.saturating_sub(1) / block, of(timing)?, of(new.timings.get(round)?)?))
    });
    let medians = |rounds: &[(usize, f64, f64)]| {
        median_value(rounds.iter().map(|round| round.1)).zip(median_value(rounds.iter().map(|round| round.2)))
    };
    rounds.collect_vec().chunk_by(|a, b| a.0 == b.0).filter_map(medians).collect()
}

/// The cells of `one` that have samples, where `other` has none.
fn unmatched_cells(one: &Summary, other: &Summary) -> Vec<CellName> {
    let lone = one.cells().filter(|(series, n, cell)| {
        cell.was_tried() && !other.cell(&series.label, *n).is_some_and(Cell::was_tried)
    });
    lone.map(|(series, n, _)| CellName { series: series.label.clone(), n }).collect()
}

impl Comparison {
    /// Compares two runs, with intervals that all hold together with 95% confidence.
    pub fn of(base: &Summary, new: &Summary, threshold: f64) -> Self {
        Self::at(base, new, threshold, None)
    }

    /// Compares two runs. `alpha`, if given, is the chance that one cell's interval misses.
    pub fn at(base: &Summary, new: &Summary, threshold: f64, alpha: Option<f64>) -> Self {
        let paired =
            base.run.info.interleaved.is_some() && base.run.info.interleaved == new.run.info.interleaved;
        // A failure or a wrong answer counts even where there is no time to compare.
        let absent = Cell::default();
        let shared: Vec<_> = new
            .cells()
            .map(|(series, n, cell)| (series, n, base.cell(&series.label, n).unwrap_or(&absent), cell))
            .filter(|(series, _, base, new)| {
                new.status >= Some(Status::Failed) || (!series.profile && base.was_tried() && new.was_tried())
            })
            .collect();
        let alpha = alpha.unwrap_or(ALPHA / shared.len() as f64);
        let by_cpu = new.run.info.check.is_some_and(|check| check.by_cpu);
        let spent: fn(&Timing) -> Option<f64> =
            if by_cpu { |timing| timing.cpu_ns } else { |timing| Some(timing.wall_ns) };
        let block = new.run.info.plan.block.unwrap_or(1).max(1);
        let change = |base: &Cell, new: &Cell, of: fn(&Timing) -> Option<f64>| match paired {
            true => Change::paired(pairs(base, new, block, of).into_iter(), alpha),
            false => Change::unpaired(
                base.timings.values().filter_map(of),
                new.timings.values().filter_map(of),
                alpha,
            ),
        };
        let cells = shared.iter().map(|&(series, n, base, new)| {
            let threshold = series.threshold.unwrap_or(threshold);
            let answer_changed = is_changed([base.answer(), new.answer()]);
            let new_status = if answer_changed { Some(Status::Wrong) } else { new.status };
            // The time of a wrong answer says nothing.
            let time = change(base, new, spent).filter(|_| !answer_changed);
            let memory = change(base, new, |timing| timing.peak_rss_bytes.map(|bytes| bytes as f64));
            let noticeable = |memory: Change| {
                (memory.ratio - 1.0) * base.peak_rss_bytes().unwrap_or(0) as f64 > MEMORY_NOISE_BYTES
            };
            let verdict = Verdict::of([base.status, new_status], time, threshold);
            let [base_ns, new_ns] =
                [base, new].map(|cell| median_value(cell.timings.values().filter_map(spent)));
            let memory_grew = memory.is_some_and(|memory| memory.grew(threshold) && noticeable(memory));
            let (series, base_status) = (series.label.clone(), base.status);
            CellChange {
                series,
                n,
                base_ns,
                new_ns: new_ns.filter(|_| !answer_changed),
                instructions: None,
                base_status,
                new_status,
                time,
                memory,
                memory_grew,
                threshold,
                answer_changed,
                verdict,
                remeasured: false,
            }
        });
        let is_untried =
            |summary: &Summary, label: &str, n: u64| !summary.cell(label, n).is_some_and(Cell::was_tried);
        let planned =
            base.timed_cells().chain(new.timed_cells()).map(|(series, n, _)| (&series.label, n)).unique();
        let in_neither =
            planned.filter(|&(label, n)| is_untried(base, label, n) && is_untried(new, label, n));
        Self {
            threshold,
            measure: if by_cpu { Measure::Cpu } else { Measure::Time },
            in_neither: in_neither.map(|(label, n)| CellName { series: label.clone(), n }).collect(),
            paired,
            hosts: Some([base, new].map(|side| side.run.info.host.description()))
                .filter(|[base, new]| base != new),
            cells: cells.collect(),
            added: Vec::new(),
            only_in_base: unmatched_cells(base, new),
            only_in_new: unmatched_cells(new, base),
            warnings: warnings(base, new, paired),
        }
    }

    /// Puts the cells of a second measurement in place of the first's.
    pub fn revise(&mut self, second: Self) {
        for revised in second.cells {
            if let Some(cell) =
                self.cells.iter_mut().find(|cell| (&cell.series, cell.n) == (&revised.series, revised.n))
            {
                *cell = CellChange { remeasured: true, ..revised };
            }
        }
    }

    /// Sets apart the cells of these series that only the new side could run.
    pub fn set_apart(&mut self, new_series: &[String]) {
        let is_added = |cell: &mut CellChange| {
            let statuses = [cell.base_status, cell.new_status];
            new_series.contains(&cell.series) && statuses == [Some(Status::Failed), Some(Status::Ok)]
        };
        self.added.extend(
            self.cells.extract_if(.., is_added).map(|cell| CellName { series: cell.series, n: cell.n }),
        );
    }

    /// The geometric mean of the changes of all the cells that have a figure on both sides.
    pub fn overall(&self) -> Option<Change> {
        Change::mean(&self.cells.iter().filter_map(|cell| cell.time).collect_vec())
    }

    /// The number of cells that have regressed.
    pub fn regressions(&self) -> usize {
        self.cells.iter().filter(|cell| cell.is_regression()).count()
    }
}

fn warnings(base: &Summary, new: &Summary, paired: bool) -> Vec<String> {
    let facts = [base, new].map(|summary| {
        let info = &summary.run.info;
        let build = format!(
            "{}, {} ({}), GMP {}",
            info.build.compiler, info.build.profile, info.build.flags, info.build.gmp
        );
        let runtimes = info.needs.runtimes.values().flatten().join(", ");
        let runtimes = ("runtimes", if runtimes.is_empty() { "none".to_owned() } else { runtimes });
        [
            ("experiments", info.experiment.clone()),
            ("hosts", info.host.description()),
            ("builds", build),
            runtimes,
        ]
    });
    let differing = facts[0].iter().zip(&facts[1]).filter(|(base, new)| base != new);
    let excerpt = factorium_input::text::excerpt;
    let differences = differing.map(|((what, base), (_, new))| {
        format!("the {what} differ: {} against {}", excerpt(base), excerpt(new))
    });
    let drift = "the runs were not interleaved, so a drift of the host between them looks like a change; `factorium check` cancels it";
    let redefined = new.run.series.iter().filter(|new| {
        base.run.series.iter().any(|base| base.label == new.label && base.definition() != new.definition())
    });
    let redefined = redefined.map(|series| format!("the two runs define `{}` differently", series.label));
    differences.chain(redefined).chain((!paired).then(|| drift.to_owned())).collect()
}
