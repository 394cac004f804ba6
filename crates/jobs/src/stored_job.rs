//! A job that outlives its coordinator: its name, its lock, and what it has in a store and on a server.

use super::plan::{Request, Spec};
use anyhow::{Result, ensure};
use factorium_core::Error;
use factorium_store::{JobName, Lock, Store};
use itertools::Itertools;
use std::sync::Arc;

/// Which job is meant.
pub enum Naming {
    /// The job of this name, whether it is new or unfinished.
    Given(JobName),
    /// An unfinished job of the same request that has no coordinator, or else a new one.
    Unfinished,
    /// Always a new job, as a benchmark needs.
    New,
}

/// What keeps the specs, the reports and the locks of jobs: a cluster's server, or else the store.
pub trait Catalog: Send + Sync {
    /// The names of the unfinished jobs.
    fn names(&self) -> Result<Vec<JobName>>;
    /// A job's spec, or `None` if it cannot be read, or if the job is known to have a coordinator.
    fn idle_spec(&self, job: &JobName) -> Option<Spec>;
    /// Locks a job, or gives `None` if it has a live coordinator. Nobody else knows a name that `is_new`.
    fn lock_job(&self, job: &JobName, is_new: bool) -> Result<Option<Box<dyn Lock>>>;
    /// The bytes that a job has stored here.
    fn bytes_of(&self, job: &JobName) -> Result<u64>;
    /// Removes all that a job has stored here.
    fn remove_job(&self, job: &JobName) -> Result<()>;
}

impl Catalog for Store {
    fn names(&self) -> Result<Vec<JobName>> {
        self.jobs()
    }

    fn idle_spec(&self, job: &JobName) -> Option<Spec> {
        serde_json::from_value(self.manifest(job).ok()??.spec?).ok()
    }

    fn lock_job(&self, job: &JobName, _: bool) -> Result<Option<Box<dyn Lock>>> {
        self.lock(job)
    }

    fn bytes_of(&self, job: &JobName) -> Result<u64> {
        Ok(self.usage(job)?.1)
    }

    fn remove_job(&self, job: &JobName) -> Result<()> {
        self.remove(job).map(drop)
    }
}

/// A job that can be resumed, with the locks that make this process its coordinator.
pub struct StoredJob {
    pub name: JobName,
    /// The catalog that has the job's spec, and then the store of a job on a cluster.
    places: Vec<Arc<dyn Catalog>>,
    /// A lock for each place, or `None` if another command has any of them.
    locks: Option<Vec<Box<dyn Lock>>>,
}

impl StoredJob {
    /// Finds the job in the first of `places`, and locks it unless it has a live coordinator. `preference` orders the
    /// unfinished jobs of the same request, the least first, and is `None` for one that is not the caller's.
    pub fn find(
        naming: Naming,
        request: &Request,
        places: Vec<Arc<dyn Catalog>>,
        preference: impl Fn(&JobName, &Spec) -> Option<u64>,
    ) -> Result<Self> {
        let open = |name: JobName, is_new: bool| -> Result<Self> {
            let locks = places
                .iter()
                .map(|place| place.lock_job(&name, is_new))
                .process_results(|locks| locks.collect())?;
            Ok(Self { locks, name, places: places.clone() })
        };
        match naming {
            Naming::Given(name) => return open(name, false),
            Naming::Unfinished => {
                let placed = |name: JobName| {
                    let spec = places[0].idle_spec(&name).filter(|spec| request.resumes(&spec.request))?;
                    Some((preference(&name, &spec)?, name))
                };
                for (_, name) in places[0].names()?.into_iter().filter_map(placed).sorted() {
                    if let job = open(name, false)?
                        && job.is_locked()
                    {
                        return Ok(job);
                    }
                }
            }
            Naming::New => (),
        }
        open(JobName::fresh(&request.formula), true)
    }

    /// Whether this process is its coordinator.
    pub(super) fn is_locked(&self) -> bool {
        self.locks.as_ref().is_some_and(|locks| locks.iter().all(|lock| !lock.is_lost()))
    }

    /// Refuses a job that another coordinator is running.
    pub fn ensure_locked(&self) -> Result<()> {
        ensure!(self.is_locked(), Error::Refused(format!("the job `{}` is running already", self.name)));
        Ok(())
    }

    /// The bytes that the job has in its store and on its server.
    pub fn stored_bytes(&self) -> Result<u64> {
        self.places.iter().map(|place| place.bytes_of(&self.name)).sum()
    }

    /// Removes the job. The log goes first: a slow worker that finds it gone deletes what it has just written.
    pub(super) fn remove(&self) -> Result<()> {
        self.places.iter().try_for_each(|place| place.remove_job(&self.name))
    }
}
