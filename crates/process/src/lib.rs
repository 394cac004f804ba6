//! Owns this process and its children, as the operating system sees them. The jobs and the benchmark get
//! their signals, process groups and pinning from the safe functions here.
//!
//! ```text
//! this process ── command ──┬─► Supervised: a child that can be paused, and dies with its parent
//!   │                       └─► supervisor ─► a user's program, in a ProcessGroup, or timed or traced by a Watch
//!   ├─ Stop, RunningClock: signals and pauses
//!   ├─ Core, SharedWords, MemoryFile: cores, and memory that a child shares
//!   └─ runtime, Background: async work
//! ```
#![cfg_attr(test, allow(clippy::disallowed_methods, reason = "tests set their scenes by any means"))]

mod capture;
mod detached;
mod memory_file;
mod pauses;
#[cfg_attr(not(target_os = "linux"), path = "no_pinning.rs")]
mod pinning;
#[cfg_attr(not(target_os = "linux"), path = "no_process_group.rs")]
mod process_group;
mod runtime;
mod shared_words;
mod spawning;
mod stop;
mod supervised;
pub mod supervisor;
#[cfg_attr(
    not(all(target_os = "linux", any(target_arch = "x86_64", target_arch = "aarch64"))),
    path = "no_trace.rs"
)]
mod trace;
mod usage;
mod watch;

pub use capture::capture;
pub use detached::run_detached;
pub use memory_file::MemoryFile;
pub use pauses::{RunningClock, within_running_time, without_a_pause};
pub use pinning::Core;
pub use process_group::ProcessGroup;
pub use runtime::{Background, runtime};
pub use shared_words::SharedWords;
pub use spawning::{command, spare_threads};
pub use stop::Stop;
pub use supervised::Supervised;
pub use usage::{cpu_time, peak_memory, system_time};
pub use watch::{Spent, Trace, Usage, Watch};

/// Ends when the user or the system asks this process to stop, or when its terminal closes.
pub async fn interrupted() {
    #[cfg(unix)]
    {
        use tokio::signal::unix::{SignalKind, signal};
        let hang_up = async {
            // Under `nohup` the signal is ignored, and must stay so.
            let mut signal = stop::is_heeded(&libc::SIGHUP).then(|| signal(SignalKind::hangup()))?.ok()?;
            signal.recv().await
        };
        if let Ok(mut terminate) = signal(SignalKind::terminate()) {
            return tokio::select! {
                Ok(()) = tokio::signal::ctrl_c() => (),
                _ = terminate.recv() => (),
                Some(()) = hang_up => (),
            };
        }
    }
    if tokio::signal::ctrl_c().await.is_err() {
        std::future::pending().await
    }
}

/// Makes a write beyond `ulimit -f` fail with an error, where it would end the process with a signal.
pub fn survive_file_size_limit() {
    #[cfg(unix)]
    // SAFETY: ignoring a signal installs no handler.
    unsafe {
        libc::signal(libc::SIGXFSZ, libc::SIG_IGN);
    }
}

/// The binary that this process runs.
pub fn own_program() -> anyhow::Result<std::path::PathBuf> {
    anyhow::Context::context(std::env::current_exe(), "cannot find factorium's own binary")
}
