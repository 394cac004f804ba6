//! Refuses a computation that would not fit in memory.

use crate::Error;
use factorium_system::memory::{self, Reservation};

/// Refuses a need beyond the caller's `limit`, or beyond what the system can give.
pub fn reserve(needed: u128, limit: Option<u64>) -> Result<Reservation, Error> {
    Ok(memory::reserve(needed, limit)?)
}

/// Refuses a need as [`reserve`] does, but reserves nothing.
pub fn ensure_fits(needed: u128, limit: Option<u64>) -> Result<(), Error> {
    reserve(needed, limit).map(drop)
}
