//! Makes the writing of digits a part of their computation.

use factorium_mul::Monitor;
use factorium_system::floats::in_default_state;
use std::io::{self, Write};

/// The most that is written between two checkpoints.
const PIECE_BYTES: usize = 8 << 20;

/// A writer with a checkpoint before each write. `written` hears the count of the bytes after it.
pub struct Counted<'a, W, F> {
    pub out: W,
    pub monitor: &'a Monitor,
    pub bytes: u64,
    pub written: F,
}

impl<W: Write, F: FnMut(u64)> Write for Counted<'_, W, F> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.monitor.checkpoint();
        let len = in_default_state(|| self.out.write(&bytes[..bytes.len().min(PIECE_BYTES)]))?;
        self.bytes += len as u64;
        (self.written)(self.bytes);
        Ok(len)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.out.flush()
    }
}
