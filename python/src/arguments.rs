//! Reads arguments as the module `math` does.

use crate::integers;
use factorium::{Integer, Radix};
use pyo3::exceptions::{PyOverflowError, PyValueError};
use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;
use pyo3::types::PyInt;

/// The `int` that an object stands for.
pub fn index<'py>(object: &Bound<'py, PyAny>) -> PyResult<Bound<'py, PyInt>> {
    static INDEX: PyOnceLock<Py<PyAny>> = PyOnceLock::new();
    match object.cast_exact() {
        Ok(int) => Ok(int.clone()),
        Err(_) => Ok(INDEX.import(object.py(), "operator", "index")?.call1((object,))?.cast_into()?),
    }
}

/// The same, if that is `least` or more.
pub fn at_least<'py>(object: &Bound<'py, PyAny>, least: u8, name: &str) -> PyResult<Bound<'py, PyInt>> {
    let int = index(object)?;
    if int.lt(least)? {
        Err(PyValueError::new_err(format!("{name} must be {least} or more")))
    } else {
        Ok(int)
    }
}

/// The word of an argument that is not negative.
pub fn word(int: &Bound<PyInt>, name: &str) -> PyResult<u64> {
    int.extract().map_err(|_| PyOverflowError::new_err(format!("{name} must be below 2**64")))
}

pub fn modulus(object: &Bound<PyAny>) -> PyResult<Integer> {
    integers::from_python(&at_least(object, 1, "mod")?)
}

pub fn radix(object: &Bound<PyAny>) -> PyResult<Radix> {
    let radix = index(object)?.extract().ok().and_then(Radix::new);
    radix.ok_or_else(|| PyValueError::new_err("radix must be from 2 to 36"))
}

/// The items of an iterable, which may have no end, and then ends in Ctrl-C or in a `MemoryError`.
pub fn listed<'py, T>(
    iterable: &Bound<'py, PyAny>,
    read: impl Fn(Bound<'py, PyAny>) -> PyResult<T>,
) -> PyResult<Vec<T>> {
    /// An item here, as an `int`, and as an operand of the library.
    const ITEM_BYTES: u128 = 160;
    /// Listing so many items takes about as long as Python lets one thread run.
    const STRETCH: usize = 1 << 18;
    let (py, mut items) = (iterable.py(), Vec::new());
    // An iterable need have no length, and that of a range may be beyond a word.
    let len = iterable
        .len()
        .unwrap_or_else(|error| if error.is_instance_of::<PyOverflowError>(py) { usize::MAX } else { 0 });
    integers::ensure_room(ITEM_BYTES * len as u128)?;
    for item in iterable.try_iter()? {
        items.push(read(item?)?);
        if items.len().is_multiple_of(STRETCH) {
            py.detach(|| ());
            py.check_signals()?;
        }
        if items.len().is_power_of_two() {
            integers::ensure_room(2 * ITEM_BYTES * items.len() as u128)?;
        }
    }
    Ok(items)
}
