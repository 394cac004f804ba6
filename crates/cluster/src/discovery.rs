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
/// How long a question waits for whoever may answer.
pub(super) const BRIEF: Duration = Duration::from_millis(300);
/// How long it waits for a worker that is known to be there, but is far from the server or from its store.
const LONG: Duration = Duration::from_secs(4);
/// The calls that may wait for a worker's look into its store.
const WAITING_CALLS: usize = 16;

/// Names a job whose numbers lie in a store. The call is empty for any other.
#[derive(Serialize, Deserialize)]
struct Call {
    job: String,
    id: u64,
}

/// A worker's answer. The first three fields are in every version of the protocol.
#[derive(Clone, Serialize, Deserialize)]
pub struct Presence {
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
    pub workers: Vec<Presence>,
    /// How many more are connected, and did not answer in time.
    pub silent: usize,
}

impl Call {
    fn about(directory: Option<&JobDirectory>) -> Bytes {
        let call = directory.map(|directory| Self { job: directory.job.to_string(), id: directory.id });
        call.map(|call| serde_json::json!(call).to_string().into()).unwrap_or_default()
    }
}

impl Server {
    /// The answers to a question, until they are enough or `wait` has passed.
    pub(super) fn ask<T: DeserializeOwned>(
        &self,
        subject: &str,
        question: Bytes,
        wait: Duration,
        is_enough: impl Fn(&[T]) -> bool,
    ) -> Result<Vec<T>> {
        self.persist("call the workers", async || {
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
        is_enough: impl Fn(&[Presence]) -> bool,
    ) -> Result<Vec<Presence>> {
        let workers = self.ask(SUBJECT, Call::about(directory), wait, is_enough)?;
        for Presence { protocol, version, .. } in &workers {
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

    /// Every worker. A first call, which none needs its store to answer, and the queue say how many to wait for.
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

    /// The same, unless one that `suits` answers at once.
    pub(super) fn look_for(
        &self,
        directory: Option<&JobDirectory>,
        suits: impl Fn(&Presence) -> bool,
    ) -> Result<Discovery> {
        let workers = self.ask_workers(directory, BRIEF, |workers| workers.last().is_some_and(&suits))?;
        if workers.iter().any(suits) {
            Ok(Discovery { workers, silent: 0 })
        } else {
            self.discover(directory)
        }
    }

    /// The workers that can take our tasks, if any is present.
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
        let strangers = unable.len();
        if let Some(JobDirectory { store, .. }) = directory.filter(|_| strangers > 0) {
            let advice =
                format!("not see the store {store}; give each worker its own way to it with `--store`");
            if able.is_empty() {
                bail!(Error::Refused(format!("the workers do {advice}")));
            }
            (self.listener)(&format!(
                "warning: {strangers} of the workers will take no part, as they do {advice}"
            ));
        }
        let memory = able.iter().map(|worker| worker.memory).min();
        Ok(memory
            .map(|memory| WorkerPool { workers: able.len().min(factorium_input::limits::THREADS), memory }))
    }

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

    /// For as long as the process lives. A store that hangs holds up only the calls that name a job.
    pub(super) fn answer_discovery(&self, memory: u64, store: Option<factorium_store::Store>) -> Result<()> {
        let (client, mut calls) =
            (self.client.clone(), self.runtime().block_on(self.client.subscribe(SUBJECT))?);
        let answer = move |lacks_job: bool| -> Bytes {
            let version = RELEASE.to_owned();
            let presence =
                Presence { protocol: PROTOCOL, version, memory, lacks_job, id: factorium_jobs::worker_id() };
            serde_json::json!(presence).to_string().into()
        };
        let sees = move |Call { job, id }: Call| {
            JobDirectory { store: store.clone()?, job: job.parse().ok()?, id }.is_there().ok()
        };
        let (server, (pass_on, about_jobs)) =
            (self.clone(), std::sync::mpsc::sync_channel::<(async_nats::Subject, Call)>(WAITING_CALLS));
        std::thread::Builder::new().spawn(move || {
            for (inbox, call) in about_jobs {
                let answer = answer(sees(call) != Some(true));
                _ = server.runtime().block_on(server.client.publish(inbox, answer));
            }
        })?;
        self.runtime().spawn(async move {
            while let Some(call) = calls.next().await {
                match (call.reply, serde_json::from_slice(&call.payload)) {
                    (Some(inbox), Ok(call)) => _ = pass_on.try_send((inbox, call)),
                    (Some(inbox), Err(_)) => _ = client.publish(inbox, answer(false)).await,
                    (None, _) => (),
                }
            }
        });
        Ok(())
    }
}
