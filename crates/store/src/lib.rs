//! Where the numbers of a job lie when memory does not hold them: a folder, or a bucket on S3.
//!
//! ```text
//!   a job's numbers ─→ Frames ─→ Objects: JobDirectory ─┬─→ Store ─┬─ a folder
//!   digits in parts ───────────────────────→ Subfolder ─┘          └─ S3
//! ```
//!
//! [`frames`] puts checksums on what is stored, [`objects`] is the interface that jobs see, and [`outage`] waits for a
//! [`Store`] that is away. A [`JobDirectory`] has these files:
//!
//! ```text
//! <store>/<name>.factorium/job.json          the job's manifest
//!                          <id>-<set>-<part>   an object: part of a number or of a matrix
//!                          <id>-done-<task>    the report of a finished task, if no cluster keeps the log
//!                          <random>-lock-0     on S3, the lease of a running coordinator
//!                          .factorium.lock     in a folder, its lock
//! ```
//!
//! `<id>` is random and new for each job. Nothing is ever deleted that does not have one of these
//! names, so a store may be a folder that holds other files.
#![forbid(unsafe_code)]
#![cfg_attr(test, allow(clippy::disallowed_methods, reason = "tests set their scenes by any means"))]

mod backing;
mod directory;
mod folder;
pub mod frames;
mod location;
mod name;
pub mod objects;
pub mod outage;
mod s3;
mod slow_read;
mod subfolder;
mod transfer;

pub use backing::Lock;
pub use directory::{JobDirectory, Manifest};
pub use location::Store;
pub use name::JobName;
pub use subfolder::Subfolder;
