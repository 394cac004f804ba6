//! The stored runs of one experiment, as a series of commits on each host, and the steps and creeps in them.

use super::Summary;
use super::levels::rise;
use super::statistics::Median;
use super::steps::steps;
use crate::experiment::{Run, Series, Status};
use crate::git::CHANGED;
use factorium_input::text::counted;
use itertools::Itertools;
use serde::Serialize;
use std::collections::{BTreeMap, HashMap};

/// The times of one experiment on one host, commit by commit.
#[derive(Serialize)]
pub struct History {
    pub host: String,
    /// Whether this is the history of checks, whose times are chained from the changes that those found.
    pub paired: bool,
    /// The commits, with ancestors first.
    pub commits: Vec<String>,
    pub cells: Vec<CellHistory>,
    pub warnings: Vec<String>,
}

/// The times of one cell across commits.
#[derive(Serialize)]
pub struct CellHistory {
    pub series: String,
    pub n: u64,
    pub points: Vec<CommitTime>,
    pub steps: Vec<Step>,
    /// This is set if the latest time is past the threshold above the best lasting level.
    pub above_best: Option<AboveBest>,
}

/// How far a cell's latest time is above its best lasting level.
#[derive(Serialize)]
pub struct AboveBest {
    /// The last commit at the best level.
    pub commit: String,
    pub ratio: f64,
}

impl CellHistory {
    /// The levels start at the commit from which the series has had its present definition.
    fn of(series: &Defined, n: u64, points: Vec<CommitTime>, commits: &[String], threshold: f64) -> Self {
        let threshold = series.latest.threshold.unwrap_or(threshold);
        let (timed, times): (Vec<usize>, Vec<f64>) =
            points.iter().filter_map(|point| Some((point.commit, point.median_ns?))).unzip();
        let (steps, first) =
            (steps(&times, threshold), timed.partition_point(|&commit| commit < series.since));
        let above_best = rise(&times[first..]).filter(|rise| {
            let has_a_step = steps.iter().any(|&(at, ratio)| at > first + rise.best && ratio > 1.0);
            rise.ratio > 1.0 + threshold && (rise.is_large || has_a_step)
        });
        let name = |at: usize| commits[timed[at]].clone();
        Self {
            series: series.latest.label.clone(),
            n,
            steps: steps.iter().map(|&(at, ratio)| Step { commit: name(at), ratio }).collect(),
            above_best: above_best
                .map(|rise| AboveBest { commit: name(first + rise.best), ratio: rise.ratio }),
            points,
        }
    }

    /// Whether the cell is above its best level at this commit, or has a fault there other than a timeout
    /// that it always had.
    fn has_regressed_at(&self, commit: usize) -> bool {
        let had_a_time = self.points.iter().any(|point| point.median_ns.is_some());
        self.points.last().filter(|last| last.commit == commit).is_some_and(|last| match last.status {
            Status::Ok => self.above_best.is_some(),
            Status::Unmeasured => false,
            fault => had_a_time || fault >= Status::Failed,
        })
    }
}

/// A series as the latest commit has it.
struct Defined<'a> {
    latest: &'a Series,
    /// The position of the first commit with this definition.
    since: usize,
}

/// A cell's time at one commit.
#[derive(Serialize)]
pub struct CommitTime {
    /// The commit's position in the history.
    pub commit: usize,
    /// The gravest status among the commit's samples.
    pub status: Status,
    /// The median of the commit's samples, if every one is `ok`.
    pub median_ns: Option<f64>,
}

/// A lasting change in a cell's time.
#[derive(Serialize)]
pub struct Step {
    /// The first commit with the new time.
    pub commit: String,
    pub ratio: f64,
}

/// A cell's gravest status and its times, by the position of the commit.
type Samples = BTreeMap<usize, (Status, Vec<f64>)>;

/// A position for each commit that git knows, after those of its ancestors.
pub type Ancestry<'a> = HashMap<&'a str, usize>;

impl History {
    /// One history for each host. Debug builds are left out, unless they only timed users' programs. So is the
    /// base of a check, which was timed on a later commit's experiment.
    pub fn of_each_host(runs: &[Run], ancestry: &Ancestry, threshold: f64) -> Vec<Self> {
        let is_external =
            |run: &Run| run.series.iter().all(|series| series.algorithm_and_backend().is_none());
        let runs = runs
            .iter()
            .filter(|run| run.info.build.profile == "release" || is_external(run))
            .filter(|run| run.info.check.is_none_or(|check| !check.is_base))
            .sorted_by_key(|run| (run.info.started, &run.folder));
        let mut hosts: BTreeMap<String, Vec<&Run>> = BTreeMap::new();
        runs.for_each(|run| hosts.entry(run.info.host.description()).or_default().push(run));
        hosts.into_iter().map(|(host, runs)| Self::of(host, runs, ancestry, threshold)).collect()
    }

    /// The runs come in the order of their starts.
    fn of(host: String, mut runs: Vec<&Run>, ancestry: &Ancestry, threshold: f64) -> Self {
        let commits = in_order(runs.iter().map(|run| run.info.revision()), ancestry);
        let positions: HashMap<&String, usize> = commits.iter().zip(0..).collect();
        runs.sort_by_cached_key(|run| positions[&run.info.revision()]);
        let mut samples: BTreeMap<(String, u64), Samples> = BTreeMap::new();
        let (mut defined, mut warnings) = (HashMap::<&str, Defined>::new(), Vec::new());
        for run in &runs {
            for latest in &run.series {
                let position = positions[&run.info.revision()];
                let series = defined.entry(&latest.label).or_insert(Defined { latest, since: position });
                if std::mem::replace(&mut series.latest, latest).definition() != latest.definition() {
                    series.since = position;
                    warnings.push(format!(
                        "the definition of `{}` changes at {}",
                        latest.label, commits[position]
                    ));
                }
            }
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
            let points = by_commit.into_iter().map(point).collect();
            CellHistory::of(&defined[series.as_str()], n, points, &commits, threshold)
        });
        warnings.extend(commit_warnings(&commits, ancestry).into_iter().chain(misplaced(&runs)));
        Self {
            host,
            paired: false,
            cells: cells.collect(),
            commits,
            warnings: warnings.into_iter().unique().collect(),
        }
    }

    /// The number of cells that have regressed, or 0 unless `commit` is the last that this host has timed.
    pub fn regressions_at(&self, commit: &str) -> usize {
        let is_last = self.commits.last().is_some_and(|last| last == commit);
        self.cells.iter().filter(|cell| is_last && cell.has_regressed_at(self.commits.len() - 1)).count()
    }
}

/// Each of the commits once, with ancestors first. One that git does not know stays after the one before it.
pub(super) fn in_order(commits: impl Iterator<Item = String>, ancestry: &Ancestry) -> Vec<String> {
    let mut position = 0;
    let placed = commits.unique().map(|commit| {
        position = ancestry.get(commit.as_str()).copied().unwrap_or(position);
        (position, commit)
    });
    placed.sorted_by_key(|placed| placed.0).map(|placed| placed.1).collect()
}

fn commit_warnings(commits: &[String], ancestry: &Ancestry) -> Vec<String> {
    let about = |warning: &str, applies: &dyn Fn(&&String) -> bool| {
        let names = commits.iter().filter(applies).collect_vec();
        let rest = if names.len() > 5 { ", and others" } else { "" };
        (!names.is_empty()).then(|| format!("{warning}: {}{rest}", names.iter().take(5).join(", ")))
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

fn misplaced(runs: &[&Run]) -> Option<String> {
    let is_misplaced =
        |run: &&&Run| run.info.commit.is_none() && run.series.iter().all(Series::is_users_program);
    let count = runs.iter().filter(is_misplaced).count();
    (count > 0).then(|| {
        format!(
            "in {} no commit of the program is known, so factorium's own stands for it; run in the program's repository, or give `run --commit`",
            counted(count, "run")
        )
    })
}
