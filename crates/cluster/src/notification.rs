//! What workers send on a job's subject for wake-ups. Any of it may be lost, since the log has all that matters.

use factorium_jobs::Report;
use serde::{Deserialize, Serialize};

/// Any other message on the subject only makes the coordinator read the log.
#[derive(Serialize, Deserialize)]
#[serde(untagged)]
pub enum Notification {
    /// A copy of a new entry of the log, which spares the coordinator a request.
    Logged { sequence: u64, report: Report },
    /// A report that is not in the log.
    Unlogged(Report),
    /// Why a worker's task is held up.
    Wait { worker: String, message: String },
}
