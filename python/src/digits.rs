//! Computes a number on the pool, and writes its digits on the caller's thread.

use crate::arguments::{self, at_least};
use crate::errors::exception;
use crate::formula::Number;
use crate::integers::ensure_room;
use crate::{pool, stored};
use factorium::{Digits, Formula, Job, Options, OutputFile, Radix};
use pyo3::exceptions::PyOSError;
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyString};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

/// The most digits that are written between two looks for a signal. Each look takes the interpreter's lock.
pub const PIECE_BYTES: usize = 1 << 20;
const NO_SPACE: i32 = 28;
/// The share of the time that the number takes, before its digits are written.
const COMPUTING_SHARE: f64 = 0.85;

/// Tells Python of the share that is done.
pub type Tell<'a> = &'a (dyn Fn(f64) -> PyResult<()> + Sync);

#[pyfunction]
pub fn digits<'py>(n: &Bound<'py, PyAny>, radix: &Bound<PyAny>) -> PyResult<Bound<'py, PyString>> {
    let (py, formula, radix) = (n.py(), Number::of(n)?.whole()?, arguments::radix(radix)?);
    // The text is held here, and then by Python too.
    ensure_room(2 * u128::from(formula.digits(radix.value())))?;
    let text =
        pool::by_size(py, formula.bits(), move |options| Ok(options.digits(&formula, radix)?.into_string()))?;
    PyString::from_bytes(py, text.as_bytes())
}

/// Where the digits go: to a path, or to a function that takes each piece.
#[derive(FromPyObject)]
pub enum Target {
    Path(PathBuf),
    Sink(Py<PyAny>),
}

/// Gives a piece of the digits to such a function.
pub fn hand_over(sink: &Py<PyAny>, piece: &[u8]) -> PyResult<()> {
    let copy = |bytes: &mut [u8]| {
        bytes.copy_from_slice(piece);
        Ok(())
    };
    Python::attach(|py| sink.call1(py, (PyBytes::new_with(py, piece.len(), copy)?,)).map(drop))
}

/// A sink gets an empty piece when it must empty its buffers.
#[pyfunction]
pub fn write(
    n: &Bound<PyAny>,
    radix: &Bound<PyAny>,
    target: Target,
    store: Option<PathBuf>,
    memory: Option<&Bound<PyAny>>,
    progress: Py<PyAny>,
) -> PyResult<()> {
    let (py, formula, radix) = (n.py(), Number::of(n)?.whole()?, arguments::radix(radix)?);
    let memory = memory
        .map(|memory| at_least(memory, 1, "memory").map(|bytes| bytes.extract().unwrap_or(u64::MAX)))
        .transpose()?;
    let tell: Tell = &|done| Python::attach(|py| progress.call1(py, (done,)).map(drop));
    match (store, target) {
        (Some(store), target) => {
            let job = memory.into_iter().fold(Job::new(formula).store(store), Job::memory_limit);
            stored::write(py, job, radix, target, tell)
        }
        (None, Target::Path(path)) => InMemory { formula, radix, memory, tell }.write_path(py, &path),
        (None, Target::Sink(sink)) => {
            InMemory { formula, radix, memory, tell }
                .write(py, |piece| hand_over(&sink, piece).map(|()| piece.len()))?;
            hand_over(&sink, &[])
        }
    }
}

struct InMemory<'a> {
    formula: Formula,
    radix: Radix,
    memory: Option<u64>,
    tell: Tell<'a>,
}

impl InMemory<'_> {
    fn write_path(self, py: Python, path: &Path) -> PyResult<()> {
        let failure = |error: io::Error| about(path, error);
        let mut file = loop {
            match py.detach(|| OutputFile::create(path)) {
                Err(error) if error.kind() == io::ErrorKind::Interrupted => py.check_signals()?,
                file => break file.map_err(failure)?,
            }
        };
        // A number that would not fit in memory is refused for that, and not for its file.
        let forecast = factorium::on_this_thread(|| Job::new(self.formula.clone()).forecast_in(self.radix))
            .map_err(exception)?;
        factorium::ensure_memory(forecast.memory_bytes).map_err(exception)?;
        py.detach(|| file.ensure_room(forecast.digits))
            .map_err(|error| PyOSError::new_err((NO_SPACE, error.to_string())))?;
        self.write(py, |piece| match file.write(piece) {
            Err(error) if error.kind() == io::ErrorKind::Interrupted => Ok(0),
            written => written.map_err(failure),
        })?;
        py.detach(|| file.commit()).map_err(failure)
    }

    fn write(self, py: Python, mut take: impl FnMut(&[u8]) -> PyResult<usize> + Send) -> PyResult<()> {
        let (Self { formula, radix, memory, tell }, mut written) = (self, 0);
        let count = formula.digits(radix.value()) as f64;
        let digits = pool::watched(py, Some(&|done| tell(COMPUTING_SHARE * done)), move |options| {
            memory.into_iter().fold(options, Options::memory_limit).digits(&formula, radix)
        })?;
        deliver(py, digits, |piece| {
            tell(COMPUTING_SHARE + (1.0 - COMPUTING_SHARE) * written as f64 / count)?;
            take(piece).inspect(|taken| written += taken)
        })
    }
}

/// The `OSError` that Python's own `open` would raise.
pub fn about(path: &Path, error: io::Error) -> PyErr {
    match error.raw_os_error().filter(|_| cfg!(unix)) {
        Some(code) => PyOSError::new_err((code, error.to_string(), path.as_os_str().to_owned())),
        None => io::Error::new(error.kind(), format!("cannot write to {}: {error}", path.display())).into(),
    }
}

/// Writes the digits through `take`, which is called without the interpreter's lock, and says how much of a piece it has taken.
fn deliver(py: Python, digits: Digits, take: impl FnMut(&[u8]) -> PyResult<usize> + Send) -> PyResult<()> {
    let mut sink = Sink { take, raised: None };
    let written = py.detach(|| {
        factorium::on_this_thread(|| digits.write(BufWriter::with_capacity(PIECE_BYTES, &mut sink)))
    });
    sink.raised.map_or_else(|| Ok(written?), Err)
}

struct Sink<F> {
    take: F,
    /// Nothing more is written after an exception.
    raised: Option<PyErr>,
}

impl<F: FnMut(&[u8]) -> PyResult<usize>> Write for Sink<F> {
    fn write(&mut self, digits: &[u8]) -> io::Result<usize> {
        while self.raised.is_none() {
            let looked = Python::attach(|py| py.check_signals());
            match looked.and_then(|()| (self.take)(&digits[..digits.len().min(PIECE_BYTES)])) {
                Ok(0) if !digits.is_empty() => (),
                Ok(taken) => return Ok(taken),
                Err(error) => self.raised = Some(error),
            }
        }
        Err(io::ErrorKind::Other.into())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
