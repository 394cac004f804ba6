//! The work queue, which all jobs and workers share.

use super::Server;
use crate::distribute::message::Task;
use crate::store::JobName;
use anyhow::Result;
use async_nats::jetstream::consumer::{PullConsumer, pull};
use async_nats::jetstream::stream::{self, RetentionPolicy};
use std::time::Duration;

const QUEUE: &str = "FACTORIUM_TASKS";
/// What the queue asks for, where an account wants a limit. That is some 50,000 tasks.
const QUEUE_BYTES: u64 = 32 << 20;
/// A task whose worker has been silent this long goes to another.
pub const CLAIM: Duration = Duration::from_secs(8);

impl Server {
    /// Delivery never runs out, as a task that did would vanish unannounced. A worker gives up on
    /// one that has come too often, and says so.
    pub(super) fn consumer(&self) -> Result<PullConsumer> {
        let durable_name = Some("workers".to_owned());
        let config = pull::Config {
            durable_name,
            ack_wait: CLAIM,
            max_deliver: -1,
            max_ack_pending: -1,
            max_waiting: 1 << 16,
            ..Default::default()
        };
        let (name, subjects) = (QUEUE.to_owned(), vec!["factorium.task.*".to_owned()]);
        let queue =
            stream::Config { name, subjects, retention: RetentionPolicy::WorkQueue, ..Default::default() };
        self.ensure_stream("open the work queue", queue, QUEUE_BYTES)?;
        self.persist("open the work queue", async || {
            Ok(self
                .jetstream
                .get_stream(QUEUE)
                .await?
                .get_or_create_consumer("workers", config.clone())
                .await?)
        })
    }

    pub(super) fn enqueue(&self, job: &JobName, task: &Task) -> Result<()> {
        self.publish("queue a task", QUEUE, job.subject("task"), task)
    }

    /// The place of the job's first task from `start` on, whether it is waiting or being worked on.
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

    /// One by one: a purge by subject makes a 2.9 server pass over the tasks of every other job.
    pub(super) fn withdraw_tasks(&self, job: &JobName) -> Result<()> {
        let mut start = 1;
        while self.has_stream(QUEUE)?
            && let Some(task) = self.next_task(job, start)?
        {
            self.persist("withdraw the job's tasks", async || self.delete_message(QUEUE, task).await)?;
            start = task + 1;
        }
        Ok(())
    }
}
