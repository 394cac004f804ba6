//! The roll call, by which a coordinator learns which workers there are and what they can do.

use super::Server;
use crate::distribute::message::PROTOCOL;
use crate::distribute::plan::{Crew, Refusal};
use crate::input::text::excerpt;
use crate::store::{Shelf, Store};
use anyhow::{Result, bail};
use futures_util::StreamExt;
use serde::{Deserialize, Serialize};
use std::time::Duration;

const SUBJECT: &str = "factorium.workers";
/// How long a roll call waits for answers: at first, and before it concludes that no worker is able.
const WAITS: [Duration; 2] = [Duration::from_millis(300), Duration::from_secs(2)];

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
    lacks_job: bool,
}

impl Presence {
    pub fn is_able(&self) -> bool {
        self.protocol == PROTOCOL && !self.lacks_job
    }
}

impl Server {
    /// Every worker that answers. It asks again, and waits longer, if none of them `suits`.
    pub(super) fn roll_call(
        &self,
        shelf: Option<&Shelf>,
        suits: impl Fn(&Presence) -> bool,
    ) -> Result<Vec<Presence>> {
        let call = shelf
            .map(|shelf| serde_json::to_vec(&Call { job: shelf.job.to_string(), id: shelf.id }))
            .transpose()?;
        let ask = |wait: Duration| {
            self.persist("call the workers", async || {
                let inbox = self.client.new_inbox();
                let answers = self.client.subscribe(inbox.clone()).await?;
                self.client
                    .publish_with_reply(SUBJECT, inbox, call.clone().unwrap_or_default().into())
                    .await?;
                let answers = answers.take_until(tokio::time::sleep(wait));
                Ok(answers
                    .filter_map(async |answer| serde_json::from_slice(&answer.payload).ok())
                    .collect::<Vec<Presence>>()
                    .await)
            })
        };
        let present = ask(WAITS[0])?;
        if present.iter().any(suits) || shelf.is_none() { Ok(present) } else { ask(WAITS[1]) }
    }

    /// The workers that can take our tasks, if any is present.
    pub fn workers(&self, shelf: Option<&Shelf>) -> Result<Option<Crew>> {
        let (able, unable): (Vec<Presence>, Vec<Presence>) =
            self.roll_call(shelf, Presence::is_able)?.into_iter().partition(Presence::is_able);
        let strangers = unable.iter().filter(|worker| worker.lacks_job).count();
        if let Some(Shelf { store, .. }) = shelf.filter(|_| strangers > 0) {
            let advice =
                format!("not see the store {store}; give each worker its own way to it with `--store`");
            if able.is_empty() {
                bail!(Refusal(format!("the workers do {advice}")));
            }
            (self.listener)(&format!(
                "warning: {strangers} of the workers will take no part, as they do {advice}"
            ));
        }
        if let ([], [Presence { protocol, version, .. }, ..]) = (able.as_slice(), unable.as_slice()) {
            let (theirs, ours) = (excerpt(version), env!("CARGO_PKG_VERSION"));
            bail!(
                "the workers are of an incompatible version: {theirs} speaks protocol {protocol}, and this {ours} speaks {PROTOCOL}"
            );
        }
        let memory = able.iter().map(|worker| worker.memory).min();
        Ok(memory.map(|memory| Crew { workers: able.len().min(crate::limits::THREADS), memory }))
    }

    pub fn wait_for_workers(&self, shelf: Option<&Shelf>) -> Result<Crew> {
        let mut said = false;
        loop {
            match self.workers(shelf)? {
                Some(crew) => return Ok(crew),
                None if !std::mem::replace(&mut said, true) => self.say_waiting(shelf),
                None => (),
            }
        }
    }

    pub(super) fn say_waiting(&self, shelf: Option<&Shelf>) {
        let store = shelf.map_or(String::new(), |shelf| format!(" --store {}", shelf.store));
        (self.listener)(&format!(
            "waiting for a worker; start one with `factorium worker --cluster {}{store}`",
            self.url
        ));
    }

    /// On a thread of its own, for as long as the process lives.
    pub(super) fn answer_roll_calls(&self, memory: u64, store: Option<Store>) -> Result<()> {
        let (server, mut calls) = (self.clone(), self.runtime().block_on(self.client.subscribe(SUBJECT))?);
        let sees = move |Call { job, id }: Call| {
            Shelf { store: store.clone()?, job: job.parse().ok()?, id }.is_there().ok()
        };
        std::thread::Builder::new().spawn(move || {
            while let Some(call) = server.runtime().block_on(calls.next()) {
                let lacks_job =
                    serde_json::from_slice(&call.payload).is_ok_and(|call| sees(call) != Some(true));
                let presence = Presence {
                    protocol: PROTOCOL,
                    version: env!("CARGO_PKG_VERSION").to_owned(),
                    memory,
                    lacks_job,
                };
                if let (Some(inbox), Ok(answer)) = (call.reply, serde_json::to_vec(&presence)) {
                    _ = server.runtime().block_on(server.client.publish(inbox, answer.into()));
                }
            }
        })?;
        Ok(())
    }
}
