//! `factorium merge`

use super::console::{print, warn};
use super::failure::{Outcome, Refusal};
use super::report::warn_if_unfinished;
use anyhow::Result;
use factorium_bench::analysis::Summary;
use factorium_bench::experiment::{Run, Status, merge};
use std::path::PathBuf;

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    /// A run's folder; all must be from one build and one kind of processor
    #[arg(value_name = "RUN", required = true)]
    runs: Vec<PathBuf>,
    /// The new run goes to DIR/EXPERIMENT/RUN/
    #[arg(long, value_name = "DIR", default_value = "results")]
    results: PathBuf,
}

const EXAMPLES: &str = "Example:
  factorium run habr --sizes 1000,2000 --results parts
  factorium run habr --sizes 5000 --results parts
  factorium merge parts/habr/*";

impl Arguments {
    pub fn run(self) -> Outcome {
        let runs =
            self.runs.iter().map(|folder| Run::open(folder)).collect::<Result<Vec<Run>>>().refused()?;
        runs.iter().for_each(|run| warn_if_unfinished(&Summary::of(run)));
        let merged = merge(runs, &self.results).refused()?;
        let summary = Summary::of(&merged);
        factorium_report::write_summaries(&summary)?;
        if let untimed @ 1.. = summary.cells().filter(|(_, _, cell)| cell.status > Some(Status::Ok)).count() {
            warn(format_args!(
                "cells without a time, as one of the runs has a timeout or a fault there: {untimed}"
            ));
        }
        Ok(print(merged.folder.display())?)
    }
}
