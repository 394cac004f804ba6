//! The jobs on a cluster: their logs and their removal.

use super::Server;
use super::errors::Gone;
use super::legacy::OldSpec;
use super::notification::Notification;
use crate::names::Names;
use anyhow::{Result, bail, ensure};
use async_nats::jetstream::stream;
use bytes::Bytes;
use factorium_jobs::{Outcome, Report, Spec};
use factorium_store::JobName;
use futures_util::TryStreamExt;
use futures_util::future::try_join_all;
use std::collections::VecDeque;

/// What a log asks for each task, where an account wants a limit: room for a few attempts.
const LOG_BYTES_PER_TASK: u64 = 2 << 10;
/// The most entries of a log that are fetched at a time.
const ENTRIES_READ_AHEAD: u64 = 64;

/// What a cluster knows of a job's name.
pub enum JobState {
    New,
    Planned(Spec),
    /// The job was started in protocol 1, and has not been resumed since.
    Legacy(OldSpec),
}

impl Server {
    /// The sequence number of the last entry in a job's log, or `None` if there is no such job.
    pub(super) fn log_end(&self, job: &JobName) -> Result<Option<u64>> {
        self.last_sequence(&job.log_stream())
    }

    /// The first entry of a job's log from sequence number `start` on, with its sequence number.
    pub(super) fn entry(&self, job: &JobName, start: u64) -> Result<Option<(u64, Bytes)>> {
        self.next_message("read the job's log", &job.log_stream(), &job.subject("log"), start)
    }

    /// All entries of a job's log, each with its sequence number. The further they are taken, the more are fetched at a time.
    pub(super) fn entries(&self, job: &JobName) -> impl Iterator<Item = Result<(u64, Bytes)>> {
        let (stream, subject) = (job.log_stream(), job.subject("log"));
        let (mut next, mut fetched) = (1, VecDeque::new());
        std::iter::from_fn(move || {
            if fetched.is_empty() {
                let starts = next..next + next.min(ENTRIES_READ_AHEAD);
                let fetch = async || {
                    try_join_all(starts.clone().map(|start| self.first_from(&stream, &subject, start))).await
                };
                let found = match self.retry("read the job's log", fetch) {
                    Ok(found) => found,
                    Err(error) => return Some(Err(error)),
                };
                // Across a gap, several requests find the same entry.
                for entry in found.into_iter().map_while(|entry| entry) {
                    if entry.0 >= next {
                        next = entry.0 + 1;
                        fetched.push_back(entry);
                    }
                }
            }
            fetched.pop_front().map(Ok)
        })
    }

    /// Sends a job's coordinator something that its log need not keep. The message may be lost.
    pub(super) fn tell(&self, job: &JobName, notification: &Notification) {
        _ = self.runtime().block_on(
            self.client
                .publish(job.subject("wake"), serde_json::to_vec(notification).unwrap_or_default().into()),
        );
    }

    /// Reads a job's spec, which is the first entry of its log. A job that was migrated has its new one further on.
    pub(crate) fn job_state(&self, job: &JobName) -> Result<JobState> {
        let (mut old, exists) = (None, self.log_end(job)?.is_some());
        for entry in self.entries(job).take(if exists { usize::MAX } else { 0 }) {
            let entry = entry?.1;
            if let Ok(spec) = serde_json::from_slice::<Spec>(&entry) {
                return Ok(JobState::Planned(spec));
            }
            if old.is_none() {
                old = OldSpec::decode(&entry);
                ensure!(old.is_some(), factorium_jobs::unreadable(job));
            }
        }
        Ok(old.map_or(JobState::New, JobState::Legacy))
    }

    /// Makes a job's log and enters its spec, where they are missing. The log comes first and goes
    /// last, so whatever is left of a job can be listed. `true` if the job is new.
    pub(super) fn create_log(&self, job: &JobName, spec: &Spec, tasks: usize) -> Result<bool> {
        let config = stream::Config {
            name: job.log_stream(),
            subjects: vec![job.subject("log")],
            ..Default::default()
        };
        self.ensure_stream("create the job", config, LOG_BYTES_PER_TASK * (tasks as u64 + 500))?;
        let before = self.job_state(job)?;
        if !matches!(before, JobState::Planned(_)) {
            self.publish("create the job", &job.log_stream(), job.subject("log"), spec)?;
        }
        match self.job_state(job)? {
            JobState::Planned(first) if first == *spec => Ok(matches!(before, JobState::New)),
            _ => bail!("another coordinator has just started a job named `{job}`"),
        }
    }

    /// Adds a report to the job's log, and wakes its coordinator. If the log takes no more, as when
    /// the storage is full, the wake-up carries the bad news instead. `false` if the job is gone.
    pub(super) fn report(&self, job: &JobName, report: &Report) -> Result<bool> {
        let entry = Bytes::from(serde_json::to_vec(report)?);
        let append = async || match self.append(&job.log_stream(), job.subject("log"), entry.clone()).await {
            Err(error) if error.is::<Gone>() => Ok(None),
            other => other.map(Some),
        };
        match self.retry("report on a task", append) {
            Ok(sequence) => Ok(sequence
                .inspect(|&sequence| {
                    self.tell(job, &Notification::Logged { sequence, report: report.clone() })
                })
                .is_some()),
            Err(error) => {
                if self.is_connected() {
                    self.tell(
                        job,
                        &Notification::Unlogged(Report {
                            outcome: Outcome::Fatal(format!("{error:#}")),
                            ..report.clone()
                        }),
                    );
                }
                Err(error)
            }
        }
    }

    pub(super) fn job_names(&self) -> Result<Vec<JobName>> {
        let streams: Vec<String> =
            self.retry("list the jobs", async || Ok(self.jetstream.stream_names().try_collect().await?))?;
        Ok(streams.iter().filter_map(|stream| crate::names::job_of_log(stream)).collect())
    }

    /// Removes a job's tasks, numbers and log, and tells whether there was such a job.
    pub fn remove(&self, job: &JobName) -> Result<bool> {
        let existed = self.log_end(job)?.is_some();
        self.withdraw_tasks(job)?;
        for stream in [job.data_stream(), job.old_stream(), job.log_stream()] {
            if self.has_stream(&stream)? {
                self.delete_stream(&stream)?;
            }
        }
        Ok(existed)
    }
}
