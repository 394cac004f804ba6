//! Where a job runs, if not in the memory of this process.

use crate::{Error, Event, Job};
use anyhow::{Result, ensure};
use factorium_input::limits;
use factorium_input::refused;
use factorium_jobs::local::Program;
use factorium_jobs::{Launch, LocalPool, Naming, Request, SplitJob, WorkerPool, memory};
use factorium_store::Store;
use factorium_store::outage::OutagePolicy;
use std::ffi::{OsStr, OsString};
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

/// What a job asks of a cluster. It lets the rest of this module build without the feature `cluster`.
pub trait Cluster: std::any::Any + Send + Sync {
    /// The workers that are present, if any.
    fn workers(&self, job: &Job) -> Result<Option<WorkerPool>>;
    fn launch(&self, job: &Job, request: &Request, launch: Launch) -> Result<SplitJob>;
}

#[derive(Clone, Default)]
pub struct Place {
    pub store: Option<OsString>,
    name: Option<String>,
    /// The number of worker processes, and their program.
    processes: Option<(usize, PathBuf)>,
    threads_each: Option<usize>,
    max_outage: Option<Duration>,
    pub cluster: Option<Arc<dyn Cluster>>,
}

impl Job {
    /// Keeps the job's numbers in a folder, or in `s3://bucket/prefix` as the `AWS_*` variables describe it. The result
    /// may then be larger than memory, and a job that was stopped in any way goes on when it is run again.
    ///
    /// ```
    /// use factorium::{Formula, Job, Radix};
    ///
    /// # let folder = tempfile::tempdir()?;
    /// # let scratch = folder.path();
    /// let job = Job::new(Formula::factorial(100_000)).store(scratch).memory_limit(64 << 20).name("big");
    /// println!("{} bytes of disk", job.forecast()?.storage_bytes);
    /// job.write(Radix::Decimal, std::io::sink())?;
    /// # Ok::<(), factorium::Error>(())
    /// ```
    ///
    /// S3 and TLS use the process's default provider of `rustls`. If the program has installed none, `ring` becomes it.
    pub fn store(mut self, location: impl AsRef<OsStr>) -> Self {
        self.place.store = Some(location.as_ref().to_owned());
        self
    }

    /// Names a job in a store or on a cluster, with 1 to 64 ASCII letters, digits, `-` and `_`. Without a name, it resumes
    /// any unfinished job of the same number and options that is not running, or else makes one up.
    pub fn name(mut self, name: impl Into<String>) -> Self {
        self.place.name = Some(name.into());
        self
    }

    /// Splits the job among `count` processes of `program`, which is the `factorium` command of this release.
    pub fn processes(mut self, count: usize, program: impl Into<PathBuf>) -> Self {
        self.place.processes = Some((count, program.into()));
        self
    }

    /// Sets the threads of each of the [processes](Job::processes). By default they share as many as the caller's pool has.
    pub fn threads_each(mut self, threads: usize) -> Self {
        self.place.threads_each = Some(threads);
        self
    }

    /// How long to wait for a store or a server that is away, throttling or restarting. The default is five minutes.
    pub fn max_outage(mut self, limit: Duration) -> Self {
        self.place.max_outage = Some(limit);
        self
    }

    /// Whether the job outlives this process.
    pub(crate) fn is_durable(&self) -> bool {
        self.place.cluster.is_some() || self.place.store.is_some()
    }

    /// Whether the job runs as tasks. A number that is known to be zero has none.
    pub(crate) fn is_split(&self) -> bool {
        (self.is_durable() || self.place.processes.is_some()) && !self.formula.is_zero()
    }

    pub(super) fn naming(&self) -> Result<Naming> {
        let name = self
            .place
            .name
            .as_deref()
            .map(str::parse)
            .transpose()
            .map_err(|cause: &str| Error::Refused(cause.to_owned()))?;
        Ok(name.map_or(Naming::Unfinished, Naming::Given))
    }

    pub(super) fn outage_policy(&self) -> OutagePolicy {
        let events = self.events.clone();
        OutagePolicy {
            limit: self.place.max_outage.unwrap_or(OutagePolicy::DEFAULT_LIMIT),
            listener: Arc::new(move |text| {
                events
                    .iter()
                    .for_each(|listener| listener(Event::Message(&factorium_system::secret::hidden(text))))
            }),
            cancel: self.settings.cancel.clone(),
        }
    }

    pub(super) fn open_store(&self, location: &OsStr) -> Result<Store> {
        Store::open(location, true, self.outage_policy()).map_err(refused)
    }

    /// The processes on this host. Without a limit, those of a stored job leave half of the free memory to the file cache.
    pub(super) fn local_pool(&self) -> Result<LocalPool> {
        let (workers, given) =
            (self.place.processes.as_ref().map_or(1, |processes| processes.0), self.settings.memory_limit);
        let threads = self
            .place
            .threads_each
            .unwrap_or((factorium_system::parallel::pool_size() / workers.max(1)).max(1));
        ensure!(
            [workers, threads].iter().all(|count| (1..=limits::THREADS).contains(count)),
            Error::Refused(format!(
                "a job has from 1 to {} processes, and each as many threads",
                limits::THREADS
            ))
        );
        let threads =
            threads.min(given.filter(|_| self.is_durable()).map_or(usize::MAX, memory::most_threads));
        let free = self.is_durable().then(factorium_system::memory::available).flatten();
        let limit = given.unwrap_or(u64::MAX).min(free.map_or(u64::MAX, |free| free / workers as u64));
        Ok(LocalPool {
            pool: WorkerPool { workers, memory: if given.is_some() { limit } else { limit / 2 } },
            limit,
            program: self.place.processes.clone().map(|(_, path)| Program { path, threads }),
            outage: self.outage_policy().limit,
        })
    }
}
