//! What every other crate needs of the operating system, with the rules that factorium keeps there.
//!
//! ```text
//!   parallel ──► floats          each task runs in the default floating-point state
//!       │
//!       └──────► address_space ◄── memory       a limit of the machine is known before it is met
//!
//!   allocator    when freed memory goes back to the system
//!   caches       the sizes of the processor's caches
//!   file         every file appears whole or not at all
//!   region       memory that processes share, with its borrows checked
//!   secret       no credential reaches a message
//!   names        a mistyped choice is told its nearest match
//! ```
//!
//! Nothing here knows of numbers, and nothing needs an async runtime.
#![cfg_attr(test, allow(clippy::disallowed_methods, reason = "tests set their scenes by any means"))]

#[cfg(not(target_pointer_width = "64"))]
compile_error!("factorium needs a 64-bit target");

pub mod address_space;
pub mod allocator;
mod caches;
mod cancel;
pub mod file;
pub mod floats;
pub mod memory;
pub mod names;
pub mod parallel;
pub mod region;
pub mod secret;
mod size;

pub use caches::{Caches, caches};
pub use cancel::Cancel;
pub use size::size;
