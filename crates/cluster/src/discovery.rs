//! Discovery, by which a coordinator learns which workers there are and what they can do.
//!
//! All workers share one queue, so a job cannot pass any of them over. An answer from another release stops the job.

use super::Server;
use anyhow::{Result, bail, ensure};
use bytes::Bytes;
use factorium_core::Error;
use factorium_input::text::excerpt;
use factorium_jobs::{PROTOCOL, WorkerPool};
use factorium_store::JobDirectory;
use futures_util::StreamExt;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use std::time::Duration;

const RELEASE: &str = env!("CARGO_PKG_VERSION");
const SUBJECT: &str = "factorium.workers";
/// How long a request waits for whoever may answer.
pub(super) const BRIEF: Duration = Duration::from_millis(300);
/// How long discovery waits for a worker that is known to be there, but is far from the server or from its store.
const LONG: Duration = Duration::from_secs(4);
/// The most requests that may wait while a worker looks into its store.
const WAITING_REQUESTS: usize = 16;

/// Names a job whose numbers lie in a store. For any other job the request is empty.
#[derive(Serialize, Deserialize)]
struct DiscoveryRequest {
    job: String,
    id: u64,
}

/// A worker's answer. The first three fields are in every version of the protocol.
#[derive(Clone, Serialize, Deserialize)]
pub struct WorkerInfo {
    protocol: u32,
    version: String,
    pub memory: u64,
    /// Whether the job that was named is missing from this worker's store.
    #[serde(default)]
    pub lacks_job: bool,
    /// The id that the worker gives in its reports.
    #[serde(default)]
    pub id: u64,
}

pub struct Discovery {
    pub workers: Vec<WorkerInfo>,
    /// How many more workers are connected, and did not answer in time.
    pub silent: usize,
}

impl DiscoveryRequest {
    fn about(directory: Option<&JobDirectory>) -> Bytes {
        let request = directory.map(|directory| Self { job: directory.job.to_string(), id: directory.id });
        request.map(|request| serde_json::json!(request).to_string().into()).unwrap_or_default()
    }
}

impl Server {
    /// Sends a request to many, and gathers their answers until they are enough or `wait` has passed.
    pub(super) fn ask<T: DeserializeOwned>(
        &self,
        subject: &str,
        question: Bytes,
        wait: Duration,
        is_enough: impl Fn(&[T]) -> bool,
    ) -> Result<Vec<T>> {
        self.retry("call the workers", async || {
            let (inbox, mut answers) = (self.client.new_inbox(), Vec::new());
            let messages = self.client.subscribe(inbox.clone()).await?;
            self.client.publish_with_reply(subject.to_owned(), inbox, question.clone()).await?;
            let mut messages = std::pin::pin!(
                messages
                    .take_until(factorium_process::within_running_time(wait, std::future::pending::<()>()))
            );
            while !is_enough(&answers)
                && let Some(message) = messages.next().await
            {
                answers.extend(serde_json::from_slice(&message.payload).ok());
            }
            Ok(answers)
        })
    }

    /// Asks the workers to describe themselves, and fails if one is of another release.
    fn ask_workers(
        &self,
        directory: Option<&JobDirectory>,
        wait: Duration,
        is_enough: impl Fn(&[WorkerInfo]) -> bool,
    ) -> Result<Vec<WorkerInfo>> {
        let workers = self.ask(SUBJECT, DiscoveryRequest::about(directory), wait, is_enough)?;
        for WorkerInfo { protocol, version, .. } in &workers {
            ensure!(
                *protocol == PROTOCOL && version == RELEASE,
                "a worker is of an incompatible version: {} (protocol {protocol}), and this command is {RELEASE} (protocol {PROTOCOL}); upgrade the workers and the command to one release, and repeat the command",
                excerpt(version)
            );
        }
        Ok(workers)
    }

    /// Fails if a worker of another release answers.
    pub(super) fn ensure_one_release(&self) -> Result<()> {
        self.ask_workers(None, BRIEF, |_| false).map(drop)
    }

    /// Finds every worker. The queue and a first request, which no worker needs its store to answer, say how many to wait for.
    fn discover(&self, directory: Option<&JobDirectory>) -> Result<Discovery> {
        let (near, queue) = (self.ask_workers(None, BRIEF, |_| false)?, self.queue_state()?);
        let expected = near.len().max(queue.idle + queue.taken);
        if directory.is_none() && near.len() == expected {
            return Ok(Discovery { workers: near, silent: 0 });
        }
        let workers = self.ask_workers(directory, LONG, |workers| workers.len() >= expected)?;
        // A task may be counted as taken for a while after its worker has died.
        let silent = near.len().max(self.queue_state()?.idle).saturating_sub(workers.len());
        Ok(Discovery { workers, silent })
    }

    /// Finds a worker that `suits` if one answers at once, and otherwise every worker.
    pub(super) fn look_for(
        &self,
        directory: Option<&JobDirectory>,
        suits: impl Fn(&WorkerInfo) -> bool,
    ) -> Result<Discovery> {
        let workers = self.ask_workers(directory, BRIEF, |workers| workers.last().is_some_and(&suits))?;
        if workers.iter().any(suits) {
            Ok(Discovery { workers, silent: 0 })
        } else {
            self.discover(directory)
        }
    }

    /// The workers that see the job's store, if any is present.
    pub fn workers(&self, directory: Option<&JobDirectory>) -> Result<Option<WorkerPool>> {
        let Discovery { workers, silent } = self.discover(directory)?;
        let (able, unable): (Vec<_>, Vec<_>) = workers.into_iter().partition(|worker| !worker.lacks_job);
        if silent > 0 && able.is_empty() {
            return Ok(None);
        } else if silent > 0 {
            let seconds = LONG.as_secs();
            (self.listener)(&format!(
                "warning: {silent} of the workers did not answer within {seconds} s, so the job is planned without them"
            ));
        }
        let without_store = unable.len();
        if let Some(JobDirectory { store, .. }) = directory.filter(|_| without_store > 0) {
            let advice =
                format!("not see the store {store}; give each worker its own way to it with `--store`");
            if able.is_empty() {
                bail!(Error::Refused(format!("the workers do {advice}")));
            }
            (self.listener)(&format!(
                "warning: {without_store} of the workers will take no part, as they do {advice}"
            ));
        }
        let memory = able.iter().map(|worker| worker.memory).min();
        Ok(memory
            .map(|memory| WorkerPool { workers: able.len().min(factorium_input::limits::THREADS), memory }))
    }

    /// Waits until a worker that sees the job's store is present, and returns all that are.
    pub fn wait_for_workers(&self, directory: Option<&JobDirectory>) -> Result<WorkerPool> {
        let mut said = false;
        loop {
            self.outages.policy.ensure_not_cancelled()?;
            match self.workers(directory)? {
                Some(pool) => return Ok(pool),
                None if !std::mem::replace(&mut said, true) => self.say_waiting(directory),
                None => (),
            }
        }
    }

    pub(super) fn say_waiting(&self, directory: Option<&JobDirectory>) {
        let store = directory.map_or(String::new(), |directory| format!(" --store {}", directory.store));
        (self.listener)(&format!(
            "waiting for a worker; start one with `factorium worker --cluster {}{store}`",
            self.url
        ));
    }

    /// Answers discovery for as long as the process lives. A store that hangs holds up only the requests that name a job.
    pub(super) fn answer_discovery(&self, memory: u64, store: Option<factorium_store::Store>) -> Result<()> {
        let (client, mut requests) =
            (self.client.clone(), self.runtime().block_on(self.client.subscribe(SUBJECT))?);
        let answer = move |lacks_job: bool| -> Bytes {
            let version = RELEASE.to_owned();
            let info = WorkerInfo {
                protocol: PROTOCOL,
                version,
                memory,
                lacks_job,
                id: factorium_jobs::worker_id(),
            };
            serde_json::json!(info).to_string().into()
        };
        let sees = move |DiscoveryRequest { job, id }: DiscoveryRequest| {
            JobDirectory { store: store.clone()?, job: job.parse().ok()?, id }.is_there().ok()
        };
        let (server, (pass_on, about_jobs)) = (
            self.clone(),
            std::sync::mpsc::sync_channel::<(async_nats::Subject, DiscoveryRequest)>(WAITING_REQUESTS),
        );
        std::thread::Builder::new().spawn(move || {
            for (inbox, request) in about_jobs {
                let answer = answer(sees(request) != Some(true));
                _ = server.runtime().block_on(server.client.publish(inbox, answer));
            }
        })?;
        self.runtime().spawn(async move {
            while let Some(request) = requests.next().await {
                match (request.reply, serde_json::from_slice(&request.payload)) {
                    (Some(inbox), Ok(request)) => _ = pass_on.try_send((inbox, request)),
                    (Some(inbox), Err(_)) => _ = client.publish(inbox, answer(false)).await,
                    (None, _) => (),
                }
            }
        });
        Ok(())
    }
}
