//! Split jobs: their plans, the coordinator, the workers, and digits in parts.
//!
//! ```text
//!   Request ─→ Plan ─→ Coordinator ──Task──→ Executor ──→ Worker ──→ storage
//!                       │  │   ↑────Report────┘ this process,         shared memory, or
//!                       │  │                    processes, a cluster  objects (Shuffle)
//!                       │  └─ scheduler: what is stored, and so what can run next
//!                       └─→ the value, one stream of digits, or parts
//! ```
//!
//! A [`Plan`] is a list of stages of equal tasks. The [`Coordinator`] hands each [`Task`] to an [`Executor`], and checks
//! its [`Report`]. It never multiplies. It copies the attempts that are late, and counts the failures of tasks and of
//! workers. A [`SplitJob`] puts these together, and a [`StoredJob`] finds and locks a job that can be resumed.
//!
//! The executors of one host are in [`local`], and `factorium-cluster` has another. `docs/sharing.md` explains the
//! tasks.
#![forbid(unsafe_code)]
#![cfg_attr(test, allow(clippy::disallowed_methods, reason = "tests set their scenes by any means"))]

mod attempts;
mod coordinator;
mod executor;
mod failures;
mod forecast;
mod format;
mod formula_json;
mod inherited;
mod listing;
pub mod local;
pub mod memory;
mod message;
pub mod parts;
mod plan;
mod printing;
mod progress;
mod result;
mod scheduler;
mod split_job;
mod storage;
mod stored_job;
#[cfg(test)]
mod tests;
mod tuning;
mod verifier;
mod work;
mod worker;

// What starts a job, and reads its result.
pub use coordinator::{Coordinator, Notice, ProgressListener};
pub use forecast::PlanForecast;
pub use listing::JobFacts;
pub use plan::{Request, WorkerPool};
pub use result::Delivery;
pub use split_job::{Launch, LocalPool, SplitJob};
pub use stored_job::Naming;

// What an executor in another crate is built from.
pub use executor::{Executor, Load, POLL, Spare};
pub use format::Format;
pub use message::{Checksum, Outcome, PROTOCOL, Report, StorageKind, Task, Usage, random_id, worker_id};
pub use plan::{Method, Plan, Spec};
pub use split_job::{ensure_room, other_options, unreadable};
pub use storage::Shuffle;
pub use stored_job::{Catalog, StoredJob};
pub use worker::Worker;
