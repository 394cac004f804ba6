//! Runs a computation on the module's own threads, while the caller's thread stays free for Python.
//!
//! ```text
//!   caller    waits without the interpreter's lock ─ sees Ctrl-C ─ writes any digits
//!                 ▲ the result                             │ cancels
//!   pool      computes ◄───────────────────────────────────┘
//! ```
//!
//! No thread of the pool ever touches the interpreter or a file. So none can hold up the interpreter's exit, and a
//! slow file holds up only its own caller.

use crate::errors::exception;
use factorium::{Cancel, Error, Options};
use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;
use rayon::ThreadPool;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::mpsc::{Receiver, RecvTimeoutError, channel};
use std::sync::{Mutex, PoisonError};
use std::time::Duration;

/// How often the caller looks for a signal.
const TICK: Duration = Duration::from_millis(20);

/// This process's pool, or `None` if the system allows no thread. The child of a `fork` inherits the pool without its
/// threads. So each process makes its own, and never drops one.
///
/// The lock is held only with the interpreter's, as a `fork` is made, so no child inherits it taken.
fn pool(_: Python) -> Option<&'static ThreadPool> {
    static POOL: Mutex<Option<(u32, &ThreadPool)>> = Mutex::new(None);
    let mut kept = POOL.lock().unwrap_or_else(PoisonError::into_inner);
    if let Some((_, pool)) = kept.filter(|&(owner, _)| owner == std::process::id()) {
        return Some(pool);
    }
    let pool = factorium::thread_pool()?;
    // What the threads set up as they start is then whole before any `fork` can copy it.
    pool.broadcast(|_| ());
    Some(kept.insert((std::process::id(), Box::leak(Box::new(pool)))).1)
}

/// Runs `work` on the pool. If a signal raises an exception, the work is cancelled, and frees its memory a moment later.
pub fn run<T: Send + 'static>(
    py: Python,
    work: impl FnOnce(Options) -> Result<T, Error> + Send + 'static,
) -> PyResult<T> {
    let ((sender, end), cancel) = (channel(), Cancel::new());
    let options = Options::new().cancel(cancel.clone());
    let Some(pool) = pool(py) else { return without_threads(py, options, cancel, work) };
    pool.spawn(move || {
        // rayon would abort the process. Without an end, the caller sees the channel close.
        if let Ok(end) = catch_unwind(AssertUnwindSafe(|| work(options))) {
            _ = sender.send(end);
        }
    });
    wait(py, end).inspect_err(|_| cancel.cancel())
}

fn wait<T: Send>(py: Python, mut end: Receiver<Result<T, Error>>) -> PyResult<T> {
    loop {
        let end = &mut end;
        match py.detach(move || end.recv_timeout(TICK)) {
            Ok(end) => return end.map_err(exception),
            Err(RecvTimeoutError::Timeout) => py.check_signals()?,
            Err(RecvTimeoutError::Disconnected) => {
                return Err(PyRuntimeError::new_err("factorium failed, by a fault of its own"));
            }
        }
    }
}

/// Runs `work` on the caller's thread, which then looks for a signal at each step of the progress.
fn without_threads<T: Send>(
    py: Python,
    options: Options,
    cancel: Cancel,
    work: impl FnOnce(Options) -> Result<T, Error> + Send,
) -> PyResult<T> {
    let (raise, raised) = channel();
    let options = options.on_progress(move |_| {
        if let Err(error) = Python::attach(|py| py.check_signals()) {
            cancel.cancel();
            _ = raise.send(error);
        }
    });
    let end = py.detach(|| factorium::on_this_thread(|| work(options)));
    raised.try_recv().map_or_else(|_| end.map_err(exception), Err)
}
