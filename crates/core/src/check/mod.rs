//! Size estimates before a computation, and independent verification after it.

mod blocks;
mod digits;
mod expected;
mod memory;
mod primes;
mod progression;
mod residue;
mod size;
mod text;

pub use expected::{Share, checked_factors};
pub use factorium_system::memory::Reservation;
pub use memory::{ensure_fits, reserve};
pub(crate) use primes::product_of_primes;
pub use residue::{Checker, Residues};
pub(crate) use size::ensure_timely;
pub use size::{
    GMP_BYTES, MemoryProfile, ensure_gmp_holds, ensure_representable, ensure_room_for_arguments, peak_bytes,
};
pub use text::{Mismatch, TextCheck};
