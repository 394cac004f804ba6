//! The runs of a user's program that are not timed: its `prepare`, a rehearsal, and a trace.

use super::child::{Child, SampleSettings};
use super::reply::{Fault, failed};
use super::side::Side;
use super::stopwatch::{BATCH, Request};
use crate::experiment::{Program, Series};
use factorium_process::Trace;
use std::time::Duration;

/// Tracing stops a program twice at each system call, and so may make it this much slower.
const TRACE_SLOWDOWN: u32 = 3;

/// Asks for the work to be done once.
pub(super) fn once(series: &Series, n: u64, limit: Option<Duration>) -> SampleSettings {
    let threads = series.thread_count();
    let request = Request { n, radix: series.radix, threads, warm_up: Duration::ZERO, batch: BATCH };
    SampleSettings::new(request.decided(false), limit, series.answer())
}

impl Side {
    /// Does what must come before each sample of a cell.
    pub(super) async fn prepare(
        &self,
        series: &Series,
        n: u64,
        limit: Option<Duration>,
    ) -> Result<(), Fault> {
        if let Some(cause) = self.broken.get(&(series.label.clone(), n)) {
            return Err(failed(cause));
        }
        let Some(program) = series.program_at(n).filter(|program| !program.prepare.is_empty()) else {
            return Ok(());
        };
        let launch = self.supervised_with(&[], &program.prepare, &program);
        let outcome = Child::untimed(launch, once(series, n, limit), false).await;
        outcome.map(drop).map_err(|Fault(_, cause)| failed(format_args!("its `prepare`: {cause}")))
    }

    /// Does a cell's work once, so that a program has filled its caches before it is measured.
    pub async fn rehearse(&self, series: &Series, n: u64, limit: Option<Duration>) -> Result<(), Fault> {
        self.prepare(series, n, limit).await?;
        Child::alone(self.launch(series, n, "sample", 0), once(series, n, limit), None).await.map(drop)
    }

    /// What a cell's program and its `prepare` look up. Where they cannot be traced, the trace is not whole.
    pub(crate) async fn trace(&self, series: &Series, n: u64, limit: Option<Duration>) -> Trace {
        let mut all = Trace { is_whole: true, succeeded: true, ..Trace::default() };
        let Some(mut program) = series.program_at(n) else { return all };
        // Node.js would otherwise set up an io_uring, whose requests no trace sees.
        program.env.insert("UV_USE_IO_URING".to_owned(), "0".to_owned());
        let settings = once(series, n, limit.map(|limit| TRACE_SLOWDOWN * limit));
        for words in [&program.prepare, &program.words].into_iter().filter(|words| !words.is_empty()) {
            let one = self.traced(words, &program, settings).await.unwrap_or_default();
            all.paths.extend(one.paths);
            all.listed.extend(one.listed);
            all.is_whole &= one.is_whole;
            all.succeeded &= one.succeeded;
        }
        all
    }

    async fn traced(&self, words: &[String], program: &Program, settings: SampleSettings) -> Option<Trace> {
        // With a shell in front, the search of the PATH is traced too.
        let shell = ["/bin/sh", "-c", "exec \"$@\"", "sh"].map(str::to_owned);
        let launch = self.supervised_with(&["--trace"], &[&shell, words].concat(), program);
        serde_json::from_slice(&Child::untimed(launch, settings, true).await.ok()?).ok()
    }
}
