//! The executor that supervises worker processes, and replaces one that dies, freezes, fails or is late.

use super::access::{Access, HEARTBEAT};
use super::final_if_refused;
use crate::executor::{Executor, Load, POLL, Spare};
use crate::failures::NO_WORKER;
use crate::message::{MAX_MESSAGE_BYTES, Outcome, Report, Task, Usage};
use anyhow::{Context, Result, anyhow, bail, ensure};
use factorium_core::Error;
use factorium_mul::{Multiplier, Transform};
use factorium_process::Supervised;
use factorium_system::region::Region;
use std::collections::HashMap;
use std::io;
use std::process::Stdio;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;
use tokio::io::{AsyncBufReadExt, AsyncReadExt, AsyncWriteExt, BufReader};
use tokio::process::{ChildStdin, ChildStdout, Command};
use tokio::sync::{Mutex, mpsc, oneshot};

/// A worker is replaced if it makes no sound while this process runs for so long.
const SILENCE: Duration = Duration::from_secs(8);
const STOPPED: &str = "the workers' supervisors have stopped";

type Cancelled = oneshot::Receiver<()>;

/// The `factorium` command that the workers run, and the threads of each.
#[derive(Clone)]
pub struct Program {
    pub path: std::path::PathBuf,
    pub threads: usize,
}

/// All that starting a worker takes.
struct Launcher {
    program: Program,
    multiplier: Multiplier,
    access: Access,
    /// Whether a product or a leaf has failed, after which no worker may use the FFT.
    has_fallen_back: AtomicBool,
}

impl Launcher {
    fn transform(&self) -> Transform {
        if self.has_fallen_back.load(Relaxed) { Transform::Ntt } else { self.multiplier.transform() }
    }
}

pub struct Processes {
    runtime: tokio::runtime::Runtime,
    workers: usize,
    launcher: Arc<Launcher>,
    tasks: mpsc::UnboundedSender<(Task, Cancelled)>,
    /// The attempts that have no report yet. One is cancelled by dropping its sender.
    out: HashMap<u64, Option<oneshot::Sender<()>>>,
    reports: mpsc::UnboundedReceiver<Report>,
}

impl Processes {
    /// Starts the supervisors. The workers die with this value, or with the calling thread.
    pub fn new(workers: usize, mut program: Program, multiplier: Multiplier, access: Access) -> Result<Self> {
        // Each worker has a thread for its heartbeat, and two for a connection.
        let beside = if access.is_remote() { 3 } else { 1 };
        let each = factorium_process::spare_threads(workers * (program.threads + beside)) / workers;
        let refusal = || {
            Error::Refused(format!(
                "the system's limit on threads and processes has no room for {workers} workers"
            ))
        };
        program.threads = each.checked_sub(beside).filter(|&threads| threads > 0).ok_or_else(refusal)?;
        let launcher = Arc::new(Launcher { program, multiplier, access, has_fallen_back: false.into() });
        let runtime = factorium_process::runtime().context("cannot start the workers")?;
        let ((tasks, waiting), (finished, reports)) =
            (mpsc::unbounded_channel::<(Task, Cancelled)>(), mpsc::unbounded_channel());
        let waiting = Arc::new(Mutex::new(waiting));
        for _ in 0..workers {
            let (waiting, finished, launcher) = (waiting.clone(), finished.clone(), launcher.clone());
            runtime.spawn(async move {
                let mut child = None;
                let next = async || waiting.lock().await.recv().await;
                while let Some((task, cancelled)) = next().await {
                    let report = match attempt(child.take(), &launcher, &task, cancelled).await {
                        // A fresh process is the cure for whatever is wrong with this one, so none is to blame.
                        Ok((_, report @ Report { outcome: Outcome::Failed(_), .. })) => {
                            launcher.has_fallen_back.store(true, Relaxed);
                            Report { usage: Usage { worker: NO_WORKER, ..report.usage }, ..report }
                        }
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
        Ok(Self { runtime, workers, launcher, tasks, out: HashMap::new(), reports })
    }
}

struct Child {
    process: Supervised,
    transform: Transform,
    input: ChildStdin,
    output: BufReader<ChildStdout>,
}

/// Has a worker do a task, and starts one if there is none. After an error the worker is dead, so it writes no more to shared memory.
async fn attempt(
    child: Option<Child>,
    launcher: &Launcher,
    task: &Task,
    cancelled: Cancelled,
) -> Result<(Child, Report)> {
    let child = child.filter(|child| child.transform == launcher.transform());
    let mut child = child.map_or_else(|| Child::start(launcher), Ok).context("cannot start a worker")?;
    let exchanged = tokio::select! {
        exchanged = child.exchange(task) => exchanged,
        _ = cancelled => {
            _ = child.process.kill().await;
            bail!("it was cancelled")
        }
    };
    match exchanged {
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
    Ok(factorium_process::within_running_time(SILENCE, step)
        .await
        .context("its worker stopped answering")??)
}

impl Child {
    fn start(launcher: &Launcher) -> Result<Self> {
        let (Launcher { program, multiplier, access, .. }, transform) = (launcher, launcher.transform());
        let mut command = Command::from(factorium_process::command(&program.path));
        if access.is_remote() {
            command.envs(
                factorium_system::secret::variables().map(|(name, value)| (name, value.expose().to_owned())),
            );
        }
        command.args([
            "local-worker",
            "--threads",
            &program.threads.to_string(),
            "--simd",
            multiplier.path().into(),
        ]);
        command.args(["--transform", transform.into()]);
        command.args(access.arguments()).stdin(Stdio::piped()).stdout(Stdio::piped());
        if let Access::Mapping(handle) = access {
            Region::pass_on(handle, command.as_std_mut());
        }
        let mut process = Supervised::spawn(command)?;
        let (input, output) = process.stdin.take().zip(process.stdout.take()).context("it has no pipes")?;
        Ok(Self { process, transform, input, output: BufReader::new(output) })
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

    fn threads(&self) -> usize {
        self.launcher.program.threads
    }

    fn submit(&mut self, task: Task) -> Result<()> {
        let (cancel, cancelled) = oneshot::channel();
        self.out.insert(task.attempt, Some(cancel));
        self.tasks.send((task, cancelled)).map_err(|_| anyhow!(STOPPED))
    }

    fn receive(&mut self) -> Result<Option<Report>> {
        let received = self.runtime.block_on(async { tokio::time::timeout(POLL, self.reports.recv()).await });
        let report = received.ok().map(|report| report.context(STOPPED)).transpose()?;
        Ok(report.inspect(|report| _ = self.out.remove(&report.attempt)))
    }

    /// No more tasks are out than there are workers, so each is taken at once. A worker that waits for S3 is not
    /// replaced, since that would start its transfer again.
    fn load(&mut self) -> Result<Option<Load>> {
        let spare = match self.out.len() < self.workers {
            true => Some(Spare::Idle),
            false => (!self.launcher.access.is_remote()).then_some(Spare::Replacement),
        };
        Ok(spare.map(|spare| Load { spare, queued: Default::default() }))
    }

    fn fall_back(&mut self) {
        self.launcher.has_fallen_back.store(true, Relaxed);
    }

    fn cancel(&mut self, attempt: u64) {
        self.out.entry(attempt).and_modify(|cancel| *cancel = None);
    }
}
