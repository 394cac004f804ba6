//! `factorium history`

use super::compare::threshold;
use super::console::{note, print, print_json, warn};
use super::failure::{Failure, Outcome, Refusal};
use crate::analysis::History;
use crate::experiment::{Experiment, Run};
use crate::git;
use crate::report::{draw_history, history_table};
use anyhow::{Context, anyhow};
use itertools::Itertools;
use std::path::{Path, PathBuf};

/// Chart an experiment's stored runs across commits, and name the commit at which a step began
#[derive(clap::Args)]
#[command(after_help = "Example:\n  factorium history regression")]
pub struct Arguments {
    /// The experiment's name, or its TOML file
    experiment: PathBuf,
    /// Read the runs in DIR/EXPERIMENT/
    #[arg(long, value_name = "DIR", default_value = "results")]
    results: PathBuf,
    /// Charts go to DIR/EXPERIMENT/
    #[arg(long, value_name = "DIR", default_value = "plots")]
    plots: PathBuf,
    /// The smallest step that counts, in percent
    #[arg(long, value_name = "PERCENT", default_value = "10%", value_parser = threshold)]
    threshold: f64,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

impl Arguments {
    pub fn run(self) -> Outcome {
        let folder = match Experiment::find(&self.experiment) {
            Ok(experiment) => self.results.join(experiment.name),
            Err(error) if self.experiment.is_file() => return Err(Failure::Refused(error)),
            Err(_) => self.results.join(&self.experiment),
        };
        let entries = folder
            .read_dir()
            .with_context(|| format!("there are no runs in {}", folder.display()))
            .refused()?;
        let folders = entries.flatten().map(|entry| entry.path()).filter(|path| path.is_dir());
        let runs: Vec<Run> = folders
            .filter_map(|path| {
                Run::open(&path).inspect_err(|error| warn(format_args!("leaving out a run: {error:#}"))).ok()
            })
            .collect();
        let commits = runs.iter().map(|run| run.info.revision()).unique().collect_vec();
        let ancestry = git::ancestry(Path::new("."), &commits.iter().map(String::as_str).collect_vec());
        let histories = History::of_each_host(&runs, &ancestry, self.threshold);
        let Some(latest) = runs.iter().max_by_key(|run| run.info.started).filter(|_| !histories.is_empty())
        else {
            return Err(Failure::Refused(anyhow!(
                "{} has no readable run of a release build",
                folder.display()
            )));
        };
        if self.json {
            print_json(&histories)?;
        } else {
            histories.iter().try_for_each(|history| print(history_table(history).to_text()))?;
        }
        let plots = self.plots.join(&latest.experiment.name);
        for history in &histories {
            draw_history(history, latest, &runs, &plots)?.into_iter().for_each(warn);
        }
        note(format_args!("charts: {}", plots.display()));
        Ok(())
    }
}
