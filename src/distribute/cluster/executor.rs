//! The coordinator's side of a job on a cluster.

use super::chunks::Chunks;
use super::roll_call::Presence;
use super::server::Full;
use super::{Server, legacy};
use crate::distribute::coordinator::Executor;
use crate::distribute::medium::{Medium, Shuffle};
use crate::distribute::memory;
use crate::distribute::message::{Outcome, Report, Task, Usage};
use crate::distribute::plan::{Plan, Refusal};
use crate::error::size;
use crate::store::{JobName, Shelf};
use anyhow::{Result, ensure};
use futures_util::StreamExt;
use std::collections::{HashMap, HashSet};
use std::sync::Arc;
use std::time::{Duration, Instant};

/// With no report for this long, the coordinator looks for a reason.
const QUIET: Duration = Duration::from_secs(5);
/// Tasks that are out for each worker, so that one is waiting when it asks, or when another joins.
const TASKS_PER_WORKER: usize = 2;
/// The longest cause that is passed on from a worker.
const CAUSE_CHARS: usize = 600;

/// A report, with any text in it made safe to print.
fn decode(message: &[u8]) -> Option<Report> {
    let mut report: Report = serde_json::from_slice(message).ok()?;
    if let Outcome::Failed(cause) | Outcome::Refused(cause) | Outcome::Hopeless(cause) = &mut report.outcome {
        *cause = cause.chars().take(CAUSE_CHARS).map(|c| if c.is_control() { ' ' } else { c }).collect();
    }
    Some(report)
}

pub struct Cluster {
    wake: Option<async_nats::Subscriber>,
    server: Server,
    job: JobName,
    shelf: Option<Shelf>,
    /// The next entry of the log.
    sequence: u64,
    /// A fixed number of tasks to have out, if there is one.
    limit: Option<usize>,
    planned_workers: usize,
    /// The workers that have finished a task.
    seen: HashSet<u64>,
    /// The task of each attempt that has no report yet, and the memory it needs.
    out: HashMap<u64, (usize, u64)>,
    /// Attempts that were neither queued nor reported when we last looked.
    vanished: Vec<u64>,
    /// When an able worker last answered a roll call, and its memory.
    ablest: Option<(Instant, u64)>,
}

impl Cluster {
    /// Starts the job, or takes over from an earlier coordinator. Without a `shelf` its numbers lie on
    /// the server, which must have room for `storage` bytes.
    pub fn open(
        server: &Server,
        plan: &Plan,
        job: JobName,
        shelf: Option<Shelf>,
        limit: Option<usize>,
        storage: u64,
    ) -> Result<(Self, Arc<dyn Medium>)> {
        server.consumer()?;
        server.withdraw_tasks(&job)?;
        let (id, is_new) = (plan.spec.id, server.create_log(&job, &plan.spec, plan.task_count())?);
        let medium: Arc<dyn Medium> = match &shelf {
            Some(shelf) => Arc::new(Shuffle::new(shelf.clone(), id)),
            None => {
                Chunks::create(server, &job, storage).map_err(|error| {
                    _ = is_new.then(|| server.remove(&job));
                    let advice = format!(
                        "this needs about {} there; give the server more, or use `--store`",
                        size(storage.into())
                    );
                    if error.is::<Full>() { Refusal(format!("{error}; {advice}")).into() } else { error }
                })?;
                Arc::new(Shuffle::new(Chunks::new(server, &job, id), id))
            }
        };
        legacy::carry_over(server, &job, plan, &*medium)?;
        let wake = Some(server.runtime().block_on(server.client.subscribe(job.subject("wake")))?);
        let (server, planned_workers, (seen, out, vanished)) =
            (server.clone(), plan.spec.workers, Default::default());
        Ok((
            Self {
                wake,
                server,
                job,
                shelf,
                sequence: 1,
                limit,
                planned_workers,
                seen,
                out,
                vanished,
                ablest: None,
            },
            medium,
        ))
    }

    fn next_in_log(&mut self) -> Result<Option<Report>> {
        while let Some((sequence, entry)) = self.server.entry(&self.job, self.sequence)? {
            self.sequence = sequence + 1;
            if let Some(report) = decode(&entry) {
                return Ok(Some(report));
            }
        }
        Ok(None)
    }

    fn wait(&mut self) -> Result<Report> {
        let (mut looked, mut said) = (Instant::now(), false);
        loop {
            if let Some(report) = self.next_in_log()? {
                return self.weigh(report);
            }
            while let Some(attempt) = self.vanished.pop() {
                if let Some((task, _)) = self.out.remove(&attempt) {
                    let outcome = Outcome::Failed("it left the queue without a report".to_owned());
                    return Ok(Report { task, attempt, outcome, usage: Usage::default() });
                }
            }
            if looked.elapsed() >= QUIET {
                // After a power cut the log may have lost its end, and will use those numbers again.
                self.sequence = self.sequence.min(self.server.log_end(&self.job)?.unwrap_or(0) + 1);
                // A worker reports before it takes a task off the queue, and the log is read next.
                if !self.server.has_tasks(&self.job)? {
                    self.vanished = self.out.keys().copied().collect();
                }
                let alone = self.server.roll_call(None, Presence::is_able)?.is_empty();
                if alone && !said {
                    self.server.say_waiting(self.shelf.as_ref());
                }
                (looked, said) = (Instant::now(), alone);
            } else if let Some(wake) = &mut self.wake {
                let woken = self
                    .server
                    .runtime()
                    .block_on(async { tokio::time::timeout(Duration::from_secs(1), wake.next()).await });
                if let Some(report) = woken.ok().flatten().and_then(|message| decode(&message.payload)) {
                    return self.weigh(report);
                }
            }
        }
    }

    /// A refusal is final when no worker present could take the task.
    fn weigh(&mut self, mut report: Report) -> Result<Report> {
        match (self.out.remove(&report.attempt), &report.outcome) {
            (Some((_, needed)), Outcome::Refused(cause)) => {
                if !self.ablest.is_some_and(|(when, memory)| when.elapsed() < QUIET && memory >= needed) {
                    let suits = |worker: &Presence| worker.is_able() && worker.memory >= needed;
                    let suited = self.server.roll_call(self.shelf.as_ref(), suits)?.into_iter().filter(suits);
                    self.ablest =
                        suited.map(|worker| (Instant::now(), worker.memory)).max_by_key(|ablest| ablest.1);
                }
                if self.ablest.is_none() {
                    report.outcome = Outcome::Hopeless(format!("no worker present can take it: {cause}"));
                }
            }
            (Some(_), Outcome::Finished(_)) => _ = self.seen.insert(report.usage.worker),
            _ => (),
        }
        Ok(report)
    }

    /// Every operation fails once the job is gone, each in its own words.
    fn explained<T>(&self, result: Result<T>) -> Result<T> {
        result.or_else(|error| {
            let removed = self.server.is_connected() && matches!(self.server.log_end(&self.job), Ok(None));
            ensure!(!removed, "the job `{}` was removed from the cluster", self.job);
            Err(error)
        })
    }
}

/// Ending a subscription needs the runtime.
impl Drop for Cluster {
    fn drop(&mut self) {
        let _runtime = self.server.runtime().enter();
        self.wake = None;
    }
}

impl Executor for Cluster {
    fn capacity(&self) -> usize {
        self.limit.unwrap_or(TASKS_PER_WORKER * self.planned_workers.max(self.seen.len()))
    }

    fn submit(&mut self, task: Task) -> Result<()> {
        self.out.insert(task.attempt, (task.id, memory::with_room(task.work.memory(task.format, false))));
        self.explained(self.server.enqueue(&self.job, &task))
    }

    fn receive(&mut self) -> Result<Report> {
        let report = self.wait();
        self.explained(report)
    }

    fn history(&mut self) -> Result<Vec<Report>> {
        let history = std::iter::from_fn(|| self.next_in_log().transpose()).collect();
        self.explained(history)
    }
}
