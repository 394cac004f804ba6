//! All that a report says of one run, in no format yet.

use super::figures::{Figure, featured, figures, is_crowded};
use super::grid::Grid;
use super::hosts::{HostRun, Times, host_name};
use super::verdict::{Verdict, model_notice};
use super::{findings, provenance, tables};
use factorium_bench::analysis::{JudgedClaim, Summary};
use itertools::Itertools;

pub struct Section {
    /// The folder of the section's files, relative to the report's, with `/` between the parts.
    pub folder: String,
    /// The experiment's name, in lower case.
    pub experiment: String,
    pub title: String,
    pub host: String,
    /// Whether the report already has a run of this experiment.
    pub is_repeat: bool,
    /// The number of series that the run times.
    pub series: usize,
    /// Whether the charts of lines have too many to tell apart.
    pub is_crowded: bool,
    /// What no reader may miss.
    pub alarms: Vec<String>,
    pub headlines: Vec<String>,
    pub verdicts: Vec<Verdict>,
    /// A notice, if the run's sources were judged on a model alone.
    pub model_notice: Option<String>,
    pub times: Times,
    pub caveats: Vec<String>,
    pub figures: Vec<Figure>,
    /// Each table, with the name of its files.
    pub tables: Vec<(&'static str, Grid)>,
    pub facts: Vec<(&'static str, String)>,
    pub command: String,
}

impl Section {
    pub fn of(summary: &Summary, folder: String) -> Self {
        let claims = JudgedClaim::all(summary);
        let verdicts: Vec<Verdict> = claims.iter().map(|judged| Verdict::of(summary, judged)).collect();
        Self {
            folder,
            experiment: summary.run.experiment.name.to_lowercase(),
            model_notice: model_notice(summary, &verdicts),
            times: Times::of(summary, featured(summary).iter().map(|series| series.label.clone()).collect()),
            title: summary.run.experiment.title.clone(),
            host: summary.run.info.host.description(),
            is_repeat: false,
            series: summary.timed().count(),
            is_crowded: is_crowded(summary),
            alarms: findings::alarms(summary),
            headlines: findings::headlines(summary),
            caveats: findings::caveats(summary),
            figures: figures(summary),
            tables: tables::all(summary, &claims, &verdicts),
            verdicts,
            facts: provenance::facts(summary),
            command: provenance::command(summary.run),
        }
    }

    /// All the report's runs of this one's experiment, from the newest. The hosts are named in their order.
    pub fn host_runs<'a>(&self, all: &'a [Self]) -> Vec<HostRun<'a>> {
        let hosts = all.iter().map(|section| &section.host).unique().collect_vec();
        let runs = all.iter().filter(|section| section.experiment == self.experiment).collect_vec();
        let host_run = |(i, run): (usize, &&'a Self)| HostRun {
            name: match hosts.iter().position(|host| **host == run.host) {
                Some(index) if hosts.len() > 1 && runs[..i].iter().all(|newer| newer.host != run.host) => {
                    host_name(index)
                }
                _ => format!("run {}", i + 1),
            },
            host: &run.host,
            times: &run.times,
            verdicts: &run.verdicts,
        };
        runs.iter().enumerate().map(host_run).collect()
    }

    pub fn table(&self, name: &str) -> Option<&Grid> {
        self.tables.iter().find(|table| table.0 == name).map(|table| &table.1)
    }

    pub fn figure(&self, name: &str) -> Option<&Figure> {
        self.figures.iter().find(|figure| figure.name == name)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Width;
    use factorium_bench::experiment::Run;
    use proptest::prelude::*;
    use std::fs;

    const FILES: [&str; 5] = ["run.json", "config.toml", "samples.csv", "tasks.csv", "published.csv"];

    proptest! {
        #![proptest_config(factorium_testing::seeded(1000))]

        #[test]
        fn a_damaged_run_is_reported_whole_or_refused_with_its_file(
            which in 0..FILES.len(),
            at: prop::sample::Index,
            cut in 0..6usize,
            noise in "[0-9]{0,20}|e-?[0-9]{1,3}|[\",;.\n{}a-zé -]{0,3}",
        ) {
            let folder = tempfile::tempdir().unwrap();
            for (i, file) in FILES.into_iter().enumerate() {
                let mut bytes = fs::read(format!("{}/../../tests/data/format-1/{file}", env!("CARGO_MANIFEST_DIR"))).unwrap();
                if i == which {
                    let at = at.index(bytes.len());
                    bytes.splice(at..bytes.len().min(at + cut), noise.bytes());
                }
                fs::write(folder.path().join(file), bytes).unwrap();
            }
            match Run::open(folder.path()) {
                Err(error) => prop_assert!(FILES.iter().any(|file| error.to_string().contains(file)), "{:#}", error),
                Ok(run) => {
                    let section = Section::of(&Summary::of(&run), String::new());
                    prop_assert!(section.tables.iter().all(|(_, grid)| grid.to_csv().ends_with(b"\n") && !grid.without_blanks().to_latex(Width::ONE_COLUMN).is_empty()));
                    prop_assert!(section.figures.iter().all(|figure| figure.chart.render(Width::ONE_COLUMN.into()).is_ok()));
                }
            }
        }
    }
}
