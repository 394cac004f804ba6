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
use factorium::{Cancel, Error, Options, Stage};
use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;
use rayon::ThreadPool;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::mpsc::{Receiver, RecvTimeoutError, channel};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

/// A computation of a shorter result is too brief for a second thread, and for Ctrl-C to matter. It is about 30,000!.
const BRIEF_BITS: f64 = 400_000.0;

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

/// Runs `work` on a result of so many `bits`: on the caller's thread if it is brief, and otherwise as [`run`] does.
pub fn by_size<T: Send + 'static>(
    py: Python,
    bits: f64,
    work: impl FnOnce(Options) -> Result<T, Error> + Send + 'static,
) -> PyResult<T> {
    if bits >= BRIEF_BITS {
        return run(py, work);
    }
    py.detach(|| factorium::on_this_thread(|| work(Options::new()))).map_err(exception)
}

/// Runs `work` on the pool. If a signal raises an exception, the work is cancelled, and frees its memory a moment later.
pub fn run<T: Send + 'static>(
    py: Python,
    work: impl FnOnce(Options) -> Result<T, Error> + Send + 'static,
) -> PyResult<T> {
    watched(py, None, work)
}

/// The same, and at each look for a signal `tell` hears the share of the work that is done.
pub fn watched<T: Send + 'static>(
    py: Python,
    tell: Option<&dyn Fn(f64) -> PyResult<()>>,
    work: impl FnOnce(Options) -> Result<T, Error> + Send + 'static,
) -> PyResult<T> {
    let ((sender, end), cancel, share) = (channel(), Cancel::new(), Share::default());
    let (mut options, noted) = (Options::new().cancel(cancel.clone()), share.clone());
    let Some(pool) = pool(py) else { return without_threads(py, options, cancel, work) };
    if tell.is_some() {
        options = options.on_progress(move |stage| {
            if let Stage::Multiplying(done) = stage {
                noted.set(done);
            }
        });
    }
    pool.spawn(move || {
        // rayon would abort the process. Without an end, the caller sees the channel close.
        if let Ok(end) = catch_unwind(AssertUnwindSafe(|| work(options))) {
            _ = sender.send(end);
        }
    });
    let end = wait(py, &Mutex::new(end), || tell.map_or(Ok(()), |tell| tell(share.get())))
        .inspect_err(|_| cancel.cancel());
    end?.map_err(exception)
}

/// The next message of a thread. Meanwhile the caller looks for signals, and does what else is due at each `tick`.
pub fn wait<T: Send>(
    py: Python,
    messages: &Mutex<Receiver<T>>,
    tick: impl Fn() -> PyResult<()>,
) -> PyResult<T> {
    loop {
        match py.detach(|| messages.lock().unwrap_or_else(PoisonError::into_inner).recv_timeout(TICK)) {
            Ok(message) => return Ok(message),
            Err(RecvTimeoutError::Timeout) => py.check_signals().and_then(|()| tick())?,
            Err(RecvTimeoutError::Disconnected) => {
                return Err(PyRuntimeError::new_err("factorium failed, by a fault of its own"));
            }
        }
    }
}

/// The share of some work that is done, as one thread notes it for another.
#[derive(Clone, Default)]
pub struct Share(Arc<AtomicU64>);

impl Share {
    pub fn set(&self, done: f64) {
        self.0.store(done.to_bits(), Relaxed);
    }

    pub fn get(&self) -> f64 {
        f64::from_bits(self.0.load(Relaxed))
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
