//! Computes a number on the pool, and writes its digits on the caller's thread.

use crate::call::Call;
use crate::errors::exception;
use crate::{known_radix, pool};
use factorium::{Digits, Formula, Job, OutputFile, Radix};
use pyo3::exceptions::PyOSError;
use pyo3::prelude::*;
use pyo3::types::PyBytes;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

/// The most digits that are written between two looks for a signal. Each look takes the interpreter's lock.
const PIECE_BYTES: usize = 1 << 20;
const NO_SPACE: i32 = 28;

/// Calls `sink` with each piece of the digits. The caller means to hold so many `copies` of them in memory.
#[pyfunction]
pub fn write(py: Python, call: Call, radix: u32, copies: u8, sink: Py<PyAny>) -> PyResult<()> {
    let (radix, formula) = (known_radix(radix)?, call.whole()?);
    admit(&formula, radix, copies)?;
    let digits = pool::run(py, move |options| options.digits(&formula, radix))?;
    deliver(py, digits, |piece| {
        let copy = |bytes: &mut [u8]| {
            bytes.copy_from_slice(piece);
            Ok(())
        };
        Python::attach(|py| sink.call1(py, (PyBytes::new_with(py, piece.len(), copy)?,)).map(|_| piece.len()))
    })
}

#[pyfunction]
pub fn write_path(py: Python, call: Call, radix: u32, path: PathBuf) -> PyResult<()> {
    let (radix, formula) = (known_radix(radix)?, call.whole()?);
    let failure = |error: io::Error| about(&path, error);
    let mut file = loop {
        match py.detach(|| OutputFile::create(&path)) {
            Err(error) if error.kind() == io::ErrorKind::Interrupted => py.check_signals()?,
            file => break file.map_err(failure)?,
        }
    };
    let count = admit(&formula, radix, 0)?;
    py.detach(|| file.ensure_room(count))
        .map_err(|error| PyOSError::new_err((NO_SPACE, error.to_string())))?;
    let digits = pool::run(py, move |options| options.digits(&formula, radix))?;
    deliver(py, digits, |piece| match file.write(piece) {
        Err(error) if error.kind() == io::ErrorKind::Interrupted => Ok(0),
        written => written.map_err(failure),
    })?;
    py.detach(|| file.commit()).map_err(failure)
}

/// Refuses a number that would not fit, or of whose digits so many `copies` would not. Returns about how many digits it has.
fn admit(formula: &Formula, radix: Radix, copies: u8) -> PyResult<u64> {
    let forecast =
        factorium::on_this_thread(|| Job::new(formula.clone()).forecast_in(radix)).map_err(exception)?;
    let needed = forecast.memory_bytes.max(u128::from(forecast.digits) * u128::from(copies));
    factorium::ensure_memory(needed).map(|()| forecast.digits).map_err(exception)
}

/// The `OSError` that Python's own `open` would raise.
fn about(path: &Path, error: io::Error) -> PyErr {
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
