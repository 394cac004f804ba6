//! The async runtimes. tokio panics where the system refuses it a thread or a descriptor, and these give an error.

use std::io;
use std::ops::Deref;
use std::sync::Arc;
use std::thread::JoinHandle;
use tokio::runtime::{Builder, Handle, Runtime};
use tokio::sync::Notify;

/// A runtime on the calling thread, which leaves the cores to the work being supervised.
pub fn runtime() -> io::Result<Runtime> {
    // A runtime takes six descriptors as it starts.
    drop([io::pipe()?, io::pipe()?, io::pipe()?]);
    Builder::new_current_thread().enable_all().build()
}

/// A runtime with a thread of its own, which goes on while the caller computes.
pub struct Background {
    handle: Handle,
    stop: Arc<Notify>,
    thread: Option<JoinHandle<()>>,
}

impl Background {
    /// Starts the runtime and its thread.
    pub fn start() -> io::Result<Self> {
        // The runtime needs a second thread for a moment, whenever it looks up a host's name.
        if super::spare_threads(2) < 2 {
            return Err(io::Error::other(
                "the connection needs two more threads than the system's limits allow",
            ));
        }
        let (runtime, stop) = (runtime()?, Arc::new(Notify::new()));
        let (handle, stopped) = (runtime.handle().clone(), stop.clone());
        let thread = std::thread::Builder::new().spawn(move || runtime.block_on(stopped.notified()))?;
        Ok(Self { handle, stop, thread: Some(thread) })
    }
}

impl Deref for Background {
    type Target = Handle;

    fn deref(&self) -> &Handle {
        &self.handle
    }
}

impl Drop for Background {
    fn drop(&mut self) {
        self.stop.notify_one();
        let is_another = |thread: &JoinHandle<()>| thread.thread().id() != std::thread::current().id();
        _ = self.thread.take().filter(is_another).map(JoinHandle::join);
    }
}
