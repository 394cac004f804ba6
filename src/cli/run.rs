//! `factorium run`

use super::changes::Changes;
use super::connection::Connection;
use super::console::{note, print, warn};
use super::failure::{Failure, Outcome, Refusal};
use super::further::settle;
use super::progress::Progress;
use super::report::{Presentation, present};
use super::timing::{show, until_interrupted, warn_of_conditions, warn_of_crowding};
use anyhow::{Context, Result, anyhow, ensure};
use factorium_bench::analysis::Summary;
use factorium_bench::experiment::{
    ExecutorKind, Experiment, Host, Plan, Recorder, Run, Runner, Series, Side, Status,
};
use factorium_bench::git;
use factorium_bench::runtime::{Port, Runtime};
use factorium_input::text;
use factorium_input::text::counted;
use factorium_report::Report;
use factorium_system::file;
use itertools::Itertools;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::{Duration, Instant};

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
    /// What the run stands for in `history`: the commit that is checked out, or outside a repository any name
    #[arg(long, value_name = "REV", value_parser = text::label)]
    commit: Option<String>,
    /// List the cells, and time nothing
    #[arg(long)]
    dry_run: bool,
    /// Finish the stored runs given
    #[arg(long, conflicts_with_all = ["Changes", "dry_run", "commit"])]
    resume: bool,
    #[command(flatten)]
    connection: Connection,
}

const EXAMPLES: &str = "Examples:
  factorium run habr balkan
  factorium run habr --originals
  factorium run my-experiment.toml --rounds 20 --series gmp
  factorium run clojure --no-time-limit";

impl Arguments {
    pub fn run(self) -> Outcome {
        let has_cluster = self.connection.cluster.is_some();
        if !has_cluster && self.connection.store.is_some() {
            return Err(anyhow::anyhow!("`--store` is for the series on a cluster; add `--cluster URL`"))
                .refused();
        }
        match if self.resume { self.resume(has_cluster)? } else { self.start(has_cluster)? } {
            0 => Ok(()),
            faults => Err(Failure::Broken(anyhow!("cells that gave a wrong answer or failed: {faults}"))),
        }
    }

    fn resume(&self, has_cluster: bool) -> Outcome<usize> {
        let recorders =
            self.experiments.iter().map(|folder| Recorder::resume(folder, |run| admit(run, has_cluster)));
        let recorders = recorders.collect::<Result<Vec<Recorder>>>().refused()?;
        for run in recorders.iter().map(Recorder::run) {
            if run.samples.iter().any(|sample| sample.status == Status::Unmeasured) {
                note(format_args!(
                    "warning: cells that were not measured stay so, as their rounds have passed; `factorium run {}` repeats the run",
                    run.folder.display()
                ));
            }
        }
        let series = || recorders.iter().flat_map(|recorder| &recorder.run().series);
        self.reach_cluster(series())?;
        let side = self.side(series())?;
        let experiments = recorders.iter().map(|recorder| recorder.run().experiment.clone()).collect_vec();
        self.presentation.of(&experiments, |report| self.fill(&side, recorders.into_iter().map(Ok), report))
    }

    fn start(&self, has_cluster: bool) -> Outcome<usize> {
        let plans = self.experiments.iter().map(|argument| self.changes.prepare(argument, has_cluster));
        let plans = plans.collect::<Result<Vec<(Experiment, Plan)>>>().refused()?;
        let series: Vec<Series> =
            plans.iter().map(|(experiment, plan)| plan.select(experiment)).flatten_ok().try_collect()?;
        let commit = self.commit.as_deref().map(|name| commit_named(name, &series)).transpose().refused()?;
        self.reach_cluster(series.iter())?;
        if self.dry_run {
            plans.iter().try_for_each(|(experiment, plan)| list_cells(experiment, plan))?;
            return Ok(0);
        }
        let experiments = plans.iter().map(|(experiment, _)| experiment.clone()).collect_vec();
        for experiment in &experiments {
            let folder = self.results.join(&experiment.name);
            let made = std::fs::create_dir_all(&self.results).and_then(|()| file::ensure_no_link(&folder));
            made.and_then(|()| file::ensure_writable(if folder.exists() { &folder } else { &self.results }))
                .with_context(|| format!("cannot create {}", folder.display()))
                .refused()?;
        }
        warn_of_conditions();
        let side = self.side(series.iter())?;
        let create = |(experiment, plan): (Experiment, Plan)| {
            let has_programs = plan.select(&experiment)?.iter().any(Series::is_users_program);
            let checked_out = || has_programs.then(|| git::commit(Path::new("."), "HEAD")).flatten();
            let origin = crate::cli::built::origin(commit.clone().or_else(checked_out));
            Recorder::create(&self.results, experiment, plan, origin, None).refused()
        };
        self.presentation.of(&experiments, |report| self.fill(&side, plans.into_iter().map(create), report))
    }

    /// Waits for the workers of the cluster, if one is named. Refuses one that no series would use.
    fn reach_cluster<'a>(&self, mut series: impl Iterator<Item = &'a Series>) -> Outcome {
        if self.connection.cluster.is_none() {
            return Ok(());
        }
        if series.all(|one| one.executor() != ExecutorKind::Cluster) {
            return Err(anyhow!(
                "no series has `executor = \"cluster\"`, so all would run on this host; remove `--cluster`. To spread an experiment over hosts, cut it by `--sizes` and join the runs with `factorium merge`"
            ))
            .refused();
        }
        if !self.dry_run {
            self.connection.open_store(true)?;
            self.connection.connect()?.wait_for_workers(None)?;
        }
        Ok(())
    }

    /// Builds the ports that the series need, and names the runtimes that cannot be used.
    fn side<'a>(&self, series: impl Iterator<Item = &'a Series>) -> Result<Side> {
        let mut side = Side::here().context("cannot find this binary")?;
        side.connection = self.connection.to_environment();
        let port = |runtime: Runtime| {
            if let names @ [_, ..] = &runtime.settings_in_environment()[..] {
                note(format_args!(
                    "`{runtime}` runs without {}, which the run could not record; a series' `env` can set them",
                    names.join(", ")
                ));
            }
            (runtime, Port::of(runtime).inspect_err(|absence| warn(absence)))
        };
        side.ports = Arc::new(series.filter_map(Series::runtime).unique().map(port).collect());
        Ok(side)
    }

    /// Takes the samples and presents them. Returns the number of cells that were wrong or failed.
    fn fill(
        &self,
        side: &Side,
        recorders: impl Iterator<Item = Outcome<Recorder>>,
        report: &mut Report,
    ) -> Outcome<usize> {
        // These runs wait for further rounds, or come after such a run in the report.
        let (mut waiting, mut faults): (Vec<Runner>, usize) = (Vec::new(), 0);
        let (mut budget, mut spent) = (Duration::ZERO, Duration::ZERO);
        let take_all = || -> Outcome {
            for recorder in recorders {
                let (start, mut runner) = (Instant::now(), Runner::new([(side.clone(), recorder?)]));
                let before: f64 =
                    runner.run().samples.iter().filter_map(|sample| Some(sample.timing?.batch_ns())).sum();
                let taken = take_planned(&mut runner);
                if let Some(own) = runner.run().info.plan.budget {
                    (budget, spent) =
                        (budget + own, spent + start.elapsed() + Duration::from_nanos(before as u64));
                }
                waiting.push(runner);
                taken?;
                if budget.is_zero() {
                    faults += conclude(&mut waiting, report)?;
                }
            }
            Ok(until_interrupted(settle(&mut waiting, budget.saturating_sub(spent)))?)
        };
        let taken = { take_all }();
        let folders = waiting.iter().map(|runner| runner.run().folder.display()).join(" ");
        let concluded = conclude(&mut waiting, report);
        match taken {
            Err(Failure::Broken(error)) if !folders.is_empty() => Err(Failure::Broken(anyhow!(
                "{error:#}; the samples so far are kept, and `factorium run --resume {folders}` goes on"
            ))),
            taken => taken.and(Ok(faults + concluded?)),
        }
    }
}

fn take_planned(runner: &mut Runner) -> Result<()> {
    let run = runner.run();
    warn_of_crowding(&run.series);
    let (plan, progress) = (run.info.plan.clone(), Progress::new(&run.experiment.name));
    note(format_args!("{}: {}, into {}", run.experiment.name, extent(&plan), run.folder.display()));
    until_interrupted(runner.take_planned(&|event| show(&progress, &plan, event)))
}

/// Presents the runs that have all their planned rounds, and counts their cells that were wrong or failed.
fn conclude(runners: &mut Vec<Runner>, report: &mut Report) -> Result<usize> {
    let one = |run: Run| {
        let summary = Summary::of(&run);
        factorium_report::write_summaries(&summary)?;
        if summary.is_finished() {
            present(&summary, report)?;
        }
        Ok(summary.cells().filter(|(_, _, cell)| cell.status >= Some(Status::Failed)).count())
    };
    runners.drain(..).flat_map(Runner::finish).map(one).sum()
}

/// The commit that `--commit` names. It must be what is timed: the one that is checked out here or where a
/// program runs, or the one that factorium was built from. Outside a repository any name will do.
fn commit_named(revision: &str, series: &[Series]) -> Result<String> {
    let here = Path::new(".");
    let elsewhere = series.iter().filter_map(Series::program).map(|program| here.join(&program.cwd));
    let is_checked_out = |folder: &PathBuf| git::hash(folder, revision) == git::hash(folder, "HEAD");
    let mut folders = std::iter::once(here.to_owned()).chain(elsewhere).unique().filter(is_checked_out);
    if let Some(commit) = folders.find_map(|folder| git::commit(&folder, revision)) {
        return Ok(commit);
    }
    if !git::is_repository(here) {
        return Ok(revision.to_owned());
    }
    let commit = git::hash(here, revision)
        .with_context(|| format!("--commit: git knows no commit `{revision}` here"))?;
    ensure!(
        !series.iter().any(Series::is_users_program)
            && super::built::build().commit.as_ref() == Some(&commit),
        "--commit: `{revision}` is not checked out, so other code would be filed under it; check it out and build it first"
    );
    Ok(commit)
}

/// Samples from another build or machine would make the run's own record false.
fn admit(run: &Run, has_cluster: bool) -> Result<()> {
    let (info, folder) = (&run.info, &run.folder);
    ensure!(
        info.interleaved.is_none(),
        "{} is one side of a check, whose samples are taken in pairs; run the check again",
        folder.display()
    );
    ensure!(
        info.merged.is_empty(),
        "{} was merged from other runs, and has no rounds of its own to finish; resume those, and merge them again",
        folder.display()
    );
    let same =
        info.build == crate::cli::built::build() && info.host.description() == Host::current().description();
    ensure!(
        same,
        "{0} was started by another build or on another host; `factorium run {0}` repeats it here",
        folder.display()
    );
    if let Some((series, obstacle)) = run
        .series
        .iter()
        .find_map(|series| Some((series, series.obstacle(super::built::executors(has_cluster))?)))
    {
        anyhow::bail!("cannot go on with `{}`: {obstacle}", series.label);
    }
    let differences = info.needs.differences(&run.series);
    let causes =
        differences.missing.into_iter().map(|missing| missing.1).chain(differences.changed).join("; ");
    ensure!(causes.is_empty(), "cannot go on with {}: {causes}", folder.display());
    Ok(())
}

fn extent(plan: &Plan) -> String {
    let further =
        plan.budget.map(|budget| format!(" and more within {}", humantime::format_duration(budget)));
    format!(
        "{}, {}{}",
        counted(plan.cell_count(), "cell"),
        counted(plan.rounds, "round"),
        further.unwrap_or_default()
    )
}

fn list_cells(experiment: &Experiment, plan: &Plan) -> Result<()> {
    let limit =
        plan.time_limit.map_or("none".to_owned(), |limit| humantime::format_duration(limit).to_string());
    print(format_args!("{}: {}, time limit {limit}", experiment.name, extent(plan)))?;
    plan.series
        .iter()
        .try_for_each(|series| print(format_args!("  {}: {}", series.label, series.sizes.iter().join(" "))))
}
