//! Sets up the two sides of a check, and makes sure that each runs its own code.
//!
//! ```text
//! checkout the base ─► build it ─► its footprint ─► build the change ─► has that footprint changed?
//!                                                       no:  time the sides in pairs
//!                                                       yes: build each again before its samples
//! ```
//!
//! A *footprint* is every path that a program looks up. Where the two builds cannot tell the sides apart, as
//! when the program was installed beforehand, `separation` or `compiled` refuses the check.

mod builder;
mod checkout;
mod compiled;
mod footprint;
mod separation;
mod trees;

pub use builder::Builder;
pub use checkout::Checkout;
pub use compiled::ensure_change_is_compiled;
pub use footprint::Footprint;
pub use separation::{ensure_change_is_used, ensure_no_copy};
pub use trees::Trees;

/// The positions of the two sides in a pair.
pub const BASE: usize = 0;
pub const NEW: usize = 1;
/// What a message calls each side.
pub const NAMES: [&str; 2] = ["the base", "the change"];
