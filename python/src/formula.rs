//! Which number Python asks for.

use crate::arguments::{at_least, index, listed, word};
use crate::errors::exception;
use crate::integers::from_python;
use factorium::Integer;
use pyo3::exceptions::{PyMemoryError, PyOverflowError};
use pyo3::prelude::*;
use pyo3::types::{PyInt, PyTuple};

/// Below this n, a factorial takes no more memory than the objects of its call.
const TINY_BELOW: u64 = 256;

/// A number of the family, for `digits`, `write`, `estimate`, `factors` and `Remainders`. Make one by the methods below, which
/// take the arguments of the functions of the same names.
///
/// >>> digits(Formula.binomial(52, 5))
/// '2598960'
#[pyclass(frozen, module = "pyfactorium")]
pub struct Formula {
    /// The method that has made it, and that method's arguments.
    method: &'static str,
    arguments: Py<PyTuple>,
    number: Number,
}

/// A number that the library may have no formula for, as it has 2⁶⁴ factors or more.
#[derive(Clone)]
pub enum Number {
    Known(factorium::Formula),
    /// A multiple of (2⁶⁴ − 1)!.
    VastMultiple,
    Vast,
}

impl Number {
    pub fn factorial(n: &Bound<PyInt>) -> Self {
        n.extract().map_or(Self::VastMultiple, |n| Self::Known(factorium::Formula::factorial(n)))
    }

    pub fn binomial(n: &Bound<PyInt>, k: &Bound<PyInt>) -> PyResult<Self> {
        factorium::Formula::binomial(from_python(n)?, from_python(k)?).map(Self::Known).map_err(exception)
    }

    /// n!/(n − k)!, of which neither argument is negative.
    pub fn perm(n: &Bound<PyInt>, k: &Bound<PyInt>) -> PyResult<Self> {
        let n = from_python(n)?;
        Ok(Self::range(&n - from_python(k)? + 1, n))
    }

    fn range(first: Integer, last: Integer) -> Self {
        factorium::Formula::range(first, last).map_or(Self::VastMultiple, Self::Known)
    }

    /// The number that an argument of `digits` or its like stands for: a `Formula`, or else the n of n!.
    pub fn of(argument: &Bound<PyAny>) -> PyResult<Self> {
        Ok(match argument.cast::<Formula>() {
            Ok(formula) => formula.get().number.clone(),
            Err(_) => Self::factorial(&at_least(argument, 0, "n")?),
        })
    }

    /// The formula for an estimate, where a vast number is no matter of memory.
    pub fn formula(self) -> PyResult<factorium::Formula> {
        match self {
            Self::Known(formula) => Ok(formula),
            _ => Err(PyOverflowError::new_err("the number must have fewer than 2**64 factors")),
        }
    }

    /// A formula with the same remainders. Every modulus for which those of (2⁶⁴ − 1)! can be found divides it.
    pub fn for_remainder(self) -> PyResult<factorium::Formula> {
        if let Self::VastMultiple = self {
            Ok(factorium::Formula::factorial(u64::MAX))
        } else {
            self.formula()
        }
    }

    /// The formula for the whole number.
    pub fn whole(self) -> PyResult<factorium::Formula> {
        let vast = |_| PyMemoryError::new_err("with 2**64 factors or more, no memory could hold the result");
        let formula = self.formula().map_err(vast)?;
        // The library does not look at the memory for a small factorial, but an interpreter may have used up all that it may have.
        if formula.as_factorial().is_some_and(|n| n >= TINY_BELOW) {
            factorium::ensure_memory(1 << 20).map_err(exception)?;
        }
        Ok(formula)
    }
}

impl Formula {
    fn new<'py>(
        py: Python<'py>,
        method: &'static str,
        arguments: &[&Bound<'py, PyAny>],
        number: Number,
    ) -> PyResult<Self> {
        Ok(Self { method, arguments: PyTuple::new(py, arguments)?.unbind(), number })
    }

    fn key<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyTuple>> {
        (self.method, &self.arguments).into_pyobject(py)
    }
}

#[pymethods]
impl Formula {
    /// n!
    #[staticmethod]
    fn factorial<'py>(py: Python<'py>, n: &Bound<'py, PyAny>) -> PyResult<Self> {
        let n = at_least(n, 0, "n")?;
        Self::new(py, "factorial", &[&n], Number::factorial(&n))
    }

    /// The number of ways to choose k things from n.
    #[staticmethod]
    fn binomial<'py>(py: Python<'py>, n: &Bound<'py, PyAny>, k: &Bound<'py, PyAny>) -> PyResult<Self> {
        let (n, k) = (index(n)?, index(k)?);
        Self::new(py, "binomial", &[&n, &k], Number::binomial(&n, &k)?)
    }

    /// n·(n − step)·(n − 2·step)⋯
    #[staticmethod]
    fn multifactorial<'py>(
        py: Python<'py>,
        n: &Bound<'py, PyAny>,
        step: &Bound<'py, PyAny>,
    ) -> PyResult<Self> {
        let (n, step) = (index(n)?, at_least(step, 1, "step")?);
        let signed = if n.lt(0)? { n.extract().unwrap_or(i128::MIN) } else { word(&n, "n")?.into() };
        let formula =
            factorium::Formula::signed_multifactorial(signed, word(&step, "step")?).map_err(exception)?;
        Self::new(py, "multifactorial", &[&n, &step], Number::Known(formula))
    }

    /// The product of the primes up to n.
    #[staticmethod]
    fn primorial<'py>(py: Python<'py>, n: &Bound<'py, PyAny>) -> PyResult<Self> {
        let n = at_least(n, 0, "n")?;
        let number = n.extract().map_or(Number::Vast, |n| Number::Known(factorium::Formula::primorial(n)));
        Self::new(py, "primorial", &[&n], number)
    }

    /// n·(n − 1)⋯(n − k + 1)
    #[staticmethod]
    #[pyo3(signature = (n, k=None))]
    fn perm<'py>(py: Python<'py>, n: &Bound<'py, PyAny>, k: Option<&Bound<'py, PyAny>>) -> PyResult<Self> {
        let (n, k) = (at_least(n, 0, "n")?, at_least(k.unwrap_or(n), 0, "k")?);
        Self::new(py, "perm", &[&n, &k], Number::perm(&n, &k)?)
    }

    /// a·(a + 1)⋯(a + n − 1)
    #[staticmethod]
    fn rising<'py>(py: Python<'py>, a: &Bound<'py, PyAny>, n: &Bound<'py, PyAny>) -> PyResult<Self> {
        let (a, n) = (index(a)?, at_least(n, 0, "n")?);
        let first = from_python(&a)?;
        let last = from_python(&n)? + &first - 1;
        Self::new(py, "rising", &[&a, &n], Number::range(first, last))
    }

    /// (k₁ + k₂ + ⋯)!/(k₁!·k₂!⋯)
    #[staticmethod]
    fn multinomial<'py>(py: Python<'py>, parts: &Bound<'py, PyAny>) -> PyResult<Self> {
        let parts = listed(parts, |part| at_least(&part, 0, "each part"))?;
        let number = match &parts[..] {
            [k] => Number::binomial(k, k)?,
            [j, k] => Number::binomial(&j.add(k)?.cast_into()?, k)?,
            _ => {
                let words = parts
                    .iter()
                    .map(|part| word(part, "with three parts or more, each"))
                    .collect::<PyResult<Vec<u64>>>()?;
                let formula = factorium::Formula::multinomial(&words);
                Number::Known(formula.map_err(|_| {
                    PyOverflowError::new_err("three parts or more must have a sum below 2**64")
                })?)
            }
        };
        Self::new(py, "multinomial", &[PyTuple::new(py, parts)?.as_any()], number)
    }

    fn __eq__(&self, py: Python, other: &Self) -> PyResult<bool> {
        self.key(py)?.eq(other.key(py)?)
    }

    fn __hash__(&self, py: Python) -> PyResult<isize> {
        self.key(py)?.hash()
    }

    fn __repr__(&self, py: Python) -> PyResult<String> {
        let arguments = self.arguments.bind(py).iter().map(|argument| Ok(argument.repr()?.to_string()));
        Ok(format!("Formula.{}({})", self.method, arguments.collect::<PyResult<Vec<String>>>()?.join(", ")))
    }

    fn __reduce__<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyTuple>> {
        let call = py.import("operator")?.getattr("methodcaller")?;
        let arguments =
            [self.method.into_pyobject(py)?.into_any()].into_iter().chain(self.arguments.bind(py));
        (call.call1(PyTuple::new(py, Vec::from_iter(arguments))?)?, (py.get_type::<Self>(),))
            .into_pyobject(py)
    }
}
