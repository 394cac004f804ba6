//! This process and its children, as the operating system sees them.

mod allocator;
mod capture;
pub mod keeper;
#[cfg_attr(not(target_os = "linux"), path = "no_kept.rs")]
mod kept;
#[cfg_attr(not(target_os = "linux"), path = "no_pinning.rs")]
mod pinning;
mod supervised;
mod usage;

pub use allocator::{keep_freed_memory, return_freed_memory, trim_heap};
pub use capture::capture;
pub use kept::Kept;
pub use pinning::Core;
pub use supervised::Supervised;
pub use usage::{cpu_time, peak_memory, system_time};

use std::io;
use tokio::runtime::{Builder, Runtime};

/// Ends when the user or the system asks this process to stop.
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
pub fn survive_file_size_limit() {
    #[cfg(unix)]
    // SAFETY: ignoring a signal installs no handler.
    unsafe {
        libc::signal(libc::SIGXFSZ, libc::SIG_IGN);
    }
}
