//! Stands in for `trace.rs` on systems that cannot trace.

use super::{Trace, Watch};
use std::io;
use std::process::Command;

impl Watch {
    /// Fails, since only Linux on x86-64 and on 64-bit ARM can trace a program.
    pub fn trace(&self, _: &mut Command) -> io::Result<Trace> {
        Err(io::ErrorKind::Unsupported.into())
    }
}
