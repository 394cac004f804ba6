//! Jobs that leave this process or its memory: on worker processes, out of core, or on a cluster.
//!
//! ```text
//!   Request ─→ plan ─→ coordinator ──tasks──→ executor ──→ worker ──→ medium
//!                       │      ↑─────reports───┘ local                 mapping, or
//!                       │                        cluster               objects in a store
//!                       └─ ledger: what is stored, and so what can run next
//! ```
//!
//! A [`plan`] is a list of stages of [`work`]. The [`coordinator`] hands their tasks to an executor,
//! [`local`] or [`cluster`], and checks the reports. It never multiplies. Every [`worker`] reads and
//! writes numbers through a [`medium`]. [`venue`] puts these together for each kind of job, and
//! [`result`] reads the finished number. `docs/clusters.md` explains the whole from a user's side.

pub mod cluster;
mod coordinator;
mod forecast;
mod format;
mod ledger;
pub mod local;
mod medium;
pub mod memory;
mod message;
mod plan;
mod result;
mod spelling;
mod tally;
#[cfg(test)]
mod tests;
mod venue;
mod work;
mod worker;

pub use coordinator::{Coordinator, Notice};
pub use forecast::Forecast;
pub use plan::{Crew, Refusal, Request};
pub use venue::{ClusterChoices, LocalCrew, Venue};
