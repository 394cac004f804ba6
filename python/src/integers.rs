//! Numbers pass to and from Python as bytes, which is the fastest way that its stable interface has.

use pyo3::intern;
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyInt};
use rug::Integer;
use rug::integer::Order;

pub fn from_python(number: &Bound<PyInt>) -> PyResult<Integer> {
    if let Ok(word) = number.extract::<i64>() {
        return Ok(word.into());
    }
    let bits: usize = number.call_method0("bit_length")?.extract()?;
    // Room for the number's bytes, its limbs, and the sums and differences that a binomial makes of it at once.
    factorium::ensure_memory(bits as u128).map_err(crate::errors::exception)?;
    let bytes = number.abs()?.call_method1("to_bytes", (bits.div_ceil(8), "little"))?;
    let absolute = Integer::from_digits(bytes.cast::<PyBytes>()?.as_bytes(), Order::Lsf);
    Ok(if number.lt(0)? { -absolute } else { absolute })
}

/// Makes a Python `int`. The number is freed first, so that no more than two copies exist at a time. Its computation took more.
pub fn to_python(py: Python, number: Integer) -> PyResult<Bound<PyAny>> {
    let (limbs, is_negative) = (number.as_limbs(), number < 0);
    let bytes = PyBytes::new_with(py, size_of_val(limbs), |bytes| {
        for (bytes, limb) in bytes.chunks_exact_mut(8).zip(limbs) {
            bytes.copy_from_slice(&limb.to_le_bytes());
        }
        Ok(())
    })?;
    drop(number);
    py.check_signals()?;
    let absolute =
        py.get_type::<PyInt>().call_method1(intern!(py, "from_bytes"), (bytes, intern!(py, "little")))?;
    if is_negative { absolute.neg() } else { Ok(absolute) }
}
