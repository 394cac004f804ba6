//! The jobs on a cluster: their logs, their listing and their removal.

use super::Server;
use super::legacy::OldSpec;
use crate::distribute::message::{Home, Outcome, Report};
use crate::distribute::plan::Spec;
use crate::store::JobName;
use anyhow::{Result, bail, ensure};
use async_nats::jetstream::stream;
use bytes::Bytes;
use futures_util::TryStreamExt;

const LOG_PREFIX: &str = "FACTORIUM_JOB_";
/// What a log asks for each task, where an account wants a limit: room for a few attempts.
const LOG_BYTES_PER_TASK: u64 = 2 << 10;

impl JobName {
    fn log_stream(&self) -> String {
        format!("{LOG_PREFIX}{self}")
    }

    pub(super) fn data_stream(&self) -> String {
        format!("FACTORIUM_DATA_{self}")
    }

    /// `factorium.<kind>.<name>`
    pub(super) fn subject(&self, kind: &str) -> String {
        format!("factorium.{kind}.{self}")
    }
}

/// What a cluster knows of a job's name.
pub enum Standing {
    New,
    Planned(Spec),
    /// It was started in protocol 1, and has not been resumed since.
    Legacy(OldSpec),
}

#[derive(serde::Serialize)]
pub struct JobFacts {
    pub name: String,
    /// The first argument of its number, if that fits a word.
    pub n: Option<u64>,
    /// `None` for a job whose spec this release cannot read.
    pub number: Option<String>,
    pub reports: u64,
    pub stored_bytes: u64,
    /// Whether its numbers lie in a folder or a bucket.
    pub in_store: bool,
}

impl Server {
    /// The number of the last entry in a job's log, or `None` if there is no such job.
    pub(super) fn log_end(&self, job: &JobName) -> Result<Option<u64>> {
        self.last_sequence(&job.log_stream())
    }

    /// The first entry of a job's log from number `start` on, with its own number.
    pub(super) fn entry(&self, job: &JobName, start: u64) -> Result<Option<(u64, Bytes)>> {
        self.next_message("read the job's log", &job.log_stream(), &job.subject("log"), start)
    }

    pub(super) fn entries(&self, job: &JobName) -> impl Iterator<Item = Result<Bytes>> {
        let mut start = 1;
        std::iter::from_fn(move || {
            let entry = self.entry(job, start).transpose()?;
            start = entry.as_ref().map_or(start, |entry| entry.0 + 1);
            Some(entry.map(|entry| entry.1))
        })
    }

    /// The spec is the first entry of the log. A job that was migrated has its new one further on.
    pub fn standing(&self, job: &JobName) -> Result<Standing> {
        let (mut old, exists) = (None, self.log_end(job)?.is_some());
        for entry in self.entries(job).take(if exists { usize::MAX } else { 0 }) {
            let entry = entry?;
            if let Ok(spec) = serde_json::from_slice::<Spec>(&entry) {
                return Ok(Standing::Planned(spec));
            }
            if old.is_none() {
                old = OldSpec::decode(&entry);
                ensure!(old.is_some(), "the job `{job}` was started by a newer version, or is damaged");
            }
        }
        Ok(old.map_or(Standing::New, Standing::Legacy))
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
        let before = self.standing(job)?;
        if !matches!(before, Standing::Planned(_)) {
            self.publish("create the job", &job.log_stream(), job.subject("log"), spec)?;
        }
        match self.standing(job)? {
            Standing::Planned(first) if first == *spec => Ok(matches!(before, Standing::New)),
            _ => bail!("another coordinator has just started a job named `{job}`"),
        }
    }

    /// Adds a report to the job's log, and wakes its coordinator. If the log takes no more, as when
    /// the storage is full, the wake-up carries the bad news instead.
    pub(super) fn report(&self, job: &JobName, report: &Report) -> Result<()> {
        let logged = self.publish("report on a task", &job.log_stream(), job.subject("log"), report);
        let news = match &logged {
            Err(error) if self.is_connected() => serde_json::to_vec(&Report {
                outcome: Outcome::Hopeless(format!("{error:#}")),
                ..report.clone()
            })?,
            _ => Vec::new(),
        };
        // If this is lost, the coordinator reads the log within a second, or the task comes again.
        _ = self.runtime().block_on(self.client.publish(job.subject("wake"), news.into()));
        logged
    }

    pub fn jobs(&self) -> Result<Vec<JobFacts>> {
        let streams: Vec<stream::Info> =
            self.persist("list the jobs", async || Ok(self.jetstream.streams().try_collect().await?))?;
        let facts = |log: &stream::Info| {
            let job: JobName = log.config.name.strip_prefix(LOG_PREFIX)?.parse().ok()?;
            let own = streams
                .iter()
                .filter(|stream| [job.data_stream(), job.old_stream()].contains(&stream.config.name));
            let (formula, in_store) = match self.standing(&job) {
                Ok(Standing::Planned(spec)) => (Some(spec.request.formula), spec.home == Home::Store),
                Ok(Standing::Legacy(old)) => (Some(old.request().formula), false),
                _ => (None, false),
            };
            let (reports, stored_bytes) =
                (log.state.messages.saturating_sub(1), own.map(|stream| stream.state.bytes).sum());
            let (n, number) =
                formula.map_or((None, None), |formula| (formula.n(), Some(formula.to_string())));
            Some(JobFacts { name: job.to_string(), n, number, reports, stored_bytes, in_store })
        };
        Ok(streams.iter().filter_map(facts).collect())
    }

    /// Whether there was such a job.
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
