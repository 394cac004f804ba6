//! Keeps a second coordinator off a job on a cluster.
//!
//! A coordinator answers whoever asks on its job's subject for wake-ups. It starts to answer before it asks,
//! so of two that start together at least one hears the other. The server forgets one whose connection ends.

use super::Server;
use super::discovery::BRIEF;
use super::server::AbortOnDrop;
use crate::names::Names;
use anyhow::Result;
use async_nats::{Request, RequestErrorKind};
use bytes::Bytes;
use factorium_jobs::random_id;
use factorium_store::{JobName, Lock};
use futures_util::StreamExt;
use serde::{Deserialize, Serialize};
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::SeqCst;
use std::time::Duration;

#[derive(Serialize, Deserialize)]
struct Answer {
    coordinator: u64,
    /// Whether the coordinator has found that the job is its own.
    holds: bool,
}

impl Lock for AbortOnDrop {}

impl Server {
    /// Whether the server knows of no coordinator, not even one that is paused.
    pub fn is_unattended(&self, job: &JobName) -> bool {
        let request = Request::new().timeout(Some(Duration::from_secs(2)));
        let answer = self.runtime().block_on(self.client.send_request(job.subject("wake"), request));
        answer.is_err_and(|error| error.kind() == RequestErrorKind::NoResponders)
    }

    /// Locks a job, or gives `None` if another coordinator answers. Nobody else knows a name that `is_new`.
    pub fn lock(&self, job: &JobName, is_new: bool) -> Result<Option<Box<dyn Lock>>> {
        let (own, holds) = (random_id(), Arc::new(AtomicBool::new(is_new)));
        let mut questions = self.runtime().block_on(self.client.subscribe(job.subject("wake")))?;
        let (client, is_held) = (self.client.clone(), holds.clone());
        let answering = AbortOnDrop(self.runtime().spawn(async move {
            while let Some(question) = questions.next().await {
                let answer = Answer { coordinator: own, holds: is_held.load(SeqCst) };
                if let Some(inbox) = question.reply {
                    _ = client.publish(inbox, serde_json::json!(answer).to_string().into()).await;
                }
            }
        }));
        if !is_new {
            let answers: Vec<Answer> = self.ask(&job.subject("wake"), Bytes::new(), BRIEF, |_| false)?;
            if answers.iter().any(|other| other.holds || other.coordinator < own) {
                return Ok(None);
            }
            holds.store(true, SeqCst);
        }
        Ok(Some(Box::new(answering)))
    }
}
