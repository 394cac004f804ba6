//! This process and its children, as the operating system sees them.

mod allocator;
#[cfg(feature = "cli")]
mod capture;
#[cfg(feature = "cli")]
pub mod keeper;
#[cfg(feature = "cli")]
#[cfg_attr(not(target_os = "linux"), path = "no_kept.rs")]
mod kept;
mod pauses;
#[cfg(feature = "cli")]
#[cfg_attr(not(target_os = "linux"), path = "no_pinning.rs")]
mod pinning;
#[cfg(feature = "cli")]
mod stop;
mod supervised;
mod usage;

pub use allocator::trim_heap;
pub use pauses::{RunningClock, within_running_time};
pub use supervised::Supervised;
pub use usage::{cpu_time, peak_memory, system_time};
#[cfg(feature = "cli")]
pub use {
    allocator::{allow_trimming, keep_freed_memory, return_freed_memory},
    capture::capture,
    kept::Kept,
    pauses::without_a_pause,
    pinning::Core,
    stop::Stop,
};

use std::io;
use tokio::runtime::{Builder, Runtime};

/// Ends when the user or the system asks this process to stop.
#[cfg(feature = "cli")]
pub async fn interrupted() {
    #[cfg(unix)]
    if let Ok(mut terminate) = tokio::signal::unix::signal(tokio::signal::unix::SignalKind::terminate()) {
        return tokio::select! {
            Ok(()) = tokio::signal::ctrl_c() => (),
            _ = terminate.recv() => (),
        };
    }
    if tokio::signal::ctrl_c().await.is_err() {
        std::future::pending().await
    }
}

/// A runtime on the calling thread, which leaves the cores to the work being supervised.
pub fn runtime() -> io::Result<Runtime> {
    start(&mut Builder::new_current_thread())
}

/// A runtime with a thread of its own, which goes on while the caller computes.
pub fn background_runtime() -> io::Result<Runtime> {
    start(Builder::new_multi_thread().worker_threads(1))
}

fn start(builder: &mut Builder) -> io::Result<Runtime> {
    // tokio panics if it runs out of descriptors as it starts, and it takes six.
    drop([io::pipe()?, io::pipe()?, io::pipe()?]);
    builder.enable_all().build()
}

/// Makes a write beyond `ulimit -f` fail with an error, where it would end the process with a signal.
#[cfg(feature = "cli")]
pub fn survive_file_size_limit() {
    #[cfg(unix)]
    // SAFETY: ignoring a signal installs no handler.
    unsafe {
        libc::signal(libc::SIGXFSZ, libc::SIG_IGN);
    }
}

/// A copy of one of this process's descriptors, or an error if it has none of that number.
#[cfg(all(unix, feature = "cli"))]
pub fn duplicate(descriptor: std::os::fd::RawFd) -> io::Result<std::fs::File> {
    // SAFETY: the call is harmless for any number, and what it returns is a new descriptor that nothing else owns.
    unsafe {
        match libc::fcntl(descriptor, libc::F_DUPFD_CLOEXEC, 3) {
            -1 => Err(io::Error::last_os_error()),
            copy => Ok(std::os::fd::FromRawFd::from_raw_fd(copy)),
        }
    }
}

/// The binary that this process runs.
#[cfg(feature = "cli")]
pub fn own_program() -> anyhow::Result<std::path::PathBuf> {
    anyhow::Context::context(std::env::current_exe(), "cannot find factorium's own binary")
}
