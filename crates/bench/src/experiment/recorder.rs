//! Writes a run's folder, sample by sample.

use super::sample::COLUMNS;
use super::stopwatch::TaskInterval;
use super::store::{CONFIG, FORMAT, INFO, Info, PUBLISHED, SAMPLES, TASKS, read_tasks};
use super::task_rows::{self, TaskRow};
use super::{Experiment, Host, Needs, Origin, Plan, Run, Sample, Series};
use anyhow::{Context, Result, ensure};
use factorium_input::{table, text};
use factorium_system::file;
use std::fs::{self, File};
use std::io::Write;
use std::path::{Path, PathBuf};

/// A run that is open for more samples. While it lives, no other process can add to the run.
pub struct Recorder {
    run: Run,
    samples: File,
}

impl Recorder {
    /// Makes the folder of a new run under `results`. The two sides of a check share an `interleaved` number.
    pub fn create(
        results: &Path,
        experiment: Experiment,
        plan: Plan,
        Origin { build, commit, folder }: Origin,
        interleaved: Option<u32>,
    ) -> Result<Self> {
        let (started, series) =
            (jiff::Timestamp::now().round(jiff::Unit::Millisecond)?, plan.select(&experiment)?);
        let info = Info {
            format: FORMAT,
            experiment: experiment.name.clone(),
            started,
            build,
            host: Host::current(),
            plan,
            interleaved,
            commit,
            needs: Needs::of(&series, &folder),
        };
        let parent = results.join(&experiment.name);
        let write = || -> Result<(PathBuf, File)> {
            file::own_folder(results, &experiment.name)?;
            // The suffix is random and the folder must be new, so two runs never share one.
            let prefix = started.strftime("%Y%m%dT%H%M%SZ-").to_string();
            let name = tempfile::Builder::new().prefix(&prefix).rand_bytes(4).tempdir_in(&parent)?.keep();
            let folder = parent.join(name.file_name().unwrap_or_default());
            if interleaved.is_some() {
                // A check runs in its user's checkout, which it must leave clean.
                file::save(&folder.join(".gitignore"), "*\n")?;
            }
            file::save(&folder.join(CONFIG), &experiment.text)?;
            if let Some(published) = &experiment.published {
                file::save(&folder.join(PUBLISHED), &published.text)?;
            }
            file::save(&folder.join(SAMPLES), COLUMNS.join(",") + "\n")?;
            if series.iter().any(|series| series.splitting.is_some()) {
                file::save(&folder.join(TASKS), task_rows::COLUMNS.join(",") + "\n")?;
            }
            let samples = lock_samples(&folder)?;
            file::save(&folder.join(INFO), serde_json::to_string_pretty(&info)? + "\n")?;
            Ok((folder, samples))
        };
        let (folder, samples) =
            write().with_context(|| format!("cannot start a run in {}", parent.display()))?;
        Ok(Self {
            run: Run { folder, info, experiment, series, samples: Vec::new(), tasks: Vec::new() },
            samples,
        })
    }

    /// Opens a run to finish it, if `admit` agrees, and mends a torn last line.
    pub fn resume(folder: &Path, admit: impl FnOnce(&Run) -> Result<()>) -> Result<Self> {
        let path = folder.join(SAMPLES);
        let mut samples =
            lock_samples(folder).with_context(|| format!("cannot resume {}", path.display()))?;
        file::ensure_no_link(&folder.join(TASKS))?;
        let (mut run, bytes) = (Run::open(folder)?, fs::read(&path)?);
        admit(&run)?;
        let untouched = bytes.starts_with((COLUMNS.join(",") + "\n").as_bytes());
        ensure!(
            untouched,
            "{} was saved by another program, so samples cannot be added to it",
            path.display()
        );
        let whole = whole_lines(&bytes);
        if Sample::read_all(&text::decode(&bytes[..whole])?)?.len() < run.samples.len() {
            samples.write_all(b"\n")?;
        } else {
            samples.set_len(whole as u64)?;
        }
        let tasks = folder.join(TASKS);
        if let Ok(bytes) = fs::read(&tasks) {
            file::open_to_append(&tasks)?.set_len(whole_lines(&bytes) as u64)?;
            run.tasks = read_tasks(&tasks)?;
        }
        Ok(Self { run, samples })
    }

    /// The run, with its samples so far.
    pub fn run(&self) -> &Run {
        &self.run
    }

    /// Closes the run.
    pub(crate) fn into_run(self) -> Run {
        self.run
    }

    /// Writes the sample's row at once and in one piece, and then its tasks.
    pub(crate) fn append(&mut self, series: &Series, sample: Sample, tasks: Vec<TaskInterval>) -> Result<()> {
        let cannot_write = |file: &str| format!("cannot write {}", self.run.folder.join(file).display());
        self.samples
            .write_all(&table::lines([sample.to_row(series)]))
            .with_context(|| cannot_write(SAMPLES))?;
        if series.splitting.is_some() {
            let row = |interval: TaskInterval| TaskRow {
                series: sample.series.clone(),
                n: sample.n,
                round: sample.round,
                interval,
            };
            let rows: Vec<TaskRow> = tasks.into_iter().map(row).collect();
            let lines = table::lines(rows.iter().map(TaskRow::to_row));
            let file = file::open_to_append(&self.run.folder.join(TASKS));
            file.and_then(|mut file| file.write_all(&lines)).with_context(|| cannot_write(TASKS))?;
            self.run.tasks.extend(rows);
        }
        self.run.samples.push(sample);
        Ok(())
    }
}

fn lock_samples(folder: &Path) -> Result<File> {
    let file = file::open_to_append(&folder.join(SAMPLES))?;
    // A file system without locks is no reason to refuse a run.
    ensure!(
        !matches!(file.try_lock(), Err(fs::TryLockError::WouldBlock)),
        "another process is adding to this run"
    );
    Ok(file)
}

/// The length of all but a torn last line.
fn whole_lines(bytes: &[u8]) -> usize {
    bytes.iter().rposition(|&byte| byte == b'\n').map_or(0, |newline| newline + 1)
}
