//! The flags of `run` and `check` that change an experiment without editing its file.

use super::arguments::listed;
use super::console::{note, warn};
use anyhow::{Context, Result, anyhow, bail, ensure};
use factorium_bench::experiment;
use factorium_bench::experiment::{Experiment, Needs, Overrides, Plan, Program, Run, Series};
use factorium_input::{limits, number, sizes};
use factorium_system::secret;
use itertools::Itertools;
use std::path::Path;
use std::time::Duration;

#[derive(clap::Args)]
pub struct Changes {
    /// Use these sizes in every series: numbers, or ranges such as 1000..5000+1000 and 1e3..1e6x10
    #[arg(long, value_name = "N,N…", value_delimiter = ',', value_parser = listed_sizes)]
    sizes: Vec<Sizes>,
    /// Leave out the sizes above N
    #[arg(long, value_name = "N", value_parser = number::parse)]
    max_size: Option<u64>,
    /// Take this many samples of each cell, and no further ones without --budget
    #[arg(long, value_name = "R", value_parser = |text: &str| number::count(text, limits::ROUNDS))]
    pub rounds: Option<usize>,
    /// Go on timing what is still unclear, until each experiment has taken this long, such as 5min
    #[arg(long, value_name = "TIME", value_parser = experiment::duration)]
    pub budget: Option<Duration>,
    /// Stop a sample after this long, such as 30s or 5min
    #[arg(long, value_name = "TIME", value_parser = experiment::duration)]
    time_limit: Option<Duration>,
    /// Let every sample finish, however long it takes
    #[arg(long, conflicts_with = "time_limit")]
    no_time_limit: bool,
    /// Keep only the series with the label TEXT, or else all whose label contains it; may be repeated
    #[arg(long, value_name = "TEXT")]
    series: Vec<String>,
    /// Also time the sources in their own languages (see `factorium list runtimes`)
    #[arg(long)]
    originals: bool,
    /// Fix the shuffled order of the cells
    #[arg(long)]
    seed: Option<u32>,
}

/// One item of the list. Under its own name, clap would take it for the values of one flag.
type Sizes = Vec<u64>;

fn listed_sizes(text: &str) -> Result<Sizes, String> {
    sizes::parse(listed(text)?)
}

impl Changes {
    /// The experiment and its plan for this host.
    pub fn prepare(&self, argument: &Path, has_cluster: bool) -> Result<(Experiment, Plan)> {
        self.read(argument)?.fit_to_host(has_cluster)
    }

    /// Reads an experiment and applies the flags. Its programs need not be built yet.
    pub fn read(&self, argument: &Path) -> Result<Draft> {
        let (mut experiment, plan, needs) = if Run::is_at(argument) {
            Run::open(argument).map(|run| (run.experiment, run.info.plan, run.info.needs))?
        } else {
            let experiment = Experiment::find(argument)?;
            let plan = Plan::of(&experiment, self.originals);
            (experiment, plan, Needs::default())
        };
        // A stored run's config finds the copies in its folder too.
        if let Some(run) = argument
            .ancestors()
            .take(2)
            .find(|folder| Run::is_at(folder))
            .and_then(|folder| Run::open(folder).ok())
        {
            let folder = Path::new(".").join(&run.folder);
            run.info.needs.use_copies(&folder, &mut experiment.series);
        }
        ensure_no_secret(&experiment).with_context(|| argument.display().to_string())?;
        let waits = |series: &Series| experiment.is_on_request(series);
        let lacks_originals =
            experiment.series.iter().any(waits) && !plan.select(&experiment)?.iter().any(waits);
        ensure!(
            !(self.originals && lacks_originals),
            "--originals: {0} is a run without them, and is repeated as it was; name {0}/config.toml instead",
            argument.display()
        );
        let hint = if lacks_originals { "; its series on a runtime need `--originals`" } else { "" };
        ensure!(!plan.series.is_empty(), "{}: there is nothing to time{hint}", argument.display());
        let overrides = Overrides {
            sizes: self.sizes.concat(),
            max_size: self.max_size,
            rounds: self.rounds,
            budget: self.budget,
            time_limit: if self.no_time_limit { Some(None) } else { self.time_limit.map(Some) },
            only: self.series.clone(),
            seed: self.seed,
        };
        let plan = plan.with(&overrides).map_err(|error| anyhow!("{}: {error}{hint}", argument.display()))?;
        Ok(Draft { experiment, plan, needs })
    }
}

/// An experiment, with a plan that may have series which this host cannot run.
pub struct Draft {
    pub experiment: Experiment,
    pub plan: Plan,
    needs: Needs,
}

impl Draft {
    /// Refuses the series that this host cannot run, or leaves them out.
    pub fn fit_to_host(self, has_cluster: bool) -> Result<(Experiment, Plan)> {
        let Self { experiment, mut plan, needs } = self;
        let differences = needs.differences(&plan.select(&experiment)?);
        plan.fit_to_host(&experiment, super::built::executors(has_cluster), &differences.missing)?
            .into_iter()
            .for_each(note);
        differences.changed.iter().for_each(warn);
        experiment.published.iter().filter_map(|published| published.unmatched.as_ref()).for_each(warn);
        let swept = experiment.series.iter().flat_map(|series| {
            let unused = series.program().into_iter().flat_map(Program::unused_parameters);
            unused.filter(|&name| series.swept.contains_key(name)).map(|name| (&series.place, name))
        });
        for (place, name) in swept.unique() {
            warn(format_args!(
                "{place}: no argument and no variable has `{{{name}}}`, so its values all time the same command"
            ));
        }
        Ok((experiment, plan))
    }
}

/// A run's folder gets a copy of the experiment's file, and people publish those.
fn ensure_no_secret(experiment: &Experiment) -> Result<()> {
    let remedy = "which the run would store; export it in your shell instead, and your program inherits it";
    if let Some(line) = experiment.text.lines().position(secret::has_password) {
        bail!("line {} has an address with a password, {remedy}", line + 1);
    }
    let mut names = experiment.series.iter().flat_map(Series::variables);
    names
        .find(|name| secret::is_named_like_one(name))
        .map_or(Ok(()), |name| bail!("`{name}` is a secret, {remedy}"))
}
