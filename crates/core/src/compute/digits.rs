//! A finished number that waits to be written.

use super::counted::Counted;
use super::signed::Signed;
use crate::backend::{Radix, Value};
use crate::tuning::TEXT_TASK_LIMBS;
use factorium_mul::Monitor;
use factorium_system::floats::in_default_state;
use factorium_system::parallel;
use std::io::{self, Write};

/// A number that has been computed or converted, and checked, and that is ready to be written.
pub struct Digits {
    pub(super) is_negative: bool,
    /// About the size of the number.
    pub(super) bits: f64,
    pub(super) value: Value,
    pub(super) radix: Radix,
}

impl Digits {
    /// Writes the digits, with no newline, and flushes `out`.
    pub fn write(self, mut out: impl Write) -> io::Result<()> {
        in_default_state(|| self.write_counted(&mut out, Monitor::NONE, &mut |_| ()))
    }

    /// `written` hears the count of the digits so far.
    pub(super) fn write_counted(
        self,
        out: &mut dyn Write,
        monitor: &Monitor,
        written: &mut dyn FnMut(u64),
    ) -> io::Result<()> {
        let mut out = Counted { out: Signed::new(self.is_negative, out), monitor, bytes: 0, written };
        by_size(self.bits, || self.value.write(self.radix, &mut out).and_then(|()| out.flush()))
    }

    /// All the digits, which take a byte each.
    pub fn into_string(self) -> String {
        let mut text = in_default_state(|| by_size(self.bits, || self.value.digits(self.radix)));
        text.splice(..0, self.is_negative.then_some(b'-'));
        String::from_utf8(text).expect("digits are ASCII")
    }
}

/// The text of a short number is a single task, and needs no pool.
fn by_size<T>(bits: f64, work: impl FnOnce() -> T) -> T {
    if bits < 32.0 * TEXT_TASK_LIMBS as f64 {
        parallel::alone(1, work)
    } else {
        parallel::overtaking(bits, work)
    }
}
