//! Runs of one experiment from several hosts: what each measured, and where their verdicts differ.

use super::section::Section;
use super::verdict::Verdict;
use super::wording;
use factorium_bench::analysis::{Median, Summary};
use itertools::Itertools;
use std::collections::BTreeMap;

/// One run, as it is set beside others.
pub struct HostRun<'a> {
    /// "host A", or "run 2" for an older run of a host.
    pub name: String,
    /// The host in full, with the run's start if the host has several.
    pub description: String,
    pub section: &'a Section,
}

/// A name, and a figure at each size.
pub type Figures = (String, BTreeMap<u64, Median>);

/// A run's figures.
pub struct Times {
    pub series: Vec<Figures>,
    /// The speed-ups over the baselines.
    pub speed_ups: Vec<Figures>,
    /// The labels of the series in the run's charts of lines.
    pub featured: Vec<String>,
}

impl Times {
    pub fn of(summary: &Summary, featured: Vec<String>) -> Self {
        let statistic = summary.run.experiment.statistic;
        let series = summary.timed().map(|series| {
            let figures =
                summary.cells_of(series).filter_map(|(n, cell)| Some((n, cell.estimate(statistic)?)));
            (series.label.clone(), figures.collect())
        });
        let speed_ups = summary.comparisons().map(|(label, baseline)| {
            (wording::pair(label, baseline), summary.speed_ups(label, baseline).into_iter().collect())
        });
        Self { series: series.collect(), speed_ups: speed_ups.collect(), featured }
    }

    pub fn at(&self, label: &str, n: u64) -> Option<Median> {
        self.series.iter().find(|one| one.0 == label)?.1.get(&n).copied()
    }

    pub fn sizes(&self) -> impl Iterator<Item = u64> {
        self.series.iter().flat_map(|one| one.1.keys().copied())
    }
}

/// "host A" for the first, and numbers once the letters have run out.
pub fn host_name(index: usize) -> String {
    format!("host {}", ('A'..='Z').nth(index).map_or((index + 1).to_string(), String::from))
}

/// Which machine each name stands for.
pub fn key(runs: &[HostRun]) -> Vec<String> {
    runs.iter().map(|one| format!("{}: {}.", wording::capitalised(&one.name), one.description)).collect()
}

/// One claim on one platform, with the verdict of each run that measured it.
pub struct ClaimAcrossRuns<'a> {
    pub first: &'a Verdict,
    pub verdicts: Vec<Option<&'a Verdict>>,
}

impl<'a> ClaimAcrossRuns<'a> {
    /// The claims of the newest run, on every platform that any run took.
    pub fn all(runs: &[HostRun<'a>]) -> Vec<Self> {
        // A claim is known by its words, as its number may change. Two may have the same words.
        let named = |run: &HostRun<'a>| {
            let (all, words) = (&run.section.verdicts, |one: &'a Verdict| (&one.claim.text, one.claim.basis));
            let name = |i: usize| {
                (words(&all[i]), all[..i].iter().filter(|&one| words(one) == words(&all[i])).count())
            };
            (0..all.len()).filter(|&i| all[i].was_taken).map(|i| (name(i), &all[i])).collect_vec()
        };
        let each = runs.iter().map(named).collect_vec();
        let place = |text: &String| runs[0].section.verdicts.iter().position(|one| one.claim.text == *text);
        let claims =
            each.iter().flatten().unique_by(|one| one.0).filter(|one| place(&one.1.claim.text).is_some());
        let across = claims.sorted_by_key(|one| place(&one.1.claim.text)).map(|&(name, first)| Self {
            first,
            verdicts: each.iter().map(|run| Some(run.iter().find(|one| one.0 == name)?.1)).collect(),
        });
        across.collect()
    }

    /// Whether two runs decide the claim differently. One that leaves it open disputes nothing.
    pub fn is_disputed(&self) -> bool {
        let rulings = self.verdicts.iter().flatten().map(|verdict| verdict.ruling);
        !rulings.filter(|ruling| ruling.is_decided()).all_equal()
    }
}
