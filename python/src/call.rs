//! Which number Python asks for.

use crate::errors::exception;
use crate::integers;
use factorium::Formula;
use pyo3::exceptions::{PyMemoryError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::PyInt;

/// Below this n, a computation is too brief for a second thread, and for Ctrl-C to matter.
const SMALL_BELOW: u64 = 30_000;

/// Below this n, a result takes no more memory than the objects of its call.
const TINY_BELOW: u64 = 256;

/// A call as Python passes it: the name of a function, and its one or two arguments.
#[derive(FromPyObject)]
pub struct Call<'py> {
    function: String,
    n: Bound<'py, PyInt>,
    k: Bound<'py, PyInt>,
}

impl Call<'_> {
    pub fn is_small(&self) -> bool {
        self.n.extract::<u64>().is_ok_and(|n| n < SMALL_BELOW)
    }

    /// The library does not look at the memory for a small factorial, but an interpreter may have used up all that it may have.
    pub fn ensure_room(&self) -> PyResult<()> {
        match self.n.extract::<u64>() {
            Ok(..TINY_BELOW) => Ok(()),
            _ => factorium::ensure_memory(1 << 20).map_err(exception),
        }
    }

    /// The formula for a remainder or an estimate, where a huge n is no matter of memory.
    pub fn formula(&self) -> PyResult<Formula> {
        match self.function.as_str() {
            "factorial" => Ok(Formula::factorial(self.n.extract()?)),
            "primorial" => Ok(Formula::primorial(self.n.extract()?)),
            "multifactorial" if self.n.lt(0)? => {
                Formula::signed_multifactorial(self.n.extract().unwrap_or(i128::MIN), self.k.extract()?)
            }
            "multifactorial" => Formula::multifactorial(self.n.extract()?, self.k.extract()?),
            "binomial" => Formula::binomial(integers::from_python(&self.n)?, integers::from_python(&self.k)?),
            other => return Err(PyValueError::new_err(format!("there is no function `{other}`"))),
        }
        .map_err(exception)
    }

    /// The formula for computing the whole number, where a huge n is a `MemoryError`.
    pub fn whole(&self) -> PyResult<Formula> {
        let grows_with_n = matches!(self.function.as_str(), "factorial" | "primorial");
        match grows_with_n && self.n.gt(u64::MAX)? {
            true => Err(PyMemoryError::new_err("with an n of 2^64 or more, no memory could hold the result")),
            false => self.formula(),
        }
    }
}
