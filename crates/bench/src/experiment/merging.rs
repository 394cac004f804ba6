//! Joins runs of one experiment into a new run.
//!
//! A ratio is taken within a round, so rounds of two runs must never get the same number at one size. At different sizes
//! they do, which lets a rule about the average over the sizes find every size in a round.

use super::needs::Copies;
use super::plan::PlannedSeries;
use super::store::Info;
use super::{Plan, Recorder, Run, Sample, Series, Status};
use anyhow::{Context, Result, bail, ensure};
use factorium_input::limits;
use factorium_input::text::excerpt;
use itertools::Itertools;
use sha2::{Digest, Sha256};
use std::collections::{BTreeMap, HashMap};
use std::path::Path;
use std::time::Duration;

/// Stores the samples of all the `runs` as a new run under `results`.
pub fn merge(mut runs: Vec<Run>, results: &Path) -> Result<Run> {
    runs.sort_by_cached_key(|run| (run.info.started, identities(run)));
    ensure_alike(&runs)?;
    let merged = runs.iter().flat_map(identities).collect();
    drop_superseded(&mut runs);
    let first = runs.first().context("there is no run to merge")?;
    let (plan, experiment) = (joint_plan(&runs, &first.info.plan)?, first.experiment.clone());
    let started = runs.iter().map(|run| run.info.started).fold(first.info.started, Ord::max);
    let mut info = Info { plan, interleaved: None, check: None, merged, started, ..first.info.clone() };
    info.host.load = runs.iter().map(|run| run.info.host.load).fold(0.0, f64::max);
    let files = runs.iter().flat_map(|run| &run.info.needs.files).sorted_by_key(|file| file.copy.is_none());
    info.needs.files = files.unique_by(|file| (&file.series, &file.name)).cloned().collect();
    let copies: Copies = runs.iter().flat_map(|run| run.info.needs.copies_in(&run.folder)).collect();

    let (mut samples, mut tasks) = (Vec::<Sample>::new(), Vec::new());
    for mut run in runs {
        let sizes = run.series.iter().flat_map(|series| &series.sizes).sorted().dedup().collect_vec();
        let shared = samples.iter().filter(|sample| sizes.binary_search(&&sample.n).is_ok());
        let rounds = shared.map(|sample| sample.round).max().unwrap_or(0);
        let groups = samples.iter().filter_map(|sample| sample.group).max().unwrap_or(0);
        let is_plausible = |sample: &Sample| sample.round < 1 << 31 && sample.group < Some(1 << 31);
        ensure!(
            run.samples.iter().all(is_plausible),
            "{} has a round or a group beyond any run's",
            run.folder.display()
        );
        for sample in &mut run.samples {
            (sample.round, sample.group) = (sample.round + rounds, sample.group.map(|group| group + groups));
        }
        run.tasks.iter_mut().for_each(|task| task.round = task.round.saturating_add(rounds));
        samples.append(&mut run.samples);
        tasks.append(&mut run.tasks);
    }
    let series = info.plan.select(&experiment)?;
    let run = Run { folder: results.to_owned(), info, experiment, series, samples, tasks };
    Ok(Recorder::store(results, run, &copies)?.into_run())
}

/// Takes a cell out of a run that skipped it, or that timed out in it, if another run has its time. Against a timeout,
/// that run must have had a longer limit: otherwise its samples are the lucky ones, and would flatter the cell.
fn drop_superseded(runs: &mut [Run]) {
    let gravest = |run: &Run| {
        run.samples.iter().map(|one| ((one.series.clone(), one.n), one.status)).into_grouping_map().max()
    };
    let limit = |run: &Run| run.info.plan.time_limit.unwrap_or(Duration::MAX);
    let all = runs.iter().map(|run| (gravest(run), limit(run))).collect_vec();
    for (run, (statuses, own_limit)) in runs.iter_mut().zip(&all) {
        let is_kept = |label: &String, n: u64| {
            let cell = (label.clone(), n);
            let longest =
                all.iter().filter(|other| other.0.get(&cell) == Some(&Status::Ok)).map(|other| other.1).max();
            match statuses.get(&cell) {
                Some(Status::Skipped) => longest.is_none(),
                Some(Status::Timeout) => longest <= Some(*own_limit),
                _ => true,
            }
        };
        run.samples.retain(|sample| is_kept(&sample.series, sample.n));
        run.tasks.retain(|task| is_kept(&task.series, task.n));
        run.series.iter_mut().for_each(|Series { label, sizes, .. }| sizes.retain(|&n| is_kept(label, n)));
    }
}

impl Run {
    /// Whether this run was merged from `part` and others.
    pub fn includes(&self, part: &Self) -> bool {
        let parts = identities(part);
        self.info.merged.len() > parts.len() && parts.iter().all(|one| self.info.merged.contains(one))
    }
}

/// A digest for each run that went into this one. A copy of a run has the same, even after it was resumed, or its
/// samples were sorted and rounded by a spreadsheet.
fn identities(run: &Run) -> Vec<String> {
    let first = run.samples.iter().min_by_key(|one| (one.round, one.n, &one.series));
    let first =
        first.map(|one| (&one.series, one.n, one.timing.map(|timing| format!("{:.1e}", timing.wall_ns))));
    let own = || {
        hex::encode(&Sha256::digest(format!("{} {} {first:?}", run.info.started, run.info.plan.seed))[..8])
    };
    if run.info.merged.is_empty() { vec![own()] } else { run.info.merged.clone() }
}

/// Every cell of any run. Its rounds are the fewest that were planned for a cell, over all the runs that have it.
fn joint_plan(runs: &[Run], first: &Plan) -> Result<Plan> {
    let mut rounds: BTreeMap<(&String, u64), usize> = BTreeMap::new();
    for (run, series) in runs.iter().flat_map(|run| run.series.iter().map(move |series| (run, series))) {
        series
            .sizes
            .iter()
            .for_each(|&n| *rounds.entry((&series.label, n)).or_default() += run.info.plan.rounds);
    }
    ensure!(rounds.len() <= limits::CELLS, "the runs have more than {} cells together", limits::CELLS);
    let planned = |PlannedSeries { label, .. }: &PlannedSeries| PlannedSeries {
        label: label.clone(),
        sizes: rounds.range((label, 0)..=(label, u64::MAX)).map(|(&(_, n), _)| n).collect(),
    };
    let plans = || runs.iter().map(|run| &run.info.plan);
    Ok(Plan {
        rounds: rounds.values().copied().fold(limits::ROUNDS, usize::min),
        time_limit: plans().map(|plan| plan.time_limit).reduce(|a, b| Some(a?.max(b?))).flatten(),
        // One run whose samples decided their own count is enough to need a confidence sequence.
        budget: plans().filter_map(|plan| plan.budget).max(),
        seed: first.seed,
        block: None,
        series: first.series.iter().map(planned).collect(),
    })
}

/// All that must be equal in any two runs that have it, each under its name in a refusal.
fn facts(run: &Run) -> Vec<(String, String)> {
    let (Info { host, build, needs, commit, .. }, experiment) = (&run.info, &run.experiment);
    let or_none = |text: &Option<String>| text.clone().unwrap_or("none".to_owned());
    let common = [
        ("experiments", experiment.name.clone()),
        ("processors", format!("{}, {}", host.description(), host.architecture)),
        ("builds' versions", build.version.clone()),
        ("builds' commits", or_none(&build.commit)),
        ("builds' compilers", format!("{}, GMP {}", build.compiler, build.gmp)),
        ("builds' flags", format!("{} ({})", build.profile, build.flags)),
        ("commits of the programs", or_none(commit)),
        ("values of `warm_up`", humantime::format_duration(experiment.warm_up).to_string()),
        ("values of `turns`", experiment.turns.to_string()),
        ("values of `huge_pages`", experiment.huge_pages.to_string()),
    ];
    let runtimes = needs
        .runtimes
        .iter()
        .map(|(id, version)| (format!("versions of the runtime `{id}`"), or_none(version)));
    let files = needs
        .files
        .iter()
        .map(|file| (format!("digests of `{}` in `{}`", file.name, file.series), file.sha256.clone()));
    let answers = run.samples.iter().filter_map(|one| {
        Some((
            format!("answers of `{}` at n = {}", one.series, one.n),
            format!("x{:016x}", one.timing?.answer?),
        ))
    });
    let particular = runtimes.chain(files).chain(answers).unique_by(|fact| fact.0.clone());
    common.map(|(name, value)| (name.to_owned(), value)).into_iter().chain(particular).collect()
}

fn ensure_alike(runs: &[Run]) -> Result<()> {
    let (mut known, mut seen) = (HashMap::new(), HashMap::new());
    for run in runs {
        let folder = run.folder.display();
        for (what, value) in facts(run) {
            let (other, first) = known.entry(what.clone()).or_insert((run.folder.display(), value.clone()));
            ensure!(
                *first == value,
                "the {} differ: {other} has {}, and {folder} has {}",
                excerpt(&what),
                excerpt(first),
                excerpt(&value)
            );
        }
        ensure_same_series(&runs[0], run).and(ensure_same_series(run, &runs[0]))?;
        if let Some(other) =
            identities(run).into_iter().find_map(|identity| seen.insert(identity, run.folder.display()))
        {
            bail!("{other} and {folder} hold the same run, whose samples would count twice");
        }
    }
    Ok(())
}

fn ensure_same_series(run: &Run, other: &Run) -> Result<()> {
    let [folder, other_folder] = [run, other].map(|run| run.folder.display());
    for series @ Series { label, .. } in &run.series {
        let twin = other.series.iter().find(|one| one.label == *label);
        let twin = twin.with_context(|| {
            format!("the series differ: {folder} has `{label}`, and {other_folder} does not")
        })?;
        ensure!(
            twin.definition() == series.definition(),
            "the series differ: {folder} and {other_folder} define `{label}` differently"
        );
    }
    Ok(())
}
