//! The coordinator's side of a job on a cluster.

use super::chunks::Chunks;
use super::discovery::WorkerInfo;
use super::errors::Full;
use super::notification::Notification;
use super::{Server, legacy};
use crate::names::Names;
use anyhow::{Result, ensure};
use bytes::Bytes;
use factorium_core::Error;
use factorium_jobs::{Executor, Load, Outcome, POLL, Plan, Report, Shuffle, Spare, Task, Usage};
use factorium_store::outage::BETWEEN_MESSAGES;
use factorium_store::{JobDirectory, JobName};
use factorium_system::size;
use futures_util::{FutureExt, StreamExt};
use std::collections::{BTreeMap, HashMap, HashSet};
use std::time::{Duration, Instant};

/// With no report for this long, the coordinator looks for a reason.
const QUIET: Duration = Duration::from_secs(5);
/// Tasks that are out for each worker, so that one is waiting when it asks, or when another joins.
const TASKS_PER_WORKER: usize = 2;
/// While reports are waiting to be read, this many tasks are gathered before they are sent.
const BATCH: usize = 32;
/// The longest cause that is passed on from a worker.
const CAUSE_CHARS: usize = 600;

fn printable(text: &str) -> String {
    text.chars().take(CAUSE_CHARS).map(|c| if c.is_control() { ' ' } else { c }).collect()
}

/// Makes every text in a report safe to print.
fn safe(mut report: Report) -> Report {
    if let Outcome::Failed(cause) | Outcome::Refused(cause) | Outcome::Fatal(cause) = &mut report.outcome {
        *cause = printable(cause);
    }
    Report { name: report.name.as_deref().map(printable), ..report }
}

fn decode(entry: &[u8]) -> Option<Report> {
    serde_json::from_slice(entry).ok().map(safe)
}

/// An attempt that has no report yet.
struct Queued {
    task: usize,
    /// The memory that a worker needs for the task.
    memory: u64,
    /// The task's sequence number in the work queue, once it has been sent.
    sequence: Option<u64>,
}

pub struct ClusterExecutor {
    wake: Option<async_nats::Subscriber>,
    server: Server,
    job: JobName,
    directory: Option<JobDirectory>,
    /// The sequence number of the next entry to read from the log.
    sequence: u64,
    /// Copies of entries that have not been read from the log yet, by their sequence numbers.
    ahead: BTreeMap<u64, Report>,
    /// Whether the log may have entries of which no copy has come.
    may_be_behind: bool,
    unsent: Vec<Task>,
    /// A fixed number of tasks to have out, if there is one.
    limit: Option<usize>,
    planned_workers: usize,
    /// The workers that have finished a task.
    seen: HashSet<u64>,
    /// The memory that a worker needs for the largest task.
    planned_memory: u64,
    out: HashMap<u64, Queued>,
    /// Attempts that were neither queued nor reported at the last look.
    vanished: Vec<u64>,
    /// The last worker that was looked for and found, and when.
    found: Option<(Instant, WorkerInfo)>,
    /// When the last report came, or a reason for the silence was looked for.
    heard: Instant,
    is_alone: bool,
    /// When a worker's wait was last passed on.
    told: Option<Instant>,
    /// When a failure last made the coordinator ask the workers for their releases.
    asked_releases: Option<Instant>,
}

impl ClusterExecutor {
    /// Starts the job, or takes over from an earlier coordinator. Without a `directory` its numbers lie on
    /// the server, which must have room for `storage_bytes` bytes.
    pub fn open(
        server: &Server,
        plan: &Plan,
        job: JobName,
        directory: Option<JobDirectory>,
        limit: Option<usize>,
        storage_bytes: u64,
    ) -> Result<(Self, Shuffle)> {
        server.consumer()?;
        server.withdraw_tasks(&job)?;
        let (id, is_new) = (plan.spec.id, server.create_log(&job, &plan.spec, plan.task_count())?);
        let storage = match &directory {
            Some(directory) => Shuffle::new(directory.clone(), id),
            None => {
                Chunks::create(server, &job, storage_bytes).map_err(|error| {
                    _ = is_new.then(|| server.remove(&job));
                    let advice = format!(
                        "this needs about {} there; give the server more, or use `--store`",
                        size(storage_bytes.into())
                    );
                    if error.is::<Full>() {
                        Error::Refused(format!("{error}; {advice}")).into()
                    } else {
                        error
                    }
                })?;
                Shuffle::new(Chunks::new(server, &job, id), id)
            }
        };
        legacy::carry_over(server, &job, plan, &storage)?;
        let wake = Some(server.runtime().block_on(server.client.subscribe(job.subject("wake")))?);
        let (server, planned_workers, (seen, out, vanished)) =
            (server.clone(), plan.spec.workers, Default::default());
        Ok((
            Self {
                wake,
                server,
                job,
                directory,
                sequence: 1,
                ahead: BTreeMap::new(),
                may_be_behind: true,
                unsent: Vec::new(),
                limit,
                planned_workers,
                seen,
                out,
                vanished,
                planned_memory: plan.worker_memory(),
                found: None,
                heard: Instant::now(),
                is_alone: false,
                told: None,
                asked_releases: None,
            },
            storage,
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

    fn send(&mut self) -> Result<()> {
        let tasks = std::mem::take(&mut self.unsent);
        let sequences = if tasks.is_empty() { Vec::new() } else { self.server.enqueue(&self.job, &tasks)? };
        for (task, sequence) in tasks.iter().zip(sequences) {
            self.out.entry(task.attempt).and_modify(|queued| queued.sequence = Some(sequence));
        }
        Ok(())
    }

    /// Takes one wake-up, and returns its report if that is not in the log.
    fn hear(&mut self, message: &[u8]) -> Option<Report> {
        match serde_json::from_slice(message) {
            Ok(Notification::Logged { sequence, report }) => _ = self.ahead.insert(sequence, safe(report)),
            Ok(Notification::Unlogged(report)) => return Some(safe(report)),
            Ok(Notification::Wait { worker, message })
                if self.told.is_none_or(|told| told.elapsed() >= BETWEEN_MESSAGES) =>
            {
                (self.server.listener)(&printable(&format!("worker {worker} is {message}")));
                self.told = Some(Instant::now());
            }
            _ => self.may_be_behind = true,
        }
        None
    }

    /// The next report that has come, without waiting for one.
    fn next_report(&mut self) -> Result<Option<Report>> {
        while let Some(message) = self.wake.as_mut().and_then(|wake| wake.next().now_or_never().flatten()) {
            if let Some(report) = self.hear(&message.payload) {
                return Ok(Some(report));
            }
        }
        self.ahead = self.ahead.split_off(&self.sequence);
        if let Some(report) = self.ahead.remove(&self.sequence) {
            self.sequence += 1;
            return Ok(Some(report));
        }
        self.send()?;
        let report = if self.may_be_behind || !self.ahead.is_empty() { self.next_in_log()? } else { None };
        if report.is_none() {
            self.may_be_behind = false;
            self.ahead.clear();
        }
        Ok(report)
    }

    fn wait(&mut self) -> Result<Option<Report>> {
        if self.unsent.len() >= BATCH {
            self.send()?;
        }
        let deadline = Instant::now() + POLL;
        loop {
            if let Some(report) = self.next_report()? {
                return self.settle(report).map(Some);
            }
            let Some(wake) = &mut self.wake else { return Ok(None) };
            let woken = self
                .server
                .runtime()
                .block_on(async { tokio::time::timeout_at(deadline.into(), wake.next()).await });
            let Ok(Some(message)) = woken else { break };
            if let Some(report) = self.hear(&message.payload) {
                return self.settle(report).map(Some);
            }
        }
        self.may_be_behind = true;
        if let Some(report) = self.next_report()? {
            return self.settle(report).map(Some);
        }
        while let Some(attempt) = self.vanished.pop() {
            if let Some(Queued { task, .. }) = self.out.remove(&attempt) {
                let outcome = Outcome::Failed("it left the queue without a report".to_owned());
                return Ok(Some(Report { task, attempt, outcome, usage: Usage::default(), name: None }));
            }
        }
        if self.heard.elapsed() >= QUIET {
            self.explain_silence()?;
        }
        Ok(None)
    }

    fn explain_silence(&mut self) -> Result<()> {
        // After a power cut the log may have lost its end, and will use those numbers again.
        self.sequence = self.sequence.min(self.server.log_end(&self.job)?.unwrap_or(0) + 1);
        self.look_for_vanished()?;
        let is_alone = self.server.look_for(None, |_| true)?.workers.is_empty();
        if is_alone && !self.is_alone {
            self.server.say_waiting(self.directory.as_ref());
        }
        (self.heard, self.is_alone) = (Instant::now(), is_alone);
        Ok(())
    }

    /// Notes the attempts that have left the queue. A worker reports before it takes a task off the queue, so an attempt
    /// counts as lost only after one more look at the log.
    fn look_for_vanished(&mut self) -> Result<()> {
        if !self.server.has_tasks(&self.job)? {
            self.vanished = self.out.keys().copied().collect();
        }
        Ok(())
    }

    /// Whether a worker is present that `suits`. `None` if none that has answered does, but some have not.
    fn has_worker(&mut self, suits: impl Fn(&WorkerInfo) -> bool) -> Result<Option<bool>> {
        let suits = |worker: &WorkerInfo| !worker.lacks_job && suits(worker);
        if self.found.as_ref().is_some_and(|(when, worker)| when.elapsed() < QUIET && suits(worker)) {
            return Ok(Some(true));
        }
        let discovery = self.server.look_for(self.directory.as_ref(), suits)?;
        self.found = discovery.workers.into_iter().find(suits).map(|worker| (Instant::now(), worker));
        Ok(Some(self.found.is_some()).filter(|&is_found| is_found || discovery.silent == 0))
    }

    /// Notes the end of an attempt. A refusal is final when no worker present could take the task.
    fn settle(&mut self, mut report: Report) -> Result<Report> {
        (self.heard, self.is_alone) = (Instant::now(), false);
        match (self.out.remove(&report.attempt), &report.outcome) {
            (Some(Queued { memory, .. }), Outcome::Refused(cause))
                if self.has_worker(|worker| worker.memory >= memory)? == Some(false) =>
            {
                report.outcome = Outcome::Fatal(format!("no worker present can take it: {cause}"));
            }
            (Some(_), Outcome::Finished(_)) => _ = self.seen.insert(report.usage.worker),
            // A worker that cannot decode a task gives no id. It may be of another release, and have joined late.
            (Some(_), Outcome::Failed(_) | Outcome::Refused(_))
                if report.usage.worker == 0
                    && self.asked_releases.is_none_or(|asked| asked.elapsed() >= QUIET) =>
            {
                self.server.ensure_one_release()?;
                self.asked_releases = Some(Instant::now());
            }
            _ => (),
        }
        Ok(report)
    }

    /// Replaces an error by a plain one if the job has been removed, after which every operation fails in its own words.
    fn explained<T>(&self, result: Result<T>) -> Result<T> {
        result.or_else(|error| {
            let removed = self.server.is_connected() && matches!(self.server.log_end(&self.job), Ok(None));
            ensure!(!removed, "the job `{}` was removed from the cluster", self.job);
            Err(error)
        })
    }
}

/// Ending a subscription needs the runtime.
impl Drop for ClusterExecutor {
    fn drop(&mut self) {
        let _runtime = self.server.runtime().enter();
        self.wake = None;
    }
}

impl Executor for ClusterExecutor {
    fn capacity(&self) -> usize {
        self.limit.unwrap_or(TASKS_PER_WORKER * self.planned_workers.max(self.seen.len()))
    }

    fn submit(&mut self, task: Task) -> Result<()> {
        self.out.insert(task.attempt, Queued { task: task.id, memory: task.worker_memory(), sequence: None });
        self.unsent.push(task);
        Ok(())
    }

    fn receive(&mut self) -> Result<Option<Report>> {
        let report = self.wait();
        self.explained(report)
    }

    fn history(&mut self) -> Result<Vec<Report>> {
        let entries: Vec<(u64, Bytes)> = self.explained(self.server.entries(&self.job).collect())?;
        self.sequence = entries.last().map_or(1, |last| last.0 + 1);
        Ok(entries.iter().filter_map(|entry| decode(&entry.1)).collect())
    }

    fn load(&mut self) -> Result<Option<Load>> {
        let queue = self.server.queue_state()?;
        let has_idle_worker = queue.idle > 0 && queue.waiting == 0;
        if has_idle_worker && queue.taken == 0 {
            self.look_for_vanished()?;
        }
        let queued = self
            .out
            .iter()
            .filter(|(_, queued)| queued.sequence.is_none_or(|sequence| queue.holds(sequence)))
            .map(|(&attempt, _)| attempt);
        Ok(Some(Load {
            spare: if has_idle_worker { Spare::Idle } else { Spare::Busy },
            queued: queued.collect(),
        }))
    }

    /// A worker that has the task already cannot be stopped. One more copy does no harm, so neither does a failure here.
    fn cancel(&mut self, attempt: u64) {
        self.unsent.retain(|task| task.attempt != attempt);
        _ = self
            .out
            .remove(&attempt)
            .and_then(|queued| queued.sequence)
            .map(|sequence| self.server.withdraw(sequence));
    }

    fn has_worker_besides(&mut self, workers: &[u64]) -> Result<bool> {
        let memory = self.planned_memory;
        let suits = |worker: &WorkerInfo| worker.memory >= memory && !workers.contains(&worker.id);
        Ok(self.has_worker(suits)? == Some(true))
    }
}
