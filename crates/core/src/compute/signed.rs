//! The minus sign of a negative number. All that makes digits knows only the absolute value.

use std::io::{self, Write};

/// Writes the sign with the first digit, so that a computation which fails has written nothing.
pub struct Signed<W> {
    out: W,
    owes_minus: bool,
}

impl<W: Write> Signed<W> {
    /// A writer that puts a minus before the digits, if the number `is_negative`.
    pub fn new(is_negative: bool, out: W) -> Self {
        Self { out, owes_minus: is_negative }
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
