//! Runs a user's program so that nothing which it starts outlives it.
//!
//! ```text
//! factorium run ──stdin──→ supervisor ──→ program ──→ whatever that starts
//! ```
//!
//! The supervisor is a process of its own, for two reasons. On Linux it adopts the program's orphans,
//! even those that left its group, and it can kill them since it has no other children. And it sees
//! its standard input close however the run ends, even by `kill -9`.

use super::Supervised;
use std::io;
use std::process::{ExitStatus, Stdio};
use tokio::process::{Child, ChildStdin, Command};

/// Starts a supervisor, which ends its program once the returned pipe is dropped.
///
/// The supervisor gets a session of its own, away from the terminal. Otherwise Ctrl-C would end it before its
/// program, and a program that used the terminal from the background would be stopped instead of failing.
pub fn spawn(mut supervisor: Command) -> io::Result<(Child, Option<ChildStdin>)> {
    leave_the_terminal(&mut supervisor);
    let mut child = supervisor.stdin(Stdio::piped()).spawn()?;
    let lifeline = child.stdin.take();
    Ok((child, lifeline))
}

#[cfg(unix)]
pub(super) fn leave_the_terminal(command: &mut Command) {
    // SAFETY: between fork and exec the closure makes one system call and nothing else.
    unsafe {
        command.pre_exec(|| Ok(rustix::process::setsid().map(drop)?));
    }
}

#[cfg(not(unix))]
pub(super) fn leave_the_terminal(_: &mut Command) {}

pub(super) fn adopt_orphans() {
    #[cfg(target_os = "linux")]
    let _ = rustix::process::set_child_subreaper(Some(rustix::process::getpid()));
}

/// Runs `program` as its supervisor, and returns its status. That is `None` if standard input closed first.
pub fn supervise(mut program: Command) -> io::Result<Option<ExitStatus>> {
    adopt_orphans();
    let (close, closed) = tokio::sync::oneshot::channel();
    std::thread::Builder::new().spawn(move || close.send(io::copy(&mut io::stdin(), &mut io::sink())))?;
    program.stdin(Stdio::null());
    let status = super::runtime()?.block_on(async {
        let mut child = Supervised::spawn(program)?;
        #[cfg(unix)]
        let group = child.pid();
        let status = tokio::select! {
            status = child.wait() => status?,
            _ = closed => return Ok(None),
        };
        // While a group has members, its id is given to no other process.
        #[cfg(unix)]
        let _ = group.map(|group| rustix::process::kill_process_group(group, rustix::process::Signal::KILL));
        Ok(Some(status))
    });
    kill_orphans();
    status
}

/// Kills the adopted orphans. Each hands its own children on to this process, so this repeats until there are none.
#[cfg(target_os = "linux")]
pub(super) fn kill_orphans() {
    use rustix::process::{Signal, WaitOptions, kill_process, wait};
    // An orphan that runs as another user cannot be killed, and must not hold the sample up for ever.
    let give_up = std::time::Instant::now() + std::time::Duration::from_secs(5);
    while let Ok(reaped) = wait(WaitOptions::NOHANG) {
        if reaped.is_some() {
            continue;
        }
        let orphans = super::process_group::children(std::process::id());
        let Some(orphans) = orphans.filter(|_| std::time::Instant::now() < give_up) else { return };
        for id in orphans {
            _ = kill_process(id, Signal::KILL);
        }
        std::thread::sleep(std::time::Duration::from_millis(1));
    }
}

#[cfg(not(target_os = "linux"))]
pub(super) fn kill_orphans() {}
