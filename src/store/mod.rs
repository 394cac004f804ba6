//! Where the numbers of a job lie when memory does not hold them: a folder, or a bucket on S3.
//!
//! ```text
//! <store>/<name>.factorium/job.json          the job's label
//!                          <id>-<set>-<part>   an object: part of a number or of a matrix
//!                          <id>-done-<task>    the report of a finished task, if no cluster keeps the log
//! ```
//!
//! `<id>` is random and new for each job. Nothing is ever deleted that does not have one of these
//! names, so a store may be a folder that holds other files.
//!
//! [`objects`] is the interface that jobs see, [`backing`] reaches a store through the `object_store`
//! crate, [`shelf`] is one job's corner of it, and [`frames`] puts checksums on what is stored.

mod backing;
pub mod frames;
mod name;
pub mod objects;
mod s3;
mod shelf;

pub use backing::Store;
pub use name::JobName;
pub use shelf::{Label, Shelf};
