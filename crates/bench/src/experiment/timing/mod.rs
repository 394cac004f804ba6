//! Takes samples. `docs/method.md` has the reasons.
//!
//! ```text
//! runner ─→ groups: which cells are interleaved ─→ turns: pauses and resumes them ─┐
//!    └────→ a cell that must run alone ────────────────────────────────────────────┴→ child ─→ reply
//!                                                             in the child: stopwatch, and page ↑
//! ```
//!
//! `side` makes a child's command, and `ported` does so for a port on its runtime. `whole_process` is the
//! stopwatch of a program that has none.

mod child;
mod copies;
mod counting;
mod groups;
mod page;
mod ported;
mod reply;
mod run_state;
mod runner;
pub mod serial;
mod side;
pub mod stopwatch;
mod turns;
mod untimed;
pub mod whole_process;

pub use counting::{Counted, Counter};
pub use reply::Fault;
pub use runner::{Event, Runner};
pub use side::{PROGRAM_VARIABLES, Side};
