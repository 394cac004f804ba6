//! The stored runs of one experiment, as a series of commits on each host, and the steps in them.

use super::Summary;
use super::statistics::Median;
use super::steps::steps;
use crate::experiment::{Run, Series, Status};
use crate::git::CHANGED;
use itertools::Itertools;
use serde::Serialize;
use std::collections::{BTreeMap, HashMap};

#[derive(Serialize)]
pub struct History {
    pub host: String,
    /// Ancestors first.
    pub commits: Vec<String>,
    pub cells: Vec<CellHistory>,
    pub warnings: Vec<String>,
}

#[derive(Serialize)]
pub struct CellHistory {
    pub series: String,
    pub n: u64,
    pub points: Vec<CommitTime>,
    pub steps: Vec<Step>,
}

#[derive(Serialize)]
pub struct CommitTime {
    /// Its position among the commits.
    pub commit: usize,
    /// The gravest among all of that commit's samples.
    pub status: Status,
    /// Over those samples, if every one is `ok`.
    pub median_ns: Option<f64>,
}

#[derive(Serialize)]
pub struct Step {
    /// The first with the new time.
    pub commit: String,
    pub ratio: f64,
}

/// A cell's gravest status and its times, by the position of the commit.
type Samples = BTreeMap<usize, (Status, Vec<f64>)>;

/// A position for each commit that git knows, after those of its ancestors.
pub type Ancestry<'a> = HashMap<&'a str, usize>;

impl History {
    /// One for each host. Debug builds are left out, unless they only timed users' programs.
    pub fn of_each_host(runs: &[Run], ancestry: &Ancestry, threshold: f64) -> Vec<Self> {
        let is_external =
            |run: &Run| run.series.iter().all(|series| series.algorithm_and_backend().is_none());
        let runs = runs
            .iter()
            .filter(|run| run.info.build.profile == "release" || is_external(run))
            .sorted_by_key(|run| (run.info.started, &run.folder));
        let mut hosts: BTreeMap<String, Vec<&Run>> = BTreeMap::new();
        runs.for_each(|run| hosts.entry(run.info.host.description()).or_default().push(run));
        hosts.into_iter().map(|(host, runs)| Self::of(host, runs, ancestry, threshold)).collect()
    }

    /// The runs come in the order of their starts.
    fn of(host: String, mut runs: Vec<&Run>, ancestry: &Ancestry, threshold: f64) -> Self {
        // A commit that git does not know stays after the one that was first timed before it.
        let mut position = 0;
        let placed = runs.iter().map(|run| run.info.revision()).unique().map(|commit| {
            position = ancestry.get(commit.as_str()).copied().unwrap_or(position);
            (position, commit)
        });
        let commits: Vec<String> = placed.sorted_by_key(|placed| placed.0).map(|placed| placed.1).collect();
        let positions: HashMap<&String, usize> = commits.iter().zip(0..).collect();
        runs.sort_by_cached_key(|run| positions[&run.info.revision()]);
        let mut samples: BTreeMap<(String, u64), Samples> = BTreeMap::new();
        for run in &runs {
            for (series, n, cell) in Summary::of(run).timed_cells() {
                let Some(status) = cell.status else { continue };
                let by_commit = samples.entry((series.label.clone(), n)).or_default();
                let (gravest, walls) =
                    by_commit.entry(positions[&run.info.revision()]).or_insert((status, Vec::new()));
                *gravest = status.max(*gravest);
                walls.extend(cell.walls());
            }
        }
        let cells = samples.into_iter().map(|((series, n), by_commit)| {
            let point = |(commit, (status, walls)): (usize, (Status, Vec<f64>))| {
                let median = Median::of(walls).filter(|_| status == Status::Ok);
                CommitTime { commit, status, median_ns: median.map(|median| median.value) }
            };
            let points: Vec<CommitTime> = by_commit.into_iter().map(point).collect();
            let (timed, times): (Vec<usize>, Vec<f64>) =
                points.iter().filter_map(|point| Some((point.commit, point.median_ns?))).unzip();
            let step = |(at, ratio): (usize, f64)| Step { commit: commits[timed[at]].clone(), ratio };
            CellHistory { series, n, points, steps: steps(&times, threshold).into_iter().map(step).collect() }
        });
        let warnings = [redefinitions(&runs), doubts(&commits, ancestry)].concat();
        Self { host, cells: cells.collect(), commits, warnings }
    }
}

fn doubts(commits: &[String], ancestry: &Ancestry) -> Vec<String> {
    let about = |doubt: &str, applies: &dyn Fn(&&String) -> bool| {
        let names = commits.iter().filter(applies).collect_vec();
        let rest = if names.len() > 5 { ", and others" } else { "" };
        (!names.is_empty()).then(|| format!("{doubt}: {}{rest}", names.iter().take(5).join(", ")))
    };
    let unknown = |commit: &&String| commits.len() > 1 && !ancestry.contains_key(commit.as_str());
    [
        about(
            "git does not know these commits here, so they stand in the order of their first runs",
            &unknown,
        ),
        about("these were built from a changed tree, and have a * in the chart", &|commit| {
            commit.ends_with(CHANGED)
        }),
    ]
    .into_iter()
    .flatten()
    .collect()
}

fn redefinitions(runs: &[&Run]) -> Vec<String> {
    let mut latest: HashMap<&str, &Series> = HashMap::new();
    let all = runs.iter().flat_map(|run| run.series.iter().map(move |series| (run, series)));
    all.filter(|(_, series)| {
        latest.insert(&series.label, series).is_some_and(|old| old.definition() != series.definition())
    })
    .map(|(run, series)| format!("the definition of `{}` changes at {}", series.label, run.info.revision()))
    .unique()
    .collect()
}
