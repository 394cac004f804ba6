//! The executor that supervises copies of this binary, and replaces one that dies or freezes.

use super::child::{Access, HEARTBEAT};
use super::final_if_refused;
use crate::Simd;
use crate::distribute::coordinator::Executor;
use crate::distribute::message::{MAX_MESSAGE_BYTES, Outcome, Report, Task, Usage};
use crate::process::{self, Supervised};
use anyhow::{Context, Result, anyhow, bail, ensure};
use std::ffi::OsString;
use std::io;
use std::process::Stdio;
use std::sync::Arc;
use std::time::Duration;
use tokio::io::{AsyncBufReadExt, AsyncReadExt, AsyncWriteExt, BufReader};
use tokio::process::{ChildStdin, ChildStdout, Command};
use tokio::sync::{Mutex, mpsc};

/// A worker that makes no sound for this long is replaced.
const SILENCE: Duration = Duration::from_secs(8);
const STOPPED: &str = "the workers' supervisors have stopped";

pub struct Processes {
    runtime: tokio::runtime::Runtime,
    workers: usize,
    tasks: mpsc::UnboundedSender<Task>,
    reports: mpsc::UnboundedReceiver<Report>,
}

impl Processes {
    /// The workers die with this value, or with the calling thread.
    pub fn new(workers: usize, threads: usize, simd: Simd, access: &Access) -> Result<Self> {
        let flags =
            ["local-worker", "--threads", &threads.to_string(), "--simd", simd.into()].map(OsString::from);
        let arguments: Arc<[OsString]> = flags.into_iter().chain(access.arguments()).collect();
        let runtime = process::runtime().context("cannot start the workers")?;
        let ((tasks, waiting), (finished, reports)) =
            (mpsc::unbounded_channel::<Task>(), mpsc::unbounded_channel());
        let waiting = Arc::new(Mutex::new(waiting));
        for _ in 0..workers {
            let (waiting, finished, arguments) = (waiting.clone(), finished.clone(), arguments.clone());
            runtime.spawn(async move {
                let mut child = None;
                let next = async || waiting.lock().await.recv().await;
                while let Some(task) = next().await {
                    let report = match attempt(child.take(), &arguments, &task).await {
                        Ok((alive, report)) => {
                            child = Some(alive);
                            report
                        }
                        Err(error) => task.report(Outcome::Failed(format!("{error:#}")), Usage::default()),
                    };
                    _ = finished.send(report);
                }
            });
        }
        Ok(Self { runtime, workers, tasks, reports })
    }
}

struct Child {
    process: Supervised,
    input: ChildStdin,
    output: BufReader<ChildStdout>,
}

/// Starts a worker if there is none. After an error the worker is dead, so it writes no more to shared memory.
async fn attempt(child: Option<Child>, arguments: &[OsString], task: &Task) -> Result<(Child, Report)> {
    let mut child = child.map_or_else(|| Child::start(arguments), Ok).context("cannot start a worker")?;
    match child.exchange(task).await {
        Ok(report) => Ok((child, report)),
        Err(error) => match tokio::time::timeout(HEARTBEAT, child.process.wait()).await {
            Ok(Ok(status)) => bail!("its worker ended ({status})"),
            _ => {
                _ = child.process.kill().await;
                Err(error)
            }
        },
    }
}

async fn promptly<T>(step: impl Future<Output = io::Result<T>>) -> Result<T> {
    Ok(tokio::time::timeout(SILENCE, step).await.map_err(|_| anyhow!("its worker stopped answering"))??)
}

impl Child {
    fn start(arguments: &[OsString]) -> Result<Self> {
        let mut command = Command::new(std::env::current_exe()?);
        command.args(arguments).stdin(Stdio::piped()).stdout(Stdio::piped());
        let mut process = Supervised::spawn(command)?;
        let (input, output) = process.stdin.take().zip(process.stdout.take()).context("it has no pipes")?;
        Ok(Self { process, input, output: BufReader::new(output) })
    }

    async fn exchange(&mut self, task: &Task) -> Result<Report> {
        promptly(self.input.write_all((serde_json::to_string(task)? + "\n").as_bytes())).await?;
        let mut line = String::new();
        while line.trim().is_empty() {
            line.clear();
            let read =
                promptly((&mut self.output).take(MAX_MESSAGE_BYTES as u64).read_line(&mut line)).await?;
            ensure!(read > 0, "its worker hung up");
        }
        let report: Report = serde_json::from_str(&line).context("its worker's report is malformed")?;
        ensure!(
            (report.task, report.attempt) == (task.id, task.attempt),
            "its worker reported on another task"
        );
        Ok(final_if_refused(report))
    }
}

impl Executor for Processes {
    fn capacity(&self) -> usize {
        self.workers
    }

    fn submit(&mut self, task: Task) -> Result<()> {
        self.tasks.send(task).map_err(|_| anyhow!(STOPPED))
    }

    fn receive(&mut self) -> Result<Report> {
        self.runtime.block_on(self.reports.recv()).context(STOPPED)
    }
}
