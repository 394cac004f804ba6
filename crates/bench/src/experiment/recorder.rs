//! Writes a run's folder, sample by sample.

use super::needs::Copies;
use super::stopwatch::TaskInterval;
use super::store::{CONFIG, FILES, FORMAT, INFO, Info, PUBLISHED, SAMPLES, TASKS, read_tasks};
use super::task_rows::{self, TaskRow};
use super::{CheckStage, Experiment, Host, Needs, Origin, Plan, Run, Sample, Series};
use anyhow::{Context, Result, ensure};
use factorium_input::{table, text};
use factorium_system::file;
use std::collections::HashMap;
use std::fs::{self, File};
use std::io::Write;
use std::path::{Path, PathBuf};

/// A run that is open for more samples. While it lives, no other process can add to the run.
pub struct Recorder {
    run: Run,
    samples: File,
}

impl Recorder {
    /// Makes the folder of a new run under `results`.
    pub fn create(
        results: &Path,
        experiment: Experiment,
        plan: Plan,
        Origin { build, commit, folder }: Origin,
        check: Option<CheckStage>,
    ) -> Result<Self> {
        let series = plan.select(&experiment)?;
        let mut needs = Needs::of(&series, &folder);
        // The sides of a check are not published, and their commits are in the repository.
        let copies = if check.is_none() { needs.choose_copies(&folder) } else { Copies::new() };
        let info = Info {
            format: FORMAT,
            experiment: experiment.name.clone(),
            started: jiff::Timestamp::now().round(jiff::Unit::Millisecond)?,
            build,
            host: Host::current(),
            plan,
            interleaved: check.map(|check| check.id.wrapping_add(check.stage)),
            check,
            commit,
            needs,
            merged: Vec::new(),
        };
        let run =
            Run { folder: PathBuf::new(), info, experiment, series, samples: Vec::new(), tasks: Vec::new() };
        Self::store(results, run, &copies)
    }

    /// Writes a run into a new folder under `results`. `run.json` comes last, so the folder is no run until it is whole.
    pub(super) fn store(results: &Path, run: Run, copies: &Copies) -> Result<Self> {
        let Run { experiment, series, info, .. } = &run;
        let parent = results.join(&experiment.name);
        let write = || -> Result<(PathBuf, File)> {
            file::own_folder(results, &experiment.name)?;
            // The suffix is random and the folder must be new, so two runs never share one.
            let prefix = info.started.strftime("%Y%m%dT%H%M%SZ-").to_string();
            let name = tempfile::Builder::new().prefix(&prefix).rand_bytes(4).tempdir_in(&parent)?.keep();
            let folder = parent.join(name.file_name().unwrap_or_default());
            if info.interleaved.is_some() {
                // A check runs in its user's checkout, which it must leave clean.
                file::save(&folder.join(".gitignore"), "*\n")?;
            }
            file::save(&folder.join(CONFIG), &experiment.text)?;
            if let Some(published) = &experiment.published {
                file::save(&folder.join(PUBLISHED), &published.text)?;
            }
            copies.iter().try_for_each(|(name, source)| save_copy(&folder, name, source))?;
            let by_label: HashMap<&String, &Series> = series.iter().map(|one| (&one.label, one)).collect();
            let parameters = experiment.parameters();
            let rows =
                run.samples.iter().map(|one| one.to_row(by_label[&one.series], &info.host, &parameters));
            file::save(&folder.join(SAMPLES), [Sample::header(experiment), table::lines(rows)].concat())?;
            if series.iter().any(|series| series.splitting.is_some()) {
                let header = task_rows::COLUMNS.map(str::to_owned);
                let rows = std::iter::once(header).chain(run.tasks.iter().map(TaskRow::to_row));
                file::save(&folder.join(TASKS), table::lines(rows))?;
            }
            let samples = lock_samples(&folder)?;
            file::save(&folder.join(INFO), serde_json::to_string_pretty(&info)? + "\n")?;
            Ok((folder, samples))
        };
        let (folder, samples) =
            write().with_context(|| format!("cannot start a run in {}", parent.display()))?;
        Ok(Self { run: Run { folder, ..run }, samples })
    }

    /// Opens a run to finish it, if `admit` agrees, and mends a torn last line.
    pub fn resume(folder: &Path, admit: impl FnOnce(&Run) -> Result<()>) -> Result<Self> {
        let path = folder.join(SAMPLES);
        let mut samples =
            lock_samples(folder).with_context(|| format!("cannot resume {}", path.display()))?;
        file::ensure_no_link(&folder.join(TASKS))?;
        let (mut run, bytes) = (Run::open(folder)?, fs::read(&path)?);
        run.info.needs.use_copies(folder, &mut run.series);
        admit(&run)?;
        let untouched = bytes.starts_with(&Sample::header(&run.experiment));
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
        let row = sample.to_row(series, &self.run.info.host, &self.run.experiment.parameters());
        self.samples.write_all(&table::lines([row])).with_context(|| cannot_write(SAMPLES))?;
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

/// Copies a file into the run's folder, with its permission to be executed.
fn save_copy(run: &Path, name: &str, source: &Path) -> std::io::Result<()> {
    let path = Path::new(FILES).join(name);
    file::own_folder(run, path.parent().unwrap_or(&path))?;
    file::save(&run.join(&path), fs::read(source)?)?;
    fs::set_permissions(run.join(path), source.metadata()?.permissions())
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
