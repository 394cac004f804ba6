//! Tables, charts, pages and exports, all derived from a run's samples.
//!
//! `grid` and `chart` draw any table or chart. `tables`, `figures`, `verdict` and `findings` say what a
//! run's show, a `Section` gathers them, `hosts` sets those of one experiment side by side, `page` orders them, and a `Report` writes them in every format.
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
mod section;
mod tables;
pub mod units;
mod verdict;
mod wording;

pub use chart::{Style, Width};
pub use csv_files::write_summaries;

pub use folder::Report;
pub use history_view::{draw_history, history_table};
pub use tables::{comparison_table, for_terminal};

use anyhow::{Context, Result};
use std::path::Path;

fn save(path: &Path, bytes: impl AsRef<[u8]>) -> Result<()> {
    factorium_system::file::save(path, bytes).with_context(|| format!("cannot write {}", path.display()))
}
