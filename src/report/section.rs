//! All that a report says of one run, in no format yet.

use super::figures::{Figure, figures};
use super::grid::Grid;
use super::{findings, provenance, tables};
use crate::analysis::{Judged, Ruling, Summary, TIE};

pub struct Section {
    /// Of its files, from the report's own, with `/` between the parts.
    pub folder: String,
    pub title: String,
    pub headlines: Vec<String>,
    pub verdicts: Vec<Verdict>,
    pub caveats: Vec<String>,
    pub figures: Vec<Figure>,
    /// Each with the name of its files.
    pub tables: Vec<(&'static str, Grid)>,
    pub facts: Vec<(&'static str, String)>,
    pub command: String,
}

pub struct Verdict {
    pub claim: String,
    pub ruling: Ruling,
    pub evidence: String,
}

impl Section {
    pub fn of(summary: &Summary, folder: String) -> Self {
        let claims = Judged::all(summary);
        let verdict = |judged: &Judged| Verdict {
            claim: judged.claim.text.clone(),
            ruling: judged.deciding().ruling,
            evidence: tables::evidence(judged),
        };
        Self {
            folder,
            title: summary.run.experiment.title.clone(),
            headlines: findings::headlines(summary),
            verdicts: claims.iter().map(verdict).collect(),
            caveats: findings::caveats(summary),
            figures: figures(summary),
            tables: tables::all(summary, &claims),
            facts: provenance::facts(summary),
            command: provenance::command(summary.run),
        }
    }

    /// The tables that a page shows under the charts. Its findings already have the verdicts.
    pub fn shown_tables(&self) -> impl Iterator<Item = &(&'static str, Grid)> {
        self.tables.iter().filter(|table| table.0 != "verdicts")
    }
}

/// How to read the report, with the count of each verdict.
pub fn introduction(sections: &[Section]) -> String {
    let rulings = || sections.iter().flat_map(|section| &section.verdicts).map(|verdict| verdict.ruling);
    let method = "Every answer was checked. A speed-up is how many times faster one series is than \
                  another, as the median of their ratios within each round. Brackets \
                  hold its 95% interval.";
    match [Ruling::Holds, Ruling::Fails, Ruling::Tie, Ruling::Unclear]
        .map(|one| rulings().filter(|&ruling| ruling == one).count())
    {
        [0, 0, 0, 0] => method.to_owned(),
        [hold, fail, tie, unclear] => format!(
            "Claims that hold: {hold}. Claims that do not: {fail}. Ties: {tie}. Unclear on this host: {unclear}. {method} A claim \
             holds if all its intervals lie within its rule, and does not if any lies outside. It is a \
             tie if an interval holds a bound and stays within {}% of it.",
            100.0 * TIE
        ),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::experiment::Run;
    use crate::report::Width;
    use proptest::prelude::*;
    use std::fs;

    const FILES: [&str; 5] = ["run.json", "config.toml", "samples.csv", "tasks.csv", "published.csv"];

    proptest! {
        #![proptest_config(crate::seeded(1000))]

        #[test]
        fn a_damaged_run_is_reported_whole_or_refused_with_its_file(
            which in 0..FILES.len(),
            at: prop::sample::Index,
            cut in 0..6usize,
            noise in "[0-9]{0,20}|e-?[0-9]{1,3}|[\",;.\n{}a-zé -]{0,3}",
        ) {
            let folder = tempfile::tempdir().unwrap();
            for (i, file) in FILES.into_iter().enumerate() {
                let mut bytes = fs::read(format!("{}/tests/data/format-1/{file}", env!("CARGO_MANIFEST_DIR"))).unwrap();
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
                    prop_assert!(section.tables.iter().all(|(_, grid)| grid.to_csv().is_ok()));
                    prop_assert!(section.figures.iter().all(|figure| figure.chart.render(Width::OneColumn).is_ok()));
                }
            }
        }
    }
}
