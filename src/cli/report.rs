//! `factorium report`

use super::console::{note, print, warn};
use super::failure::{Outcome, Refusal};
use super::timing::warn_of_serial_samples;
use crate::analysis::Summary;
use crate::experiment::Run;
use crate::input::text;
use crate::report::{self, Report, Width};
use anyhow::Result;
use itertools::Itertools;
use std::cmp::Reverse;
use std::path::PathBuf;

/// Build the page, the charts and the tables of stored runs again, without timing anything
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    /// A run's folder
    #[arg(value_name = "RUN", required = true)]
    runs: Vec<PathBuf>,
    #[command(flatten)]
    presentation: Presentation,
}

const EXAMPLES: &str = "Examples:
  factorium report results/habr/*
  factorium report results/reference/balkan --width one-column --no-title --plots figures";

#[derive(clap::Args)]
pub struct Presentation {
    /// The page goes to DIR/index.html, and charts and tables to DIR/EXPERIMENT/
    #[arg(long, value_name = "DIR", default_value = "plots")]
    pub plots: PathBuf,
    /// The width of the charts' files
    #[arg(long, value_enum, ignore_case = true, default_value_t)]
    width: Width,
    /// The charts' title, in place of the experiment's
    #[arg(long, value_name = "TEXT", value_parser = text::label)]
    title: Option<String>,
    /// Draw the charts without a title
    #[arg(long, conflicts_with = "title")]
    no_title: bool,
}

impl Presentation {
    /// Lets `fill` add runs to a report, and writes its pages even if `fill` then fails.
    pub fn of<T>(&self, fill: impl FnOnce(&mut Report) -> Outcome<T>) -> Outcome<T> {
        let title = self.title.clone().or(self.no_title.then(String::new));
        let mut report = Report::new(self.plots.clone(), self.width, title);
        let filled = fill(&mut report);
        let page = report.finish();
        let filled = filled?;
        page?.inspect(|page| note(format_args!("report: {}", page.display())));
        Ok(filled)
    }
}

impl Arguments {
    pub fn run(self) -> Outcome {
        let mut runs =
            self.runs.iter().map(|folder| Run::open(folder)).collect::<Result<Vec<Run>>>().refused()?;
        // The newest run of an experiment gets its folder.
        let names: Vec<String> = runs.iter().map(|run| run.experiment.name.clone()).unique().collect();
        runs.sort_by_cached_key(|run| {
            (names.iter().position(|name| *name == run.experiment.name), Reverse(run.info.started))
        });
        self.presentation
            .of(|report| Ok(runs.iter().try_for_each(|run| present(&Summary::of(run), report))?))
    }
}

pub fn warn_if_unfinished(summary: &Summary) {
    if !summary.is_finished() {
        let folder = summary.run.folder.display();
        let remedy = match summary.run.info.interleaved {
            Some(_) => "run the check again".to_owned(),
            None => format!("`factorium run --resume {folder}` finishes it"),
        };
        warn(format_args!("{folder}/samples.csv lacks samples: the run was cut short; {remedy}"));
    }
}

/// Prints the run's tables, and adds it to the report.
pub fn present(summary: &Summary, report: &mut Report) -> Result<()> {
    report::for_terminal(summary).iter().try_for_each(|table| print(table.to_text()))?;
    warn_if_unfinished(summary);
    warn_of_serial_samples(summary);
    if let noisy @ 1.. = summary.noisy_cells() {
        let all = summary.cells().count();
        warn(format_args!(
            "{noisy} of {all} cells are too noisy to rank by their times (intervals wider than 25%); use a larger --budget, more --rounds, or a quieter host"
        ));
    }
    report.add(summary)?.into_iter().for_each(warn);
    Ok(())
}
