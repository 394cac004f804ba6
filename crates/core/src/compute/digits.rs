//! A finished number that waits to be written.

use super::counted::Counted;
use super::signed::Signed;
use crate::backend::{Radix, Value};
use crate::primes::Formula;
use crate::tuning::SMALL_BELOW;
use factorium_mul::Monitor;
use factorium_system::floats::in_default_state;
use factorium_system::parallel;
use std::io::{self, Write};

/// A number that [`Settings::digits`](crate::Settings::digits) has computed and checked, and that is ready to be written.
pub struct Digits {
    pub(super) formula: Formula,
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
        let mut out = Counted { out: Signed::new(&self.formula, out), monitor, bytes: 0, written };
        let write = || self.value.write(self.radix, &mut out).and_then(|()| out.flush());
        match self.formula.as_factorial() {
            Some(..SMALL_BELOW) => parallel::alone(1, write),
            _ => parallel::overtaking(self.formula.bits(), write),
        }
    }
}
