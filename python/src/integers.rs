//! Numbers pass to and from Python as bytes, which is the fastest way that its stable interface has.

use pyo3::intern;
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyInt};
use rug::Integer;
use rug::integer::Order;

/// A negative one is an `OverflowError`.
pub fn from_python(number: &Bound<PyInt>) -> PyResult<Integer> {
    let bits: usize = number.call_method0("bit_length")?.extract()?;
    let bytes = number.call_method1("to_bytes", (bits.div_ceil(8), "little"))?;
    Ok(Integer::from_digits(bytes.cast::<PyBytes>()?.as_bytes(), Order::Lsf))
}

/// The number is freed first, so that no more than two copies exist at a time. Its computation took more.
pub fn to_python(py: Python, number: Integer) -> PyResult<Bound<PyAny>> {
    let limbs = number.as_limbs();
    let bytes = PyBytes::new_with(py, size_of_val(limbs), |bytes| {
        for (bytes, limb) in bytes.chunks_exact_mut(8).zip(limbs) {
            bytes.copy_from_slice(&limb.to_le_bytes());
        }
        Ok(())
    })?;
    drop(number);
    py.check_signals()?;
    py.get_type::<PyInt>().call_method1(intern!(py, "from_bytes"), (bytes, intern!(py, "little")))
}
