//! A supervisor that runs its program itself, once or many times, to time it or to trace it.

use serde::{Deserialize, Serialize};
use std::collections::BTreeSet;
use std::ffi::OsString;
use std::io;
use std::process::{Child, Command, ExitStatus, Stdio};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

/// Makes this process a [supervisor](super::supervisor): its programs end when its standard input closes.
#[derive(Clone)]
pub struct Watch(Arc<Mutex<State>>);

#[derive(Default)]
struct State {
    is_over: bool,
    /// The running program, which leads a process group.
    program: Option<u32>,
}

/// What one run of a program took. The CPU time includes that of the children which it waited for.
pub struct Spent {
    pub status: ExitStatus,
    pub wall: Duration,
    /// Only Unix tells this.
    pub usage: Option<Usage>,
}

/// What the kernel has accounted to a program.
#[derive(Clone, Copy)]
pub struct Usage {
    pub cpu: Duration,
    /// The kernel's part of `cpu`.
    pub system: Duration,
    /// The largest resident size of any one process so far. A child starts from its parent's.
    pub peak_bytes: u64,
}

/// What a traced program and its children have looked up.
#[derive(Default, Serialize, Deserialize)]
pub struct Trace {
    /// The absolute paths, whether or not anything was there.
    pub paths: BTreeSet<OsString>,
    /// The folders whose entries were read.
    pub listed: BTreeSet<OsString>,
    /// This is false if the program may have reached more than these paths, as through a server.
    pub is_whole: bool,
    pub succeeded: bool,
}

impl Watch {
    /// Starts to watch standard input.
    pub fn start() -> io::Result<Self> {
        super::supervisor::adopt_orphans();
        let watch = Self(Arc::default());
        let own = watch.clone();
        std::thread::Builder::new().spawn(move || {
            _ = io::copy(&mut io::stdin(), &mut io::sink());
            own.end();
        })?;
        Ok(watch)
    }

    /// Kills the running program, and lets no other start.
    pub fn end(&self) {
        let mut state = self.state();
        state.is_over = true;
        state.program.into_iter().for_each(kill_group);
    }

    /// Runs a program to its end. The clock runs from just before it is started until it has been reaped.
    pub fn time(&self, program: &mut Command) -> io::Result<Spent> {
        let (before, start) = (children_usage(), Instant::now());
        let status = self.spawn(program)?.wait()?;
        let (wall, after) = (start.elapsed(), children_usage());
        self.clear_up();
        let usage = before.zip(after).map(|(before, after)| Usage {
            cpu: after.cpu.saturating_sub(before.cpu),
            system: after.system.saturating_sub(before.system),
            ..after
        });
        Ok(Spent { status, wall, usage })
    }

    /// Nothing here runs between fork and exec, which would force a slower way of starting the program.
    pub(super) fn spawn(&self, program: &mut Command) -> io::Result<Child> {
        #[cfg(unix)]
        std::os::unix::process::CommandExt::process_group(program, 0);
        let mut state = self.state();
        if state.is_over {
            return Err(io::ErrorKind::Interrupted.into());
        }
        program.stdin(Stdio::null()).spawn().inspect(|child| state.program = Some(child.id()))
    }

    /// Kills whatever the program has left running.
    pub(super) fn clear_up(&self) {
        self.state().program.take().filter(|_| cfg!(unix)).into_iter().for_each(kill_group);
        super::supervisor::kill_orphans();
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

#[cfg(unix)]
fn kill_group(leader: u32) {
    use rustix::process::{Pid, Signal, kill_process_group};
    _ = Pid::from_raw(leader as i32).map(|group| kill_process_group(group, Signal::KILL));
}

#[cfg(not(unix))]
fn kill_group(leader: u32) {
    _ = super::command("taskkill").args(["/F", "/T", "/PID", &leader.to_string()]).output();
}

/// What all the children that have been reaped have used.
fn children_usage() -> Option<Usage> {
    #[cfg(unix)]
    return super::usage::of(libc::RUSAGE_CHILDREN);
    #[cfg(not(unix))]
    None
}
