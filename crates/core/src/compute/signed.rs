//! The minus sign of a negative number. All that makes digits knows only the absolute value.

use crate::primes::Formula;
use std::io::{self, Write};

/// Writes the sign with the first digit, so that a computation which fails has written nothing.
pub struct Signed<W> {
    out: W,
    owes_minus: bool,
}

impl<W: Write> Signed<W> {
    /// A writer that puts the sign of `formula` before its digits.
    pub fn new(formula: &Formula, out: W) -> Self {
        Self { out, owes_minus: formula.is_negative() }
    }
}

impl<W: Write> Write for Signed<W> {
    fn write(&mut self, digits: &[u8]) -> io::Result<usize> {
        if std::mem::take(&mut self.owes_minus) {
            self.out.write_all(b"-")?;
        }
        self.out.write(digits)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.out.flush()
    }
}
