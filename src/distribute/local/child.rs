//! A worker process's side of its pipes.
//!
//! It reads each task as a line of JSON, and answers with a line of JSON. No limbs pass through the
//! pipes. While it works it prints empty lines, so silence means that it is frozen.

use crate::distribute::medium::{Mapping, Medium, Shuffle};
use crate::distribute::message::{MAX_MESSAGE_BYTES, Task};
use crate::distribute::worker::Worker;
use crate::ntt::Multiplier;
use crate::store::{JobName, Shelf, Store};
use anyhow::{Result, anyhow};
use std::ffi::OsString;
use std::io::{self, BufRead, Read, Write};
use std::path::PathBuf;
use std::time::Duration;

pub const HEARTBEAT: Duration = Duration::from_secs(1);

/// How a worker process reaches the numbers of its job. The coordinator gives it as arguments.
#[derive(Clone, clap::Subcommand)]
pub enum Access {
    Mapping { numbers: PathBuf, matrix: PathBuf },
    Store { location: OsString, job: JobName, id: u64, memory: u64 },
}

impl Access {
    pub fn arguments(&self) -> Vec<OsString> {
        match self {
            Self::Mapping { numbers, matrix } => vec!["mapping".into(), numbers.into(), matrix.into()],
            Self::Store { location, job, id, memory } => {
                let rest = [job.to_string(), id.to_string(), memory.to_string()].map(OsString::from);
                ["store".into(), "--".into(), location.clone()].into_iter().chain(rest).collect()
            }
        }
    }
}

/// A worker's life: does the tasks on standard input until it ends. If the coordinator goes first,
/// another thread calls `orphaned`.
pub fn serve(multiplier: Multiplier, access: Access, orphaned: fn() -> !) -> Result<()> {
    std::thread::Builder::new().spawn(move || {
        // Between tasks nobody reads, and a full pipe only pauses this thread.
        while io::stdout().write_all(b"\n").is_ok() {
            std::thread::sleep(HEARTBEAT);
        }
        // The coordinator is gone. Not every system would tell a busy worker so.
        orphaned()
    })?;
    let (medium, memory): (Box<dyn Medium>, u64) = match access {
        Access::Mapping { numbers, matrix } => (Box::new(Mapping::open(&numbers, &matrix)?), u64::MAX),
        Access::Store { location, job, id, memory } => {
            crate::process::return_freed_memory();
            (Box::new(Shuffle::new(Shelf { store: Store::open(&location, false)?, job, id }, id)), memory)
        }
    };
    let (mut worker, mut input, mut line) = (Worker::new(multiplier, memory), io::stdin().lock(), Vec::new());
    while input.by_ref().take(MAX_MESSAGE_BYTES as u64).read_until(b'\n', &mut line)? > 0 {
        let task =
            Task::decode(&std::mem::take(&mut line)).map_err(|report| anyhow!("{:?}", report.outcome))?;
        let report = serde_json::to_string(&worker.execute(&task, &*medium))?;
        writeln!(io::stdout().lock(), "{report}")?;
    }
    Ok(())
}
