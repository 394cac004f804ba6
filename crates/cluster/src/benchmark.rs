//! A benchmark of scheduling alone: the real coordinator, queue and plan, with workers that skip the arithmetic.
//!
//! The workers are threads of this process, each with a connection of its own. No number is computed.

use super::executor::ClusterExecutor;
use super::{ClusterAddress, Resources, Server, serve};
use anyhow::Result;
use factorium_jobs::{Plan, Request, SplitJob, StorageKind, WorkerPool};
use factorium_mul::{Monitor, Multiplier};
use factorium_store::outage::OutagePolicy;
use factorium_store::{JobDirectory, JobName, Store};
use std::sync::{Arc, mpsc};
use std::time::{Duration, Instant};

/// Schedules one job. It returns the count of the tasks that ran, and the time from the first to the last. The workers stay until the process ends.
pub fn schedule(
    request: &Request,
    pool: WorkerPool,
    address: &ClusterAddress,
    store: Store,
    policy: OutagePolicy,
) -> Result<(usize, Duration)> {
    let (plan, job) = (Plan::choose(request, StorageKind::Store, pool)?, JobName::fresh(&request.formula));
    let (id, (ready, started)) = (plan.spec.id, mpsc::channel::<Result<()>>());
    for index in 0..pool.workers {
        let server = Server::connect(address, OutagePolicy { listener: Arc::new(|_| ()), ..policy.clone() })?;
        let (name, store, ready) = (index.to_string(), Some(store.clone()), ready.clone());
        let resources = Resources {
            name,
            store,
            multiplier: Multiplier::best(),
            memory: pool.memory,
            skipped_job: Some(id),
        };
        std::thread::Builder::new().spawn(move || {
            ready.send(serve(&server, &resources, || _ = ready.send(Ok(()))).map(drop)).is_ok()
        })?;
        started.recv()??;
    }
    let (server, directory) =
        (Server::connect(address, policy)?, JobDirectory { store: store.clone(), job: job.clone(), id });
    directory.claim(&request.formula)?;
    let (executor, storage) = ClusterExecutor::open(&server, &plan, job.clone(), Some(directory), None, 0)?;
    let mut split = SplitJob::new(plan, Box::new(executor), storage, None);
    let start = Instant::now();
    let tasks = split.run(Monitor::NONE, &|_| ()).map(|job| job.timings.len());
    let elapsed = start.elapsed();
    server.remove(&job).and(store.remove(&job))?;
    Ok((tasks?, elapsed))
}
