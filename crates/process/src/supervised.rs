//! A child that cannot outlive its use, and that can be paused.

#[cfg(unix)]
use rustix::process::{Pid, Signal, kill_process_group};
use std::io;
use std::ops::{Deref, DerefMut};
use tokio::process::{Child, Command};

/// A child that is killed, with its own children, when this is dropped. On Linux it also dies with
/// the thread that started it, even if that is killed outright.
pub struct Supervised(Child);

impl Supervised {
    /// Starts the command as the leader of a new process group.
    pub fn spawn(mut command: Command) -> io::Result<Self> {
        #[cfg(unix)]
        command.process_group(0);
        #[cfg(target_os = "linux")]
        {
            let parent = std::process::id();
            // SAFETY: between fork and exec the closure makes two system calls and nothing else.
            unsafe {
                command.pre_exec(move || {
                    libc::prctl(libc::PR_SET_PDEATHSIG, libc::SIGKILL);
                    // The parent may have died before the request was made.
                    if libc::getppid() as u32 == parent {
                        Ok(())
                    } else {
                        Err(io::ErrorKind::Interrupted.into())
                    }
                });
            }
        }
        command.kill_on_drop(true).spawn().map(Self)
    }

    /// Tells the child's process group to stop. Its threads may need a moment: see
    /// [`await_pause`](Self::await_pause).
    pub fn pause(&self) {
        #[cfg(unix)]
        self.signal(Signal::STOP);
    }

    /// Blocks until the child has stopped or ended.
    pub fn await_pause(&self) {
        #[cfg(target_os = "linux")]
        if let Some(id) = self.pid() {
            use rustix::process::{WaitId, WaitIdOptions, waitid};
            let events = WaitIdOptions::STOPPED | WaitIdOptions::EXITED | WaitIdOptions::NOWAIT;
            _ = rustix::io::retry_on_intr(|| waitid(WaitId::Pid(id), events));
        }
    }

    /// Continues the child's process group.
    pub fn resume(&self) {
        #[cfg(unix)]
        self.signal(Signal::CONT);
    }

    /// Kills the child and its process group, without waiting for them.
    pub fn kill_group(&mut self) {
        #[cfg(unix)]
        self.signal(Signal::KILL);
        _ = self.0.start_kill();
    }

    /// The child's id. It is `None` once the child has been reaped, after which the id may be another's.
    #[cfg(unix)]
    pub(super) fn pid(&self) -> Option<Pid> {
        Pid::from_raw(self.0.id()? as i32)
    }

    #[cfg(unix)]
    fn signal(&self, signal: Signal) {
        // A signal fails only if the whole process group has ended.
        _ = self.pid().map(|group| kill_process_group(group, signal));
    }
}

impl Drop for Supervised {
    fn drop(&mut self) {
        self.kill_group();
    }
}

impl Deref for Supervised {
    type Target = Child;

    fn deref(&self) -> &Child {
        &self.0
    }
}

impl DerefMut for Supervised {
    fn deref_mut(&mut self) -> &mut Child {
        &mut self.0
    }
}
