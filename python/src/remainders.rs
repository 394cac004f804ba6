//! Many remainders by one modulus. What the tables give is answered on the caller's thread.

use crate::errors::exception;
use crate::formula::Number;
use crate::pool;
use pyo3::prelude::*;
use std::sync::{Arc, RwLock, TryLockError};

#[pyclass(frozen)]
pub struct Remainders {
    modulus: u64,
    kept: Arc<RwLock<factorium::Remainders>>,
}

#[pymethods]
impl Remainders {
    #[new]
    fn new(modulus: u64) -> PyResult<Self> {
        Ok(Self {
            modulus,
            kept: Arc::new(RwLock::new(factorium::Remainders::new(modulus).map_err(exception)?)),
        })
    }

    fn of(&self, py: Python, n: &Bound<PyAny>) -> PyResult<u64> {
        let formula = Number::of(n)?.for_remainder()?;
        if let Some(remainder) = self.kept.try_read().ok().and_then(|kept| kept.look_up(&formula)) {
            return Ok(remainder);
        }
        let (kept, modulus) = (self.kept.clone(), self.modulus);
        pool::run(py, move |options| {
            // A thread of the pool that waits within one call may take up another, which must not wait for the first.
            let mut kept = match kept.try_write() {
                Ok(kept) => kept,
                Err(TryLockError::Poisoned(kept)) => kept.into_inner(),
                Err(TryLockError::WouldBlock) => return options.remainder(&formula, modulus),
            };
            kept.set_options(options)?;
            kept.of(&formula)
        })
    }
}
