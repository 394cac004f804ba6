//! The names of a job's streams and subjects on the server.

use factorium_store::JobName;

const LOG_PREFIX: &str = "FACTORIUM_JOB_";

pub trait Names: std::fmt::Display {
    fn log_stream(&self) -> String {
        format!("{LOG_PREFIX}{self}")
    }

    fn data_stream(&self) -> String {
        format!("FACTORIUM_DATA_{self}")
    }

    /// The stream in which protocol 1 kept the job's numbers.
    fn old_stream(&self) -> String {
        format!("OBJ_factorium-{self}")
    }

    fn subject(&self, kind: &str) -> String {
        format!("factorium.{kind}.{self}")
    }
}

impl Names for JobName {}

/// The job whose log a stream is.
pub fn job_of_log(stream: &str) -> Option<JobName> {
    stream.strip_prefix(LOG_PREFIX)?.parse().ok()
}
