//! The compiled part of `pyfactorium`. Its Python part has the documentation of the functions that it wraps.

mod arguments;
mod digits;
mod errors;
mod family;
mod formula;
mod integers;
mod pool;
mod products;
mod remainders;
mod stored;

use formula::Number;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyTuple;

#[pyfunction]
fn estimate<'py>(
    n: &Bound<'py, PyAny>,
    radix: &Bound<PyAny>,
    digits: Option<&Bound<PyAny>>,
) -> PyResult<Bound<'py, PyTuple>> {
    let (py, formula, radix) = (n.py(), Number::of(n)?.formula()?, arguments::radix(radix)?);
    let count = |digits: &Bound<PyAny>| {
        let count = arguments::index(digits)?.extract::<u32>().ok().filter(|count| (1..=100).contains(count));
        count.ok_or_else(|| PyValueError::new_err("digits must be from 1 to 100"))
    };
    let digits = digits.map(count).transpose()?;
    let facts = pool::run(py, move |options| options.estimate(&formula, radix, digits))?;
    let (digits, bits) = (integers::to_python(py, facts.digits)?, integers::to_python(py, facts.bits)?);
    (digits, bits, facts.trailing_zeros, facts.leading_digits, facts.last_nonzero_digits, facts.is_negative)
        .into_pyobject(py)
}

#[pymodule(gil_used = true)]
mod _engine {
    #[pymodule_export]
    use super::digits::{digits, write};
    #[pymodule_export]
    use super::estimate;
    #[pymodule_export]
    use super::family::{binomial, evaluate, factorial, perm};
    #[pymodule_export]
    use super::formula::Formula;
    #[pymodule_export]
    use super::products::{factors, from_factors, multiply, prod, ratio, to_string};
    #[pymodule_export]
    use super::remainders::Remainders;

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
