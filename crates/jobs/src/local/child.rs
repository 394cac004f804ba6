//! A worker process's side of its pipes.
//!
//! The worker reads each task as a line of JSON, and answers with a line of JSON. No limbs pass through the
//! pipes. While it works it prints empty lines, so silence means that it is frozen.

use super::access::{Access, HEARTBEAT};
use crate::message::{MAX_MESSAGE_BYTES, Task};
use crate::storage::{Mapping, Shuffle, Storage};
use crate::worker::Worker;
use anyhow::{Context, Result, anyhow};
use factorium_mul::{Monitor, Multiplier};
use factorium_store::outage::{Listener, OutagePolicy};
use factorium_store::{JobDirectory, Store};
use factorium_system::region::Region;
use std::ffi::OsString;
use std::io::{self, BufRead, Read, Write};
use std::time::Duration;

/// Runs a worker process, which does the tasks on standard input until it ends. If the coordinator goes first,
/// another thread calls `orphaned`.
pub fn serve(
    multiplier: Multiplier,
    access: Access,
    open_region: impl Fn(OsString) -> io::Result<Region>,
    listener: Listener,
    monitor: &Monitor,
    orphaned: fn() -> !,
) -> Result<()> {
    std::thread::Builder::new().spawn(move || {
        // Between tasks nobody reads, and a full pipe only pauses this thread.
        while io::stdout().write_all(b"\n").is_ok() {
            std::thread::sleep(HEARTBEAT);
        }
        // The coordinator is gone. Not every system would tell a busy worker so.
        orphaned()
    })?;
    let (storage, memory): (Box<dyn Storage>, u64) = match access {
        Access::Mapping(handle) => {
            let region = open_region(handle).context("cannot map the coordinator's memory")?;
            (Box::new(Mapping::of_worker(region)), u64::MAX)
        }
        Access::Store { location, job, id, memory, outage_ms } => {
            factorium_system::allocator::return_freed_memory();
            let policy = OutagePolicy { limit: Duration::from_millis(outage_ms), listener, cancel: None };
            let store = Store::open(&location, false, policy)?.with_trusted_address();
            (Box::new(Shuffle::new(JobDirectory { store, job, id }, id)), memory)
        }
    };
    let (mut worker, mut input, mut line) =
        (Worker::new(multiplier, memory, monitor), io::stdin().lock(), Vec::new());
    while input.by_ref().take(MAX_MESSAGE_BYTES as u64).read_until(b'\n', &mut line)? > 0 {
        let task =
            Task::decode(&std::mem::take(&mut line)).map_err(|report| anyhow!("{:?}", report.outcome))?;
        let report = serde_json::to_string(&worker.execute(&task, &*storage))?;
        writeln!(io::stdout().lock(), "{report}")?;
    }
    Ok(())
}
