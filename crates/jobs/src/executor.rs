//! What a coordinator asks of the place where its tasks run.

use super::message::{Report, Task};
use anyhow::Result;
use std::collections::HashSet;
use std::time::Duration;

/// How long an executor waits for a report before it lets the coordinator look for late tasks, and see whether
/// the job is cancelled.
pub const POLL: Duration = Duration::from_millis(100);

/// It may lose, repeat or hold up anything.
pub trait Executor {
    /// How many tasks should be out at a time.
    fn capacity(&self) -> usize;
    fn submit(&mut self, task: Task) -> Result<()>;
    /// `None` if no report has come within [`POLL`].
    fn receive(&mut self) -> Result<Option<Report>>;

    /// Those of each worker, or 1 if that is not known.
    fn threads(&self) -> usize {
        1
    }

    /// The reports that an earlier coordinator of this job was sent.
    fn history(&mut self) -> Result<Vec<Report>> {
        Ok(Vec::new())
    }

    /// `None` if there is no other worker that could take over a late task.
    fn load(&mut self) -> Result<Option<Load>> {
        Ok(None)
    }

    /// Hears that an attempt is no longer wanted. A worker that writes in place is ended, and then reported on.
    fn cancel(&mut self, _attempt: u64) {}

    /// Whether some worker could take any task, and is none of these.
    fn has_worker_besides(&mut self, _workers: &[u64]) -> Result<bool> {
        Ok(false)
    }

    /// Hears that a product has failed its check. Workers that use the FFT then give it up.
    fn fall_back(&mut self) {}

    /// Hears that no task will come for a while.
    fn rest(&mut self) {}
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
