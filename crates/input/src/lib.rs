//! Numbers as people type them and files as people save them. All such decoding is here.

#[cfg(feature = "cli")]
pub mod expression;
#[cfg(feature = "cli")]
pub mod number;
#[cfg(feature = "cli")]
pub mod packed;
#[cfg(feature = "cli")]
pub mod sizes;
#[cfg(feature = "cli")]
pub mod table;
pub mod text;
