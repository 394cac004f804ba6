//! One job's directory in a store: its manifest, its objects, and the reports of its finished tasks.

use super::objects::{Extent, Key, Objects, Receiver, Upload};
use super::{JobName, Lock, Store, Subfolder};
use anyhow::{Context, Result};
use bytes::Bytes;
use factorium_core::Formula;
use serde::{Deserialize, Serialize};
use twox_hash::XxHash3_64;

const SUFFIX: &str = ".factorium";
const MANIFEST: &str = "job.json";

/// Says which job a directory belongs to. A worker that finds the manifest of its task sees the right store.
#[derive(Clone, Serialize, Deserialize)]
pub struct Manifest {
    pub id: u64,
    /// The first argument of its number, if that fits a word.
    pub n: Option<u64>,
    /// The job's formula, unless that is n!.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    relative: Option<String>,
    /// What the job's plan follows from. A job on a cluster keeps that in its log instead.
    pub spec: Option<serde_json::Value>,
}

impl Manifest {
    /// The manifest of the job with this id.
    pub fn new(id: u64, formula: &Formula, spec: Option<serde_json::Value>) -> Self {
        let relative = formula.as_factorial().is_none().then(|| formula.to_string());
        Self { id, n: formula.n(), relative, spec }
    }

    /// The job's formula, as text.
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
                && (set == "done" || set == "lock" || is_number(set))
                && is_number(part)
        }
        _ => name == MANIFEST,
    }
}

pub(super) fn lease_name(random: u64) -> String {
    format!("{random:016x}-lock-0")
}

pub(super) fn is_lease(name: &str) -> bool {
    is_ours(name) && name.ends_with("-lock-0")
}

impl Store {
    /// A job's manifest, or `None` if there is no such job.
    pub fn manifest(&self, job: &JobName) -> Result<Option<Manifest>> {
        let damaged = || {
            format!(
                "the manifest of the job `{job}` is damaged; `factorium jobs --store {self} --remove {job}` removes the job"
            )
        };
        self.backing
            .get(&[format!("{}/{MANIFEST}", folder(job))])?
            .pop()
            .flatten()
            .map(|text| serde_json::from_slice(&text).with_context(damaged))
            .transpose()
    }

    /// Writes a job's manifest, and waits until it is stored.
    pub fn write_manifest(&self, job: &JobName, manifest: &Manifest) -> Result<()> {
        let path = format!("{}/{MANIFEST}", folder(job));
        self.backing.create(&path).write(serde_json::to_vec(manifest)?.into(), true)?;
        self.backing.flush()
    }

    /// The names of the jobs that have left anything.
    pub fn jobs(&self) -> Result<Vec<JobName>> {
        let folders = self.backing.list("")?.into_iter().filter(|entry| entry.bytes.is_none());
        let mut jobs = Vec::new();
        for job in folders.filter_map(|entry| entry.name.strip_suffix(SUFFIX)?.parse::<JobName>().ok()) {
            jobs.extend((!self.files(&job)?.is_empty()).then_some(job));
        }
        jobs.sort();
        Ok(jobs)
    }

    /// The name and size of each of a job's own files.
    fn files(&self, job: &JobName) -> Result<Vec<(String, u64)>> {
        let ours = self.backing.list(&folder(job))?.into_iter().filter(|entry| is_ours(&entry.name));
        Ok(ours.filter_map(|entry| Some((entry.name, entry.bytes?))).collect())
    }

    /// The finished tasks that a job has recorded here, and how many bytes it takes.
    pub fn usage(&self, job: &JobName) -> Result<(Vec<usize>, u64)> {
        let files = self.files(job)?;
        let tasks = files.iter().filter_map(|file| file.0.split_once("-done-")?.1.parse().ok());
        Ok((tasks.collect(), files.iter().map(|file| file.1).sum()))
    }

    fn delete_files(&self, job: &JobName, is_chosen: impl Fn(&str) -> bool) -> Result<usize> {
        let chosen = self.files(job)?.into_iter().filter(|file| is_chosen(&file.0));
        let paths = Vec::from_iter(chosen.map(|file| format!("{}/{}", folder(job), file.0)));
        let count = paths.len();
        self.backing.delete(paths).map(|()| count)
    }

    /// Deletes what killed writers have left of a job's objects.
    pub fn sweep(&self, job: &JobName) -> Result<()> {
        if self.folder().is_some() {
            self.delete_files(job, |name| name.contains('#'))?;
        }
        Ok(())
    }

    /// Removes a job, and tells whether there was one. The manifest goes last, so that a removal that is cut short can be seen.
    pub fn remove(&self, job: &JobName) -> Result<bool> {
        // An upload that ended later would stay behind. Whether it succeeds no longer matters.
        _ = self.backing.flush();
        let count = self.delete_files(job, |name| name != MANIFEST && !is_lease(name))?
            + self.delete_files(job, |_| true)?;
        self.backing.abort_uploads(&format!("{}/", folder(job)));
        self.remove_folder(job);
        Ok(count > 0)
    }

    /// Removes a job's folder, unless anything lies in it.
    fn remove_folder(&self, job: &JobName) {
        _ = self.folder().map(|root| std::fs::remove_dir(root.join(folder(job))));
    }

    /// Where a job's digits stay, if they are written in parts and to no other place.
    pub fn part_folder(&self, job: &JobName) -> Subfolder {
        Subfolder { store: self.clone(), name: format!("{job}.parts") }
    }

    /// Locks a job, or gives `None` if it has a live coordinator.
    pub fn lock(&self, job: &JobName) -> Result<Option<Box<dyn Lock>>> {
        self.backing.lock(&folder(job))
    }
}

/// The files of one job in a store. The id tells them from those of an earlier job of the same name.
#[derive(Clone)]
pub struct JobDirectory {
    pub store: Store,
    pub job: JobName,
    pub id: u64,
}

impl JobDirectory {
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
        Ok(self.store.manifest(&self.job)?.is_some_and(|manifest| manifest.id == self.id))
    }

    /// Writes the manifest of a job on a cluster, unless another job has a plan or numbers on it. A manifest
    /// that is missing or damaged is written anew.
    pub fn claim(&self, formula: &Formula) -> Result<()> {
        let (files, own) = (self.store.files(&self.job)?, format!("{:016x}-", self.id));
        let has_plan = self
            .store
            .manifest(&self.job)
            .is_ok_and(|manifest| manifest.is_some_and(|manifest| manifest.spec.is_some()));
        let is_harmless = |name: &str| name.starts_with(&own) || name.starts_with(MANIFEST) || is_lease(name);
        let is_free = !has_plan && files.iter().all(|file| is_harmless(&file.0));
        anyhow::ensure!(
            is_free,
            "the store holds another job named `{}`; remove it, or choose another name",
            self.job
        );
        self.store.write_manifest(&self.job, &Manifest::new(self.id, formula, None))
    }

    /// Deletes what a task wrote after its job had gone.
    pub fn clear(&self) -> Result<()> {
        self.store.delete_files(&self.job, |name| name.starts_with(&format!("{:016x}-", self.id)))?;
        self.store.remove_folder(&self.job);
        Ok(())
    }

    /// Stores the report of a finished task, with a checksum.
    pub fn record(&self, task: usize, report: &[u8]) -> Result<()> {
        let sealed = [report, &XxHash3_64::oneshot(report).to_le_bytes()].concat();
        self.store.backing.create(&self.path(format_args!("done-{task}"))).write(sealed.into(), true)
    }

    /// The reports that were recorded, but for any that are damaged.
    pub fn records(&self) -> Result<Vec<Bytes>> {
        let names = self.names()?.into_iter().filter(|name| name.starts_with("done-"));
        let mut records = Vec::new();
        for sealed in
            self.store.backing.get(&Vec::from_iter(names.map(|name| self.path(name))))?.into_iter().flatten()
        {
            let sound = sealed
                .split_last_chunk::<8>()
                .filter(|(report, seal)| XxHash3_64::oneshot(report).to_le_bytes() == **seal);
            records.extend(sound.map(|(report, _)| sealed.slice_ref(report)));
        }
        Ok(records)
    }
}

impl Objects for JobDirectory {
    /// From a folder, what stays in a core's L2 cache. From S3, what each of many requests holds at a time.
    fn extent_bytes(&self) -> usize {
        if self.is_remote() { 64 << 10 } else { 256 << 10 }
    }

    fn part_bytes(&self, object_bytes: usize) -> usize {
        if self.is_remote() { super::s3::part_bytes(object_bytes as u64) as usize } else { 2 << 20 }
    }

    fn read(&self, extents: &[Extent], receiver: Receiver) -> Result<Option<Key>> {
        let range =
            |extent: &Extent| (self.path(extent.key), extent.bytes.start as u64..extent.bytes.end as u64);
        Ok(self
            .store
            .backing
            .read(&Vec::from_iter(extents.iter().map(range)), receiver)?
            .map(|bad| extents[bad].key))
    }

    fn create(&self, key: Key, _: usize) -> Box<dyn Upload + '_> {
        self.store.backing.create(&self.path(key))
    }

    fn list(&self) -> Result<Vec<Key>> {
        Ok(self.names()?.iter().filter_map(|name| Key::parse(name)).collect())
    }

    fn delete(&self, keys: &[Key]) -> Result<()> {
        self.store.backing.discard(keys.iter().map(|key| self.path(key)).collect());
        Ok(())
    }

    fn is_remote(&self) -> bool {
        self.store.folder().is_none()
    }

    fn part_folder(&self) -> Option<Subfolder> {
        Some(self.store.part_folder(&self.job))
    }

    fn flush(&self) -> Result<()> {
        self.store.backing.flush()
    }
}
