//! Size estimates before a computation, and independent verification after it.

mod cgroup;
#[cfg(feature = "store")]
mod digits;
mod expected;
mod memory;
mod primes;
mod progression;
mod residue;
mod size;
#[cfg(feature = "cli")]
mod text;

#[cfg(feature = "store")]
pub use expected::{Share, checked_factors};
#[cfg(feature = "store")]
pub use memory::available_memory;
pub use memory::{Reservation, ensure_fits, reserve};
pub use primes::product_of_primes;
pub use residue::{Checker, Residues};
#[cfg(feature = "store")]
pub use size::GMP_BYTES;
pub use size::{
    MemoryProfile, ensure_gmp_holds, ensure_representable, ensure_room_for_arguments, ensure_timely,
    peak_bytes,
};
#[cfg(feature = "cli")]
pub use text::{Mismatch, TextCheck};
