//! `factorium schedule`, the hidden benchmark of the coordinator and the queue.

use super::arguments::byte_size;
use super::connection::Connection;
use super::console::print;
use super::failure::{Outcome, Refusal};
use crate::{Formula, Options, Radix};
use anyhow::Context;
use factorium_cluster::benchmark;
use factorium_input::{limits, number};
use factorium_jobs::{Request, WorkerPool};
use factorium_report::units::grouped;

#[derive(clap::Args)]
pub struct Arguments {
    #[arg(default_value = "1e11", value_parser = number::bare)]
    n: u64,
    #[arg(long, default_value = "256", value_parser = |text: &str| number::count(text, limits::THREADS))]
    workers: usize,
    /// The memory of each worker in the plan
    #[arg(long, default_value = "64G", value_parser = byte_size)]
    memory: u64,
    #[command(flatten)]
    connection: Connection,
}

impl Arguments {
    pub fn run(self) -> Outcome {
        // Each worker has a connection and a runtime of its own.
        #[cfg(unix)]
        rlimit::increase_nofile_limit(1 << 16).context("cannot allow more open files")?;
        let Self { n, workers, memory, connection } = self;
        let request = Request::new(&Formula::factorial(n), &Options::new().0, Some(Radix::Decimal))?;
        let (address, store) = (
            connection.checked_address()?,
            connection.open_store(true)?.context("name a --store").refused()?,
        );
        let (tasks, time) = benchmark::schedule(
            &request,
            WorkerPool { workers, memory },
            &address,
            store,
            connection.outage_policy(),
        )?;
        let (seconds, rate) = (time.as_secs_f64(), grouped((tasks as f64 / time.as_secs_f64()) as u64));
        Ok(print(format_args!(
            "scheduling alone, with {workers} workers that skip the arithmetic: the {} tasks of {n}! in {seconds:.1} s, or {rate} a second",
            grouped(tasks as u64)
        ))?)
    }
}
