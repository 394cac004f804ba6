//! Owns all that is shown of a run: tables, charts, pages and exports. It times nothing.
//!
//! ```text
//!             ┌─► tables ──► grid: text, Markdown, CSV, LaTeX ─┐
//! Summary ────┼─► figures ─► chart: SVG, PNG, PDF ─────────────┼─► Section ─► page ─► Report: the files
//!    │        └─► verdict, findings, provenance: sentences ────┘      │
//!    └─► exports, csv_files                                         hosts: several runs side by side
//! ```
//!
//! `grid` and `chart` can draw any table or chart, and `tables` and `figures` say what those of a run hold.
//! `ownership` keeps a report from replacing files that are not its own.
#![forbid(unsafe_code)]
#![cfg_attr(test, allow(clippy::disallowed_methods, reason = "tests set their scenes by any means"))]

mod chart;
mod csv_files;
pub mod exports;
mod figures;
mod findings;
mod folder;
mod grid;
mod history_view;
mod hosts;
mod ownership;
mod page;
mod provenance;
mod scaling;
mod section;
mod tables;
pub mod units;
mod verdict;
mod wording;

pub use chart::{Style, Width};
pub use csv_files::write_summaries;
pub use folder::{Captions, Report};
pub use history_view::{draw_history, history_table};
pub use tables::{comparison_table, for_terminal};

use anyhow::{Context, Result};
use std::path::Path;

fn save(path: &Path, bytes: impl AsRef<[u8]>) -> Result<()> {
    factorium_system::file::save(path, bytes).with_context(|| format!("cannot write {}", path.display()))
}
