//! The executors on this host: the coordinator's own process, or copies of this binary.

mod child;
mod processes;

pub use child::{Access, serve};
pub use processes::Processes;

use super::coordinator::Executor;
use super::medium::Medium;
use super::message::{Outcome, Report, Task, Usage};
use super::worker::Worker;
use crate::store::Shelf;
use anyhow::{Context, Result};
use std::sync::Arc;

/// Does one task at a time, on the current rayon pool, when its report is asked for.
pub struct Here {
    pub worker: Worker,
    pub medium: Arc<dyn Medium>,
    pub waiting: Option<Task>,
}

impl Executor for Here {
    fn capacity(&self) -> usize {
        1
    }

    fn submit(&mut self, task: Task) -> Result<()> {
        self.waiting = Some(task);
        Ok(())
    }

    fn receive(&mut self) -> Result<Report> {
        let report = self.worker.execute(&self.waiting.take().context("no task is running")?, &*self.medium);
        // The process's time is the coordinator's own, and is not to be counted twice.
        Ok(final_if_refused(Report { usage: Usage { cpu_ns: 0, system_ns: 0, ..report.usage }, ..report }))
    }

    fn rest(&mut self) {
        self.worker.rest();
    }
}

/// The workers of one host are all alike.
fn final_if_refused(report: Report) -> Report {
    match report.outcome {
        Outcome::Refused(cause) => Report { outcome: Outcome::Hopeless(cause), ..report },
        _ => report,
    }
}

/// Keeps the reports of finished tasks beside their objects, so that the job can be resumed.
pub struct Journal {
    pub executor: Box<dyn Executor>,
    pub shelf: Shelf,
}

impl Executor for Journal {
    fn capacity(&self) -> usize {
        self.executor.capacity()
    }

    fn submit(&mut self, task: Task) -> Result<()> {
        self.executor.submit(task)
    }

    fn receive(&mut self) -> Result<Report> {
        let report = self.executor.receive()?;
        if let Outcome::Finished(_) = report.outcome {
            self.shelf.record(report.task, &serde_json::to_vec(&report)?)?;
        }
        Ok(report)
    }

    fn history(&mut self) -> Result<Vec<Report>> {
        Ok(self.shelf.records()?.iter().filter_map(|record| serde_json::from_slice(record).ok()).collect())
    }

    fn rest(&mut self) {
        self.executor.rest();
    }
}
