//! Times experiments, stores their runs, and works out what the runs show.
//!
//! ```text
//!   TOML ──► experiment ──► samples.csv ──► analysis: summaries, verdicts, comparisons and histories
//!                │                              │
//!             runtime: a source's own        git: the order of commits
//!             language, with its port
//! ```
//!
//! The ports lie in `ports/`, with a folder for each language. `factorium-report` shows what the analysis finds.
#![forbid(unsafe_code)]
#![cfg_attr(test, allow(clippy::disallowed_methods, reason = "tests set their scenes by any means"))]

pub mod analysis;
pub mod experiment;
pub mod git;
pub mod runtime;
