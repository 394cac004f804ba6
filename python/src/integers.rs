//! Numbers pass to and from Python as bytes, which is the fastest way that its stable interface has.

use crate::errors::exception;
use pyo3::intern;
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyInt};
use rug::Integer;
use rug::integer::Order;

/// Refuses a copy that would not fit. The memory is not looked at for a short one, as that would take longer than the copy.
pub fn ensure_room(bytes: u128) -> PyResult<()> {
    if bytes < 1 << 16 { Ok(()) } else { factorium::ensure_memory(bytes).map_err(exception) }
}

/// The bits of a number's absolute value.
pub fn bits(number: &Bound<PyInt>) -> PyResult<usize> {
    number.call_method0(intern!(number.py(), "bit_length"))?.extract()
}

pub fn from_python(number: &Bound<PyInt>) -> PyResult<Integer> {
    with_bits(number, bits(number)?)
}

/// The same, for a number whose [`bits`] are known.
pub fn with_bits(number: &Bound<PyInt>, bits: usize) -> PyResult<Integer> {
    if bits < 64 {
        return Ok(number.extract::<i64>()?.into());
    }
    let (py, is_negative, limbs) = (number.py(), number.lt(0)?, bits.div_ceil(64));
    if bits == 64 && !is_negative {
        return Ok(number.extract::<u64>()?.into());
    }
    // Room for the number's bytes, its limbs, and the sums and differences that a formula makes of it at once.
    ensure_room(bits as u128)?;
    let bytes = number.abs()?.call_method1(intern!(py, "to_bytes"), (8 * limbs, intern!(py, "little")))?;
    let (bytes, mut absolute) = (&bytes.cast::<PyBytes>()?.as_bytes()[..8 * limbs], Integer::new());
    // SAFETY: the bytes are that many words. GMP copies words several times as fast as bytes.
    unsafe { absolute.assign_digits_unaligned(bytes.as_ptr().cast::<u64>(), limbs, Order::LsfLe) };
    Ok(if is_negative { -absolute } else { absolute })
}

/// Makes a Python `int`. The number is freed first, so that no more than two copies exist at a time. Its computation took more.
pub fn to_python(py: Python, number: Integer) -> PyResult<Bound<PyAny>> {
    if let Some(word) = number.to_i64() {
        return Ok(word.into_pyobject(py)?.into_any());
    }
    let (limbs, is_negative) = (number.as_limbs(), number < 0);
    let bytes = PyBytes::new_with(py, size_of_val(limbs), |bytes| {
        // SAFETY: the bytes are that many words.
        unsafe { number.write_digits_unaligned(bytes.as_mut_ptr().cast::<u64>(), limbs.len(), Order::LsfLe) };
        Ok(())
    })?;
    drop(number);
    py.check_signals()?;
    let absolute =
        py.get_type::<PyInt>().call_method1(intern!(py, "from_bytes"), (bytes, intern!(py, "little")))?;
    if is_negative { absolute.neg() } else { Ok(absolute) }
}
