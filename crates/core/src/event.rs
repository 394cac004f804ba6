//! What a job tells of itself, beside its progress.

use crate::{Stage, TaskTiming};

/// What [`Job::on_event`](crate::Job::on_event) hears.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Event<'a> {
    /// The job has begun to check its result, to compute a part of it again, or to write it.
    Stage(Stage),
    /// A job in a store or on a cluster is about to run.
    Started {
        /// By which it can be resumed or removed.
        name: &'a str,
        /// Whether an earlier run had left it unfinished.
        is_resumed: bool,
    },
    /// A split job has come this far.
    Tasks {
        /// Those of an earlier run count too.
        done: usize,
        /// All that its plan has.
        of: usize,
    },
    /// A worker has finished a task.
    TaskDone(TaskTiming),
    /// A task is handed out again.
    Retrying {
        /// Its number in the plan.
        task: usize,
        /// What went wrong with it.
        cause: &'a str,
    },
    /// A worker keeps failing, and gets no more of this job's tasks.
    SetAside {
        /// Its name.
        worker: &'a str,
        /// Its last failure.
        cause: &'a str,
    },
    /// What the job is waiting for, or a warning, for a person to read.
    Message(&'a str),
    /// A stored job has delivered its result, and is removed.
    Finished {
        /// As in [`Event::Started`].
        name: &'a str,
        /// Those of this run alone.
        tasks: usize,
        /// What they and the coordinator read and wrote.
        moved_bytes: u64,
    },
    /// A stored job has stopped short of that. The same job will go on from its finished tasks.
    Kept {
        /// As in [`Event::Started`].
        name: &'a str,
        /// `None` if the store does not say at once.
        stored_bytes: Option<u64>,
    },
}
