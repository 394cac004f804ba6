//! Compares by the clock, as a sequential test in *stages*. Each stage takes fresh rounds, and more of them, of
//! the cells that the last left open. Only those rounds decide. The stages share the chance of an error: a half,
//! a quarter, and so on.

use super::Setup;
use crate::cli::console::note;
use crate::cli::progress::Progress;
use crate::cli::timing::{
    show, until_interrupted, warn_of_conditions, warn_of_crowding, warn_of_serial_samples,
};
use anyhow::Result;
use factorium_bench::analysis::{ALPHA, Comparison, Summary, sample_seconds};
use factorium_bench::experiment::{Plan, Recorder, Run, Runner};
use factorium_input::limits;
use factorium_input::text::counted;
use std::path::Path;
use std::time::{Duration, Instant};

/// The second stage has this many times the rounds of the first, and each further one twice the last's.
const SECOND_STAGE: usize = 4;
/// With the slack in the estimate of a stage's length, this keeps a check within three minutes.
const BUDGET: Duration = Duration::from_secs(150);

pub fn compare(setup: &Setup, results: &Path, budget: Option<Duration>) -> Result<Comparison> {
    warn_of_conditions();
    warn_of_crowding(&setup.plan.select(&setup.experiment)?);
    let deadline = Instant::now() + budget.or(setup.experiment.budget).unwrap_or(BUDGET);
    let mut alpha = ALPHA / 2.0 / setup.plan.cell_count() as f64;
    let mut stage = Stage::take(setup, Plan { budget: None, ..setup.plan.clone() }, results)?;
    let mut comparison = stage.comparison(setup.threshold, alpha);
    while let Some(plan) = stage.next(&comparison, deadline.saturating_duration_since(Instant::now())) {
        note(format_args!(
            "measuring {} again, in {}",
            counted(plan.cell_count(), "cell"),
            counted(plan.rounds, "round")
        ));
        (stage, alpha) = (Stage::take(setup, plan, results)?, alpha / 2.0);
        comparison.revise(stage.comparison(setup.threshold, alpha));
    }
    Ok(comparison)
}

struct Stage {
    /// The base's run, and then the new side's.
    runs: Vec<Run>,
    took: Duration,
}

impl Stage {
    fn take(setup: &Setup, plan: Plan, results: &Path) -> Result<Self> {
        let (start, interleaved, mut sides) = (Instant::now(), Some(fastrand::u32(..)), Vec::new());
        for (side, origin) in setup.sides.clone() {
            sides.push((
                side,
                Recorder::create(results, setup.experiment.clone(), plan.clone(), origin, interleaved)?,
            ));
        }
        let (mut runner, progress) = (Runner::new(sides), Progress::new(&setup.experiment.name));
        until_interrupted(runner.take_planned(&|event| show(&progress, &plan, event)))?;
        drop(progress);
        let (runs, took) = (runner.finish(), start.elapsed());
        for summary in runs.iter().map(Summary::of) {
            factorium_report::write_summaries(&summary)?;
            warn_of_serial_samples(&summary);
        }
        note(format_args!("base: {}\nnew:  {}", runs[0].folder.display(), runs[1].folder.display()));
        Ok(Self { runs, took })
    }

    fn comparison(&self, threshold: f64, alpha: f64) -> Comparison {
        Comparison::at(&Summary::of(&self.runs[0]), &Summary::of(&self.runs[1]), threshold, Some(alpha))
    }

    /// The plan of the next stage, if there is one. The first stage rejects only at a large effect, so its
    /// candidates get a second whatever that takes. A cell that is merely unclear gets one only in the time
    /// that is `left`.
    fn next(&self, comparison: &Comparison, left: Duration) -> Option<Plan> {
        let last = &self.runs[0].info.plan;
        let is_first = comparison.cells.iter().all(|cell| !cell.remeasured);
        let plan = |rounds: usize, with_unclear: bool| {
            let open = comparison
                .cells
                .iter()
                .filter(|cell| (is_first && cell.is_candidate()) || (with_unclear && cell.is_open()));
            let open: Vec<(&str, u64)> = open.map(|cell| (cell.series.as_str(), cell.n)).collect();
            let plan = last.narrowed(|label, n| open.contains(&(label, n)))?;
            Some(Plan { rounds: rounds.min(limits::ROUNDS), seed: last.seed.wrapping_add(1), ..plan })
        };
        let wanted = last.rounds * if is_first { SECOND_STAGE } else { 2 };
        let all = plan(wanted, true)?;
        let share = self.seconds_of(&all) / self.seconds_of(last);
        let affordable = (last.rounds as f64 * left.div_duration_f64(self.took) / share) as usize;
        match is_first {
            _ if affordable >= wanted => Some(all),
            true => plan(wanted, false),
            // Fewer rounds than the last stage had would say less than it did.
            false => plan(affordable, true).filter(|plan| plan.rounds > last.rounds),
        }
        .filter(|_| is_first || last.rounds < limits::ROUNDS)
    }

    /// The expected seconds of one round of a plan's cells, on both sides.
    fn seconds_of(&self, plan: &Plan) -> f64 {
        let of_side = |summary: Summary| -> f64 {
            let cells =
                plan.series.iter().flat_map(|series| series.sizes.iter().map(move |&n| (&series.label, n)));
            cells.filter_map(|(label, n)| sample_seconds(summary.cell(label, n)?)).sum()
        };
        self.runs.iter().map(Summary::of).map(of_side).sum()
    }
}
