//! `factorium check`: its two sides, and its verdict.

mod base_folder;
mod instructions;
mod times;

use super::changes::Changes;
use super::compare::VerdictOptions;
use super::console::print_json;
use super::failure::{Failure, Outcome, Refusal};
use anyhow::{Context, Result, anyhow, bail, ensure};

use factorium_bench::experiment::{Build, Experiment, Origin, Plan, Side, Status};
use factorium_bench::git;
use factorium_input::text::excerpt;
use serde::Serialize;
use std::path::{Path, PathBuf};

/// Time another build and this one in the same rounds, and exit with 1 on a regression
#[derive(clap::Args)]
#[command(after_help = EXAMPLES, override_usage = USAGE)]
pub struct Arguments {
    /// The binary of factorium to compare with
    #[arg(required_unless_present = "base_dir")]
    base_binary: Option<PathBuf>,
    /// A TOML file or a built-in name [default: regression]
    experiment: Option<PathBuf>,
    /// Check programs of your own: the base's `command` series run in DIR, and the new side's here
    #[arg(long, value_name = "DIR")]
    base_dir: Option<PathBuf>,
    /// What to compare
    #[arg(long, value_enum, ignore_case = true, default_value_t)]
    measure: Measure,
    /// Runs go to DIR/EXPERIMENT/RUN/
    #[arg(long, value_name = "DIR", default_value = "results")]
    results: PathBuf,
    #[command(flatten)]
    changes: Changes,
    #[command(flatten)]
    verdict: VerdictOptions,
}

#[derive(Clone, Copy, Default, clap::ValueEnum)]
enum Measure {
    /// By the clock
    #[default]
    Time,
    /// As Valgrind counts them, for a host that is too noisy for any clock
    Instructions,
}

const USAGE: &str = "factorium check [OPTIONS] <BASE_BINARY> [EXPERIMENT]
       factorium check [OPTIONS] --base-dir <DIR> <EXPERIMENT>";

const EXAMPLES: &str = "Examples:
  factorium check old/factorium --threshold 2.5% --strict
  factorium check --base-dir ../main mine.toml --measure instructions

`just bench-check REV` builds both binaries and runs this.";

/// The oldest release, as its major and minor version, whose `sample` and `pilot` are those of this binary.
const OLDEST_BASE: (u32, u32) = (0, 3);

/// The reply to `build-info`.
#[derive(Serialize)]
struct BuildInfo {
    #[serde(flatten)]
    build: Build,
    /// The `check` of release 0.3 reads this from its base.
    takes_turns: bool,
}

pub fn print_build_info() -> Outcome {
    Ok(print_json(&BuildInfo { build: crate::cli::built::build(), takes_turns: cfg!(target_os = "linux") })?)
}

/// Asks a base binary for its build, and refuses one that is too old to be timed.
fn build_of(binary: &Path) -> Result<Build> {
    let mut command = factorium_process::command(binary);
    let output = command
        .arg("build-info")
        .stdin(std::process::Stdio::null())
        .output()
        .with_context(|| format!("cannot run {}", binary.display()))?;
    let build: Build = serde_json::from_slice(&output.stdout)
        .map_err(|_| anyhow!("{} is not a factorium that `check` can time", binary.display()))?;
    let mut numbers = build.version.split('.').map_while(|number| number.parse::<u32>().ok());
    let (major, minor) = OLDEST_BASE;
    ensure!(
        numbers.next().zip(numbers.next()) >= Some(OLDEST_BASE),
        "{} is factorium {}, and `check` needs a base of {major}.{minor} or later; `run` the experiment with each binary, and `compare` the two runs",
        binary.display(),
        excerpt(&build.version)
    );
    Ok(build)
}

/// All that a measurement needs.
struct Setup {
    /// The base, and then the new side.
    sides: [(Side, Origin); 2],
    experiment: Experiment,
    plan: Plan,
    threshold: f64,
    /// The labels of the series that the change adds to the gate.
    new_series: Vec<String>,
}

impl Arguments {
    pub fn run(self) -> Outcome {
        let setup = self.prepare().refused()?;
        let mut comparison = match self.measure {
            Measure::Time => times::compare(&setup, &self.results, self.changes.budget)?,
            Measure::Instructions => instructions::compare(&setup, self.changes.rounds)?,
        };
        comparison.set_apart(&setup.new_series);
        let verdict = self.verdict.conclude(&comparison);
        match comparison.cells.iter().filter(|cell| cell.new_status >= Some(Status::Failed)).count() {
            0 if comparison.cells.is_empty() && !comparison.added.is_empty() => verdict,
            0 if comparison.cells.is_empty() => Err(Failure::Refused(anyhow!("no cell could be compared"))),
            0 if comparison.cells.iter().all(|cell| cell.base_status == Some(Status::Failed)) => {
                Err(Failure::Refused(anyhow!("the base failed in every cell, so nothing was compared")))
            }
            0 => verdict,
            faults => Err(Failure::Broken(anyhow!(
                "cells in which this build gave a wrong answer or failed: {faults}"
            ))),
        }
    }

    fn prepare(&self) -> Result<Setup> {
        // With a folder for a base, a lone argument is the experiment.
        let (binary, file) = match (&self.base_dir, &self.base_binary, &self.experiment) {
            (_, None, _) => bail!("name the experiment: `factorium check --base-dir DIR EXPERIMENT`"),
            (Some(_), Some(experiment), None) => (None, experiment.as_path()),
            (_, Some(binary), experiment) => {
                (Some(binary), experiment.as_deref().unwrap_or(Path::new("regression")))
            }
        };
        let (experiment, plan) = self.changes.prepare(file, false)?;
        if let Some(ported) = plan.select(&experiment)?.iter().find(|series| series.runtime().is_some()) {
            bail!(
                "{}: `{}` would be the same port on both sides; leave it out with `--series`, or `run` and `compare` it",
                ported.place,
                ported.label
            );
        }
        let here = (Side::here().context("cannot find this binary")?, crate::cli::built::origin(None));
        let (mut sides, mut new_series) = ([here.clone(), here], Vec::new());
        if let Some(binary) = binary {
            let (side, origin) = &mut sides[0];
            let binary = std::path::absolute(binary).context("the base binary has no name")?;
            origin.build = build_of(&binary)?;
            side.set_binary(binary);
        }
        if let Some(folder) = &self.base_dir {
            new_series = base_folder::admit(folder, file, &plan.select(&experiment)?)?;
            sides[0].0.folder.clone_from(folder);
            sides[0].1.folder.clone_from(folder);
            sides.iter_mut().for_each(|(side, origin)| origin.commit = git::commit(&side.folder, "HEAD"));
        }
        Ok(Setup { sides, experiment, plan, threshold: self.verdict.threshold, new_series })
    }
}
