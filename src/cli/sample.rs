//! `factorium sample`: the child that `run` starts for each sample of its own algorithms.

use super::arguments::Method;
use super::connection::{Connection, STORE_VARIABLE, URL_VARIABLE};
use super::console::print;
use super::failure::{Outcome, Refusal};
use crate::{Algorithm, Backend, Error, Formula, Job, Options, Radix};
use anyhow::{Context, Result, anyhow};
use factorium_bench::experiment::ExecutorKind;
use factorium_bench::experiment::stopwatch::{Measured, Request, Stopwatch, TaskInterval};
use factorium_core::algorithm;
use factorium_core::backend::Value;
use factorium_core::compute::threads::TaskTiming;
use factorium_jobs::Usage;
use factorium_mul::Monitor;
use itertools::Itertools;
use std::hint::black_box;
use std::io::Write;
use std::time::Duration;

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    method: Method,
    #[arg(long, requires = "workers")]
    executor: Option<ExecutorKind>,
    #[arg(long)]
    workers: Option<usize>,
    #[arg(long, conflicts_with = "executor")]
    profile: bool,
    #[command(flatten)]
    connection: Connection,
}

enum Answer {
    Value(Value),
    Digits(Vec<u8>),
}

impl Answer {
    fn new(value: Value, radix: Option<Radix>) -> Self {
        match radix {
            Some(radix) => Self::Digits(value.digits(radix)),
            None => Self::Value(value),
        }
    }
}

impl Arguments {
    pub fn run(self) -> Outcome {
        let stopwatch = Stopwatch::from_environment(self.profile).refused()?;
        self.time(&stopwatch)
    }

    /// Times one call. If that grows too long to need a warm-up, the process ends without a word.
    pub fn pilot(self) -> Outcome {
        let mut stopwatch = Stopwatch::from_environment(false).refused()?;
        let threshold: Duration = stopwatch.request.threshold();
        stopwatch.request = stopwatch.request.decided(false);
        let watchdog = std::thread::Builder::new().spawn(move || {
            std::thread::sleep(threshold);
            std::process::exit(0)
        });
        watchdog.context("cannot start a thread")?;
        self.time(&stopwatch)
    }

    fn time(mut self, stopwatch: &Stopwatch) -> Outcome {
        self.connection.cluster = std::env::var(URL_VARIABLE).ok().map(Into::into);
        self.connection.store = std::env::var_os(STORE_VARIABLE);
        // The parent verifies every answer, outside the clock.
        let options = self.method.options().verify(false);
        if options.0.chosen_backend() == Backend::Schoolbook {
            factorium_system::allocator::keep_freed_memory();
        }
        // A job on threads takes no turns, but its brief tasks need their cores as much as those that do.
        let is_split_on_threads = self.executor == Some(ExecutorKind::Threads);
        let home = stopwatch.home().or_else(|| is_split_on_threads.then(factorium_process::Core::current));
        start_threads(stopwatch, home)?;
        let (measured, answer) = match self.executor.zip(self.workers) {
            Some((executor, workers)) => self.split(stopwatch, &options, executor, workers)?,
            None if self.profile => profiled(stopwatch, self.method.algorithm, &options)?,
            None => whole(stopwatch, &options)?,
        };
        print(serde_json::json!(measured))?;
        let mut out = std::io::stdout().lock();
        let written = match answer {
            Answer::Value(value) => value.write(Radix::Hexadecimal, &mut out),
            Answer::Digits(digits) => out.write_all(&digits),
        };
        Ok(written.and_then(|()| out.flush()).map_err(Error::Io)?)
    }

    /// The clock covers a whole fresh job: its plan, its processes, its checks and its removal.
    fn split(
        &self,
        stopwatch: &Stopwatch,
        options: &Options,
        executor: ExecutorKind,
        workers: usize,
    ) -> Outcome<(Measured, Answer)> {
        let request: Request = stopwatch.request;
        let job = Job::new(Formula::factorial(request.n)).options(options.clone());
        let job = match executor {
            ExecutorKind::Threads => None,
            ExecutorKind::Processes => {
                Some(job.processes(workers, factorium_process::own_program()?).threads_each(request.threads))
            }
            ExecutorKind::Cluster => Some(self.connection.place(job).connected(workers)?),
        };
        // The answer, the tasks, and the workers' CPU time with its kernel's part, and the sum of their peaks.
        let (mut timing, (answer, timings, [cpu_ns, system_ns], peaks)) = stopwatch.measure(|| {
            let Some(job) = &job else {
                let (value, timings) =
                    options.0.on_threads(request.n, request.radix, workers, Monitor::NONE)?;
                return anyhow::Ok((Answer::new(value, request.radix), timings, [0, 0], 0));
            };
            let mut tasks = Vec::new();
            let value = job
                .split_value(request.radix, |coordinator| tasks = std::mem::take(&mut coordinator.timings))?;
            let (answer, (timings, usages)): (Answer, (Vec<TaskTiming>, Vec<Usage>)) =
                (Answer::new(value, request.radix), tasks.into_iter().unzip());
            let peaks =
                usages.iter().map(|usage| (usage.worker, usage.peak_rss_bytes)).into_grouping_map().max();
            let cpu =
                usages.iter().fold([0, 0], |sum, usage| [sum[0] + usage.cpu_ns, sum[1] + usage.system_ns]);
            Ok((answer, timings, cpu, peaks.into_values().sum::<u64>()))
        })?;
        timing.cpu_ns = timing.cpu_ns.map(|own| own + cpu_ns as f64);
        timing.system_ns = timing.system_ns.map(|own| own + system_ns as f64);
        // A worker on a cluster has run other tasks before, so its peak is not this sample's.
        if executor != ExecutorKind::Cluster {
            timing.peak_rss_bytes = timing.peak_rss_bytes.map(|own| own + peaks);
        }
        let rows = Vec::from_iter(timings.iter().map(|task| task.worker).unique());
        let interval = |task: &TaskTiming| TaskInterval {
            task: task.task,
            kind: task.kind.to_owned(),
            worker: 1 + rows.iter().position(|&worker| worker == task.worker).unwrap_or(0),
            start_ns: task.end.saturating_sub(task.wall).as_nanos() as u64,
            end_ns: task.end.as_nanos() as u64,
            bytes: task.bytes,
        };
        let tasks = timings.iter().map(interval).collect();
        Ok((Measured { tasks, ..timing.into() }, answer))
    }
}

/// If the pool is as large as the machine, this thread stays at `home` and each other thread gets a core
/// of its own, or the scheduler would often wake it on the one that is busy. In turns, this thread
/// always stays.
fn start_threads(stopwatch: &Stopwatch, home: Option<factorium_process::Core>) -> Result<()> {
    let threads = stopwatch.request.threads;
    let others = home.map(factorium_process::Core::others).filter(|others| others.len() + 1 == threads);
    let home = home.filter(|_| others.is_some() || stopwatch.home().is_some());
    let others = others.unwrap_or_default();
    let place =
        move |thread: usize| others.get(thread.wrapping_sub(1)).into_iter().for_each(|core| core.settle());
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).use_current_thread().start_handler(place);
    pool.build_global().with_context(|| format!("cannot start {threads} threads"))?;
    home.into_iter().for_each(factorium_process::Core::settle);
    Ok(())
}

fn whole(stopwatch: &Stopwatch, options: &Options) -> Outcome<(Measured, Answer)> {
    let request = stopwatch.request;
    let formula = Formula::factorial(request.n);
    let (multiplier, _memory) = options.0.admit(&formula, request.radix)?;
    let work = || {
        options
            .0
            .multiply(multiplier, black_box(&formula), request.radix, Monitor::NONE)
            .map(|value| Answer::new(value, request.radix))
    };
    #[cfg(feature = "handicap")]
    let work = super::handicap::applied(stopwatch, work);
    let (timing, answer) = stopwatch.measure(work)?;
    Ok((timing.into(), answer))
}

fn profiled(stopwatch: &Stopwatch, algorithm: Algorithm, options: &Options) -> Outcome<(Measured, Answer)> {
    let algorithm::Method::Published(run) = algorithm.method() else {
        return Err(anyhow!("`{algorithm}` cannot be profiled")).refused();
    };
    let request = stopwatch.request;
    let formula = Formula::factorial(request.n);
    let (multiplier, _memory) = options.0.admit(&formula, request.radix)?;
    let (timing, answer) = stopwatch.measure(|| {
        let value = options.0.checked(multiplier, &formula, false, Monitor::NONE, |multiplier| {
            let instrumentation = stopwatch
                .profile
                .as_ref()
                .map_or(algorithm::Instrumentation::Nothing, algorithm::Instrumentation::Time);
            Ok(run(options.0.chosen_backend(), multiplier, black_box(request.n), instrumentation))
        })?;
        Ok::<Answer, Error>(Answer::new(value, request.radix))
    })?;
    Ok((timing.into(), answer))
}
