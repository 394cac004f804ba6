//! Computes a factorial or one of its relatives in this process, and checks it.
//!
//! ```text
//!   Formula ──► primes ──► algorithm ──► check ──► Digits      compute runs these steps, as its Settings say
//!      │                      │
//!      │                   backend: big naturals, on GMP or on the multiplier
//!      └──► modular: a remainder, without the number
//! ```
//!
//! Nothing here knows of files or servers. The package `factorium` re-exports some of these types, and their methods that
//! are hidden from the documentation are for the other crates alone.
#![cfg_attr(test, allow(clippy::disallowed_methods, reason = "tests set their scenes by any means"))]

pub mod algorithm;
pub mod backend;
pub mod check;
pub mod compute;
mod error;
mod event;
#[cfg(test)]
mod family_tests;
#[cfg(test)]
mod float_tests;
pub mod modular;
mod oracle;
pub mod primes;
#[cfg(test)]
mod reference_tests;
pub mod tuning;

pub use algorithm::Algorithm;
pub use backend::{Backend, Radix};
pub use compute::threads::TaskTiming;
pub use compute::{Digits, Settings, Stage};
pub use error::Error;
pub use event::Event;
pub use oracle::by_gmp;
pub use primes::{Formula, Quotient};
