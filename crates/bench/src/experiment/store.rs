//! A run's folder, `results/<name>/<run id>/`. `docs/results.md` describes its files.

use super::task_rows::TaskRow;
use super::{Build, Experiment, Host, Needs, Plan, Sample, Series};
use anyhow::{Context, Result, anyhow, bail, ensure};
use factorium_input::{limits, text};
use itertools::Itertools;
use serde::{Deserialize, Serialize};
use std::collections::HashSet;
use std::fs;
use std::path::{Path, PathBuf};

/// The format's version, raised whenever an older release could misread a run. Every release reads all older formats.
pub(super) const FORMAT: u64 = 1;

pub(super) const INFO: &str = "run.json";
pub(super) const SAMPLES: &str = "samples.csv";
pub(super) const TASKS: &str = "tasks.csv";
pub(super) const CONFIG: &str = "config.toml";
pub(super) const PUBLISHED: &str = "published.csv";
pub(super) const FILES: &str = "files";

/// `run.json`, which is written once, before the first sample.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Info {
    pub format: u64,
    pub experiment: String,
    pub started: jiff::Timestamp,
    pub build: Build,
    pub host: Host,
    pub plan: Plan,
    /// Two runs whose samples were taken side by side have the same number here.
    pub interleaved: Option<u32>,
    /// What the run is in its check. Those of release 0.3 do not say.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub check: Option<CheckStage>,
    /// The commit of the users' programs that were timed.
    pub commit: Option<String>,
    #[serde(default)]
    pub needs: Needs,
    /// For a run that was merged from others, a digest that identifies each of those.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub merged: Vec<String>,
}

/// The place of a run in a check, which has two runs for each stage.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct CheckStage {
    /// All the runs of one check have the same number here.
    pub id: u32,
    /// Stages are counted from 1.
    pub stage: u32,
    pub is_base: bool,
    /// The chance that one cell's interval misses in this stage.
    pub alpha: f64,
    /// Whether the check decides on CPU time.
    pub by_cpu: bool,
}

impl Info {
    /// The commit or version that the run stands for in a history.
    pub fn revision(&self) -> String {
        text::excerpt(self.commit.as_ref().or(self.build.commit.as_ref()).unwrap_or(&self.build.version))
    }
}

/// The part of `run.json` that says what is timed.
#[derive(Clone)]
pub struct Origin {
    pub build: Build,
    pub commit: Option<String>,
    /// The folder that users' programs run from.
    pub folder: PathBuf,
}

/// A stored run, read into memory.
pub struct Run {
    pub folder: PathBuf,
    pub info: Info,
    pub experiment: Experiment,
    /// The experiment's series that the plan took.
    pub series: Vec<Series>,
    pub samples: Vec<Sample>,
    pub tasks: Vec<TaskRow>,
}

impl Run {
    /// Whether `folder` is a run's.
    pub fn is_at(folder: &Path) -> bool {
        folder.join(INFO).exists()
    }

    /// Reads a run's folder, and refuses one whose files do not agree.
    pub fn open(folder: &Path) -> Result<Self> {
        let path = |file: &str| folder.join(file);
        let in_file = |file: &str| path(file).display().to_string();
        let inner = fs::read_dir(folder).into_iter().flatten().flatten().map(|entry| entry.path());
        if !Self::is_at(folder)
            && let Some(run) = inner.filter(|path| Self::is_at(path)).max()
        {
            bail!("{} is not a run, but holds runs; name one, such as {}", folder.display(), run.display());
        }
        let info =
            read_info(&text::read(&path(INFO), 16 * limits::CONFIG_BYTES)?).with_context(|| in_file(INFO))?;
        let experiment =
            Experiment::from_file(&path(CONFIG), &|_| text::read(&path(PUBLISHED), limits::CONFIG_BYTES))?;
        let series = info.plan.select(&experiment).with_context(|| in_file(CONFIG))?;
        let samples = read_samples(&path(SAMPLES), &series)?;
        let tasks = match path(TASKS).exists() {
            true => read_tasks(&path(TASKS))?,
            false => Vec::new(),
        };
        Ok(Self { folder: folder.to_owned(), info, experiment, series, samples, tasks })
    }
}

fn read_info(json: &str) -> Result<Info> {
    let value: serde_json::Value = serde_json::from_str(json).map_err(|error| match error.is_eof() {
        true => anyhow!("the file is cut short"),
        false => anyhow!("this is not JSON: {error}"),
    })?;
    match value["format"].as_u64() {
        Some(FORMAT) => (),
        Some(newer @ 1..) => {
            bail!("the run has format {newer}, and this factorium reads up to {FORMAT}; upgrade it")
        }
        _ => bail!("this is not a factorium run: it has no format version"),
    }
    let info: Info = serde_json::from_value(value).context("this is not a whole factorium run")?;
    let plan = &info.plan;
    ensure!(
        (1..=limits::ROUNDS).contains(&plan.rounds) && (1..=limits::CELLS).contains(&plan.cell_count()),
        "its plan is empty or too large"
    );
    ensure!(plan.series.iter().map(|series| &series.label).all_unique(), "its plan has a series twice");
    let mut times = [plan.time_limit, plan.budget].into_iter().flatten();
    ensure!(times.all(|time| time.as_secs() < 1 << 32), "its time limit or its budget is too long");
    Ok(info)
}

/// Reads a file that a kill may have torn, even inside a character.
fn read_appended(path: &Path) -> Result<String> {
    let mut bytes = text::read_bytes(path, limits::SAMPLES_BYTES)?;
    if let Err(error) = str::from_utf8(&bytes)
        && error.error_len().is_none()
    {
        bytes.truncate(error.valid_up_to());
    }
    text::decode(&bytes).with_context(|| path.display().to_string())
}

pub(super) fn read_tasks(path: &Path) -> Result<Vec<TaskRow>> {
    TaskRow::read_all(&read_appended(path)?).with_context(|| path.display().to_string())
}

fn read_samples(path: &Path, series: &[Series]) -> Result<Vec<Sample>> {
    let csv = read_appended(path)?;
    let checked = || {
        let samples = Sample::read_all(&csv)?;
        let cells: HashSet<(&str, u64)> = series
            .iter()
            .flat_map(|series| series.sizes.iter().map(|&n| (series.label.as_str(), n)))
            .collect();
        let mut seen = HashSet::new();
        for Sample { series, n, round, .. } in &samples {
            ensure!(
                cells.contains(&(series.as_str(), *n)),
                "`{series}` at n = {n} is not a cell of this run"
            );
            ensure!(seen.insert((series, n, round)), "round {round} of `{series}` at n = {n} is there twice");
        }
        Ok(samples)
    };
    checked().with_context(|| path.display().to_string())
}
