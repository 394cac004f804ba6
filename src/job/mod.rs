//! One computation in this process: size and memory check → multiplication → verified number.
//!
//! Most algorithms run whole, from [`options`]. The two that split a job get their leaves from
//! [`cuts`], and run them on [`threads`]. Jobs that leave the process, or its memory, are the
//! business of the module `distribute`, which uses the same cuts.

pub mod cuts;
mod groups;
mod options;
pub mod threads;

pub use options::{Options, Stage};
