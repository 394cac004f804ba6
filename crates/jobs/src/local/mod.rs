//! The executors on this host: the coordinator's own process, or processes of the command.

mod access;
mod child;
mod processes;

pub use access::Access;
pub use child::serve;
pub(crate) use processes::Processes;
pub use processes::Program;

use super::executor::{Executor, Load};
use super::message::{Outcome, Report, Task, Usage};
use super::storage::Storage;
use super::stored_job::StoredJob;
use super::worker::Worker;
use anyhow::{Context, Result, ensure};
use factorium_store::JobDirectory;
use std::sync::Arc;

/// Does one task at a time, on the current rayon pool, when its report is asked for.
pub(crate) struct InProcess {
    pub worker: Worker,
    pub storage: Arc<dyn Storage>,
    pub waiting: Option<Task>,
}

impl Executor for InProcess {
    fn capacity(&self) -> usize {
        1
    }

    fn threads(&self) -> usize {
        factorium_system::parallel::pool_size()
    }

    fn submit(&mut self, task: Task) -> Result<()> {
        self.waiting = Some(task);
        Ok(())
    }

    fn receive(&mut self) -> Result<Option<Report>> {
        let report = self.worker.execute(&self.waiting.take().context("no task is running")?, &*self.storage);
        // The process's time is the coordinator's own, and is not to be counted twice.
        Ok(Some(final_if_refused(Report {
            usage: Usage { cpu_ns: 0, system_ns: 0, ..report.usage },
            ..report
        })))
    }

    fn release_memory(&mut self) {
        self.worker.release_memory();
    }
}

/// Makes a refusal final, since the workers of one host are all alike.
fn final_if_refused(report: Report) -> Report {
    match report.outcome {
        Outcome::Refused(cause) => Report { outcome: Outcome::Fatal(cause), ..report },
        _ => report,
    }
}

/// Keeps the reports of finished tasks beside their objects, so that the job can be resumed.
pub(crate) struct Journal {
    pub executor: Box<dyn Executor>,
    pub directory: JobDirectory,
    pub job: Arc<StoredJob>,
}

impl Executor for Journal {
    fn capacity(&self) -> usize {
        self.executor.capacity()
    }

    fn threads(&self) -> usize {
        self.executor.threads()
    }

    fn submit(&mut self, task: Task) -> Result<()> {
        self.executor.submit(task)
    }

    fn receive(&mut self) -> Result<Option<Report>> {
        let report = self.executor.receive()?;
        ensure!(
            self.job.is_locked(),
            "another command has taken over the job `{}`, or removed it",
            self.job.name
        );
        if let Some(report @ Report { outcome: Outcome::Finished(_), .. }) = &report {
            self.directory.record(report.task, &serde_json::to_vec(report)?)?;
        }
        Ok(report)
    }

    fn history(&mut self) -> Result<Vec<Report>> {
        Ok(self
            .directory
            .records()?
            .iter()
            .filter_map(|record| serde_json::from_slice(record).ok())
            .collect())
    }

    fn load(&mut self) -> Result<Option<Load>> {
        self.executor.load()
    }

    fn cancel(&mut self, attempt: u64) {
        self.executor.cancel(attempt);
    }

    fn release_memory(&mut self) {
        self.executor.release_memory();
    }
}
