//! Compares by the clock, as a sequential test in *stages*. Each stage takes fresh rounds, and more of them, of
//! the cells that the last left open. Only those rounds decide. The stages share the chance of an error: a half,
//! a quarter, and so on.

use super::setup::Setup;
use crate::cli::console::note;
use crate::cli::failure::{Failure, Outcome};
use crate::cli::progress::Progress;
use crate::cli::timing::{show, warn_of_conditions, warn_of_crowding, warn_of_serial_samples};
use anyhow::anyhow;
use factorium_bench::analysis::{ALPHA, Comparison, Summary, sample_seconds};
use factorium_bench::experiment::{CheckStage, Event, Plan, Recorder, Run, Runner};
use factorium_bench::gate::{BASE, NEW};
use factorium_input::limits;
use factorium_input::text::counted;
use std::path::Path;
use std::time::{Duration, Instant};

/// The second stage has this many times the rounds of the first, and each further one twice the last's.
const SECOND_STAGE: usize = 4;
/// With the slack in the estimate of a stage's length, this keeps a check within three minutes.
const BUDGET: Duration = Duration::from_secs(150);
/// The most pairs of builds in a stage, where the sides are built in turns.
const BLOCKS: usize = 10;

pub struct Options<'a> {
    pub results: &'a Path,
    /// Whether the runs outlast the check.
    pub is_kept: bool,
    pub budget: Option<Duration>,
    pub by_cpu: bool,
}

pub async fn compare(setup: &mut Setup, options: &Options<'_>) -> Outcome<Comparison> {
    warn_of_conditions();
    warn_of_crowding(&setup.plan.select(&setup.experiment)?);
    let deadline = Instant::now() + options.budget.or(setup.experiment.budget).unwrap_or(BUDGET);
    let alpha = ALPHA / 2.0 / setup.plan.cell_count() as f64;
    let mut place =
        CheckStage { id: fastrand::u32(..), stage: 1, is_base: false, alpha, by_cpu: options.by_cpu };
    let first = Plan { budget: None, ..setup.plan.clone() };
    let mut stage = Stage::take(setup, first, place, options).await?;
    let mut comparison = stage.comparison(setup.threshold, place.alpha);
    while let Some(plan) = stage.next(&comparison, deadline.saturating_duration_since(Instant::now())) {
        note(format_args!(
            "measuring {} again, in {}",
            counted(plan.cell_count(), "cell"),
            counted(plan.rounds, "round")
        ));
        place = CheckStage { stage: place.stage + 1, alpha: place.alpha / 2.0, ..place };
        stage = Stage::take(setup, plan, place, options).await?;
        comparison.revise(stage.comparison(setup.threshold, place.alpha));
    }
    Ok(comparison)
}

/// Takes each block of rounds on one side and then on the other. Chance decides which is first, so that no drift
/// of the host favours one.
async fn take_blocks(
    setup: &mut Setup,
    runner: &mut Runner,
    block: usize,
    listener: &impl Fn(Event),
) -> Outcome {
    for rounds in Vec::from_iter(1..=runner.run().info.plan.rounds).chunks(block) {
        for side in if fastrand::bool() { [BASE, NEW] } else { [NEW, BASE] } {
            if runner.lacks(side, rounds[0]) {
                setup.install(side).await?;
            }
            for &round in rounds {
                runner.take_round_on(side, round, listener).await?;
            }
        }
    }
    Ok(())
}

struct Stage {
    /// The base's run, and then the new side's.
    runs: Vec<Run>,
    took: Duration,
}

impl Stage {
    async fn take(setup: &mut Setup, plan: Plan, place: CheckStage, options: &Options<'_>) -> Outcome<Self> {
        let plan = Plan { block: setup.builds_in_turns.then(|| plan.rounds.div_ceil(BLOCKS)), ..plan };
        let (start, mut sides) = (Instant::now(), Vec::new());
        for (i, (side, origin)) in setup.sides.clone().into_iter().enumerate() {
            let (experiment, place) = (setup.experiment.clone(), CheckStage { is_base: i == BASE, ..place });
            sides.push((
                side,
                Recorder::create(options.results, experiment, plan.clone(), origin, Some(place))?,
            ));
        }
        let (mut runner, progress) = (Runner::new(sides), Progress::new(&setup.experiment.name));
        let listener = |event: Event| show(&progress, &plan, event);
        match plan.block {
            Some(block) => take_blocks(setup, &mut runner, block, &listener).await?,
            None => runner.take_planned(&listener).await?,
        }
        drop(progress);
        let (runs, took) = (runner.finish(), start.elapsed());
        let mut samples = runs.iter().flat_map(|run| &run.samples);
        if let Some(sample) = samples
            .find(|one| place.by_cpu && one.timing.is_some_and(|one| one.cpu_ns.is_none_or(|ns| ns <= 0.0)))
        {
            return Err(Failure::Refused(anyhow!(
                "--measure cpu: `{}` has no CPU time; report `cpu_ns`, or on Unix set `timer = \"process\"`",
                sample.series
            )));
        }
        for summary in runs.iter().map(Summary::of) {
            factorium_report::write_summaries(&summary)?;
            warn_of_serial_samples(&summary);
        }
        if options.is_kept {
            note(format_args!("base: {}\nnew:  {}", runs[BASE].folder.display(), runs[NEW].folder.display()));
        }
        Ok(Self { runs, took })
    }

    fn comparison(&self, threshold: f64, alpha: f64) -> Comparison {
        Comparison::at(&Summary::of(&self.runs[BASE]), &Summary::of(&self.runs[NEW]), threshold, Some(alpha))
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
