//! The executor on NATS JetStream. Queueing, redelivery and the log of a job are the server's.
//!
//! | stream | holds |
//! |---|---|
//! | `FACTORIUM_TASKS` | the work [`queue`], shared by all jobs and workers |
//! | `FACTORIUM_JOB_<name>` | a job's spec, and then every report: see [`jobs`] |
//! | `FACTORIUM_DATA_<name>` | the objects of a job that has no store, in [`chunks`] |

mod address;
mod chunks;
mod executor;
mod jobs;
mod legacy;
mod queue;
mod roll_call;
mod server;
mod streams;
mod worker;

pub use address::Address;
pub use executor::Cluster;
pub use jobs::{JobFacts, Standing};
pub use server::Server;
pub use worker::serve;
