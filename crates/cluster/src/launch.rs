//! Starts a job on a cluster, or takes over from its last coordinator.

use super::Server;
use super::executor::ClusterExecutor;
use super::jobs::JobState;
use crate::names::Names;
use anyhow::{Context, Result, ensure};
use factorium_input::refused;
use factorium_jobs::{
    Catalog, Launch, Plan, PlanForecast, Request, Spec, SplitJob, StorageKind, StoredJob, WorkerPool,
    ensure_room, other_options, random_id, unreadable,
};
use factorium_store::{JobDirectory, JobName, Lock, Store};
use std::sync::Arc;

/// How a job uses a cluster.
#[derive(Clone)]
pub struct ClusterChoices {
    /// Without a store, the numbers lie on the server.
    pub store: Option<Store>,
    /// Plans for these workers and keeps to as many tasks at a time, however many are present.
    pub pool: Option<WorkerPool>,
}

impl Catalog for Server {
    fn names(&self) -> Result<Vec<JobName>> {
        self.job_names()
    }

    fn idle_spec(&self, job: &JobName) -> Option<Spec> {
        let Ok(JobState::Planned(spec)) = self.job_state(job) else { return None };
        self.is_unattended(job).then_some(spec)
    }

    fn lock_job(&self, job: &JobName, is_new: bool) -> Result<Option<Box<dyn Lock>>> {
        self.lock(job, is_new)
    }

    fn bytes_of(&self, job: &JobName) -> Result<u64> {
        self.stream_bytes(&job.data_stream())
    }

    fn remove_job(&self, job: &JobName) -> Result<()> {
        self.remove(job).map(drop)
    }
}

impl Server {
    /// Starts a job on the workers of this cluster. A new job waits for one, and is planned for those that are present.
    pub fn launch(
        &self,
        request: &Request,
        ClusterChoices { store, pool }: ClusterChoices,
        Launch { naming, output, announce, monitor }: Launch,
    ) -> Result<SplitJob> {
        let storage_kind = if store.is_some() { StorageKind::Store } else { StorageKind::Server };
        // A job of the same request may lie in another store.
        let is_here = |job: &JobName, spec: &Spec| {
            spec.storage_kind == storage_kind
                && store.clone().is_none_or(|store| {
                    JobDirectory { store, job: job.clone(), id: spec.id }.is_there().unwrap_or(false)
                })
        };
        let mut places: Vec<Arc<dyn Catalog>> = vec![Arc::new(self.clone())];
        places.extend(store.clone().map(|store| Arc::new(store) as Arc<dyn Catalog>));
        let stored =
            Arc::new(StoredJob::find(naming, request, places, |job, spec| is_here(job, spec).then_some(0))?);
        let (job, job_state) = (stored.name.clone(), self.job_state(&stored.name)?);
        let workers = pool.map(|pool| pool.workers);
        let (id, started) = match &job_state {
            JobState::Planned(spec) => (spec.id, Some((spec.request.clone(), spec.storage_kind))),
            JobState::Legacy(old) => (random_id(), Some((old.request(), storage_kind))),
            JobState::New => (random_id(), None),
        };
        if let Some((old, old_kind)) = &started {
            ensure!(request.resumes(old) && *old_kind == storage_kind, other_options(&job, &old.formula));
        }
        stored.ensure_locked()?;
        if matches!(job_state, JobState::Planned(_)) {
            self.ensure_one_release()?;
        }
        let (is_resumed, directory) =
            (started.is_some(), store.clone().map(|store| JobDirectory { store, job: job.clone(), id }));
        let claim = || {
            directory.as_ref().map(|directory| directory.claim(&request.formula)).transpose().map_err(refused)
        };
        claim()?;
        announce(&job, is_resumed);
        let pool = || pool.map_or_else(|| self.wait_for_workers(directory.as_ref()), Ok);
        let open = || {
            let mut plan = match job_state {
                JobState::Planned(spec) => Plan::new(spec).with_context(|| unreadable(&job))?,
                JobState::Legacy(old) => old.replan(self, &job, storage_kind, pool()?)?,
                JobState::New => Plan::choose(request, storage_kind, pool()?)?,
            };
            plan.spec.id = id;
            let storage_bytes = PlanForecast::of(&plan).storage_bytes;
            store.as_ref().map(|store| ensure_room(store, &job, &plan, output.as_ref())).transpose()?;
            ClusterExecutor::open(self, &plan, job.clone(), directory.clone(), workers, storage_bytes)
                .map(|opened| (plan, opened))
        };
        let (plan, (executor, storage)) = open().inspect_err(|_| {
            if !is_resumed && matches!(self.job_state(&job), Ok(JobState::New)) {
                // Nothing was computed, and the first error is the one to report.
                _ = directory.as_ref().map(|directory| directory.store.remove(&job));
            }
        })?;
        if directory.as_ref().map(JobDirectory::is_there).transpose()? == Some(false) {
            // A coordinator too distant to hear this one has tried to start the job too.
            claim()?;
        }
        Ok(SplitJob::new(plan, Box::new(executor), storage.monitored_by(monitor), Some(stored)))
    }
}
