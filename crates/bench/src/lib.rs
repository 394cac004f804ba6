//! Owns the benchmark: it times experiments, stores their runs, and works out what the runs show.
//!
//! ```text
//! TOML ──► experiment: a plan, and a child for each sample ──► a run's folder ──► analysis
//!              │                                                                     │
//!           runtime: builds and runs the ports                       git: the order of commits
//!           gate: sets up the two sides of a check
//! ```
//!
//! The analysis gives summaries, verdicts, comparisons and histories, and `factorium-report` shows them. The
//! ports lie in `ports/`, with a folder for each language.
#![forbid(unsafe_code)]
#![cfg_attr(test, allow(clippy::disallowed_methods, reason = "tests set their scenes by any means"))]

pub mod analysis;
mod contents;
pub mod experiment;
pub mod gate;
pub mod git;
pub mod runtime;
