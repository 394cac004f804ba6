//! A job that is ready to run: its plan, with the executor and the medium that its user chose.

use super::cluster::{Cluster, Server, Standing};
use super::coordinator::{Coordinator, Executor, Notice};
use super::forecast::Forecast;
use super::format::Format;
use super::local::{Access, Here, Journal, Processes};
use super::medium::{Mapping, Medium, Shuffle};
use super::memory::{self, RESTING_BYTES};
use super::message::{Home, random_id};
use super::plan::{Crew, Plan, Refusal, Request, Spec};
use super::worker::Worker;
use crate::check::{Appetite, ensure_fits};
use crate::error::size;
use crate::ntt::Multiplier;
use crate::store::{JobName, Label, Shelf, Store};
use crate::{Formula, check};
use anyhow::{Context, Result, bail, ensure};
use std::sync::Arc;

/// What a worker process takes beside its tasks, when it has no store to buffer.
const MAPPED_WORKER_BYTES: u128 = 12 << 20;

pub struct Venue {
    plan: Plan,
    executor: Box<dyn Executor>,
    medium: Arc<dyn Medium>,
    /// Removes what the job keeps outside memory.
    remove: Box<dyn FnOnce() -> Result<()>>,
}

/// Hears that a job is about to go ahead, and whether an earlier coordinator started it.
pub type Announce<'a> = &'a dyn Fn(bool);

/// The workers of a job in a store, on this host.
pub struct LocalCrew {
    /// What a new job is planned for.
    pub crew: Crew,
    /// The most memory that each may take, for a job that was planned earlier.
    pub limit: u64,
    /// With this, the workers are copies of this binary, of as many threads each. Without, this process is the only one.
    pub threads: Option<usize>,
}

/// How a job uses a cluster.
pub struct ClusterChoices {
    /// Without one, the numbers lie on the server.
    pub store: Option<Store>,
    /// Plans for these workers and keeps to as many tasks at a time, however many are present.
    pub crew: Option<Crew>,
}

fn other_options(job: &JobName, formula: &Formula) -> anyhow::Error {
    Refusal(format!(
        "the job `{job}` computes {formula} with other options; repeat its command, or choose another name"
    ))
    .into()
}

fn unreadable(job: &JobName) -> String {
    format!("the job `{job}` was started by a newer version, or is damaged")
}

/// Refuses a job that the store has no room for, beside the `held` bytes that it has there already.
fn ensure_room(store: &Store, plan: &Plan, held: u64) -> Result<()> {
    let needed = Forecast::of(plan).storage_bytes;
    match store.free_bytes().map(|free| free.saturating_add(held)) {
        Some(free) if free < needed => {
            bail!(Refusal(format!(
                "this needs about {} in the store, but {store} has room for {}",
                size(needed.into()),
                size(free.into())
            )))
        }
        _ => Ok(()),
    }
}

/// An error before anything has been computed, from a store that cannot be used as it is.
fn refused(error: anyhow::Error) -> anyhow::Error {
    Refusal(format!("{error:#}")).into()
}

impl Venue {
    /// Refuses, without starting it, what [`Venue::mapped`] would refuse.
    pub fn admit_mapped(request: &Request, workers: usize) -> Result<()> {
        Self::mapped_plan(request, workers, None).map(drop)
    }

    /// The fastest plan of `workers` processes that share their numbers, of those that fit this machine and `limit`.
    fn mapped_plan(request: &Request, workers: usize, limit: Option<u64>) -> Result<Plan> {
        ensure_fits((3.0 * request.result_bytes()) as u128, limit)?;
        check::ensure_representable(&request.formula, Appetite::Lean)?;
        // GMP holds whole products. Otherwise a worker has use for its share of twice the result, and gets by with less.
        let share = request.result_bytes() as u64 / workers as u64;
        let rooms = if request.format == Format::Gmp { vec![u64::MAX] } else { vec![2 * share, share / 2] };
        let mut least = u128::MAX;
        for room in rooms {
            let crew = Crew { workers, memory: memory::with_room(room.max(64 << 20)) };
            for plan in Plan::ranked(request, Home::Mapping, crew, None)? {
                // The real schedule differs a little from the forecast.
                let numbers = u128::from(Forecast::of(&plan).storage_bytes) * 9 / 8;
                let needed = numbers + (workers.min(plan.task_count()) as u128 + 1) * MAPPED_WORKER_BYTES;
                if needed < least && ensure_fits(needed, limit).is_ok() {
                    return Ok(plan);
                }
                least = least.min(needed);
            }
        }
        ensure_fits(least, limit)?;
        bail!(Refusal("the free memory is changing too fast to plan for".to_owned()))
    }

    /// On copies of this binary, which share the numbers in place. `limit` is for all of them together.
    pub fn mapped(
        request: &Request,
        multiplier: Multiplier,
        workers: usize,
        threads: usize,
        limit: Option<u64>,
    ) -> Result<Self> {
        let plan = Self::mapped_plan(request, workers, limit)?;
        let (number_words, matrix_words) = plan.mapped_words();
        let mapping = Mapping::create(number_words, matrix_words).map_err(refused)?;
        let [numbers, matrix] = mapping.paths();
        let executor = Box::new(Processes::new(
            workers,
            threads,
            multiplier.path(),
            &Access::Mapping { numbers, matrix },
        )?);
        Ok(Self { plan, executor, medium: Arc::new(mapping), remove: Box::new(|| Ok(())) })
    }

    /// Out of core, on this host.
    pub fn stored(
        request: &Request,
        multiplier: Multiplier,
        store: Store,
        job: JobName,
        LocalCrew { crew, limit, threads }: LocalCrew,
        announce: Announce,
    ) -> Result<Self> {
        let label = store.label(&job).map_err(refused)?;
        let plan = match &label {
            Some(Label { spec: Some(spec), .. }) => {
                let spec: Spec = serde_json::from_value(spec.clone()).with_context(|| unreadable(&job))?;
                ensure!(
                    request.resumes(&spec.request) && spec.home == Home::Store,
                    other_options(&job, &spec.request.formula)
                );
                Plan::new(spec).with_context(|| unreadable(&job))?
            }
            Some(_) => bail!(Refusal(format!(
                "the job `{job}` belongs to a cluster; add its `--cluster`, or choose another name"
            ))),
            None => Plan::choose(request, Home::Store, crew)?,
        };
        let (id, needed) = (plan.spec.id, memory::with_room(plan.task_memory()));
        let (planned, available) = (size(needed.into()), size(limit.into()));
        ensure!(
            needed <= limit,
            Refusal(format!("the job `{job}` was planned for {planned} of memory, and has {available} now"))
        );
        ensure_room(&store, &plan, store.usage(&job).map_err(refused)?.1)?;
        if label.is_none() {
            let label = Label::new(id, &request.formula, Some(serde_json::to_value(&plan.spec)?));
            store.write_label(&job, &label).map_err(refused)?;
        }
        let lock = store.lock(&job).map_err(refused)?;
        store.sweep(&job).map_err(refused)?;
        announce(label.is_some());

        let shelf = Shelf { store: store.clone(), job: job.clone(), id };
        let medium = Arc::new(Shuffle::new(shelf.clone(), id));
        let executor: Box<dyn Executor> = match threads {
            Some(threads) => {
                let access = Access::Store {
                    location: store.location().to_owned(),
                    job: job.clone(),
                    id,
                    memory: limit,
                };
                Box::new(Processes::new(crew.workers, threads, multiplier.path(), &access)?)
            }
            None => Box::new(Here {
                worker: Worker::new(multiplier, limit),
                medium: Arc::new(Shuffle::new(shelf.clone(), id)),
                waiting: None,
            }),
        };
        let remove = Box::new(move || store.remove(&job).map(|_| drop(lock)));
        Ok(Self { plan, executor: Box::new(Journal { executor, shelf }), medium, remove })
    }

    /// On the workers of a cluster. A new job waits for one, and is planned for those that are present.
    pub fn on_cluster(
        request: &Request,
        server: &Server,
        job: JobName,
        choices: ClusterChoices,
        announce: Announce,
    ) -> Result<Self> {
        let (ClusterChoices { store, crew }, standing) = (choices, server.standing(&job)?);
        let (home, workers) =
            (if store.is_some() { Home::Store } else { Home::Server }, crew.map(|crew| crew.workers));
        let (id, started) = match &standing {
            Standing::Planned(spec) => (spec.id, Some((spec.request.clone(), spec.home))),
            Standing::Legacy(old) => (random_id(), Some((old.request(), home))),
            Standing::New => (random_id(), None),
        };
        if let Some((old, old_home)) = &started {
            ensure!(request.resumes(old) && *old_home == home, other_options(&job, &old.formula));
        }
        let (is_resumed, shelf) =
            (started.is_some(), store.clone().map(|store| Shelf { store, job: job.clone(), id }));
        shelf.as_ref().map(|shelf| shelf.claim(&request.formula)).transpose().map_err(refused)?;
        announce(is_resumed);
        let crew = || crew.map_or_else(|| server.wait_for_workers(shelf.as_ref()), Ok);
        let open = || {
            let mut plan = match standing {
                Standing::Planned(spec) => Plan::new(spec).with_context(|| unreadable(&job))?,
                Standing::Legacy(old) => old.replan(server, &job, home, crew()?)?,
                Standing::New => Plan::choose(request, home, crew()?)?,
            };
            plan.spec.id = id;
            let storage = Forecast::of(&plan).storage_bytes;
            store
                .as_ref()
                .map(|store| ensure_room(store, &plan, store.usage(&job).map_err(refused)?.1))
                .transpose()?;
            Cluster::open(server, &plan, job.clone(), shelf.clone(), workers, storage)
                .map(|opened| (plan, opened))
        };
        let (plan, (executor, medium)) = open().inspect_err(|_| {
            if !is_resumed {
                // Nothing was computed, and the first error is the one to report.
                _ = shelf.as_ref().map(|shelf| shelf.store.remove(&job));
            }
        })?;
        let server = server.clone();
        let remove = Box::new(move || {
            // The log goes first: a slow worker that finds it gone deletes what it has just written.
            server.remove(&job)?;
            store.map(|store| store.remove(&job)).transpose().map(drop)
        });
        Ok(Self { plan, executor: Box::new(executor), medium, remove })
    }

    /// Refuses a `limit` that is too small for a coordinator that only streams the result.
    pub fn ensure_streamable(limit: Option<u64>) -> Result<()> {
        Ok(ensure_fits(RESTING_BYTES.into(), limit)?)
    }

    pub fn run<'a>(&'a mut self, listener: &'a dyn Fn(Notice)) -> Result<Coordinator<'a>> {
        Coordinator::run(&self.plan, &*self.medium, &mut *self.executor, listener)
    }

    /// What the coordinator itself has read and written.
    pub fn moved(&self) -> u64 {
        self.medium.moved()
    }

    /// Ends the workers, and removes all that the job has stored.
    pub fn close(self) -> Result<()> {
        drop(self.executor);
        (self.remove)()
    }
}
