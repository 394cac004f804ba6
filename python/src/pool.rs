//! Runs a computation on the module's own threads, while the caller's thread stays free for Python.
//!
//! ```text
//!   caller    waits without the interpreter's lock ─ sees Ctrl-C ─ passes digits on
//!                 ▲ pieces of digits, then the end         │ cancels
//!   pool      computes ◄───────────────────────────────────┘
//! ```
//!
//! No thread of the pool ever touches the interpreter, so none can hold up its exit.

use crate::errors::exception;
use factorium::{Cancel, Error, Options};
use pyo3::exceptions::{PyOSError, PyRuntimeError};
use pyo3::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};
use std::io::{self, Write};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::mpsc::{Receiver, RecvTimeoutError, SyncSender, sync_channel};
use std::sync::{Mutex, PoisonError};
use std::time::Duration;

/// How often the caller looks for a signal.
const TICK: Duration = Duration::from_millis(20);
/// The most digits that pass to Python at once.
const PIECE_BYTES: usize = 1 << 20;

enum Message<T> {
    Digits(Vec<u8>),
    End(Result<T, Error>),
}

/// The child of a `fork` inherits the pool without its threads. So each process makes its own, and never drops one.
///
/// The lock is held only with the interpreter's, as a `fork` is made, so no child inherits it taken.
fn pool(_: Python) -> PyResult<&'static ThreadPool> {
    static POOL: Mutex<Option<(u32, &ThreadPool)>> = Mutex::new(None);
    let mut kept = POOL.lock().unwrap_or_else(PoisonError::into_inner);
    if let Some((_, pool)) = kept.filter(|&(owner, _)| owner == std::process::id()) {
        return Ok(pool);
    }
    let pool = ThreadPoolBuilder::new().thread_name(|_| "pyfactorium".to_owned()).build();
    let pool = pool.map_err(|error| PyOSError::new_err(format!("cannot start a thread: {error}")))?;
    Ok(kept.insert((std::process::id(), Box::leak(Box::new(pool)))).1)
}

/// What `work` writes goes to `receive`. If that or a signal raises an exception, the work is cancelled, and frees its
/// memory a moment later.
pub fn run<T: Send + 'static>(
    py: Python,
    receive: impl FnMut(&[u8]) -> PyResult<()>,
    work: impl FnOnce(Options, &mut dyn Write) -> Result<T, Error> + Send + 'static,
) -> PyResult<T> {
    let ((sender, messages), cancel) = (sync_channel(2), Cancel::new());
    let options = Options::new().cancel(cancel.clone());
    pool(py)?.spawn(move || {
        // rayon would abort the process. Without an end, the caller sees the channel close.
        if let Ok(end) = catch_unwind(AssertUnwindSafe(|| work(options, &mut Pieces(&sender)))) {
            _ = sender.send(Message::End(end));
        }
    });
    wait(py, messages, receive).inspect_err(|_| cancel.cancel())
}

fn wait<T: Send>(
    py: Python,
    mut messages: Receiver<Message<T>>,
    mut receive: impl FnMut(&[u8]) -> PyResult<()>,
) -> PyResult<T> {
    loop {
        let messages = &mut messages;
        match py.detach(move || messages.recv_timeout(TICK)) {
            Ok(Message::Digits(piece)) => receive(&piece)?,
            Ok(Message::End(end)) => return end.map_err(exception),
            Err(RecvTimeoutError::Timeout) => (),
            Err(RecvTimeoutError::Disconnected) => {
                return Err(PyRuntimeError::new_err("factorium failed, by a fault of its own"));
            }
        }
        py.check_signals()?;
    }
}

struct Pieces<'a, T>(&'a SyncSender<Message<T>>);

impl<T> Write for Pieces<'_, T> {
    fn write(&mut self, digits: &[u8]) -> io::Result<usize> {
        let piece = &digits[..digits.len().min(PIECE_BYTES)];
        self.0.send(Message::Digits(piece.to_vec())).map_err(|_| io::ErrorKind::BrokenPipe)?;
        Ok(piece.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
