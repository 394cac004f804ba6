//! Runs a user's build: away from the terminal, and so that it can be stopped as Ctrl-C would stop it.

use std::io;
use std::process::{ExitStatus, Stdio};
use tokio::process::{Child, Command};

/// Runs a command to its end, in a session of its own. A server that it starts stays. If this future is dropped,
/// the command's process group is asked to end, so that `make` can remove a half-written file, and is then killed.
pub async fn run_detached(mut command: Command) -> io::Result<ExitStatus> {
    super::supervisor::leave_the_terminal(&mut command);
    Running(command.stdin(Stdio::null()).kill_on_drop(true).spawn()?).0.wait().await
}

struct Running(Child);

#[cfg(unix)]
impl Drop for Running {
    fn drop(&mut self) {
        use rustix::process::{Pid, Signal, kill_process_group, test_kill_process_group};
        use std::time::{Duration, Instant};
        let Some(group) = self.0.id().and_then(|id| Pid::from_raw(id as i32)) else { return };
        _ = kill_process_group(group, Signal::TERM);
        let give_up = Instant::now() + Duration::from_secs(3);
        while Instant::now() < give_up {
            if matches!(self.0.try_wait(), Ok(Some(_))) && test_kill_process_group(group).is_err() {
                return;
            }
            std::thread::sleep(Duration::from_millis(10));
        }
        _ = kill_process_group(group, Signal::KILL);
    }
}
