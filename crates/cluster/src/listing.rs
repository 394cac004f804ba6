//! The unfinished jobs on a cluster, as `factorium jobs` lists them.

use super::Server;
use super::jobs::JobState;
use crate::names::Names;
use anyhow::Result;
use async_nats::jetstream::stream;
use factorium_jobs::{JobFacts, Outcome, Plan, Report, Spec, StorageKind};
use factorium_store::JobName;
use futures_util::TryStreamExt;

impl Server {
    /// The unfinished jobs on this cluster.
    pub fn jobs(&self) -> Result<Vec<JobFacts>> {
        let streams: Vec<stream::Info> =
            self.retry("list the jobs", async || Ok(self.jetstream.streams().try_collect().await?))?;
        let facts = |log: &stream::Info| {
            let job = crate::names::job_of_log(&log.config.name)?;
            let own = streams
                .iter()
                .filter(|stream| [job.data_stream(), job.old_stream()].contains(&stream.config.name));
            let (formula, in_store, percent_done) = match self.job_state(&job) {
                Ok(JobState::Planned(spec)) => (
                    Some(spec.request.formula.clone()),
                    spec.storage_kind == StorageKind::Store,
                    self.percent_done(&job, spec),
                ),
                Ok(JobState::Legacy(old)) => (Some(old.request().formula), false, None),
                _ => (None, false, None),
            };
            let (reports, stored_bytes) =
                (log.state.messages.saturating_sub(1), own.map(|stream| stream.state.bytes).sum());
            let (n, number) =
                formula.map_or((None, None), |formula| (formula.n(), Some(formula.to_string())));
            Some(JobFacts { name: job.to_string(), n, number, reports, stored_bytes, in_store, percent_done })
        };
        Ok(streams.iter().filter_map(facts).collect())
    }

    fn percent_done(&self, job: &JobName, spec: Spec) -> Option<u32> {
        let reports = self
            .entries(job)
            .map_while(Result::ok)
            .filter_map(|entry| serde_json::from_slice::<Report>(&entry.1).ok());
        let finished = reports.filter(|report| matches!(report.outcome, Outcome::Finished(_)));
        Some(Plan::new(spec).ok()?.percent_done(finished.map(|report| report.task)))
    }
}
