//! Ratios of factorials, prime factors, and the products and the digits of any `int`.

use crate::arguments::{self, at_least, index, listed, word};
use crate::errors::exception;
use crate::formula::Number;
use crate::integers::{bits, ensure_room, to_python, with_bits};
use crate::pool;
use factorium::{Error, Integer};
use pyo3::exceptions::{PyMemoryError, PyOverflowError};
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyInt, PyString};

/// Python's own product by a number of up to so many bits is over before the other one would have been converted.
const UNCONVERTED_BITS: usize = 300;
/// An entry of a `dict`, with its two `int`s and the table that it outgrows.
const ENTRY_BYTES: u128 = 160;
/// Making the digits of a number takes as long as computing a factorial of so many times its size.
const CONVERSION_WEIGHT: f64 = 4.0;

/// The numbers as the library's, or none if one of them is zero. The same `int` may stand many times in a list, so that
/// copies of them all need not fit.
fn converted(py: Python, numbers: &[Bound<PyInt>]) -> PyResult<Option<(Vec<Integer>, f64)>> {
    let sizes = numbers.iter().map(bits).collect::<PyResult<Vec<usize>>>()?;
    if sizes.contains(&0) {
        return Ok(None);
    }
    let all: u128 = sizes.iter().map(|&bits| bits as u128).sum();
    ensure_room(all / 2)?;
    let convert = |(number, bits)| py.check_signals().and_then(|()| with_bits(number, bits));
    Ok(Some((numbers.iter().zip(sizes).map(convert).collect::<PyResult<Vec<Integer>>>()?, all as f64)))
}

fn product_of<'py>(py: Python<'py>, numbers: &[Bound<PyInt>], copies: usize) -> PyResult<Bound<'py, PyAny>> {
    let Some((numbers, bits)) = converted(py, numbers)? else { return to_python(py, Integer::new()) };
    to_python(
        py,
        pool::by_size(py, bits * copies as f64, move |options| {
            options.product(std::iter::repeat_n(&numbers, copies).flatten())
        })?,
    )
}

#[pyfunction]
pub fn multiply<'py>(a: &Bound<'py, PyAny>, b: &Bound<'py, PyAny>) -> PyResult<Bound<'py, PyAny>> {
    let (py, a, b) = (a.py(), index(a)?, index(b)?);
    match bits(&a)?.min(bits(&b)?) {
        ..=UNCONVERTED_BITS => a.mul(b),
        _ if a.is(&b) => product_of(py, &[a], 2),
        _ => product_of(py, &[a, b], 1),
    }
}

#[pyfunction]
pub fn prod<'py>(numbers: &Bound<'py, PyAny>, start: &Bound<'py, PyAny>) -> PyResult<Bound<'py, PyAny>> {
    let (py, start, mut numbers) = (numbers.py(), index(start)?, listed(numbers, |number| index(&number))?);
    numbers.push(start);
    product_of(py, &numbers, 1)
}

#[pyfunction]
pub fn from_factors<'py>(pairs: &Bound<'py, PyAny>) -> PyResult<Bound<'py, PyAny>> {
    let py = pairs.py();
    let mut powers = listed(pairs, |pair| {
        let (base, exponent): (Bound<PyAny>, Bound<PyAny>) = pair.extract()?;
        Ok((index(&base)?, at_least(&exponent, 0, "each exponent")?))
    })?;
    powers.retain(|(_, exponent)| exponent.is_truthy().unwrap_or(true));
    let (bases, exponents): (Vec<_>, Vec<_>) = powers.into_iter().unzip();
    let Some((bases, _)) = converted(py, &bases)? else { return to_python(py, Integer::new()) };
    let power = |(base, exponent): (Integer, Bound<PyInt>)| match exponent.extract() {
        Ok(exponent) => Ok((base, exponent)),
        Err(_) if *base.as_abs() == 1 => Ok((base, exponent.bitand(1)?.extract()?)),
        Err(_) => {
            Err(PyMemoryError::new_err("with an exponent of 2**64 or more, no memory could hold the result"))
        }
    };
    let powers = bases.into_iter().zip(exponents).map(power).collect::<PyResult<Vec<(Integer, u64)>>>()?;
    let bits = powers
        .iter()
        .map(|(base, exponent)| base.significant_digits::<u8>() as f64 * 8.0 * *exponent as f64)
        .sum();
    to_python(py, pool::by_size(py, bits, move |options| options.product_of_powers(powers))?)
}

#[pyfunction]
pub fn ratio<'py>(above: &Bound<'py, PyAny>, below: &Bound<'py, PyAny>) -> PyResult<[Bound<'py, PyAny>; 2]> {
    let words = |side: &Bound<'py, PyAny>| {
        listed(side, |n| word(&at_least(&n, 0, "each argument")?, "each argument"))
    };
    let (py, above, below) = (above.py(), words(above)?, words(below)?);
    let bits = above.iter().chain(&below).map(|&n| n as f64 * f64::from(n.max(1).ilog2())).sum();
    let (numerator, denominator) =
        pool::by_size(py, bits, move |options| options.factorial_ratio(&above, &below))?.into_numer_denom();
    Ok([to_python(py, numerator)?, to_python(py, denominator)?])
}

#[pyfunction]
pub fn factors<'py>(n: &Bound<'py, PyAny>) -> PyResult<Bound<'py, PyDict>> {
    let (py, formula, found) = (n.py(), Number::of(n)?.whole()?, PyDict::new(n.py()));
    if formula.is_zero() || formula.is_negative() {
        found.set_item(-i8::from(!formula.is_zero()), 1)?;
    }
    if !formula.is_zero() {
        let powers =
            pool::run(py, move |options| Ok(options.prime_factors(&formula)))?.map_err(
                |error| match error {
                    Error::Refused(cause) => PyOverflowError::new_err(cause),
                    other => exception(other),
                },
            )?;
        ensure_room(ENTRY_BYTES * powers.len() as u128)?;
        powers
            .into_iter()
            .try_for_each(|(p, exponent)| py.check_signals().and_then(|()| found.set_item(p, exponent)))?;
    }
    Ok(found)
}

#[pyfunction]
pub fn to_string<'py>(x: &Bound<'py, PyAny>, radix: &Bound<PyAny>) -> PyResult<Bound<'py, PyString>> {
    let (py, x, radix) = (x.py(), index(x)?, arguments::radix(radix)?);
    let bits = bits(&x)?;
    // The text is held here, and then by Python too.
    ensure_room(2 * bits as u128 / u128::from(radix.value().ilog2()))?;
    let number = with_bits(&x, bits)?;
    let text = pool::by_size(py, CONVERSION_WEIGHT * bits as f64, move |options| {
        Ok(options.digits_of(&number, radix)?.into_string())
    })?;
    PyString::from_bytes(py, text.as_bytes())
}
