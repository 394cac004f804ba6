//! Runs of one experiment from several hosts: what each measured, and where their verdicts differ.

use super::verdict::Verdict;
use factorium_bench::analysis::{Median, Ruling, Summary};
use factorium_bench::experiment::Basis;
use itertools::Itertools;
use std::collections::BTreeMap;

/// One run, as far as it is set beside others.
pub struct HostRun<'a> {
    /// "host A", or "run 2" for an older run of a host.
    pub name: String,
    pub host: &'a str,
    pub times: &'a Times,
    pub verdicts: &'a [Verdict],
}

/// A run's figures.
pub struct Times {
    /// Each series' label, and its figure at each size.
    pub series: Vec<(String, BTreeMap<u64, Median>)>,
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
        Self { series: series.collect(), featured }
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
pub fn key(host_runs: &[HostRun]) -> Vec<String> {
    host_runs.iter().map(|one| format!("{}: {}.", one.name.replacen('h', "H", 1), one.host)).collect()
}

/// One claim on one platform, in every run that judged it.
pub struct ClaimAcrossRuns<'a> {
    /// The verdict of the first run that measured the claim.
    pub verdict: &'a Verdict,
    /// Each run's name and ruling.
    pub rulings: Vec<(String, Ruling)>,
}

impl<'a> ClaimAcrossRuns<'a> {
    /// The claims of the first run, on every platform that any run took.
    pub fn all(host_runs: &[HostRun<'a>]) -> Vec<Self> {
        let mut all: Vec<(Self, (&str, Basis, usize))> = Vec::new();
        for host_run in host_runs {
            for (i, verdict) in host_run.verdicts.iter().enumerate() {
                // A claim is known by its words, as its number may change. Two may have the same words.
                let words = |one: &'a Verdict| (one.claim.text.as_str(), one.claim.basis);
                let (text, basis) = words(verdict);
                let id = (
                    text,
                    basis,
                    host_run.verdicts[..i].iter().filter(|&one| words(one) == (text, basis)).count(),
                );
                if !host_runs[0].verdicts.iter().any(|one| one.claim.text == text) {
                    continue;
                }
                let ruling = (host_run.name.clone(), verdict.ruling);
                match all.iter_mut().find(|known| known.1 == id) {
                    Some((across_runs, _)) => {
                        if across_runs.verdict.ruling == Ruling::Unmeasured
                            && verdict.ruling != Ruling::Unmeasured
                        {
                            across_runs.verdict = verdict;
                        }
                        across_runs.rulings.push(ruling);
                    }
                    None => all.push((Self { verdict, rulings: vec![ruling] }, id)),
                }
            }
        }
        all.into_iter().map(|known| known.0).collect()
    }

    /// The ruling that the decisive runs agree on, or the first run's if none is decisive. `None` if they disagree.
    pub fn ruling(&self) -> Option<Ruling> {
        let decided = self
            .rulings
            .iter()
            .map(|one| one.1)
            .filter(|one| matches!(one, Ruling::Holds | Ruling::Tie | Ruling::Fails));
        decided.unique().at_most_one().ok().map(|agreed| agreed.unwrap_or(self.verdict.ruling))
    }

    /// Every run's ruling, as in "host A: holds; host B: a tie".
    pub fn each(&self) -> String {
        self.rulings.iter().map(|(name, ruling)| format!("{name}: {ruling}")).join("; ")
    }
}
