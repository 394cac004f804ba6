//! `factorium export`

use super::console::{print_json, warn};
use super::failure::{Outcome, Refusal};
use super::report::warn_if_unfinished;
use factorium_bench::analysis::Summary;
use factorium_bench::experiment::Run;
use factorium_report::exports;
use std::path::PathBuf;

#[derive(clap::Args)]
#[command(after_help = "Example:\n  factorium export results/fastest/RUN --format bencher > fastest.json")]
pub struct Arguments {
    /// A run's folder
    run: PathBuf,
    #[arg(long, ignore_case = true)]
    format: Format,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Format {
    Hyperfine,
    Bencher,
    /// github-action-benchmark, for its `customSmallerIsBetter` tool
    Github,
}

impl Arguments {
    pub fn run(self) -> Outcome {
        let run = Run::open(&self.run).refused()?;
        let summary = Summary::of(&run);
        warn_if_unfinished(&summary);
        if let untimed @ 1.. = summary.cells().filter(|(_, _, cell)| cell.timings.is_empty()).count() {
            warn(format_args!("cells left out, as they have no time: {untimed}"));
        }
        let json = match self.format {
            Format::Hyperfine => exports::hyperfine(&summary),
            Format::Bencher => exports::bencher(&summary),
            Format::Github => exports::github(&summary),
        };
        Ok(print_json(&json)?)
    }
}
