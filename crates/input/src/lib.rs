//! Numbers as people type them and files as people save them. All such decoding is here.
#![forbid(unsafe_code)]
#![cfg_attr(test, allow(clippy::disallowed_methods, reason = "tests set their scenes by any means"))]

pub mod expression;
pub mod limits;
pub mod number;
pub mod packed;
pub mod printed;
pub mod sizes;
pub mod table;
pub mod text;
