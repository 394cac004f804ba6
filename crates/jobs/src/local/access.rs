//! What a coordinator and its worker processes agree on, beside tasks and reports.

use factorium_store::{JobName, Store};
use std::ffi::OsString;
use std::time::Duration;

pub const HEARTBEAT: Duration = Duration::from_secs(1);

/// How a worker process reaches the numbers of its job. The coordinator gives it as arguments.
#[derive(Clone)]
pub enum Access {
    /// The handle of the region that they share.
    Mapping(OsString),
    Store {
        location: OsString,
        job: JobName,
        id: u64,
        memory: u64,
        outage_ms: u64,
    },
}

impl Access {
    pub(crate) fn is_remote(&self) -> bool {
        matches!(self, Self::Store { location, .. } if Store::is_on_s3(location))
    }

    pub(crate) fn arguments(&self) -> Vec<OsString> {
        match self {
            Self::Mapping(handle) => vec!["--".into(), handle.into()],
            Self::Store { location, job, id, memory, outage_ms } => {
                let rest = [job.to_string(), id.to_string(), memory.to_string(), outage_ms.to_string()]
                    .map(OsString::from);
                ["--".into(), location.clone()].into_iter().chain(rest).collect()
            }
        }
    }

    /// Reads the words that follow the `--` on a worker's command line.
    pub fn from_arguments(words: &[OsString]) -> Option<Self> {
        fn parsed<T: std::str::FromStr>(word: &OsString) -> Option<T> {
            word.to_str()?.parse().ok()
        }
        match words {
            [handle] => Some(Self::Mapping(handle.clone())),
            [location, job, id, memory, outage_ms] => Some(Self::Store {
                location: location.clone(),
                job: parsed(job)?,
                id: parsed(id)?,
                memory: parsed(memory)?,
                outage_ms: parsed(outage_ms)?,
            }),
            _ => None,
        }
    }
}
