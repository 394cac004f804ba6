//! Size estimates before a computation, and independent verification after it.

mod cgroup;
#[cfg(feature = "cli")]
mod estimate;
mod expected;
mod memory;
mod primes;
mod residue;
mod size;
#[cfg(feature = "cli")]
mod text;

#[cfg(feature = "cli")]
pub use self::{
    estimate::Estimate,
    text::{Mismatch, TextCheck},
};
pub use expected::{Share, checked_factors};
pub use memory::{available_memory, ensure_fits};
pub use primes::product_of_primes;
pub use residue::{Checker, Residues};
pub use size::{Appetite, ensure_representable, ensure_timely, peak_bytes};
