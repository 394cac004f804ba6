//! One computation in this process: size and memory check → multiplication → verified number.
//!
//! Most algorithms run whole, from [`steps`]. The two that split a job get their leaves from
//! [`cuts`], and run them on [`threads`]. Jobs that leave the process, or its memory, are the
//! business of the module `distribute`, which uses the same cuts.

mod admission;
mod counted;
pub mod cuts;
mod digits;
mod groups;
mod options;
mod remainders;
mod signed;
mod steps;
pub mod threads;

#[cfg(feature = "store")]
pub use counted::Counted;
pub use digits::Digits;
pub use options::{Options, Stage};
pub use remainders::Remainders;
#[cfg(feature = "store")]
pub use signed::Signed;
