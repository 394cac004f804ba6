//! The cells of a comparison that cannot be said to have passed, and why.

use super::comparison::{CellChange, CellName, Comparison, Verdict};
use crate::experiment::Status;
use serde::Serialize;

/// A cell that a comparison cannot vouch for, and the reason.
#[derive(Serialize)]
pub struct Gap {
    pub series: String,
    pub n: u64,
    pub reason: &'static str,
}

impl Comparison {
    /// The cells that were not compared, or not well enough. A regression is no gap: it has been compared,
    /// and has failed.
    pub fn gaps(&self) -> Vec<Gap> {
        let listed = |cells: &[CellName], reason: &'static str| {
            Vec::from_iter(cells.iter().map(|cell| Gap { series: cell.series.clone(), n: cell.n, reason }))
        };
        let weak =
            self.cells.iter().filter(|cell| !cell.is_regression()).filter_map(|cell| {
                Some(Gap { series: cell.series.clone(), n: cell.n, reason: weakness(cell)? })
            });
        let absent = [
            listed(&self.only_in_base, "only in the base run"),
            listed(&self.only_in_new, "only in the new run"),
            listed(&self.in_neither, "not measured on either side"),
        ];
        absent.into_iter().flatten().chain(weak).collect()
    }
}

fn weakness(cell: &CellChange) -> Option<&'static str> {
    match cell.time.and_then(|time| time.interval) {
        _ if cell.base_status != Some(Status::Ok) => Some("the base has no figure"),
        None => Some("too few samples"),
        Some(interval) if cell.verdict == Verdict::Unclear && interval.high > 1.0 + cell.threshold => {
            Some("too noisy to rule out a regression")
        }
        Some(_) => None,
    }
}
