//! What the samples say: summaries of cells, verdicts on claims, what is still open, comparisons of
//! runs, and histories.

mod chain;
mod change;
mod claims;
mod comparison;
mod counts;
mod crossing;
mod exact;
mod finding;
mod gaps;
mod growth;
mod history;
mod levels;
mod questions;
mod ratios;
pub mod reproduction;
mod ruling;
mod sequence;
mod statistics;
mod steps;
mod summary;

pub use change::Change;
pub use claims::JudgedClaim;
pub use comparison::{ALPHA, CellChange, CellName, Comparison, Measure};
pub use counts::Counts;
pub use crossing::Crossing;
pub use finding::Finding;
pub use gaps::Gap;
pub use growth::Growth;
pub use history::{Ancestry, CellHistory, CommitTime, History};
pub use questions::{Question, seconds as sample_seconds};
pub use ratios::TIE;
pub use ruling::Ruling;
pub use statistics::{Interval, Median, rank_correlation, slope};
pub use summary::{Cell, Summary};
