//! All that a report says of one run, in no format yet.

use super::figures::{Figure, featured, figures};
use super::grid::Grid;
use super::hosts::{HostRun, Times, host_name};
use super::tables::Table;
use super::verdict::{Verdict, model_notice};
use super::{findings, provenance, tables};
use factorium_bench::analysis::reproduction::SourceTable;
use factorium_bench::analysis::{JudgedClaim, Summary};
use itertools::Itertools;

pub struct Section {
    /// The folder of the section's files, relative to the report's, with `/` between the parts.
    pub folder: String,
    /// The experiment's name, in lower case.
    pub experiment: String,
    pub title: String,
    pub host: String,
    /// When the run began, to the minute.
    pub started: String,
    /// Whether the report already has a run of this experiment. The pages then show only how the two differ.
    pub is_repeat: bool,
    /// The number of series that the run times.
    pub series: usize,
    /// What no reader may miss.
    pub alarms: Vec<String>,
    /// What the run found, for one that tests no claim.
    pub headline: Option<String>,
    /// The source's figures in a sentence, if too few are known for a table.
    pub published: Option<String>,
    pub verdicts: Vec<Verdict>,
    /// A notice, if the run's sources were judged on a model alone.
    pub model_notice: Option<String>,
    pub times: Times,
    pub caveats: Vec<String>,
    pub figures: Vec<Figure>,
    pub tables: Vec<Table>,
    pub facts: Vec<(&'static str, String)>,
    pub command: String,
}

impl Section {
    pub fn of(summary: &Summary, folder: String, is_repeat: bool) -> Self {
        let claims = JudgedClaim::all(summary);
        let verdicts: Vec<Verdict> = claims.iter().map(|judged| Verdict::of(summary, judged)).collect();
        Self {
            folder,
            experiment: summary.run.experiment.name.to_lowercase(),
            model_notice: model_notice(summary, &verdicts),
            times: Times::of(summary, featured(summary).iter().map(|series| series.label.clone()).collect()),
            title: summary.run.experiment.title.clone(),
            host: summary.run.info.host.description(),
            started: summary.run.info.started.strftime("%Y-%m-%d %H:%M UTC").to_string(),
            is_repeat,
            series: summary.timed().count(),
            alarms: findings::alarms(summary),
            headline: findings::headline(summary),
            published: SourceTable::of(summary).and_then(|table| findings::few_published(&table)),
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
        let host_run = |(i, &section): (usize, &&'a Self)| {
            let on_its_host = |one: &&Self| one.host == section.host;
            let index = hosts.iter().position(|host| **host == section.host).filter(|_| hosts.len() > 1);
            HostRun {
                name: index
                    .filter(|_| !runs[..i].iter().any(on_its_host))
                    .map_or(format!("run {}", i + 1), host_name),
                description: match runs.iter().copied().filter(on_its_host).count() {
                    1 => section.host.clone(),
                    _ => format!("{}, {}", section.host, section.started),
                },
                section,
            }
        };
        runs.iter().enumerate().map(host_run).collect()
    }

    pub fn table(&self, name: &str) -> Option<&Grid> {
        self.tables.iter().find(|table| table.name == name).map(|table| &table.grid)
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
                    let section = Section::of(&Summary::of(&run), String::new(), false);
                    prop_assert!(section.tables.iter().all(|table| table.grid.to_csv().ends_with(b"\n") && !table.grid.without_blanks().to_latex(Width::ONE_COLUMN, "").floats.is_empty()));
                    prop_assert!(section.figures.iter().all(|figure| figure.chart.render(Width::ONE_COLUMN.into()).is_ok()));
                }
            }
        }
    }
}
