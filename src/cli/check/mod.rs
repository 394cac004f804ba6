//! `factorium check`: its arguments, and its verdict.

mod base_folder;
mod binary;
mod instructions;
mod setup;
mod times;

pub use binary::print_build_info;

use super::changes::Changes;
use super::compare::VerdictOptions;
use super::failure::{Failure, Outcome, Refusal};
use super::timing::until_interrupted;
use anyhow::{Context, Result, anyhow, bail};
use factorium_bench::analysis::Comparison;
use factorium_bench::experiment::{Counter, Status};
use factorium_bench::gate::Checkout;
use setup::{Request, Setup};
use std::path::{Path, PathBuf};

#[derive(clap::Args)]
#[command(after_help = EXAMPLES, override_usage = USAGE)]
pub struct Arguments {
    /// A TOML file or a built-in name, after the binary of factorium to compare with if there is one
    #[arg(value_name = "EXPERIMENT", num_args = 0..=2)]
    paths: Vec<PathBuf>,
    /// The commit to compare with, which is checked out beside the working tree
    #[arg(long, value_name = "REV", conflicts_with = "base_dir")]
    base: Option<String>,
    /// A shell command that builds your program. It runs in the base, and then here.
    #[arg(long, value_name = "COMMAND", requires = "base", conflicts_with = "base_dir")]
    build: Option<String>,
    /// In a repository of factorium itself, where the build leaves the binary that is to be timed
    #[arg(long, value_name = "PATH", requires = "build")]
    binary: Option<PathBuf>,
    /// A base that you have checked out and built yourself
    #[arg(long, value_name = "DIR")]
    base_dir: Option<PathBuf>,
    /// What to compare
    #[arg(long, value_enum, ignore_case = true, default_value_t)]
    measure: Measure,
    /// Runs go to DIR/EXPERIMENT/RUN/ [default: none are kept with --base, and otherwise results]
    #[arg(long, value_name = "DIR")]
    results: Option<PathBuf>,
    #[command(flatten)]
    changes: Changes,
    #[command(flatten)]
    verdict: VerdictOptions,
}

#[derive(Clone, Copy, Default, PartialEq, clap::ValueEnum)]
enum Measure {
    /// By the clock
    #[default]
    Time,
    /// The CPU time of all threads, in the program and in the kernel
    Cpu,
    /// As Valgrind counts them, for a host that is too noisy for any clock
    Instructions,
}

const USAGE: &str = "factorium check [OPTIONS] --base <REV> [--build <COMMAND>] <EXPERIMENT>
       factorium check [OPTIONS] --base-dir <DIR> <EXPERIMENT>
       factorium check [OPTIONS] <BASE_BINARY> [EXPERIMENT]";

const EXAMPLES: &str = "Examples:
  factorium check --base main --build make gate.toml --strict
  factorium check --base HEAD~1 gate.toml --measure instructions
  factorium check old/factorium --threshold 2.5%

Exit status: 1 for a regression, 2 if the base cannot be timed, 3 if the change fails, or its answer or its build does.";

impl Arguments {
    pub fn run(self) -> Outcome {
        // One listener spans the whole check, so that no signal can skip the clearing up.
        let comparison = until_interrupted(self.compare())?;
        let verdict = self.verdict.conclude(&comparison);
        match comparison.cells.iter().filter(|cell| cell.new_status >= Some(Status::Failed)).count() {
            0 if comparison.cells.is_empty() && !comparison.added.is_empty() => verdict,
            0 if comparison.cells.is_empty() => Err(Failure::Refused(anyhow!("no cell could be compared"))),
            0 if comparison.cells.iter().all(|cell| cell.base_status == Some(Status::Failed)) => {
                Err(Failure::Refused(anyhow!(
                    "the base failed in every cell, so nothing was compared; if it cannot run a changed `command`, give that series a new label"
                )))
            }
            0 => verdict,
            faults => Err(Failure::Broken(anyhow!(
                "cells in which this build gave a wrong answer or failed: {faults}"
            ))),
        }
    }

    async fn compare(&self) -> Outcome<Comparison> {
        let (base_binary, file) = self.binary_and_experiment().refused()?;
        let draft = self.changes.read(file).refused()?;
        let by_instructions = self.measure == Measure::Instructions;
        let counter = by_instructions.then(|| Counter::new(draft.plan.time_limit)).transpose().refused()?;
        let scratch = tempfile::tempdir().context("cannot make a temporary folder")?;
        let checkout = self.base.as_deref().map(Checkout::of).transpose().refused()?;
        let request = Request {
            file,
            base_folder: checkout.as_ref().map(|checkout| &*checkout.folder).or(self.base_dir.as_deref()),
            base_binary,
            scratch: checkout.is_some().then(|| scratch.path()),
            build: self.build.as_deref().filter(|command| !command.trim().is_empty()),
            built_binary: self.binary.as_deref(),
            threshold: self.verdict.threshold,
        };
        let results = self.results.as_deref().or(checkout.is_none().then_some(Path::new("results")));
        let mut setup = Setup::new(draft, &request).await?;
        let mut comparison = match counter {
            Some(counter) => instructions::compare(&mut setup, &counter, self.changes.rounds).await?,
            None => {
                let options = times::Options {
                    results: results.unwrap_or(scratch.path()),
                    is_kept: results.is_some(),
                    budget: self.changes.budget,
                    by_cpu: self.measure == Measure::Cpu,
                };
                times::compare(&mut setup, &options).await?
            }
        };
        setup.conclude(&mut comparison).await?;
        Ok(comparison)
    }

    /// With a commit or a folder for a base, a lone argument is the experiment.
    fn binary_and_experiment(&self) -> Result<(Option<&Path>, &Path)> {
        let has_base = self.base.is_some() || self.base_dir.is_some();
        Ok(match &self.paths[..] {
            [file] if has_base => (None, file),
            [binary] => (Some(binary), Path::new("regression")),
            [binary, file] if self.base.is_none() => (Some(binary), file),
            [] if !has_base => {
                bail!("name a base and an experiment: `factorium check --base REV EXPERIMENT`")
            }
            [] => bail!("name the experiment, as in `factorium check --base main gate.toml`"),
            _ => bail!("`--base` takes one experiment; put a `--build` of several words in quotes"),
        })
    }
}
