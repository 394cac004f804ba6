//! A job that is ready to run: its plan, with the executor and the storage that its user chose.

use super::coordinator::{Coordinator, ProgressListener};
use super::executor::Executor;
use super::forecast::PlanForecast;
use super::format::Format;
use super::local::{Access, InProcess, Journal, Processes, Program};
use super::memory::{self, IDLE_BYTES};
use super::message::StorageKind;
use super::plan::{Plan, Request, Spec, WorkerPool};
use super::storage::{Mapping, Shuffle, Storage};
use super::stored_job::{Naming, StoredJob};
use super::worker::Worker;
use crate::parts::Layout;
use anyhow::{Context, Result, bail, ensure};
use factorium_core::check::{MemoryProfile, ensure_fits};
use factorium_core::{Error, Formula, check};
use factorium_input::refused;
use factorium_mul::{Monitor, Multiplier};
use factorium_store::{JobDirectory, JobName, Manifest, Store};
use factorium_system::file::Disk;
use factorium_system::size;
use std::sync::Arc;
use std::time::Duration;

/// A plan with its executor and its storage, ready to run.
pub struct SplitJob {
    plan: Plan,
    executor: Box<dyn Executor>,
    storage: Arc<dyn Storage>,
    /// The job's name and lock, or `None` for a job in shared memory.
    pub stored: Option<Arc<StoredJob>>,
    /// Whether the coordinator is the only worker.
    is_in_process: bool,
}

/// How a stored job starts.
pub struct Launch<'a> {
    pub naming: Naming,
    /// Where its digits will go, and how many bytes they take.
    pub output: Option<(Disk, u64)>,
    pub monitor: &'a Monitor,
    /// Is told that the job is about to go ahead, and whether an earlier coordinator started it.
    pub announce: &'a dyn Fn(&JobName, bool),
}

/// The workers of a job in a store, on this host.
pub struct LocalPool {
    /// What a new job is planned for.
    pub pool: WorkerPool,
    /// The most memory that each may take, for a job that was planned earlier.
    pub limit: u64,
    /// The workers' program. Without one, this process is the only worker.
    pub program: Option<Program>,
    /// How long other processes wait for the store.
    pub outage: Duration,
}

/// The refusal of a name whose job was started with another request.
pub fn other_options(job: &JobName, formula: &Formula) -> anyhow::Error {
    Error::Refused(format!(
        "the job `{job}` computes {formula} with other options; repeat its command, or choose another name"
    ))
    .into()
}

/// The message for a job whose spec cannot be read.
pub fn unreadable(job: &JobName) -> String {
    format!("the job `{job}` was started by a newer version, or is damaged")
}

/// Refuses a job that the store has no room for, beside what it has there already.
pub fn ensure_room(store: &Store, job: &JobName, plan: &Plan, output: Option<&(Disk, u64)>) -> Result<()> {
    let Some(disk) = store.disk() else { return Ok(()) };
    let output_bytes = output.filter(|output| output.0.is(&disk)).map_or(0, |output| output.1);
    let (storage, free) = (
        PlanForecast::of(plan).storage_bytes,
        disk.free_bytes.saturating_add(store.usage(job).map_err(refused)?.1),
    );
    let needed = storage.max(plan.stored_result_bytes() + output_bytes);
    let place = if needed > storage && output_bytes > 0 {
        "for the store and the output together"
    } else {
        "in the store"
    };
    ensure!(
        needed <= free,
        Error::Refused(format!(
            "this needs about {} {place}, but {store} has room for {}",
            size(needed.into()),
            size(free.into())
        ))
    );
    Ok(())
}

impl SplitJob {
    /// A job whose workers are other processes, behind `executor`.
    pub fn new(
        plan: Plan,
        executor: Box<dyn Executor>,
        storage: Shuffle,
        stored: Option<Arc<StoredJob>>,
    ) -> Self {
        Self { plan, executor, storage: Arc::new(storage), stored, is_in_process: false }
    }

    /// Refuses, without starting it, what [`SplitJob::mapped`] would refuse.
    pub fn forecast_mapped(request: &Request, workers: usize, limit: Option<u64>) -> Result<PlanForecast> {
        Self::mapped_plan(request, workers, limit).map(|plan| PlanForecast::of(&plan))
    }

    /// The fastest plan of `workers` processes that share their numbers, of those that fit this machine and `limit`.
    fn mapped_plan(request: &Request, workers: usize, limit: Option<u64>) -> Result<Plan> {
        ensure_fits((3.0 * request.result_bytes()) as u128, limit)?;
        check::ensure_representable(&request.formula, MemoryProfile::InPlace)?;
        // GMP holds whole products. Otherwise a worker has use for its share of twice the result, and gets by with less.
        let share = request.result_bytes() as u64 / workers as u64;
        let budgets = if request.format == Format::Gmp { vec![u64::MAX] } else { vec![2 * share, share / 2] };
        let mut least = u128::MAX;
        for budget in budgets {
            let pool = WorkerPool { workers, memory: memory::for_budget(budget.max(64 << 20)) };
            for plan in Plan::ranked(request, StorageKind::Mapping, pool, None)? {
                let needed = PlanForecast::of(&plan).mapped_bytes();
                if needed < least && ensure_fits(needed, limit).is_ok() {
                    return Ok(plan);
                }
                least = least.min(needed);
            }
        }
        ensure_fits(least, limit)?;
        bail!(Error::Refused("the free memory is changing too fast to plan for".to_owned()))
    }

    /// A job on worker processes, which share the numbers in place. `limit` is for all of them together.
    pub fn mapped(
        request: &Request,
        multiplier: Multiplier,
        workers: usize,
        program: Program,
        limit: Option<u64>,
    ) -> Result<Self> {
        let plan = Self::mapped_plan(request, workers, limit)?;
        let size = plan.mapping_size(PlanForecast::of(&plan).storage_bytes);
        let mapping = Mapping::create(size).map_err(refused)?;
        let executor =
            Box::new(Processes::new(workers, program, multiplier, Access::Mapping(mapping.handle()))?);
        Ok(Self { plan, executor, storage: Arc::new(mapping), stored: None, is_in_process: false })
    }

    /// A job in a store, with its workers on this host. It is resumed if it was started before.
    pub fn stored(
        request: &Request,
        multiplier: Multiplier,
        store: Store,
        LocalPool { pool, limit, program, outage }: LocalPool,
        Launch { naming, output, announce, monitor }: Launch,
    ) -> Result<Self> {
        // An unfinished job whose plan needs too much memory is taken last, and then refused: to start anew would waste its work unasked.
        let excess = |_: &JobName, spec: &Spec| {
            Some(Plan::new(spec.clone()).ok()?.worker_memory().saturating_sub(limit))
        };
        // Nothing of the job is read before it is locked, so that what is read stays true.
        let stored = Arc::new(
            StoredJob::find(naming, request, vec![Arc::new(store.clone())], excess).map_err(refused)?,
        );
        let (job, manifest) = (stored.name.clone(), store.manifest(&stored.name).map_err(refused)?);
        let plan = match &manifest {
            Some(Manifest { spec: Some(spec), .. }) => {
                let spec: Spec = serde_json::from_value(spec.clone()).with_context(|| unreadable(&job))?;
                ensure!(
                    request.resumes(&spec.request) && spec.storage_kind == StorageKind::Store,
                    other_options(&job, &spec.request.formula)
                );
                Plan::new(spec).with_context(|| unreadable(&job))?
            }
            Some(_) => bail!(Error::Refused(format!(
                "the job `{job}` belongs to a cluster; add its `--cluster`, or choose another name"
            ))),
            None => Plan::choose(request, StorageKind::Store, pool)?,
        };
        let (id, needed) = (plan.spec.id, plan.worker_memory());
        let (planned, available) = (size(needed.into()), size(limit.into()));
        ensure!(
            needed <= limit,
            Error::Refused(format!(
                "the job `{job}` was planned for {planned} of memory, and has {available} now; give it that much, or start anew with `--job` and another name, or after `factorium jobs --store {store} --remove {job}`"
            ))
        );
        stored.ensure_locked()?;
        ensure_room(&store, &job, &plan, output.as_ref())?;
        if manifest.is_none() {
            let manifest = Manifest::new(id, &request.formula, Some(serde_json::to_value(&plan.spec)?));
            store.write_manifest(&job, &manifest).map_err(refused)?;
        }
        store.sweep(&job).map_err(refused)?;
        announce(&job, manifest.is_some());

        let directory = JobDirectory { store: store.clone(), job: job.clone(), id };
        let storage = Arc::new(Shuffle::new(directory.clone(), id).monitored_by(monitor));
        let is_in_process = program.is_none();
        let executor: Box<dyn Executor> = match program {
            Some(program) => {
                let access = Access::Store {
                    location: store.location().to_owned(),
                    job: job.clone(),
                    id,
                    memory: limit,
                    outage_ms: outage.as_millis() as u64,
                };
                Box::new(Processes::new(pool.workers, program, multiplier, access)?)
            }
            None => Box::new(InProcess {
                worker: Worker::new(multiplier, limit, monitor),
                storage: Arc::new(Shuffle::new(directory.clone(), id).monitored_by(monitor)),
                waiting: None,
            }),
        };
        let executor = Box::new(Journal { executor, directory, job: stored.clone() });
        Ok(Self { plan, executor, storage, stored: Some(stored), is_in_process })
    }

    /// Refuses a `limit` that is too small for a coordinator that only streams the result.
    pub fn ensure_streamable(limit: Option<u64>) -> Result<()> {
        Ok(ensure_fits(IDLE_BYTES.into(), limit)?)
    }

    /// Has the workers write the digits into the job's store, if the limbs are in their radix. A coordinator
    /// without workers needs no such tasks: it writes several parts at a time on its threads.
    pub fn add_printing(&mut self, layout: Layout) {
        if !self.is_in_process && layout.radix == self.plan.spec.request.format.radix() {
            self.plan.add_printing(layout);
        }
    }

    /// Refuses the job if its `store` has no room for so many bytes of digits too.
    pub fn ensure_room(&self, store: &Store, bytes: u64) -> Result<()> {
        let output = store.disk().map(|disk| (disk, bytes));
        self.stored
            .as_ref()
            .map_or(Ok(()), |stored| ensure_room(store, &stored.name, &self.plan, output.as_ref()))
    }

    /// Runs the job until its result is stored and checked, and returns the coordinator, which can read it.
    pub fn run<'a>(
        &'a mut self,
        monitor: &'a Monitor,
        listener: ProgressListener<'a>,
    ) -> Result<Coordinator<'a>> {
        Coordinator::run(&self.plan, &*self.storage, &mut *self.executor, monitor, listener)
    }

    /// The bytes that the coordinator itself has read and written.
    pub fn moved(&self) -> u64 {
        self.storage.moved()
    }

    /// Ends the workers, and returns the stored job, which stays.
    pub fn stop(self) -> Option<Arc<StoredJob>> {
        self.stored
    }

    /// Ends the workers, and removes all that the job has stored.
    pub fn close(self) -> Result<()> {
        drop(self.executor);
        self.stored.map_or(Ok(()), |stored| stored.remove())
    }
}
