//! Lets a command wind up when it is asked to stop, and then end as the signal would have ended it.

use factorium_system::Cancel;
use std::io;
use std::sync::{Arc, OnceLock};
use std::time::Duration;

/// A command that is held up, as by a full pipe or a store that hangs, is not waited for longer.
const GRACE: Duration = Duration::from_secs(3);

/// Knows whether Ctrl-C or SIGTERM has come.
pub struct Stop(Arc<OnceLock<i32>>);

impl Stop {
    /// Starts to listen. A signal triggers `cancel`. If the process is still there after a few seconds, it
    /// calls `overdue` and ends.
    pub fn listen(cancel: Cancel, overdue: impl FnOnce() + Send + 'static) -> io::Result<Self> {
        let (runtime, received) = (super::runtime()?, Arc::<OnceLock<i32>>::default());
        let (next, noted) = (runtime.block_on(async { next_signal() })?, received.clone());
        std::thread::Builder::new().spawn(move || {
            let signal = runtime.block_on(next);
            _ = noted.set(signal);
            cancel.cancel();
            std::thread::sleep(GRACE);
            overdue();
            end_by(signal)
        })?;
        Ok(Self(received))
    }

    /// Ends the process if a signal has come.
    pub fn obey(&self) {
        if let Some(&signal) = self.0.get() {
            end_by(signal);
        }
    }
}

/// A signal that the parent has set to be ignored, as a shell does for a job in the background, stays so.
#[cfg(unix)]
pub(super) fn is_heeded(&number: &i32) -> bool {
    // SAFETY: all zeros are a value of the struct, and without a new action the call only reads the old one.
    unsafe {
        let mut action: libc::sigaction = std::mem::zeroed();
        libc::sigaction(number, std::ptr::null(), &mut action) == 0 && action.sa_sigaction != libc::SIG_IGN
    }
}

#[cfg(unix)]
fn next_signal() -> io::Result<impl Future<Output = i32> + use<>> {
    use tokio::signal::unix::{SignalKind, signal};
    let mut signals = Vec::new();
    for number in [libc::SIGINT, libc::SIGTERM].into_iter().filter(is_heeded) {
        signals.push((number, signal(SignalKind::from_raw(number))?));
    }
    Ok(std::future::poll_fn(move |context| {
        let first = signals
            .iter_mut()
            .find_map(|(number, signal)| signal.poll_recv(context).is_ready().then_some(*number));
        first.map_or(std::task::Poll::Pending, std::task::Poll::Ready)
    }))
}

#[cfg(not(unix))]
fn next_signal() -> io::Result<impl Future<Output = i32> + use<>> {
    Ok(async {
        super::interrupted().await;
        libc::SIGINT
    })
}

/// Ends the process by `signal`, since a shell stops its script only if the command has died of that.
fn end_by(signal: i32) -> ! {
    #[cfg(unix)]
    // SAFETY: the default action installs no handler.
    unsafe {
        libc::signal(signal, libc::SIG_DFL);
        libc::raise(signal);
    }
    std::process::exit(128 + signal)
}
