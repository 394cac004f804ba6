//! What a run has left open, and which cells must be timed again to settle it.

use super::{Cell, JudgedClaim, Summary};
use crate::experiment::{CellId, Claim, Status};
use itertools::Itertools;
use std::collections::HashMap;

/// The time that it takes to start a child and to verify its answer.
const OVERHEAD_SECONDS: f64 = 0.01;
/// The seconds that a question earns in each sweep, if a verdict hangs on it and if not.
const CREDIT_SECONDS: (f64, f64) = (0.1, 0.0125);
/// A source's main claim stands on the first screen, so its questions earn this many times as much.
const MAIN: f64 = 4.0;
/// A cell that is still wide with this many samples has two speeds, and more would not help.
const MOST_FOR_WIDTH: usize = 60;

/// Something that further rounds could settle: an unclear criterion, a wide tie or a noisy cell.
pub struct Question {
    /// These cells must all be timed in one round.
    pub cells: Vec<CellId>,
    /// The expected length of one round of the cells.
    pub seconds: f64,
    credit: f64,
}

impl Question {
    /// The questions that a run has left open.
    pub fn all(summary: &Summary) -> Vec<Self> {
        let index: HashMap<&str, usize> =
            summary.run.series.iter().map(|series| series.label.as_str()).zip(0..).collect();
        let question = |cells: Vec<(&str, u64)>, credit: f64| {
            let seconds =
                cells.iter().map(|&(label, n)| seconds(summary.cell(label, n)?)).sum::<Option<f64>>()?;
            Some(Self { cells: cells.iter().map(|&(label, n)| (index[label], n)).collect(), seconds, credit })
        };
        let claims = JudgedClaim::timed(summary);
        let standing = claims.iter().filter(|judged| !judged.ruling().is_refutation());
        // One refutation settles a claim, so while some criteria lean to fail, the others can wait.
        let comparisons = standing.flat_map(|judged| {
            let leans = judged.findings.iter().any(|finding| finding.leans_to_fail);
            let credit = CREDIT_SECONDS.0 * if is_main(summary, judged.claim) { MAIN } else { 1.0 };
            let open = judged.findings.iter().filter(move |one| one.is_open() && one.leans_to_fail == leans);
            open.map(move |finding| (finding.open_cells(), credit))
        });
        let comparisons = comparisons.filter(|one| !one.0.is_empty()).sorted_by(|a, b| b.1.total_cmp(&a.1));
        let comparisons = comparisons.unique_by(|one| one.0.clone());
        // A port's samples are costly, and would use up the verdicts' time.
        let wide = summary.noisy_cells().filter(|(series, _, _)| series.runtime().is_none());
        let wide = wide.filter(|(_, _, cell)| cell.timings.len() < MOST_FOR_WIDTH);
        let wide = wide.map(|(series, n, _)| vec![(series.label.as_str(), n)]);
        let verdicts = comparisons.filter_map(|(cells, credit)| question(cells, credit));
        verdicts.chain(wide.filter_map(|cells| question(cells, CREDIT_SECONDS.1))).collect()
    }

    /// Whether the question is due in this sweep, which it is each time that it has earned its cost. So cheap
    /// questions are settled early, and the rounds of each are spread over the whole run.
    pub fn is_due(&self, sweep: u64) -> bool {
        let afforded = |sweeps: u64| (sweeps as f64 * self.credit / self.seconds).floor();
        afforded(sweep + 1) > afforded(sweep)
    }
}

/// Whether the claim is marked as its source's main one, or is the first of a source that marks none.
fn is_main(summary: &Summary, claim: &Claim) -> bool {
    let all =
        summary.run.experiment.claims.iter().filter(|one| one.source.is_some() && one.source == claim.source);
    all.min_by_key(|one| !one.is_main).is_some_and(|main| main.number == claim.number)
}

/// The expected seconds of one more sample. `None` if the cell has a fault, or was never timed.
pub fn seconds(cell: &Cell) -> Option<f64> {
    let with_warm_up = cell
        .timings
        .values()
        .map(|timing| timing.batch_ns() + timing.wall_ns * f64::from(timing.warmed_up != Some(false)));
    let typical =
        super::statistics::median_value(with_warm_up).filter(|_| cell.status == Some(Status::Ok))?;
    Some(typical / 1e9 + OVERHEAD_SECONDS + cell.runtime_seconds)
}
