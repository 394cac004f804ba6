//! Counts the instructions of one computation, under Valgrind.
//!
//! The count is that of a whole process which does the work once, and of all that it starts.

use super::child::Child;
use super::reply::{Fault, changed, failed};
use super::side::Side;
use super::stopwatch::Measured;
use super::untimed;
use crate::experiment::Series;
use anyhow::{Context, Result};
use factorium_process::without_a_pause;
use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::time::Duration;

/// Valgrind may be this much slower than the processor.
const SLOWDOWN: u32 = 100;
/// The variables that fix the seeds of runtimes' hash tables. With a random seed, a count varies by some percent.
const SEEDS: [&str; 2] = ["PYTHONHASHSEED", "PERL_HASH_SEED"];

/// The counts of one cell on one side.
#[derive(Clone, Default)]
pub struct Counted {
    pub counts: Vec<f64>,
    /// The digest of an answer that need only stay the same.
    pub answer: Option<u64>,
}

/// Counts the instructions of samples, under Valgrind.
pub struct Counter {
    valgrind: PathBuf,
    limit: Option<Duration>,
}

impl Counter {
    /// Finds Valgrind. `limit` is the time that a computation may take without it.
    pub fn new(limit: Option<Duration>) -> Result<Self> {
        let valgrind =
            which::which("valgrind").ok().context("counting instructions needs `valgrind` on the PATH")?;
        Ok(Self { valgrind, limit })
    }

    /// Counts one computation, and adds that count to `cell`.
    pub async fn count(&self, side: &Side, series: &Series, n: u64, cell: &mut Counted) -> Result<(), Fault> {
        if cell.counts.is_empty() && series.is_users_program() {
            side.rehearse(series, n, self.limit).await?;
        }
        let (count, answer) = self.once(side, series, n).await?;
        if !cell.counts.is_empty() && answer != cell.answer {
            return Err(changed());
        }
        cell.counts.push(count as f64);
        cell.answer = answer;
        Ok(())
    }

    async fn once(&self, side: &Side, series: &Series, n: u64) -> Result<(u64, Option<u64>), Fault> {
        let (outcome, count) = without_a_pause(async || self.under_valgrind(side, series, n).await).await?;
        let timing = outcome?.timing;
        match timing.iterations {
            1 if count > 0 => Ok((count, timing.answer)),
            1 => Err(failed("Valgrind left no count")),
            more => Err(failed(format_args!(
                "it did its work {more} times; with a FACTORIUM_BATCH_NS of 1 it must do it once"
            ))),
        }
    }

    async fn under_valgrind(
        &self,
        side: &Side,
        series: &Series,
        n: u64,
    ) -> Result<(Result<Measured, Fault>, u64), Fault> {
        side.prepare(series, n, self.limit).await?;
        let folder = tempfile::tempdir().map_err(failed)?;
        let mut output = OsString::from("--cachegrind-out-file=");
        output.push(std::path::absolute(folder.path().join("%p")).map_err(failed)?);
        let flags = ["--quiet", "--tool=cachegrind", "--cache-sim=no", "--trace-children=yes", "--vgdb=no"];
        let mut words = vec![self.valgrind.clone().into_os_string(), output];
        words.extend(flags.map(OsString::from).into_iter().chain(side.words(series, n, "sample")));
        let mut settings = untimed::once(series, n, self.limit.map(|limit| SLOWDOWN * limit));
        // Valgrind runs one thread at a time, and a thread that waits for another spins for any length.
        settings.request.threads = 1;
        let mut program = series.program_at(n).unwrap_or_default();
        for name in SEEDS {
            program.env.entry(name.to_owned()).or_insert_with(|| "0".to_owned());
        }
        let launch = side.supervised(&words, &program);
        let outcome = Child::alone(launch, settings, None).await;
        Ok((outcome, total(folder.path()).map_err(failed)?))
    }
}

/// Sums the instructions in the files that Cachegrind has left, one for each process.
fn total(folder: &Path) -> std::io::Result<u64> {
    let of_file = |entry: std::io::Result<std::fs::DirEntry>| {
        let text = String::from_utf8_lossy(&std::fs::read(entry?.path())?).into_owned();
        let count =
            |line: &str| line.strip_prefix("summary:")?.split_whitespace().next()?.parse::<u64>().ok();
        Ok(text.lines().rev().find_map(count).unwrap_or(0))
    };
    folder.read_dir()?.map(of_file).sum()
}
