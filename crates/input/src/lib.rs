//! Owns the decoding of numbers as people type them, and of files as people save them.
//!
//! ```text
//! an argument ──► number, expression, sizes ──► integers
//! a file ───────► text ─┬─► table ────────────► rows
//!    │                  └─► printed ──────────► whether it holds the right number
//!    └─► packed: names the format of a compressed file
//! ```
//!
//! [`limits`] bounds what any of them accepts.
#![forbid(unsafe_code)]
#![cfg_attr(test, allow(clippy::disallowed_methods, reason = "tests set their scenes by any means"))]

pub mod expression;
pub mod limits;
pub mod number;
pub mod packed;
pub mod printed;
pub mod sizes;
pub mod table;
pub mod text;

/// Turns an error into a refusal. It is for a folder or a store that proves unusable before any work is done.
pub fn refused(error: anyhow::Error) -> anyhow::Error {
    factorium_core::Error::Refused(format!("{error:#}")).into()
}
