//! The parent's side of a sample: starts the child, holds it to its time, and checks its answer.

use super::page::Page;
use super::reply::{Fault, Reply, complaint, failed, wrong};
use super::side::Launch;
use super::stopwatch::{BATCH, Measured, Request};
use crate::experiment::{Answer, Status};
use factorium_process::{Core, Supervised};
use std::process::{ExitStatus, Stdio};
use std::time::Duration;
use tokio::process::{ChildStdin, Command};
use tokio::task::JoinHandle;
use tokio::time::timeout;

/// Time for a child to start, on top of its limit.
const START_UP: Duration = Duration::from_secs(1);
/// Time for a child to print its answer, on top of ten times its limit.
const ANSWER: Duration = Duration::from_secs(10);
/// Time for a child that has gone wrong to end and say why.
const LAST_WORDS: Duration = Duration::from_secs(1);
/// Time for a keeper to clear up.
const CLEARING: Duration = Duration::from_secs(10);

/// What a child is asked, and how long one call may take.
#[derive(Clone, Copy)]
pub struct Terms {
    pub request: Request,
    pub limit: Option<Duration>,
    /// What it may take besides one call and its warm-up.
    pub extra: Duration,
    /// The exit status by which it tells that its stack overflowed.
    pub overflow_status: Option<i32>,
    pub answer: Answer,
}

impl Terms {
    pub fn new(request: Request, limit: Option<Duration>, answer: Answer) -> Self {
        Self { request, limit, extra: Duration::ZERO, overflow_status: None, answer }
    }

    /// How long it may run before it reports its time.
    pub fn patience(self) -> Duration {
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
    /// A [keeper](factorium_process::keeper), which ends its program when this pipe is dropped.
    Kept(tokio::process::Child, Option<ChildStdin>),
}

impl Process {
    fn child(&mut self) -> &mut tokio::process::Child {
        match self {
            Self::Own(child) => child,
            Self::Kept(child, _) => child,
        }
    }

    fn kept(mut command: Command) -> std::io::Result<Self> {
        // It leaves the terminal. Ctrl-C would end the keeper before its program, and a program that used
        // the terminal from the background would be stopped. Now it fails at once, and says why.
        #[cfg(unix)]
        // SAFETY: between fork and exec the closure makes one system call and nothing else.
        unsafe {
            command.pre_exec(|| Ok(rustix::process::setsid().map(drop)?));
        }
        let mut child = command.stdin(Stdio::piped()).spawn()?;
        let lifeline = child.stdin.take();
        Ok(Self::Kept(child, lifeline))
    }

    /// Returns once it has gone, so that it cannot disturb the next sample.
    pub async fn end(&mut self) {
        match self {
            Self::Own(child) => child.kill_group(),
            Self::Kept(_, lifeline) => *lifeline = None,
        }
        _ = timeout(CLEARING, self.child().wait()).await;
    }
}

pub struct Child {
    pub process: Process,
    pub terms: Terms,
    reply: Reply,
    complaint: JoinHandle<String>,
}

impl Child {
    pub fn start(Launch { mut command, kept }: Launch, terms: Terms) -> Result<Self, Fault> {
        command.envs(terms.request.to_environment()).stdout(Stdio::piped()).stderr(Stdio::piped());
        let process =
            if kept { Process::kept(command) } else { Supervised::spawn(command).map(Process::Own) };
        let mut process = process.map_err(|error| failed(format_args!("cannot start: {error}")))?;
        let (Some(stdout), Some(stderr)) = (process.child().stdout.take(), process.child().stderr.take())
        else {
            return Err(failed("no pipes"));
        };
        Ok(Self { process, terms, reply: Reply::new(stdout), complaint: tokio::spawn(complaint(stderr)) })
    }

    /// A whole sample of a child that runs alone, on one core if that is given.
    pub async fn alone(mut launch: Launch, terms: Terms, core: Option<Core>) -> Result<Measured, Fault> {
        Page::withhold(launch.command.stdin(Stdio::null()));
        let pinned = core.map(Core::pin);
        let child = Self::start(launch, terms);
        drop(pinned);
        child?.finish().await
    }

    pub fn has_ended(&mut self) -> bool {
        !matches!(self.process.child().try_wait(), Ok(None))
    }

    pub async fn finish(self) -> Result<Measured, Fault> {
        let Self { mut process, terms, reply, complaint } = self;
        let Fault(status, cause) = match read(&mut process, terms, reply).await {
            Ok(measured) => return Ok(measured),
            Err(fault) => fault,
        };
        process.end().await;
        let said = timeout(LAST_WORDS, complaint).await.ok().and_then(Result::ok).unwrap_or_default();
        Err(Fault(status, cause + &said))
    }
}

async fn read(process: &mut Process, terms: Terms, mut reply: Reply) -> Result<Measured, Fault> {
    let mut measured = match timeout(terms.patience(), reply.timing()).await.map_err(|_| terms.timed_out())? {
        Ok(measured) => measured,
        // If it has crashed, that explains its output.
        Err(fault) => {
            let status = timeout(LAST_WORDS, process.child().wait()).await.ok().and_then(Result::ok);
            return Err(status.and_then(|status| succeeded(status, terms).err()).unwrap_or(fault));
        }
    };
    if terms.limit.is_some_and(|limit| measured.timing.wall_ns > limit.as_nanos() as f64) {
        return Err(terms.timed_out());
    }
    let rest = async {
        if terms.answer == Answer::Same {
            measured.timing.answer = Some(reply.digest().await?);
            return succeeded(process.child().wait().await.map_err(failed)?, terms);
        }
        let answer = reply.answer(terms.request).await?;
        succeeded(process.child().wait().await.map_err(failed)?, terms)?;
        answer
            .finish(&factorium_core::Formula::factorial(terms.request.n))
            .map(drop)
            .map_err(|mismatch| wrong(terms.request, mismatch))
    };
    let patience = terms.limit.map_or(Duration::MAX, |limit| 10 * limit + ANSWER);
    timeout(patience, rest)
        .await
        .map_err(|_| failed("it reported its time, but did not finish its answer"))??;
    Ok(measured)
}

fn succeeded(status: ExitStatus, terms: Terms) -> Result<(), Fault> {
    if status.code().is_some_and(|code| Some(code) == terms.overflow_status) {
        return Err(Fault(Status::Overflow, "the stack overflowed".to_owned()));
    }
    if status.success() { Ok(()) } else { Err(failed(status)) }
}
