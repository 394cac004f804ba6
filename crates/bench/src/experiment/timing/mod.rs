//! Takes samples. `docs/method.md` has the reasons.
//!
//! ```text
//! runner ─→ heats: which cells go together ─→ turns: pauses and resumes them ─┐
//!    └────→ a cell that must run alone ───────────────────────────────────────┴→ child ─→ reply
//!                                                        in the child: stopwatch, and page ↑
//! ```
//!
//! If the child is a port on its runtime, `ported` says what it is asked.

mod child;
mod copies;
mod counting;
mod heats;
mod page;
mod ported;
mod reply;
mod runner;
pub mod serial;
mod side;
pub mod stopwatch;
mod tally;
mod turns;

pub use counting::{Counted, Counter};
pub use heats::HEAT_RATIO;
pub use reply::Fault;
pub use runner::{Event, Runner};
pub use side::{KEPT_VARIABLES, Side};
