//! The executor of split jobs on NATS JetStream, and the workers that serve it. Queueing, redelivery and the log of a
//! job are the server's.
//!
//! ```text
//!   Server::launch ──tasks──→ work queue ──→ serve ──objects──→ a store, or the job's data stream
//!     coordinator ←─reports── job's log ←──── worker
//!          └────────────── discovery ───────────┘
//! ```
//!
//! | stream | holds | module |
//! |---|---|---|
//! | `FACTORIUM_TASKS` | the work queue, shared by all jobs and workers | `queue` |
//! | `FACTORIUM_JOB_<name>` | a job's spec, and then every report | `jobs` |
//! | `FACTORIUM_DATA_<name>` | the objects of a job that has no store | `chunks` |
//!
//! A [`Server`] is a connection to a [`ClusterAddress`]. `docs/cluster-protocol.md` describes the messages.
#![forbid(unsafe_code)]
#![cfg_attr(test, allow(clippy::disallowed_methods, reason = "tests set their scenes by any means"))]

mod address;
pub mod benchmark;
mod chunks;
mod discovery;
mod errors;
mod executor;
mod jobs;
mod launch;
mod legacy;
mod listing;
mod lock;
mod names;
mod notification;
mod queue;
mod server;
mod streams;
mod window;
mod worker;

pub use address::ClusterAddress;
pub use launch::ClusterChoices;
pub use server::Server;
pub use worker::{Resources, serve};
