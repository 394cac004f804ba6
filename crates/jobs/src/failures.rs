//! Tells a task that cannot be done from a worker that can do none.
//!
//! A task that has failed avoids the worker on which it did. A worker that keeps failing is *set aside*: every
//! task avoids it, and its failures are taken off the tasks' counts. The last worker is never set aside, so a
//! fault that all of them share still stops the job.

use itertools::Itertools;
use std::collections::{HashMap, VecDeque};

/// Stands for the worker where none is to blame, or none is known.
pub const NO_WORKER: u64 = 0;
/// A task stops the job when it has failed this often on one worker, or once on each of so many.
const TASK_LIMITS: (usize, usize) = (3, 5);
/// A worker is set aside when this many have failed, of its last so many attempts.
const WORKER_LIMIT: (usize, usize) = (3, 10);

#[derive(Default)]
pub struct Failures {
    /// The worker of each failure of a task.
    tasks: HashMap<usize, Vec<u64>>,
    /// Whether each of a worker's last attempts failed.
    workers: HashMap<u64, VecDeque<bool>>,
    pub set_aside: Vec<u64>,
    /// By task, the reports of missing inputs that no second worker has confirmed yet.
    pub unconfirmed: HashMap<usize, MissingInput>,
}

/// One worker's report that an input of its task is missing.
pub struct MissingInput {
    pub set: usize,
    pub worker: u64,
    pub name: String,
}

impl Failures {
    /// Notes how an attempt ended, and tells whether its worker keeps failing.
    pub fn note(&mut self, worker: u64, has_failed: bool) -> bool {
        let outcomes = self.workers.entry(worker).or_default();
        outcomes.push_front(has_failed);
        outcomes.truncate(WORKER_LIMIT.1);
        worker != NO_WORKER && outcomes.iter().filter(|&&has_failed| has_failed).count() >= WORKER_LIMIT.0
    }

    /// Sets a worker aside. `false` if it was set aside already.
    pub fn set_aside(&mut self, worker: u64) -> bool {
        self.tasks.values_mut().for_each(|workers| workers.retain(|&other| other != worker));
        let is_new = !self.set_aside.contains(&worker);
        self.set_aside.extend(is_new.then_some(worker));
        is_new
    }

    /// Counts a failure against a task. If that is one too many, it returns their number.
    pub fn count(&mut self, task: usize, worker: u64) -> Option<usize> {
        let workers = self.tasks.entry(task).or_default();
        workers.push(worker);
        let counts = workers.iter().counts();
        (counts[&worker] >= TASK_LIMITS.0 || counts.len() >= TASK_LIMITS.1).then_some(workers.len())
    }

    pub fn has_failed(&self, task: usize) -> bool {
        self.tasks.get(&task).is_some_and(|workers| !workers.is_empty())
    }

    /// The workers that a task should not go to.
    pub fn avoided_by(&self, task: usize) -> Vec<u64> {
        let own = self
            .tasks
            .get(&task)
            .into_iter()
            .flatten()
            .chain(self.unconfirmed.get(&task).map(|missing| &missing.worker));
        own.chain(&self.set_aside).copied().filter(|&worker| worker != NO_WORKER).unique().collect()
    }
}
