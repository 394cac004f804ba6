//! The compiled part of `pyfactorium`. Its Python part checks the arguments, and has the documentation.

mod errors;
mod integers;
mod pool;

use errors::exception;
use factorium::{Estimate, Formula, Options, Radix};
use pyo3::exceptions::{PyMemoryError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyInt};

/// Below this n, a computation is too brief for a second thread, and for Ctrl-C to matter.
const SMALL_BELOW: u64 = 30_000;

/// As Python has it: the name of a function, and its one or two arguments.
#[derive(FromPyObject)]
struct Call<'py> {
    function: String,
    n: Bound<'py, PyInt>,
    k: Bound<'py, PyInt>,
}

impl Call<'_> {
    fn is_small(&self) -> bool {
        self.n.extract::<u64>().is_ok_and(|n| n < SMALL_BELOW)
    }

    /// For a remainder, where a huge n is no matter of memory.
    fn formula(&self) -> PyResult<Formula> {
        match self.function.as_str() {
            "factorial" => Ok(Formula::factorial(self.n.extract()?)),
            "primorial" => Ok(Formula::primorial(self.n.extract()?)),
            "multifactorial" => Formula::multifactorial(self.n.extract()?, self.k.extract()?),
            "binomial" => Formula::binomial(integers::from_python(&self.n)?, integers::from_python(&self.k)?),
            other => return Err(PyValueError::new_err(format!("there is no function `{other}`"))),
        }
        .map_err(exception)
    }

    /// For the number itself.
    fn whole(&self) -> PyResult<Formula> {
        let grows_with_n = matches!(self.function.as_str(), "factorial" | "primorial");
        match grows_with_n && self.n.gt(u64::MAX)? {
            true => Err(PyMemoryError::new_err("with an n of 2^64 or more, no memory could hold the result")),
            false => self.formula(),
        }
    }
}

#[pyfunction]
fn value<'py>(py: Python<'py>, call: Call<'py>) -> PyResult<Bound<'py, PyAny>> {
    let formula = call.whole()?;
    let value = match call.is_small() {
        true => {
            py.detach(|| factorium::on_this_thread(|| Options::new().evaluate(&formula))).map_err(exception)
        }
        false => pool::run(py, |_| Ok(()), move |options, _| options.evaluate(&formula)),
    };
    integers::to_python(py, value?)
}

#[pyfunction]
fn remainder(py: Python, call: Call, modulus: u64) -> PyResult<u64> {
    let formula = call.formula()?;
    pool::run(py, |_| Ok(()), move |options, _| options.remainder(&formula, modulus))
}

/// Calls `sink` with each piece of the digits. The caller means to hold so many `copies` of them in memory.
#[pyfunction]
fn write(py: Python, call: Call, radix: u32, copies: u8, sink: Bound<PyAny>) -> PyResult<()> {
    let radix = Radix::new(radix).ok_or_else(|| PyValueError::new_err("radix must be from 2 to 36"))?;
    let formula = call.whole()?;
    let receive = |piece: &[u8]| {
        let copy = |bytes: &mut [u8]| {
            bytes.copy_from_slice(piece);
            Ok(())
        };
        sink.call1((PyBytes::new_with(py, piece.len(), copy)?,)).map(drop)
    };
    pool::run(py, receive, move |options, out| {
        let job = factorium::Job::new(formula).options(options.verify(true));
        factorium::ensure_memory(u128::from(job.forecast_in(radix)?.digits) * u128::from(copies))?;
        job.write(radix, out)
    })
}

#[pyfunction]
fn estimate(n: u64) -> (u128, u128, u64, String, String) {
    let facts = Estimate::of(n);
    (facts.digits, facts.bits, facts.trailing_zeros, facts.leading_digits, facts.last_nonzero_digits)
}

#[pymodule(gil_used = true)]
mod _engine {
    #[pymodule_export]
    use super::{estimate, remainder, value, write};

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
