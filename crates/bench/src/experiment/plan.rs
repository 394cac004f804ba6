//! What a run will time, and in which order: an experiment, after the flags and for this host.

use super::config::Experiment;
use super::series::{ExecutorKind, Series};
use anyhow::{Result, bail, ensure};
use factorium_input::limits;
use itertools::Itertools;
use serde::{Deserialize, Serialize};
use std::time::Duration;

/// A series, by its position in the plan, and a size.
pub type CellId = (usize, u64);

/// The labels that one `--series` keeps: the one that is this `text`, or else all that contain it.
pub fn chosen_labels<'a>(labels: &[&'a str], text: &str) -> Vec<&'a str> {
    let (is_a_label, part) = (labels.contains(&text), text.to_lowercase());
    let fits = |label: &&str| if is_a_label { *label == text } else { label.to_lowercase().contains(&part) };
    labels.iter().copied().filter(fits).collect()
}

/// Changes to an experiment from the command line.
#[derive(Clone, Debug, Default)]
pub struct Overrides {
    pub sizes: Vec<u64>,
    pub max_size: Option<u64>,
    /// A run takes exactly this many rounds, unless a budget is given too.
    pub rounds: Option<usize>,
    pub budget: Option<Duration>,
    /// `Some(None)` lifts the limit.
    pub time_limit: Option<Option<Duration>>,
    /// Keeps the series that any of these [chooses](chosen_labels).
    pub only: Vec<String>,
    pub seed: Option<u32>,
}

/// The cells and rounds of a run. With the experiment's file, this is all that it takes to finish or repeat the run.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Plan {
    pub rounds: usize,
    #[serde(with = "humantime_serde")]
    pub time_limit: Option<Duration>,
    /// With a budget, cells may have more than `rounds` samples.
    #[serde(default, with = "humantime_serde")]
    pub budget: Option<Duration>,
    pub seed: u32,
    /// In a check whose sides are built in turns, the rounds that a side takes after each build.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub block: Option<usize>,
    pub series: Vec<PlannedSeries>,
}

/// A series that a plan takes, and its sizes.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct PlannedSeries {
    pub label: String,
    pub sizes: Vec<u64>,
}

impl Plan {
    /// Plans the whole experiment, with a fresh seed. The series that are timed on request are taken only
    /// with `originals`.
    pub fn of(experiment: &Experiment, originals: bool) -> Self {
        let wanted = experiment.series.iter().filter(|series| originals || !experiment.is_on_request(series));
        let planned =
            |series: &Series| PlannedSeries { label: series.label.clone(), sizes: series.sizes.clone() };
        Self {
            rounds: experiment.rounds,
            time_limit: Some(experiment.time_limit),
            budget: experiment.budget,
            seed: fastrand::u32(..),
            block: None,
            series: wanted.map(planned).collect(),
        }
    }

    /// Applies the flags of the command line, and refuses any that would leave nothing to time.
    pub fn with(mut self, overrides: &Overrides) -> Result<Self> {
        let labels = self.series.iter().map(|series| series.label.as_str()).collect_vec();
        let chosen = overrides
            .only
            .iter()
            .flat_map(|text| chosen_labels(&labels, text))
            .map(str::to_owned)
            .collect_vec();
        if !overrides.only.is_empty() {
            ensure!(!chosen.is_empty(), "--series matches none of the labels: {}", labels.join("; "));
            self.series.retain(|series| chosen.contains(&series.label));
        }
        let sizes: Vec<u64> = overrides.sizes.iter().copied().sorted().dedup().collect();
        ensure!(
            sizes.len() * self.series.len() <= limits::CELLS,
            "--sizes makes more than {} cells",
            limits::CELLS
        );
        for series in &mut self.series {
            if !sizes.is_empty() {
                series.sizes.clone_from(&sizes);
            }
            series.sizes.retain(|&n| overrides.max_size.is_none_or(|max| n <= max));
        }
        self.series.retain(|series| !series.sizes.is_empty());
        ensure!(!self.series.is_empty(), "--max-size is below every size");
        Ok(Self {
            rounds: overrides.rounds.unwrap_or(self.rounds),
            time_limit: overrides.time_limit.unwrap_or(self.time_limit),
            budget: overrides.budget.or(self.budget.filter(|_| overrides.rounds.is_none())),
            seed: overrides.seed.unwrap_or(self.seed),
            ..self
        })
    }

    /// The plan with only the cells that are `kept`, if there are any.
    pub fn narrowed(&self, kept: impl Fn(&str, u64) -> bool) -> Option<Self> {
        let mut plan = self.clone();
        plan.series.iter_mut().for_each(|series| series.sizes.retain(|&n| kept(&series.label, n)));
        plan.series.retain(|series| !series.sizes.is_empty());
        (!plan.series.is_empty()).then_some(plan)
    }

    /// The experiment's series that the plan takes, at the plan's sizes.
    pub fn select(&self, experiment: &Experiment) -> Result<Vec<Series>> {
        let one = |planned: &PlannedSeries| match experiment
            .series
            .iter()
            .find(|series| series.label == planned.label)
        {
            Some(series) => Ok(Series {
                sizes: planned.sizes.iter().copied().sorted().dedup().collect(),
                ..series.clone()
            }),
            None => bail!("the experiment has no series `{}`", planned.label.escape_debug()),
        };
        let sizes = self.series.iter().flat_map(|series| &series.sizes).unique().count();
        ensure!(
            self.series.len() * sizes <= limits::TABLE,
            "{} series by {sizes} distinct sizes is a table of more than {} entries",
            self.series.len(),
            limits::TABLE
        );
        self.series.iter().map(one).collect()
    }

    /// Refuses the series that this host cannot run, or whose files are `missing`, and names them all. If
    /// one is optional, or needs a cluster and none is given, drops it and says so.
    pub fn fit_to_host(
        &mut self,
        experiment: &Experiment,
        executors: super::Executors,
        missing: &[(String, String)],
    ) -> Result<Vec<String>> {
        let (mut notes, mut refusals) = (Vec::new(), Vec::new());
        for series in self.select(experiment)? {
            let lacks =
                missing.iter().filter(|(label, _)| *label == series.label).map(|(_, what)| what.clone());
            let obstacles = series.obstacle(executors).into_iter().chain(lacks).unique().join("; ");
            if obstacles.is_empty() {
                continue;
            }
            if series.optional || (series.executor() == ExecutorKind::Cluster && !executors.has_cluster) {
                notes.push(format!("leaving out `{}`: {obstacles}", series.label));
                self.series.retain(|planned| planned.label != series.label);
            } else {
                refusals.push((format!("{}: `{}`", series.place, series.label), obstacles));
            }
        }
        let refusals =
            refusals.iter().unique_by(|refusal| &refusal.1).map(|(which, why)| format!("{which}: {why}"));
        let refusals = refusals.collect_vec();
        ensure!(refusals.is_empty(), "{}", refusals.join("\n"));
        ensure!(
            !self.series.is_empty(),
            "this host can run none of `{}`: {}",
            experiment.name,
            notes.join("; ")
        );
        Ok(notes)
    }

    /// The cells of a round. Sizes ascend, so that a timeout is met before the sizes that it skips.
    /// At each size the series are shuffled, so that drift falls on all alike.
    pub(crate) fn round(&self, round: usize) -> Vec<CellId> {
        let cells =
            self.series.iter().enumerate().flat_map(|(i, series)| series.sizes.iter().map(move |&n| (i, n)));
        let mut cells: Vec<CellId> = cells.collect();
        fastrand::Rng::with_seed(u64::from(self.seed) << 32 | round as u64).shuffle(&mut cells);
        cells.sort_by_key(|&(_, n)| n);
        cells
    }

    /// The number of cells, over all the series.
    pub fn cell_count(&self) -> usize {
        self.series.iter().map(|series| series.sizes.len()).sum()
    }
}
