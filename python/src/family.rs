//! The values and the remainders of formulas. The functions that `math` has too are all here, since a wrapper in Python would take
//! longer than they do for a short result.

use crate::arguments::{self, at_least, index};
use crate::formula::Number;
use crate::integers::to_python;
use crate::pool;
use pyo3::prelude::*;
use pyo3::types::PyInt;

type Modulus<'a, 'py> = Option<&'a Bound<'py, PyAny>>;

/// An argument of a call whose result may fit a word.
fn word(argument: &Bound<PyAny>, modulus: Modulus) -> Option<u64> {
    argument.cast_exact::<PyInt>().ok().filter(|_| modulus.is_none())?.extract().ok()
}

/// n·(n − 1)⋯(n − k + 1), if that fits a word.
fn falling(n: u64, k: u64) -> Option<u64> {
    (n.checked_sub(k)?..n).try_fold(1u64, |product, below| product.checked_mul(below + 1))
}

/// C(n, k), if every step to it fits a word.
fn chosen(n: u64, k: u64) -> Option<u64> {
    (0..k.min(n.checked_sub(k)?)).try_fold(1u64, |ways, i| Some(ways.checked_mul(n - i)? / (i + 1)))
}

fn evaluated<'py>(py: Python<'py>, number: Number, modulus: Modulus) -> PyResult<Bound<'py, PyAny>> {
    let found = match modulus.map(arguments::modulus).transpose()? {
        Some(modulus) => {
            let formula = number.for_remainder()?;
            pool::run(py, move |options| options.long_remainder(&formula, &modulus))
        }
        None => {
            let formula = number.whole()?;
            pool::by_size(py, formula.bits(), move |options| options.evaluate(&formula))
        }
    };
    to_python(py, found?)
}

#[pyfunction]
pub fn evaluate<'py>(formula: &Bound<'py, PyAny>, modulus: Modulus) -> PyResult<Bound<'py, PyAny>> {
    evaluated(formula.py(), Number::of(formula)?, modulus)
}

/// n! = 1·2⋯n, or with `mod` its remainder, which is found without the number.
///
/// It takes about as long as four products of its own length. A remainder takes a time of about √n if the modulus is below
/// 2**64, and otherwise a time in proportion to n.
///
/// >>> factorial(20), factorial(30, mod=10**20)
/// (2432902008176640000, 91058636308480000000)
#[pyfunction]
#[pyo3(signature = (n, *, r#mod=None))]
pub fn factorial<'py>(n: &Bound<'py, PyAny>, r#mod: Modulus) -> PyResult<Bound<'py, PyAny>> {
    match word(n, r#mod).and_then(|n| falling(n, n)) {
        Some(value) => Ok(value.into_pyobject(n.py())?.into_any()),
        None => evaluated(n.py(), Number::factorial(&at_least(n, 0, "n")?), r#mod),
    }
}

/// n·(n − 1)⋯(n − k + 1)/k!, the number of ways to choose k things from n, or its remainder.
///
/// Either may be negative, unless k <= n < 0. The time follows the size of the result, however large n is.
///
/// >>> binomial(52, 5), binomial(10**30, 1) == 10**30, binomial(3, 4), binomial(-5, 3)
/// (2598960, True, 0, -35)
#[pyfunction]
#[pyo3(signature = (n, k, *, r#mod=None))]
pub fn binomial<'py>(
    n: &Bound<'py, PyAny>,
    k: &Bound<'py, PyAny>,
    r#mod: Modulus,
) -> PyResult<Bound<'py, PyAny>> {
    match word(n, r#mod).and_then(|n| chosen(n, word(k, None)?)) {
        Some(value) => Ok(value.into_pyobject(n.py())?.into_any()),
        None => evaluated(n.py(), Number::binomial(&index(n)?, &index(k)?)?, r#mod),
    }
}

/// n·(n − 1)⋯(n − k + 1), the number of ways to arrange k things out of n, or its remainder.
///
/// As in `math.perm`, k is n by default, and neither may be negative. The time follows the size of the result.
///
/// >>> perm(10, 3), perm(4), perm(3, 4)
/// (720, 24, 0)
#[pyfunction]
#[pyo3(signature = (n, k=None, *, r#mod=None))]
pub fn perm<'py>(
    n: &Bound<'py, PyAny>,
    k: Option<&Bound<'py, PyAny>>,
    r#mod: Modulus,
) -> PyResult<Bound<'py, PyAny>> {
    let k = k.unwrap_or(n);
    match word(n, r#mod).and_then(|n| falling(n, word(k, None)?)) {
        Some(value) => Ok(value.into_pyobject(n.py())?.into_any()),
        None => evaluated(n.py(), Number::perm(&at_least(n, 0, "n")?, &at_least(k, 0, "k")?)?, r#mod),
    }
}
