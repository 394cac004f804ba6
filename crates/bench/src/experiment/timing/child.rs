//! The parent's side of a sample: starts the child, holds it to its time, and verifies its answer.

use super::page::Page;
use super::reply::{Fault, Reply, changed, failed, stderr_tail, wrong};
use super::side::Launch;
use super::stopwatch::{BATCH, Measured, Request};
use crate::experiment::{Answer, Status};
use factorium_process::{Core, Supervised, supervisor};
use std::process::{ExitStatus, Stdio};
use std::time::Duration;
use tokio::process::ChildStdin;
use tokio::task::JoinHandle;
use tokio::time::timeout;

/// Time for a child to start, on top of its limit.
const START_UP: Duration = Duration::from_secs(1);
/// Time for a child to print its answer, on top of ten times its limit.
const ANSWER: Duration = Duration::from_secs(10);
/// Time for a child that has gone wrong to end and say why.
const EXIT_GRACE: Duration = Duration::from_secs(1);
/// Time for a supervisor to clear up.
const CLEAN_UP: Duration = Duration::from_secs(10);

/// What a child is asked, and how long one call may take.
#[derive(Clone, Copy)]
pub struct SampleSettings {
    pub request: Request,
    pub limit: Option<Duration>,
    /// The time that the child may take besides one call and its warm-up.
    pub extra: Duration,
    /// The exit status by which the child tells that its stack overflowed.
    pub overflow_status: Option<i32>,
    pub answer: Answer,
}

impl SampleSettings {
    pub fn new(request: Request, limit: Option<Duration>, answer: Answer) -> Self {
        Self { request, limit, extra: Duration::ZERO, overflow_status: None, answer }
    }

    /// How long the child may run before it reports its time.
    pub fn allowed_time(self) -> Duration {
        self.limit.map_or(Duration::MAX, |limit| {
            limit + self.request.warm_up.min(limit) + 4 * BATCH + START_UP + self.extra
        })
    }

    pub fn timed_out(self) -> Fault {
        let limit = humantime::format_duration(self.limit.unwrap_or_default());
        Fault(Status::Timeout, format!("past the limit of {limit}"))
    }
}

pub enum Process {
    Own(Supervised),
    /// A [supervisor](factorium_process::supervisor), which ends its program when this pipe is dropped.
    Supervisor(tokio::process::Child, Option<ChildStdin>),
}

impl Process {
    fn child(&mut self) -> &mut tokio::process::Child {
        match self {
            Self::Own(child) => child,
            Self::Supervisor(child, _) => child,
        }
    }

    /// Ends the process and waits until it has gone, so that it cannot disturb the next sample.
    pub async fn end(&mut self) {
        match self {
            Self::Own(child) => child.kill_group(),
            Self::Supervisor(_, lifeline) => *lifeline = None,
        }
        _ = timeout(CLEAN_UP, self.child().wait()).await;
    }
}

pub struct Child {
    pub process: Process,
    pub settings: SampleSettings,
    reply: Reply,
    stderr_tail: JoinHandle<String>,
}

impl Child {
    pub fn start(
        Launch { mut command, has_supervisor }: Launch,
        settings: SampleSettings,
    ) -> Result<Self, Fault> {
        command.envs(settings.request.to_environment()).stdout(Stdio::piped()).stderr(Stdio::piped());
        let process = if has_supervisor {
            supervisor::spawn(command).map(|(child, lifeline)| Process::Supervisor(child, lifeline))
        } else {
            Supervised::spawn(command).map(Process::Own)
        };
        let mut process = process.map_err(|error| failed(format_args!("cannot start: {error}")))?;
        let (Some(stdout), Some(stderr)) = (process.child().stdout.take(), process.child().stderr.take())
        else {
            return Err(failed("no pipes"));
        };
        Ok(Self {
            process,
            settings,
            reply: Reply::new(stdout),
            stderr_tail: tokio::spawn(stderr_tail(stderr)),
        })
    }

    /// Takes a whole sample of a child that runs alone, on one core if that is given.
    pub async fn alone(
        mut launch: Launch,
        settings: SampleSettings,
        core: Option<Core>,
    ) -> Result<Measured, Fault> {
        Page::withhold_from(launch.command.stdin(Stdio::null()));
        let pinned = core.map(Core::pin);
        let child = Self::start(launch, settings);
        drop(pinned);
        child?.finish().await
    }

    /// Runs a supervisor whose program reports no time, and returns what it prints if that is to be kept.
    pub async fn untimed(
        launch: Launch,
        settings: SampleSettings,
        keeps_output: bool,
    ) -> Result<Vec<u8>, Fault> {
        let Self { mut process, reply, stderr_tail, .. } = Self::start(launch, settings)?;
        let whole = async {
            let output = reply.rest(keeps_output).await?;
            succeeded(process.child().wait().await.map_err(failed)?, settings).map(|()| output)
        };
        match timeout(settings.allowed_time(), whole).await.unwrap_or_else(|_| Err(settings.timed_out())) {
            Ok(output) => Ok(output),
            Err(fault) => Err(explained(fault, process, stderr_tail).await),
        }
    }

    pub fn has_ended(&mut self) -> bool {
        !matches!(self.process.child().try_wait(), Ok(None))
    }

    pub async fn finish(self) -> Result<Measured, Fault> {
        let Self { mut process, settings, reply, stderr_tail } = self;
        match read(&mut process, settings, reply).await {
            Ok(measured) => Ok(measured),
            Err(fault) => Err(explained(fault, process, stderr_tail).await),
        }
    }
}

/// Ends a process that has a fault, and adds its last messages to that.
async fn explained(
    Fault(status, cause): Fault,
    mut process: Process,
    stderr_tail: JoinHandle<String>,
) -> Fault {
    process.end().await;
    let said = timeout(EXIT_GRACE, stderr_tail).await.ok().and_then(Result::ok).unwrap_or_default();
    Fault(status, cause + &said)
}

async fn read(process: &mut Process, settings: SampleSettings, mut reply: Reply) -> Result<Measured, Fault> {
    let mut measured =
        match timeout(settings.allowed_time(), reply.timing()).await.map_err(|_| settings.timed_out())? {
            Ok(measured) => measured,
            // If the child has crashed, that explains its output better than the fault does.
            Err(fault) => {
                let status = timeout(EXIT_GRACE, process.child().wait()).await.ok().and_then(Result::ok);
                return Err(status.and_then(|status| succeeded(status, settings).err()).unwrap_or(fault));
            }
        };
    if settings.limit.is_some_and(|limit| measured.timing.wall_ns > limit.as_nanos() as f64) {
        return Err(settings.timed_out());
    }
    let rest = async {
        if measured.answer_varied {
            return Err(changed());
        }
        if settings.answer != Answer::Factorial {
            measured.timing.answer = Some(reply.digest().await?).filter(|_| settings.answer == Answer::Same);
            return succeeded(process.child().wait().await.map_err(failed)?, settings);
        }
        let answer = reply.answer(settings.request).await?;
        succeeded(process.child().wait().await.map_err(failed)?, settings)?;
        answer
            .finish(&factorium_core::Formula::factorial(settings.request.n))
            .map(drop)
            .map_err(|mismatch| wrong(settings.request, mismatch))
    };
    let allowed_time = settings.limit.map_or(Duration::MAX, |limit| 10 * limit + ANSWER);
    timeout(allowed_time, rest)
        .await
        .map_err(|_| failed("it reported its time, but did not finish its answer"))??;
    Ok(measured)
}

fn succeeded(status: ExitStatus, settings: SampleSettings) -> Result<(), Fault> {
    if status.code().is_some_and(|code| Some(code) == settings.overflow_status) {
        return Err(Fault(Status::Overflow, "the stack overflowed".to_owned()));
    }
    if status.success() { Ok(()) } else { Err(failed(status)) }
}
