//! `factorium run`

use super::changes::Changes;
use super::connection::Connection;
use super::console::{Progress, note, print};
use super::failure::{Failure, Outcome, Refusal};
use super::report::{Presentation, present};
use super::timing::{show, until_interrupted, warn_of_conditions, warn_of_crowding};
use crate::analysis::Summary;
use crate::experiment::{Build, Experiment, Host, Plan, Recorder, Runner, Status};
use crate::input::text::counted;
use crate::report::{self, Report};
use anyhow::{Context, Result, anyhow, ensure};
use itertools::Itertools;
use std::path::{Path, PathBuf};

/// Time experiments, check every answer, and store the samples, tables and charts
#[derive(clap::Args)]
#[command(allow_negative_numbers = true, after_help = EXAMPLES)]
pub struct Arguments {
    /// A TOML file, a built-in name (see `factorium list experiments`), or a stored run to repeat
    #[arg(value_name = "EXPERIMENT", required = true)]
    experiments: Vec<PathBuf>,
    /// Runs go to DIR/EXPERIMENT/RUN/
    #[arg(long, value_name = "DIR", default_value = "results")]
    results: PathBuf,
    #[command(flatten)]
    presentation: Presentation,
    #[command(flatten)]
    changes: Changes,
    /// List the cells, and time nothing
    #[arg(long)]
    dry_run: bool,
    /// Finish the stored runs given
    #[arg(long, conflicts_with_all = ["Changes", "dry_run"])]
    resume: bool,
    #[command(flatten)]
    connection: Connection,
}

const EXAMPLES: &str = "Examples:
  factorium run habr balkan
  factorium run my-experiment.toml --rounds 20 --series gmp
  factorium run clojure --no-time-limit";

impl Arguments {
    pub fn run(self) -> Outcome {
        let has_cluster = self.connection.cluster.is_some();
        if has_cluster && !self.dry_run {
            self.connection.open_store(true)?;
            self.connection.connect()?.wait_for_workers(None)?;
        } else if !has_cluster && self.connection.store.is_some() {
            return Err(anyhow::anyhow!("`--store` is for the series on a cluster; add `--cluster URL`"))
                .refused();
        }
        match if self.resume { self.resume(has_cluster)? } else { self.start(has_cluster)? } {
            0 => Ok(()),
            faults => Err(Failure::Broken(anyhow!("cells that gave a wrong answer or failed: {faults}"))),
        }
    }

    fn resume(&self, has_cluster: bool) -> Outcome<usize> {
        let recorders = self.experiments.iter().map(|folder| reopen(folder, has_cluster));
        let recorders = recorders.collect::<Result<Vec<Recorder>>>().refused()?;
        self.presentation.of(|report| recorders.into_iter().map(|one| Ok(self.fill(one, report)?)).sum())
    }

    fn start(&self, has_cluster: bool) -> Outcome<usize> {
        let plans = self.experiments.iter().map(|argument| self.changes.prepare(argument, has_cluster));
        let plans = plans.collect::<Result<Vec<(Experiment, Plan)>>>().refused()?;
        if self.dry_run {
            plans.iter().try_for_each(|(experiment, plan)| list_cells(experiment, plan))?;
            return Ok(0);
        }
        for folder in [&self.presentation.plots, &self.results] {
            std::fs::create_dir_all(folder)
                .with_context(|| format!("cannot create {}", folder.display()))
                .refused()?;
        }
        warn_of_conditions();
        self.presentation.of(|report| {
            let one = |(experiment, plan): (Experiment, Plan)| {
                let recorder =
                    Recorder::create(&self.results, experiment, plan, Build::current(), None).refused()?;
                Ok(self.fill(recorder, report)?)
            };
            plans.into_iter().map(one).sum()
        })
    }

    /// Takes the samples and presents them. Returns the number of cells that were wrong or failed.
    fn fill(&self, recorder: Recorder, report: &mut Report) -> Result<usize> {
        let run = recorder.run();
        warn_of_crowding(&run.series);
        let (folder, plan, progress) =
            (run.folder.clone(), run.info.plan.clone(), Progress::new(&run.experiment.name));
        note(format_args!("{}: {}, into {}", run.experiment.name, extent(&plan), folder.display()));
        let (binary, connection) = (std::env::current_exe()?, self.connection.to_environment());
        let mut runner = Runner::new(recorder, &binary, &connection);
        let finished = until_interrupted(Runner::interleave(std::slice::from_mut(&mut runner), &|event| {
            show(&progress, &plan, event)
        }));
        drop(progress);
        let run = runner.finish();
        let summary = Summary::of(&run);
        let saved = report::write_summaries(&summary);
        finished.map_err(|error| {
            anyhow!(
                "{error:#}; the samples so far are kept, and `factorium run --resume {}` goes on",
                folder.display()
            )
        })?;
        saved?;
        present(&summary, report)?;
        Ok(summary.cells().filter(|(_, _, cell)| cell.status >= Some(Status::Failed)).count())
    }
}

/// Samples from another build or machine would make the run's own record false.
fn reopen(folder: &Path, has_cluster: bool) -> Result<Recorder> {
    let recorder = Recorder::resume(folder)?;
    let info = &recorder.run().info;
    ensure!(
        info.interleaved.is_none(),
        "{} is one side of a check, whose samples are taken in pairs; run the check again",
        folder.display()
    );
    let same = info.build == Build::current() && info.host.description() == Host::current().description();
    ensure!(
        same,
        "{0} was started by another build or on another host; `factorium run {0}` repeats it here",
        folder.display()
    );
    if let Some((series, obstacle)) =
        recorder.run().series.iter().find_map(|series| Some((series, series.obstacle(has_cluster)?)))
    {
        anyhow::bail!("cannot go on with `{}`: {obstacle}", series.label);
    }
    Ok(recorder)
}

fn extent(plan: &Plan) -> String {
    format!("{}, {}", counted(plan.cell_count(), "cell"), counted(plan.rounds, "round"))
}

fn list_cells(experiment: &Experiment, plan: &Plan) -> Result<()> {
    let limit =
        plan.time_limit.map_or("none".to_owned(), |limit| humantime::format_duration(limit).to_string());
    print(format_args!("{}: {}, time limit {limit}", experiment.name, extent(plan)))?;
    plan.series
        .iter()
        .try_for_each(|series| print(format_args!("  {}: {}", series.label, series.sizes.iter().join(" "))))
}
