//! One computation in this process: admission by size and memory → multiplication → check.
//!
//! Most algorithms run whole, from `steps`. The two that split a job get their leaves from
//! [`cuts`], and run them on [`threads`]. Jobs that leave the process, or its memory, are the
//! business of `factorium-jobs`, which uses the same cuts.

mod admission;
mod counted;
pub mod cuts;
mod digits;
mod groups;
mod products;
mod remainders;
mod settings;
mod signed;
mod steps;
pub mod threads;

pub use counted::Counted;
pub use digits::Digits;
pub use remainders::Remainders;
pub use settings::{Settings, Stage};
pub use signed::Signed;
