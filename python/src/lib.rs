//! The compiled part of `pyfactorium`. Its Python part checks the arguments, and has the documentation.

mod call;
mod digits;
mod errors;
mod integers;
mod pool;
mod remainders;

use call::Call;
use errors::exception;
use factorium::{Options, Radix};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyTuple;

#[pyfunction]
fn value<'py>(py: Python<'py>, call: Call<'py>) -> PyResult<Bound<'py, PyAny>> {
    let formula = call.whole()?;
    let value = match call.is_small() {
        true => {
            call.ensure_room()?;
            py.detach(|| factorium::on_this_thread(|| Options::new().evaluate(&formula))).map_err(exception)
        }
        false => pool::run(py, move |options| options.evaluate(&formula)),
    };
    integers::to_python(py, value?)
}

#[pyfunction]
fn remainder(py: Python, call: Call, modulus: u64) -> PyResult<u64> {
    let formula = call.formula()?;
    pool::run(py, move |options| options.remainder(&formula, modulus))
}

#[pyfunction]
fn estimate<'py>(
    py: Python<'py>,
    call: Call,
    radix: u32,
    digits: Option<u32>,
) -> PyResult<Bound<'py, PyTuple>> {
    let (radix, formula) = (known_radix(radix)?, call.formula()?);
    let facts = pool::run(py, move |options| options.estimate(&formula, radix, digits))?;
    let (digits, bits) = (integers::to_python(py, facts.digits)?, integers::to_python(py, facts.bits)?);
    (digits, bits, facts.trailing_zeros, facts.leading_digits, facts.last_nonzero_digits, facts.is_negative)
        .into_pyobject(py)
}

fn known_radix(radix: u32) -> PyResult<Radix> {
    Radix::new(radix).ok_or_else(|| PyValueError::new_err("radix must be from 2 to 36"))
}

#[pymodule(gil_used = true)]
mod _engine {
    #[pymodule_export]
    use super::digits::{write, write_path};
    #[pymodule_export]
    use super::remainders::Remainders;
    #[pymodule_export]
    use super::{estimate, remainder, value};

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
