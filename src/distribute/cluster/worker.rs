//! A worker's life on a cluster: take one task, keep the claim on it, store its result, report.

use super::Server;
use super::chunks::Chunks;
use super::queue::CLAIM;
use crate::distribute::medium::Shuffle;
use crate::distribute::message::{Home, Outcome, Report, Task, Usage};
use crate::distribute::worker::Worker;
use crate::ntt::Multiplier;
use crate::store::{JobName, Shelf, Store};
use anyhow::{Result, anyhow};
use async_nats::jetstream::consumer::PullConsumer;
use async_nats::jetstream::{AckKind, Message};
use futures_util::StreamExt;
use std::convert::Infallible;
use std::time::Duration;

/// A task that has outlived this many workers is taken to be what killed them.
const MAX_DELIVERIES: i64 = 5;
/// How long one request for a task waits, and how long a worker rests after trouble.
const PAUSE: Duration = Duration::from_secs(2);

/// Returns only if the queue cannot be opened at the start, or the server forbids what a worker must
/// do. It outlasts any outage.
pub fn serve(
    server: &Server,
    store: Option<Store>,
    multiplier: Multiplier,
    memory: u64,
    ready: impl FnOnce(),
) -> Result<Infallible> {
    let (mut worker, mut consumer) = (Worker::new(multiplier, memory), server.consumer()?);
    server.answer_roll_calls(memory, store.clone())?;
    ready();
    loop {
        let turn = next_task(server, &consumer).and_then(|message| match message {
            Some(message) => handle(server, store.as_ref(), &mut worker, &message),
            None => {
                worker.rest();
                Ok(())
            }
        });
        if let Err(error) = turn {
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

/// One at a time: a task fetched ahead would wait here while another worker stood idle.
fn next_task(server: &Server, consumer: &PullConsumer) -> Result<Option<Message>> {
    server.persist("ask for a task", async || {
        let mut batch = consumer.batch().max_messages(1).expires(PAUSE).messages().await?;
        batch.next().await.transpose().map_err(|error| anyhow!(error))
    })
}

/// Tells the server that the task is being worked on, until it is dropped.
struct Claim(tokio::task::JoinHandle<()>);

impl Claim {
    fn keep(server: &Server, message: Message) -> Self {
        Self(server.runtime().spawn(async move {
            loop {
                tokio::time::sleep(CLAIM / 8).await;
                _ = message.ack_with(AckKind::Progress).await;
            }
        }))
    }
}

impl Drop for Claim {
    fn drop(&mut self) {
        self.0.abort();
    }
}

/// On an error the task stays unacknowledged, and the server delivers it again.
fn handle(server: &Server, store: Option<&Store>, worker: &mut Worker, message: &Message) -> Result<()> {
    let claim = Claim::keep(server, message.clone());
    let job = message.subject.rsplit('.').next().and_then(|name| name.parse::<JobName>().ok());
    let mut refused = false;
    if let Some(job) = job
        && server.log_end(&job)?.is_some()
    {
        let report = match Task::decode(&message.payload) {
            Ok(task) if message.info().is_ok_and(|info| info.delivered > MAX_DELIVERIES) => {
                let cause = format!("{MAX_DELIVERIES} workers in a row took it and died or fell silent");
                task.report(Outcome::Hopeless(cause), Usage::default())
            }
            Ok(task) => attempt(server, store, worker, &job, &task),
            Err(report) => *report,
        };
        (server.listener)(&format!("job {job}, task {}: {}", report.task, describe(&report)));
        refused = matches!(report.outcome, Outcome::Refused(_));
        if server.log_end(&job)?.is_some() {
            server.report(&job, &report)?;
        }
    }
    drop(claim);
    server.runtime().block_on(message.ack()).map_err(|error| anyhow!(error))?;
    if refused {
        // This gives an abler worker the time to take the task.
        std::thread::sleep(PAUSE);
    }
    Ok(())
}

fn attempt(
    server: &Server,
    store: Option<&Store>,
    worker: &mut Worker,
    job: &JobName,
    task: &Task,
) -> Report {
    let refusal = |cause: String| task.report(Outcome::Refused(cause), Usage::default());
    let shelf = match (task.home, store) {
        (Home::Server, _) => {
            return worker.execute(task, &Shuffle::new(Chunks::new(server, job, task.job), task.job));
        }
        (Home::Store, Some(store)) => Shelf { store: store.clone(), job: job.clone(), id: task.job },
        _ => return refusal("the job's numbers lie in a store, and the worker has no `--store`".to_owned()),
    };
    match shelf.is_there() {
        Ok(true) => (),
        Ok(false) => {
            return refusal(format!("the worker sees another store: {} does not hold this job", shelf.store));
        }
        Err(error) => return refusal(format!("{error:#}")),
    }
    let report = worker.execute(task, &Shuffle::new(shelf.clone(), task.job));
    // Nobody else would delete what a slow worker writes after its job has ended.
    let has_successor =
        shelf.store.label(job).is_ok_and(|label| label.is_some_and(|label| label.id != task.job));
    if has_successor || matches!(server.log_end(job), Ok(None)) {
        _ = shelf.clear();
    }
    report
}

fn describe(report: &Report) -> String {
    match &report.outcome {
        Outcome::Finished(_) => format!("done in {:.2} s", report.usage.wall_ns as f64 / 1e9),
        Outcome::Missing(set) => format!("an object of its input {set} is missing or damaged"),
        Outcome::Failed(cause) | Outcome::Refused(cause) | Outcome::Hopeless(cause) => {
            cause.replace(char::is_control, " ")
        }
    }
}
