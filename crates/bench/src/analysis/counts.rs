//! A comparison of instruction counts.

use super::change::Change;
use super::comparison::{ALPHA, CellChange, CellName, Comparison, Measure, Verdict, is_changed};
use super::statistics::median_value;
use crate::experiment::{Counted, Status};

/// One cell: for the base and for the new side, its count in each round, or its fault.
pub struct Counts {
    pub series: String,
    pub n: u64,
    pub threshold: Option<f64>,
    pub sides: [Result<Counted, Status>; 2],
}

impl Comparison {
    /// Compares counts of instructions. The `uncounted` cells are listed as not compared.
    pub fn of_counts(cells: &[Counts], uncounted: Vec<CellName>, threshold: f64) -> Self {
        let change = |cell: &Counts| {
            let threshold = cell.threshold.unwrap_or(threshold);
            let answer_changed = is_changed(cell.sides.each_ref().map(|side| side.as_ref().ok()?.answer));
            let sides = [&cell.sides[0], if answer_changed { &Err(Status::Wrong) } else { &cell.sides[1] }];
            let [base, new] = sides.map(|side| side.iter().flat_map(|side| &side.counts).copied());
            let [base_status, new_status] =
                sides.map(|side| Some(*side.as_ref().err().unwrap_or(&Status::Ok)));
            let time = Change::paired(base.clone().zip(new.clone()), ALPHA / cells.len() as f64);
            CellChange {
                series: cell.series.clone(),
                n: cell.n,
                base_ns: None,
                new_ns: None,
                instructions: Some([median_value(base), median_value(new)]),
                base_status,
                new_status,
                time,
                memory: None,
                memory_grew: false,
                threshold,
                answer_changed,
                verdict: Verdict::of([base_status, new_status], time, threshold),
                remeasured: false,
            }
        };
        Self {
            threshold,
            measure: Measure::Instructions,
            paired: true,
            hosts: None,
            cells: cells.iter().map(change).collect(),
            added: Vec::new(),
            only_in_base: Vec::new(),
            only_in_new: Vec::new(),
            in_neither: uncounted,
            warnings: Vec::new(),
        }
    }
}
