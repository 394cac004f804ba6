//! `factorium sample`: the child that `run` starts for each sample of its own algorithms.

use super::arguments::{Method, use_threads};
use super::connection::{Connection, STORE_VARIABLE, URL_VARIABLE};
use super::console::print;
use super::failure::{Outcome, Refusal};
use crate::backend::Value;
use crate::distribute::{self, ClusterChoices, Crew, Venue};
use crate::experiment::ExecutorKind;
use crate::experiment::stopwatch::{Measured, Request, TaskSpan, measure, profile};
use crate::job::threads::Span;
use crate::store::JobName;
use crate::{Algorithm, Error, Options, Quotient, Radix, algorithm};
use anyhow::anyhow;
use itertools::Itertools;
use std::hint::black_box;
use std::io::Write;
use std::sync::atomic::AtomicU64;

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
    pub fn run(mut self) -> Outcome {
        self.connection.cluster = std::env::var(URL_VARIABLE).ok();
        self.connection.store = std::env::var_os(STORE_VARIABLE);
        let (request, options) = (Request::from_environment().refused()?, self.method.options());
        let (measured, answer) = match self.executor.zip(self.workers) {
            Some((executor, workers)) => self.split(request, &options, executor, workers)?,
            None if self.profile => profiled(request, self.method.algorithm, &options)?,
            None => whole(request, &options)?,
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
        request: Request,
        options: &Options,
        executor: ExecutorKind,
        workers: usize,
    ) -> Outcome<(Measured, Answer)> {
        use_threads(request.threads)?;
        let (job, multiplier) =
            (distribute::Request::new(request.n, options, request.radix)?, options.multiplier()?);
        let cluster = if executor == ExecutorKind::Cluster {
            let server = self.connection.connect()?;
            let present = server.workers(None)?.filter(|present| present.workers >= workers);
            let present = present.ok_or_else(|| anyhow!("the cluster has fewer than {workers} workers"))?;
            Some((server, self.connection.open_store(false)?, Crew { workers, ..present }))
        } else {
            None
        };
        // The answer, the tasks, and the workers' CPU time and the sum of their peaks.
        let (mut timing, (answer, spans, cpu_ns, peaks)) = measure(request.warm_up, || {
            let mut venue = match (&cluster, executor) {
                (Some((server, store, crew)), _) => {
                    let choices = ClusterChoices { store: store.clone(), crew: Some(*crew) };
                    Venue::on_cluster(job, server, JobName::fresh(job.n), choices, &|_| ())?
                }
                (_, ExecutorKind::Processes) => {
                    Venue::mapped(job, multiplier, workers, request.threads, None)?
                }
                _ => {
                    let (value, spans) = options.on_threads(request.n, request.radix, workers)?;
                    return Ok((Answer::new(value, request.radix), spans, 0, 0));
                }
            };
            let mut coordinator = venue.run(&|_| ())?;
            let answer = Answer::new(coordinator.value(multiplier)?, request.radix);
            let (spans, usages): (Vec<Span>, Vec<_>) =
                std::mem::take(&mut coordinator.spans).into_iter().unzip();
            let peaks =
                usages.iter().map(|usage| (usage.worker, usage.peak_rss_bytes)).into_grouping_map().max();
            let cpu_ns = usages.iter().map(|usage| usage.cpu_ns).sum::<u64>();
            venue.close().map(|()| (answer, spans, cpu_ns, peaks.into_values().sum::<u64>()))
        })?;
        timing.cpu_ns = timing.cpu_ns.map(|own| own + cpu_ns as f64);
        // A worker on a cluster has a past, so its peak is not this sample's.
        if cluster.is_none() {
            timing.peak_rss_bytes = timing.peak_rss_bytes.map(|own| own + peaks);
        }
        let rows = Vec::from_iter(spans.iter().map(|span| span.worker).unique());
        let task_span = |span: &Span| TaskSpan {
            task: span.task,
            kind: span.kind.to_owned(),
            worker: 1 + rows.iter().position(|&worker| worker == span.worker).unwrap_or(0),
            start_ns: span.end.saturating_sub(span.wall).as_nanos() as u64,
            end_ns: span.end.as_nanos() as u64,
            bytes: span.bytes,
        };
        let tasks = spans.iter().map(task_span).collect();
        Ok((Measured { timing, tasks }, answer))
    }
}

fn whole(request: Request, options: &Options) -> Outcome<(Measured, Answer)> {
    use_threads(request.threads)?;
    let quotient = Quotient::factorial(request.n);
    let multiplier = options.admit(&quotient)?;
    let work = || {
        options
            .multiply(multiplier, black_box(&quotient), request.radix)
            .map(|value| Answer::new(value, request.radix))
    };
    let (timing, answer) = measure(request.warm_up, work)?;
    Ok((Measured { timing, tasks: Vec::new() }, answer))
}

fn profiled(request: Request, algorithm: Algorithm, options: &Options) -> Outcome<(Measured, Answer)> {
    let algorithm::Method::Published(run) = algorithm.method() else {
        return Err(anyhow!("`{algorithm}` cannot be profiled")).refused();
    };
    use_threads(1)?;
    let (multiplier, counter) = (options.admit(&Quotient::factorial(request.n))?, AtomicU64::new(0));
    let (timing, answer) = profile(request.warm_up, Some(&counter), || {
        let value = run(options.chosen_backend(), multiplier, black_box(request.n), Some(&counter));
        Ok::<Answer, Error>(Answer::new(value, request.radix))
    })?;
    Ok((Measured { timing, tasks: Vec::new() }, answer))
}
