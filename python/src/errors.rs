//! The exception that Python's users expect for each of the library's errors.

use factorium::Error;
use pyo3::PyErr;
use pyo3::exceptions::{PyMemoryError, PyRuntimeError, PyValueError};

pub fn exception(error: Error) -> PyErr {
    let message = error.to_string();
    match error {
        Error::NotEnoughMemory { .. } | Error::TooLarge { .. } | Error::TooLargeForGmp { .. } => {
            PyMemoryError::new_err(message)
        }
        Error::Undefined(_) | Error::TooSlow { .. } | Error::Refused(_) => PyValueError::new_err(message),
        Error::Io(error) => error.into(),
        _ => PyRuntimeError::new_err(message),
    }
}
