//! The digits of a number as many files, which are written in parallel and resumed one by one.
//!
//! ```text
//!   part-00000.txt   the first digits
//!   …
//!   part-00041.txt   the rest, and a newline
//!   SHA256SUMS       for `sha256sum -c`
//!   manifest.json    written last, once the parts together have passed the check
//!   .unfinished      until then, says whose parts these are
//! ```
//!
//! A [`Layout`] says which digits each part has. A [`PartFolder`] writes and verifies them, and keeps the other three files.

mod folder;
mod layout;
mod verify;
mod write;

pub(crate) use folder::PartChecksum;
pub use folder::{Claim, PartFolder};
pub use layout::Layout;
pub(crate) use layout::MAX_PARTS;
