//! What a coordinator asks of the place where its tasks run.

use super::message::{Report, Task};
use anyhow::Result;
use std::collections::HashSet;
use std::time::Duration;

/// How long an executor waits for a report before it lets the coordinator look for late tasks, and see whether
/// the job is cancelled.
pub const POLL: Duration = Duration::from_millis(100);

/// Brings tasks to workers, and their reports back. An executor may lose, repeat or hold up any of them.
pub trait Executor {
    /// How many tasks should be out at a time.
    fn capacity(&self) -> usize;
    /// Hands a task to any worker.
    fn submit(&mut self, task: Task) -> Result<()>;
    /// The next report, or `None` if none has come within [`POLL`].
    fn receive(&mut self) -> Result<Option<Report>>;

    /// The threads of each worker, or 1 if that is not known.
    fn threads(&self) -> usize {
        1
    }

    /// The reports that an earlier coordinator of this job was sent.
    fn history(&mut self) -> Result<Vec<Report>> {
        Ok(Vec::new())
    }

    /// What the workers are doing, or `None` if there is no other worker that could take over a late task.
    fn load(&mut self) -> Result<Option<Load>> {
        Ok(None)
    }

    /// Withdraws an attempt that is no longer wanted. A worker that writes in place is ended, and then reported on.
    fn cancel(&mut self, _attempt: u64) {}

    /// Whether some worker could take any task, and is not among `workers`.
    fn has_worker_besides(&mut self, _workers: &[u64]) -> Result<bool> {
        Ok(false)
    }

    /// Has the workers give up the FFT, after a product has failed its check.
    fn fall_back(&mut self) {}

    /// Lets the workers free their buffers, as no task will come for a while.
    fn release_memory(&mut self) {}
}

/// What the workers are doing.
pub struct Load {
    pub spare: Spare,
    /// The attempts that no worker has taken yet.
    pub queued: HashSet<u64>,
}

/// Who could do a late task.
#[derive(Clone, Copy, PartialEq)]
pub enum Spare {
    /// A worker that has no task.
    Idle,
    /// A new process, once the late one has been ended.
    Replacement,
    /// The next worker that finishes its own task.
    Busy,
}
