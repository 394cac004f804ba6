//! This process and its children, as the operating system sees them.

use std::io;
use std::ops::{Deref, DerefMut};
use std::time::Duration;
use tokio::process::{Child, Command};
use tokio::runtime::{Builder, Runtime};

/// A child that is killed, with its own children, when this is dropped. On Linux it also dies with
/// the thread that started it, even if that is killed outright.
pub struct Supervised(Child);

impl Supervised {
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
}

impl Drop for Supervised {
    fn drop(&mut self) {
        #[cfg(unix)]
        if let Some(id) = self.0.id() {
            // SAFETY: the child has not been reaped, so its group's id is still its own.
            unsafe { libc::killpg(id as libc::pid_t, libc::SIGKILL) };
        }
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

/// Of all this process's threads.
pub fn cpu_time() -> Option<Duration> {
    cpu_time::ProcessTime::try_now().ok().map(|time| time.as_duration())
}

/// This process's own peak, on Linux. `getrusage` would start from its parent's.
pub fn peak_memory() -> Option<u64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let kibibytes = status.lines().find_map(|line| line.strip_prefix("VmHWM:"))?;
    Some(kibibytes.split_whitespace().next()?.parse::<u64>().ok()? * 1024)
}

/// Makes the allocator give large buffers back as they are freed, so that the resident memory is
/// that of the task in hand. glibc would otherwise keep those of up to 32 MB.
pub fn return_freed_memory() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    // SAFETY: it sets a parameter of the allocator, under the allocator's lock.
    unsafe {
        libc::mallopt(libc::M_MMAP_THRESHOLD, 2 << 20);
    }
}

/// Gives back the small blocks that the allocator has kept from the task before.
pub fn trim_heap() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    // SAFETY: it only releases free memory, under the allocator's locks.
    unsafe {
        libc::malloc_trim(0);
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
