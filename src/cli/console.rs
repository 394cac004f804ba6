//! Answers go to stdout; messages and progress go to stderr. Neither panics on a closed stream.

use crate::Fallback;
use anyhow::{Context, Result};
use factorium_system::file::{Blocking, stdout};
use factorium_system::secret::hidden;
use std::fmt::Display;
use std::io::{self, ErrorKind, Write};

/// A reader that closes the pipe has had all that it wanted.
pub fn ignore_closed_pipe(result: io::Result<()>) -> io::Result<()> {
    result.or_else(|error| if error.kind() == ErrorKind::BrokenPipe { Ok(()) } else { Err(error) })
}

pub fn print(text: impl Display) -> Result<()> {
    ignore_closed_pipe(stdout().and_then(|mut out| out.write_all(format!("{text}\n").as_bytes())))
        .context("cannot write to standard output")
}

pub fn print_json(value: &impl serde::Serialize) -> Result<()> {
    print(serde_json::to_string_pretty(value)?)
}

/// Prints a message to standard error. Every message passes through here, so none shows a password.
pub fn note(text: impl Display) {
    // There is nowhere left to report a failure to.
    _ = Blocking(io::stderr()).write_all((hidden(&text.to_string()) + "\n").as_bytes());
}

pub fn warn(text: impl Display) {
    note(format_args!("warning: {text}"));
}

/// Tells of a fallback. A regular number has many products whose round-off is too high, so that cause is told once.
pub fn tell_of(fallback: Fallback) {
    static ROUND_OFF: std::sync::Once = std::sync::Once::new();
    match fallback {
        Fallback::RoundOff => {
            ROUND_OFF.call_once(|| note("a product is too regular for the FFT, so the NTT computes it again"))
        }
        _ => warn(
            "a result failed its check, so the NTT computes it again; the hardware or factorium is at fault",
        ),
    }
}
