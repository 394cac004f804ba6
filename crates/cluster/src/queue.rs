//! The work queue, which all jobs and workers share.

use super::Server;
use super::errors::code;
use crate::names::Names;
use anyhow::Result;
use async_nats::jetstream::ErrorCode;
use async_nats::jetstream::consumer::{PullConsumer, pull};
use async_nats::jetstream::stream::{self, RetentionPolicy};
use bytes::Bytes;
use factorium_jobs::Task;
use factorium_store::JobName;
use futures_util::future::try_join_all;
use itertools::Itertools;
use serde::Deserialize;
use std::time::Duration;

const QUEUE: &str = "FACTORIUM_TASKS";
/// What the queue asks for, where an account wants a limit. It holds some 50,000 tasks.
const QUEUE_BYTES: u64 = 32 << 20;
/// A task whose worker has been silent this long goes to another.
pub const LEASE: Duration = Duration::from_secs(8);

/// What the server knows of the queue's workers.
#[derive(Default, Deserialize)]
#[serde(default)]
pub struct QueueState {
    /// The workers that are asking for a task.
    #[serde(rename = "num_waiting")]
    pub idle: usize,
    /// The tasks that workers have taken.
    #[serde(rename = "num_ack_pending")]
    pub taken: usize,
    /// The tasks that no worker has taken.
    #[serde(rename = "num_pending")]
    pub waiting: usize,
    delivered: Delivered,
}

#[derive(Default, Deserialize)]
struct Delivered {
    stream_seq: u64,
}

impl QueueState {
    /// Whether the task of this sequence number has been given to no worker yet.
    pub fn holds(&self, sequence: u64) -> bool {
        self.waiting > 0 && sequence > self.delivered.stream_seq
    }
}

impl Server {
    /// The state of the queue, which is all zeros if there is no queue yet.
    pub(super) fn queue_state(&self) -> Result<QueueState> {
        const ABSENT: [Option<ErrorCode>; 2] =
            [Some(ErrorCode::STREAM_NOT_FOUND), Some(ErrorCode::CONSUMER_NOT_FOUND)];
        self.retry("look into the work queue", async || {
            match self.api(format!("CONSUMER.INFO.{QUEUE}.workers"), &serde_json::json!({})).await {
                Err(error) if ABSENT.contains(&code(&error)) => Ok(QueueState::default()),
                other => Ok(serde_json::from_value(other?).unwrap_or_default()),
            }
        })
    }

    pub(super) fn withdraw(&self, sequence: u64) -> Result<()> {
        self.retry("withdraw a task", async || self.delete_message(QUEUE, sequence).await)
    }

    /// Opens the queue's consumer. Delivery never runs out, as a task that did would vanish unannounced. A worker gives up on
    /// one that has come too often, and says so.
    pub(super) fn consumer(&self) -> Result<PullConsumer> {
        let durable_name = Some("workers".to_owned());
        let config = pull::Config {
            durable_name,
            ack_wait: LEASE,
            max_deliver: -1,
            max_ack_pending: -1,
            max_waiting: 1 << 16,
            ..Default::default()
        };
        let (name, subjects) = (QUEUE.to_owned(), vec!["factorium.task.*".to_owned()]);
        let queue =
            stream::Config { name, subjects, retention: RetentionPolicy::WorkQueue, ..Default::default() };
        self.ensure_stream("open the work queue", queue, QUEUE_BYTES)?;
        self.retry("open the work queue", async || {
            Ok(self
                .jetstream
                .get_stream(QUEUE)
                .await?
                .get_or_create_consumer("workers", config.clone())
                .await?)
        })
    }

    /// Queues tasks, and returns their sequence numbers. They are sent together, so a distant server is waited for only once.
    pub(super) fn enqueue(&self, job: &JobName, tasks: &[Task]) -> Result<Vec<u64>> {
        let messages: Vec<Bytes> =
            tasks.iter().map(|task| serde_json::to_vec(task).map(Bytes::from)).try_collect()?;
        let append = |message: &Bytes| self.append(QUEUE, job.subject("task"), message.clone());
        self.retry("queue a task", async || try_join_all(messages.iter().map(append)).await)
    }

    /// The sequence number of the job's first task from `start` on, whether it is waiting or being worked on.
    /// Asked for the last one, a 2.9 server finds none once a later one has been removed.
    fn next_task(&self, job: &JobName, start: u64) -> Result<Option<u64>> {
        Ok(self
            .next_message("look into the work queue", QUEUE, &job.subject("task"), start)?
            .map(|task| task.0))
    }

    /// Whether a worker may have a task of the job, or will be given one. A task that is stored,
    /// but that the server has passed over, does not count.
    pub(super) fn has_tasks(&self, job: &JobName) -> Result<bool> {
        let consumer = self.consumer()?;
        let state = consumer.cached_info();
        let passed = if state.num_ack_pending > 0 { 0 } else { state.delivered.stream_sequence };
        Ok(self.next_task(job, passed + 1)?.is_some())
    }

    /// Deletes a job's tasks one by one: a purge by subject makes a 2.9 server pass over the tasks of every other job.
    pub(super) fn withdraw_tasks(&self, job: &JobName) -> Result<()> {
        let mut start = 1;
        while self.has_stream(QUEUE)?
            && let Some(task) = self.next_task(job, start)?
        {
            self.withdraw(task)?;
            start = task + 1;
        }
        Ok(())
    }
}
