//! One job's corner of a store: its label, its objects, and the reports of its finished tasks.

use super::objects::{Extent, Key, Objects, Receiver, Upload};
use super::{JobName, Store};
use crate::Formula;
use anyhow::{Context, Result};
use bytes::Bytes;
use serde::{Deserialize, Serialize};
use std::fs::{File, TryLockError};
use twox_hash::XxHash3_64;

const SUFFIX: &str = ".factorium";
const LABEL: &str = "job.json";

/// Says which job a shelf belongs to. A worker that finds the label of its task sees the right store.
#[derive(Clone, Serialize, Deserialize)]
pub struct Label {
    pub id: u64,
    /// The first argument of its number, if that fits a word.
    pub n: Option<u64>,
    /// Its number, unless that is n!.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    relative: Option<String>,
    /// What the job's plan follows from. A job on a cluster keeps that in its log instead.
    pub spec: Option<serde_json::Value>,
}

impl Label {
    pub fn new(id: u64, formula: &Formula, spec: Option<serde_json::Value>) -> Self {
        let relative = formula.as_factorial().is_none().then(|| formula.to_string());
        Self { id, n: formula.n(), relative, spec }
    }

    pub fn number(self) -> Option<String> {
        self.relative.or(self.n.map(|n| format!("{n}!")))
    }
}

fn folder(job: &JobName) -> String {
    format!("{job}{SUFFIX}")
}

/// Whether a job made the file of this name. `name#1` is what a killed writer leaves of `name`.
fn is_ours(name: &str) -> bool {
    let is_number = |text: &str| !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit());
    let name = name.rsplit_once('#').filter(|(_, copy)| is_number(copy)).map_or(name, |(name, _)| name);
    match name.split('-').collect::<Vec<&str>>()[..] {
        [id, set, part] => {
            id.len() == 16
                && u64::from_str_radix(id, 16).is_ok()
                && (set == "done" || is_number(set))
                && is_number(part)
        }
        _ => name == LABEL,
    }
}

impl Store {
    /// `None` if there is no such job.
    pub fn label(&self, job: &JobName) -> Result<Option<Label>> {
        let damaged = || {
            format!(
                "the label of the job `{job}` is damaged; `factorium jobs --store {self} --remove {job}` removes the job"
            )
        };
        self.get(&format!("{}/{LABEL}", folder(job)))?
            .map(|text| serde_json::from_slice(&text).with_context(damaged))
            .transpose()
    }

    pub fn write_label(&self, job: &JobName, label: &Label) -> Result<()> {
        self.create(&format!("{}/{LABEL}", folder(job))).write(serde_json::to_vec(label)?.into(), true)
    }

    /// The names of the jobs that have left anything.
    pub fn jobs(&self) -> Result<Vec<JobName>> {
        let folders = self.list("")?.into_iter().filter(|entry| entry.bytes.is_none());
        let mut jobs = Vec::new();
        for job in folders.filter_map(|entry| entry.name.strip_suffix(SUFFIX)?.parse::<JobName>().ok()) {
            jobs.extend((!self.files(&job)?.is_empty()).then_some(job));
        }
        jobs.sort();
        Ok(jobs)
    }

    /// The name and size of each of a job's own files.
    fn files(&self, job: &JobName) -> Result<Vec<(String, u64)>> {
        let ours = self.list(&folder(job))?.into_iter().filter(|entry| is_ours(&entry.name));
        Ok(ours.filter_map(|entry| Some((entry.name, entry.bytes?))).collect())
    }

    /// How many finished tasks a job has recorded here, and how many bytes it takes.
    pub fn usage(&self, job: &JobName) -> Result<(u64, u64)> {
        let files = self.files(job)?;
        Ok((
            files.iter().filter(|file| file.0.contains("done")).count() as u64,
            files.iter().map(|file| file.1).sum(),
        ))
    }

    fn delete_files(&self, job: &JobName, is_chosen: impl Fn(&str) -> bool) -> Result<usize> {
        let chosen = self.files(job)?.into_iter().filter(|file| is_chosen(&file.0));
        let paths = Vec::from_iter(chosen.map(|file| format!("{}/{}", folder(job), file.0)));
        let count = paths.len();
        self.delete(paths).map(|()| count)
    }

    /// Deletes what killed writers have left of a job's objects.
    pub fn sweep(&self, job: &JobName) -> Result<()> {
        self.delete_files(job, |name| name.contains('#')).map(drop)
    }

    /// Whether there was such a job. The label goes last, so that a removal that is cut short can be seen.
    pub fn remove(&self, job: &JobName) -> Result<bool> {
        let count = self.delete_files(job, |name| name != LABEL)? + self.delete_files(job, |_| true)?;
        self.remove_folder(job);
        Ok(count > 0)
    }

    /// It stays if anything lies in it.
    fn remove_folder(&self, job: &JobName) {
        _ = self.folder().map(|root| std::fs::remove_dir(root.join(folder(job))));
    }

    /// Keeps a second coordinator off a job in a folder until the file is closed. `Err` if there is one
    /// already. Where nothing can be locked, two would get in each other's way, but print no wrong digit.
    pub fn lock(&self, job: &JobName) -> Result<Option<File>> {
        let file = self.folder().and_then(|root| File::open(root.join(folder(job))).ok());
        let is_taken =
            file.as_ref().is_some_and(|file| matches!(file.try_lock(), Err(TryLockError::WouldBlock)));
        anyhow::ensure!(!is_taken, "the job `{job}` is running already");
        Ok(file)
    }
}

#[derive(Clone)]
pub struct Shelf {
    pub store: Store,
    pub job: JobName,
    pub id: u64,
}

impl Shelf {
    fn path(&self, name: impl std::fmt::Display) -> String {
        format!("{}/{:016x}-{name}", folder(&self.job), self.id)
    }

    /// The names of this job's whole files, without its id.
    fn names(&self) -> Result<Vec<String>> {
        let (files, id) = (self.store.files(&self.job)?, format!("{:016x}-", self.id));
        Ok(files
            .iter()
            .filter_map(|file| file.0.strip_prefix(&id))
            .filter(|name| !name.contains('#'))
            .map(str::to_owned)
            .collect())
    }

    /// Whether the store holds this very job.
    pub fn is_there(&self) -> Result<bool> {
        Ok(self.store.label(&self.job)?.is_some_and(|label| label.id == self.id))
    }

    /// Labels the shelf for a job on a cluster, unless another job has a plan or numbers on it. A label
    /// that is missing or damaged is written anew.
    pub fn claim(&self, formula: &Formula) -> Result<()> {
        let (files, own) = (self.store.files(&self.job)?, format!("{:016x}-", self.id));
        let has_plan =
            self.store.label(&self.job).is_ok_and(|label| label.is_some_and(|label| label.spec.is_some()));
        let is_free =
            !has_plan && files.iter().all(|file| file.0.starts_with(&own) || file.0.starts_with(LABEL));
        anyhow::ensure!(
            is_free,
            "the store holds another job named `{}`; remove it, or choose another name",
            self.job
        );
        self.store.write_label(&self.job, &Label::new(self.id, formula, None))
    }

    /// Deletes what a task wrote after its job had gone.
    pub fn clear(&self) -> Result<()> {
        self.store.delete_files(&self.job, |name| name.starts_with(&format!("{:016x}-", self.id)))?;
        self.store.remove_folder(&self.job);
        Ok(())
    }

    pub fn record(&self, task: usize, report: &[u8]) -> Result<()> {
        let sealed = [report, &XxHash3_64::oneshot(report).to_le_bytes()].concat();
        self.store.create(&self.path(format_args!("done-{task}"))).write(sealed.into(), true)
    }

    /// The reports that were recorded, but for any that are damaged.
    pub fn records(&self) -> Result<Vec<Bytes>> {
        let mut records = Vec::new();
        for name in self.names()?.into_iter().filter(|name| name.starts_with("done-")) {
            let sealed = self.store.get(&self.path(name))?.unwrap_or_default();
            let sound = sealed
                .split_last_chunk::<8>()
                .filter(|(report, seal)| XxHash3_64::oneshot(report).to_le_bytes() == **seal);
            records.extend(sound.map(|(report, _)| sealed.slice_ref(report)));
        }
        Ok(records)
    }
}

impl Objects for Shelf {
    /// From a folder, what stays in a core's L2 cache. From S3, enough to be worth a request.
    fn extent_bytes(&self) -> usize {
        if self.store.folder().is_some() { 256 << 10 } else { 1 << 20 }
    }

    /// S3 takes no part below 5 MiB.
    fn part_bytes(&self) -> usize {
        if self.store.folder().is_some() { 2 << 20 } else { 5 << 20 }
    }

    fn read(&self, extents: &[Extent], receiver: Receiver) -> Result<Option<Key>> {
        let range = |extent: &Extent| {
            (self.path(extent.key).into(), extent.bytes.start as u64..extent.bytes.end as u64)
        };
        Ok(self.store.read(&Vec::from_iter(extents.iter().map(range)), receiver)?.map(|bad| extents[bad].key))
    }

    fn create(&self, key: Key, _: usize) -> Box<dyn Upload + '_> {
        Box::new(self.store.create(&self.path(key)))
    }

    fn list(&self) -> Result<Vec<Key>> {
        Ok(self.names()?.iter().filter_map(|name| Key::parse(name)).collect())
    }

    fn delete(&self, keys: &[Key]) -> Result<()> {
        self.store.delete(keys.iter().map(|key| self.path(key)).collect())
    }
}
