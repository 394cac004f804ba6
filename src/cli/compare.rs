//! `factorium compare`

use super::console::{print, print_json, warn};
use super::failure::{Failure, Outcome, Refusal};
use super::report::warn_if_unfinished;
use anyhow::anyhow;
use factorium_bench::analysis::{Change, Comparison, Gap, Summary};
use factorium_bench::experiment::Run;
use factorium_input::number;
use factorium_input::text::counted;
use factorium_report::comparison_table;
use std::path::PathBuf;

#[derive(clap::Args)]
#[command(after_help = "Example:\n  factorium compare results/fastest/OLD results/fastest/NEW --markdown")]
pub struct Arguments {
    /// The folder of the run to compare with
    base_run: PathBuf,
    /// The folder of the run to judge
    new_run: PathBuf,
    #[command(flatten)]
    verdict: VerdictOptions,
}

#[derive(clap::Args)]
pub struct VerdictOptions {
    /// The smallest change that counts, in percent
    #[arg(long, value_name = "PERCENT", default_value = "10%", value_parser = number::percentage)]
    pub threshold: f64,
    /// Also exit with 1 if a cell was not compared, or is too noisy to rule out a regression
    #[arg(long)]
    strict: bool,
    /// Print Markdown, for a pull request
    #[arg(long, conflicts_with = "json")]
    markdown: bool,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

impl VerdictOptions {
    pub fn conclude(&self, comparison: &Comparison) -> Outcome {
        #[derive(serde::Serialize)]
        struct Json<'a> {
            #[serde(flatten)]
            comparison: &'a Comparison,
            overall: Option<Change>,
            not_compared: &'a [Gap],
        }
        let gaps = comparison.gaps();
        match (self.json, self.markdown) {
            (true, _) => print_json(&Json { comparison, overall: comparison.overall(), not_compared: &gaps }),
            (_, true) => print(comparison_table(comparison).to_markdown()),
            _ => print(comparison_table(comparison).to_text()),
        }?;
        if !gaps.is_empty() {
            let effect = if self.strict { "--strict fails on that" } else { "add --strict to fail on that" };
            warn(format_args!("{} not compared, or not well enough; {effect}", counted(gaps.len(), "cell")));
        }
        if comparison.regressions() > 0 || (self.strict && !gaps.is_empty()) {
            Err(Failure::Negative)
        } else {
            Ok(())
        }
    }
}

impl Arguments {
    pub fn run(self) -> Outcome {
        let runs = [Run::open(&self.base_run).refused()?, Run::open(&self.new_run).refused()?];
        let [base, new] = runs.each_ref().map(Summary::of);
        [&base, &new].into_iter().for_each(warn_if_unfinished);
        let comparison = Comparison::of(&base, &new, self.verdict.threshold);
        if comparison.cells.is_empty() {
            return Err(Failure::Refused(anyhow!(
                "{} and {} have no cell in common",
                self.base_run.display(),
                self.new_run.display()
            )));
        }
        self.verdict.conclude(&comparison)
    }
}
