//! `factorium history`

use super::console::{note, print, print_json, warn};
use super::failure::{Failure, Outcome, Refusal};
use anyhow::{Context, anyhow};
use factorium_bench::analysis::History;
use factorium_bench::experiment::{Experiment, Run};
use factorium_bench::git;
use factorium_input::number;
use factorium_input::text::counted;
use factorium_report::{draw_history, history_table};
use itertools::Itertools;
use std::path::{Path, PathBuf};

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
    /// The smallest change that counts, in percent
    #[arg(long, value_name = "PERCENT", default_value = "10%", value_parser = number::percentage)]
    threshold: f64,
    /// Exit with 1 if the newest commit has a fault, or a cell past the threshold above its best level
    #[arg(long)]
    strict: bool,
    /// Print Markdown, for a job's summary
    #[arg(long, conflicts_with = "json")]
    markdown: bool,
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
        let mut histories = History::of_each_host(&runs, &ancestry, self.threshold);
        if let Some(of_checks) = History::of_checks(&runs, &ancestry, self.threshold) {
            let caveat = "these commits were timed apart, so a faster or a slower machine looks like a change; the table of all hosts cancels that";
            histories.iter_mut().for_each(|history| history.warnings.push(caveat.to_owned()));
            histories.push(of_checks);
        }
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
            for table in histories.iter().sorted_by_key(|history| !history.paired).map(history_table) {
                print(if self.markdown { table.to_markdown() } else { table.to_text() })?;
            }
        }
        let plots = self.plots.join(&latest.experiment.name);
        for history in &histories {
            draw_history(history, latest, &runs, &self.plots, warn)?;
        }
        note(format_args!("charts: {}", plots.display()));
        // A host that has not timed the newest commit says nothing of the code as it is now.
        let lasts = runs
            .iter()
            .filter(|run| histories.iter().any(|one| one.commits.last() == Some(&run.info.revision())));
        let newest =
            lasts.max_by_key(|run| (ancestry.get(run.info.revision().as_str()).copied(), run.info.started));
        let newest = newest.unwrap_or(latest).info.revision();
        // A check of that commit knows more than the times of different jobs do.
        let is_checked = histories.iter().any(|one| one.paired && one.commits.last() == Some(&newest));
        let deciding = histories.iter().filter(|history| history.paired == is_checked);
        let regressions: usize = deciding.map(|history| history.regressions_at(&newest)).sum();
        if regressions > 0 {
            let effect = if self.strict { "--strict fails on that" } else { "add --strict to fail on that" };
            warn(format_args!(
                "at {newest}, {} above the best level or with a fault; {effect}",
                counted(regressions, "cell")
            ));
        }
        if self.strict && regressions > 0 { Err(Failure::Negative) } else { Ok(()) }
    }
}
