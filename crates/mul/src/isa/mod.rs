//! The vectors of each instruction set, behind the traits that both transforms are written over.
//!
//! The NTT's integer paths have vectors of their own, beside their residues.

#[cfg(target_arch = "x86_64")]
mod avx2;
mod floats;
#[cfg(target_arch = "aarch64")]
mod neon;
mod plain;
mod vector_loop;
mod words;

#[cfg(target_arch = "x86_64")]
pub use avx2::Avx2;
#[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
pub use floats::Fused;
pub use floats::{Floats, LANES};
#[cfg(target_arch = "aarch64")]
pub use neon::Neon;
pub use plain::Plain;
pub use vector_loop::Features;
pub(crate) use vector_loop::vector_loop;
pub use words::{MANTISSA, Words, lanes_of, lanes_of_mut};
