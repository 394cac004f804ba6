//! What a job tells of itself, beside its progress.

use crate::{Stage, TaskTiming};

/// What `Job::on_event` hears.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Event<'a> {
    /// The job has begun to check its result, to compute a part of it again, or to write it.
    Stage(Stage),
    /// A job in a store or on a cluster is about to run.
    Started {
        /// The name by which the job can be resumed or removed.
        name: &'a str,
        /// Whether an earlier run had left it unfinished.
        is_resumed: bool,
    },
    /// A split job has come this far.
    Tasks {
        /// The finished tasks, with those of an earlier run.
        done: usize,
        /// All the tasks of the job's plan.
        of: usize,
    },
    /// A worker has finished a task.
    TaskDone(TaskTiming),
    /// A task is handed out again.
    Retrying {
        /// The task's number in the plan.
        task: usize,
        /// What went wrong with the task.
        cause: &'a str,
    },
    /// A worker keeps failing, and gets no more of this job's tasks.
    SetAside {
        /// The worker's name.
        worker: &'a str,
        /// The worker's last failure.
        cause: &'a str,
    },
    /// What the job is waiting for, or a warning, for a person to read.
    Message(&'a str),
    /// A stored job has delivered its result, and is removed.
    Finished {
        /// The job's name, as in [`Event::Started`].
        name: &'a str,
        /// The tasks of this run alone.
        tasks: usize,
        /// The bytes that those tasks and the coordinator read and wrote.
        moved_bytes: u64,
    },
    /// A stored job has stopped before delivering its result. The same job will go on from its finished tasks.
    Kept {
        /// The job's name, as in [`Event::Started`].
        name: &'a str,
        /// The bytes that the job keeps, or `None` if the store does not say at once.
        stored_bytes: Option<u64>,
    },
}
