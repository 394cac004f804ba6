//! A worker's life on a cluster: take one task, keep the lease on it, store its result, report.

use super::Server;
use super::chunks::Chunks;
use super::errors::Permanent;
use super::notification::Notification;
use super::queue::LEASE;
use super::server::AbortOnDrop;
use crate::names::Names;
use anyhow::{Result, anyhow};
use async_nats::jetstream::consumer::PullConsumer;
use async_nats::jetstream::{AckKind, Message};
use factorium_jobs::{Outcome, Report, Shuffle, StorageKind, Task, Usage, Worker, worker_id};
use factorium_mul::{Monitor, Multiplier};
use factorium_store::outage::BETWEEN_MESSAGES;
use factorium_store::{JobDirectory, JobName, Store};
use futures_util::StreamExt;
use std::convert::Infallible;
use std::time::{Duration, Instant};

/// A task that has outlived this many workers is taken to be what killed them.
const MAX_DELIVERIES: i64 = 5;
/// How long one request for a task waits, and the longest that a worker pauses after trouble.
const PAUSE: Duration = Duration::from_secs(2);

/// How long a worker pauses before it asks for the next task, so that another worker can take what it has given back.
///
/// The pause starts short, and its length is random. Two workers that paused alike would wake in the same order each
/// time, and each would take from the queue the very task that it had put there.
#[derive(Default)]
struct Backoff(Duration);

impl Backoff {
    const SHORTEST: Duration = Duration::from_millis(10);

    fn after(&mut self, outcome: &Outcome) -> Duration {
        self.0 = match outcome {
            // A fault that lasts must not use up a task's tries in a moment.
            Outcome::Failed(_) if !self.0.is_zero() => PAUSE,
            Outcome::Failed(_) | Outcome::Refused(_) => self.0.mul_f64(1.5).clamp(Self::SHORTEST, PAUSE),
            _ => Duration::ZERO,
        };
        self.0.mul_f64(0.25 + 0.75 * fastrand::f64())
    }
}

/// What a worker brings to a cluster.
pub struct Resources {
    /// What messages call the worker.
    pub name: String,
    pub store: Option<Store>,
    pub multiplier: Multiplier,
    pub memory: u64,
    /// For the benchmark of scheduling: the id of the only job that it serves, whose arithmetic it skips.
    pub skipped_job: Option<u64>,
}

/// Runs a worker, which outlasts any outage. It returns only if the queue cannot be opened at the start, or the
/// server forbids what a worker must do.
pub fn serve(server: &Server, resources: &Resources, ready: impl FnOnce()) -> Result<Infallible> {
    let &Resources { multiplier, memory, ref store, .. } = resources;
    let (mut worker, mut consumer) = (Worker::new(multiplier, memory, Monitor::NONE), server.consumer()?);
    server.answer_discovery(memory, store.clone())?;
    ready();
    let mut backoff = Backoff::default();
    loop {
        let handled = next_task(server, &consumer).and_then(|message| match message {
            Some(message) => handle(server, resources, &mut worker, &message)
                .map(|outcome| outcome.iter().for_each(|outcome| std::thread::sleep(backoff.after(outcome)))),
            None => {
                worker.release_memory();
                backoff = Backoff::default();
                Ok(())
            }
        });
        if let Err(error) = handled {
            if server.is_denied() {
                return Err(error);
            }
            (server.listener)(&format!("{error:#}"));
            std::thread::sleep(PAUSE);
            // The server may have come back empty.
            consumer = server.consumer().unwrap_or(consumer);
        }
    }
}

/// Fetches one task: a task fetched ahead would wait here while another worker stood idle.
fn next_task(server: &Server, consumer: &PullConsumer) -> Result<Option<Message>> {
    let ask = async || {
        let mut batch = consumer.batch().max_messages(1).expires(PAUSE).messages().await?;
        batch.next().await.transpose()
    };
    // Whatever the cause, the queue is then opened again, and that waits out an outage.
    server.retry("ask for a task", async || ask().await.map_err(|error| Permanent(error.to_string()).into()))
}

/// Tells the server that the task is being worked on, and its coordinator of an outage of the store, until the
/// result is dropped.
fn keep_lease(
    server: &Server,
    resources: &Resources,
    job: Option<&JobName>,
    message: Message,
) -> AbortOnDrop {
    let (client, worker, store) = (server.client.clone(), resources.name.clone(), resources.store.clone());
    let (wake, mut told) = (job.map(|job| job.subject("wake")), None::<Instant>);
    AbortOnDrop(server.runtime().spawn(async move {
        loop {
            tokio::time::sleep(LEASE / 8).await;
            _ = message.ack_with(AckKind::Progress).await;
            if let Some((message, wake)) = store.as_ref().and_then(Store::outage).zip(wake.clone())
                && told.is_none_or(|told| told.elapsed() >= BETWEEN_MESSAGES)
            {
                let wait = serde_json::json!(Notification::Wait { worker: worker.clone(), message });
                _ = client.publish(wake, wait.to_string().into()).await;
                told = Some(Instant::now());
            }
        }
    }))
}

/// Does a task and returns its outcome, unless the job is gone. On an error the task stays unacknowledged, and the server delivers it again.
fn handle(
    server: &Server,
    resources: &Resources,
    worker: &mut Worker,
    message: &Message,
) -> Result<Option<Outcome>> {
    let job = message.subject.rsplit('.').next().and_then(|name| name.parse::<JobName>().ok());
    let (lease, mut outcome) = (keep_lease(server, resources, job.as_ref(), message.clone()), None);
    if let Some(job) = job
        && server.log_end(&job)?.is_some()
    {
        let task = Task::decode(&message.payload);
        let is_avoided = task.as_ref().is_ok_and(|task| {
            task.avoid.contains(&worker_id()) || resources.skipped_job.is_some_and(|id| id != task.job)
        });
        let directory = task
            .as_ref()
            .ok()
            .filter(|task| task.storage_kind == StorageKind::Store)
            .zip(resources.store.clone());
        let directory = directory.map(|(task, store)| JobDirectory { store, job: job.clone(), id: task.job });
        let mut report = match task {
            Ok(task) if is_avoided => {
                let cause = "the job leaves it to another worker, as this one has failed".to_owned();
                task.report(Outcome::Refused(cause), Usage { worker: worker_id(), ..Usage::default() })
            }
            Ok(task) if message.info().is_ok_and(|info| info.delivered > MAX_DELIVERIES) => {
                let cause = format!("{MAX_DELIVERIES} workers in a row took it and died or fell silent");
                task.report(Outcome::Fatal(cause), Usage::default())
            }
            Ok(task) => attempt(server, resources, worker, (&job, directory.as_ref()), &task),
            Err(report) => *report,
        };
        (server.listener)(&format!("job {job}, task {}: {}", report.task, describe(&report)));
        outcome = Some(report.outcome.clone());
        report.name = (!matches!(report.outcome, Outcome::Finished(_))).then(|| resources.name.clone());
        if is_avoided {
            // Such refusals may go on for hours, and would fill the log.
            server.tell(&job, &Notification::Unlogged(report));
        } else {
            let is_gone = !server.report(&job, &report)?;
            // Nobody else would delete what a slow worker writes after its job has ended.
            let directory = directory.filter(|_| !matches!(report.outcome, Outcome::Refused(_)));
            _ = directory
                .filter(|directory| is_gone || has_successor(directory))
                .map(|directory| directory.clear());
        }
    }
    drop(lease);
    server.runtime().block_on(message.ack()).map_err(|error| anyhow!(error))?;
    Ok(outcome)
}

fn has_successor(JobDirectory { store, job, id }: &JobDirectory) -> bool {
    store.manifest(job).is_ok_and(|manifest| manifest.is_some_and(|manifest| manifest.id != *id))
}

fn attempt(
    server: &Server,
    resources: &Resources,
    worker: &mut Worker,
    (job, directory): (&JobName, Option<&JobDirectory>),
    task: &Task,
) -> Report {
    let refusal = |cause: String| task.report(Outcome::Refused(cause), Usage::default());
    if task.storage_kind == StorageKind::Server {
        return worker.execute_stored(task, &Shuffle::new(Chunks::new(server, job, task.job), task.job));
    }
    let Some(directory) = directory else {
        return refusal("the job's numbers lie in a store, and the worker has no `--store`".to_owned());
    };
    match directory.is_there() {
        Ok(true) => (),
        Ok(false) => {
            return refusal(format!(
                "the worker sees another store: {} does not hold this job",
                directory.store
            ));
        }
        Err(error) => {
            return task.report(
                Outcome::Failed(format!("{error:#}")),
                Usage { worker: worker_id(), ..Usage::default() },
            );
        }
    }
    if resources.skipped_job.is_some() {
        // Residues of zero agree with each other in every check of the coordinator's.
        let checksum = task.checksum([0; 2]);
        return task.report(Outcome::Finished(checksum), Usage { worker: worker_id(), ..Usage::default() });
    }
    worker.execute_stored(task, &Shuffle::new(directory.clone(), task.job))
}

fn describe(report: &Report) -> String {
    match &report.outcome {
        Outcome::Finished(_) => format!("done in {:.2} s", report.usage.wall_ns as f64 / 1e9),
        Outcome::Missing(set) => format!("an object of its input {set} is missing or damaged"),
        Outcome::Failed(cause) | Outcome::Refused(cause) | Outcome::Fatal(cause) => {
            cause.replace(char::is_control, " ")
        }
    }
}
