//! A task and its report, as JSON, the same for every executor. `docs/cluster-protocol.md` describes them.

use super::format::Format;
use super::work::Work;
use factorium_core::check::Residues;
use factorium_process::{cpu_time, peak_memory, system_time};
use serde::{Deserialize, Serialize};
use std::ops::Range;
use std::sync::LazyLock;
use std::time::{Duration, Instant};
use twox_hash::XxHash3_64;

/// The version of the formats of a spec, a task and a report.
pub const PROTOCOL: u32 = 2;
/// A queue may still hold printing tasks of release 0.3, which have this number and the format of [`PROTOCOL`].
const STORED_PRINT_TASK: u32 = 3;
/// The longest task or report, which is also a NATS server's default limit.
pub const MAX_MESSAGE_BYTES: usize = 1 << 20;

/// One attempt at one part of a stage, with all that a worker needs to do it.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Task {
    pub(crate) protocol: u32,
    pub id: usize,
    /// A random id, which is new each time the task is handed out.
    pub attempt: u64,
    /// The job's id.
    pub job: u64,
    #[serde(rename = "home")]
    pub storage_kind: StorageKind,
    pub(crate) format: Format,
    /// The primes of the check.
    pub(crate) primes: [u64; 2],
    pub(crate) work: Work,
    pub(crate) part: usize,
    /// The residues that the whole product must have. The report repeats them, so that it can be
    /// checked after the reports on the operands are gone.
    pub(crate) expected: Option<Residues>,
    /// The workers that must give the task back.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub avoid: Vec<u64>,
    /// For a task that prints, the digits of the whole number, which no plan can know.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) digits: Option<u64>,
    #[serde(default, skip_serializing_if = "Placement::is_empty")]
    pub(crate) placement: Placement,
}

/// Where a task of a mapped job finds its words in the mapping.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Placement {
    /// The set and the first word of each number that the task reads or writes.
    pub numbers: Vec<(usize, usize)>,
    /// The matrix of a pass, or the working memory of a span.
    pub workspace: Range<usize>,
}

impl Placement {
    fn is_empty(&self) -> bool {
        *self == Self::default()
    }
}

/// Where the numbers of a job lie. A task never names a path: each worker is told its own.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum StorageKind {
    /// In memory that the processes of one host share.
    Mapping,
    /// In a folder or a bucket.
    Store,
    /// In a stream on the cluster's server.
    Server,
}

/// How an attempt ended.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Outcome {
    Finished(Checksum),
    /// An object of this set is missing or damaged.
    Missing(usize),
    /// This attempt failed; another might not.
    Failed(String),
    /// This worker cannot do the task; another might.
    Refused(String),
    /// No attempt will succeed.
    #[serde(rename = "hopeless")]
    Fatal(String),
}

/// What the coordinator needs to check a finished task.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Checksum {
    /// The digest of the task as the worker read it.
    pub(crate) digest: u64,
    /// The residues of the limbs that the task wrote, in their places. Passes 1 and 2 write none.
    pub(crate) residues: Residues,
    pub(crate) expected: Option<Residues>,
    /// The hash of the part that the task printed.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) sha256: Option<[u8; 32]>,
}

/// A worker's answer to a [`Task`].
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Report {
    pub task: usize,
    pub attempt: u64,
    pub outcome: Outcome,
    #[serde(default)]
    pub usage: Usage,
    /// What its user calls the worker, if the attempt went wrong.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub name: Option<String>,
}

impl Report {
    pub(crate) fn worker_name(&self) -> String {
        self.name.clone().unwrap_or_else(|| format!("{:016x}", self.usage.worker))
    }
}

/// What an attempt cost.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Usage {
    /// Tells the workers apart, without naming a host.
    pub worker: u64,
    pub wall_ns: u64,
    pub cpu_ns: u64,
    /// The kernel's part of `cpu_ns`.
    pub system_ns: u64,
    pub peak_rss_bytes: u64,
    /// The bytes that were read and written.
    pub bytes: u64,
}

/// A fresh id for a job, an attempt or a process.
pub fn random_id() -> u64 {
    std::hash::BuildHasher::hash_one(&std::hash::RandomState::new(), ())
}

/// The id that stands for this process in reports.
pub fn worker_id() -> u64 {
    static ID: LazyLock<u64> = LazyLock::new(random_id);
    *ID
}

/// The fields that a task has in every version of the protocol.
#[derive(Default, Deserialize)]
struct Envelope {
    protocol: u32,
    id: usize,
    attempt: u64,
}

impl Task {
    /// A task, or the report that says why it is not one.
    pub fn decode(message: &[u8]) -> Result<Self, Box<Report>> {
        let parsed =
            (message.len() <= MAX_MESSAGE_BYTES).then(|| serde_json::from_slice(message).ok()).flatten();
        let Envelope { protocol, id, attempt } = parsed.unwrap_or_default();
        let outcome = match protocol {
            0 => Outcome::Failed("the task is malformed or too large".to_owned()),
            PROTOCOL | STORED_PRINT_TASK => match serde_json::from_slice(message) {
                Ok(task) => return Ok(task),
                Err(error) => Outcome::Failed(format!("the task is malformed: {error}")),
            },
            other => Outcome::Refused(format!(
                "the task is in protocol {other}, and the worker's version speaks {PROTOCOL}"
            )),
        };
        Err(Box::new(Report { task: id, attempt, outcome, usage: Usage::default(), name: None }))
    }

    /// A hash of all that decides what the task writes.
    pub(crate) fn digest(&self) -> u64 {
        let essence = (self.job, self.format, self.primes, &self.work, self.part);
        XxHash3_64::oneshot(&serde_json::to_vec(&essence).unwrap_or_default())
    }

    /// The checksum of this task, if it has written limbs with these `residues`.
    pub fn checksum(&self, residues: Residues) -> Checksum {
        Checksum { digest: self.digest(), residues, expected: self.expected, sha256: None }
    }

    /// The memory that a worker needs for this task, in bytes.
    pub fn worker_memory(&self) -> u64 {
        super::memory::for_budget(self.work.memory(self.format, self.storage_kind == StorageKind::Mapping))
    }

    /// The report on this attempt. It is stored, and shown on other hosts, so any login is taken out of its cause.
    pub fn report(&self, mut outcome: Outcome, usage: Usage) -> Report {
        if let Outcome::Failed(cause) | Outcome::Refused(cause) | Outcome::Fatal(cause) = &mut outcome {
            *cause = factorium_system::secret::hidden(cause);
        }
        Report { task: self.id, attempt: self.attempt, outcome, usage, name: None }
    }
}

/// Measures the [`Usage`] of a task from the moment that this process takes it.
pub struct Meter {
    start: Instant,
    cpu: Duration,
    system: Duration,
}

impl Meter {
    pub fn start() -> Self {
        Self {
            start: Instant::now(),
            cpu: cpu_time().unwrap_or_default(),
            system: system_time().unwrap_or_default(),
        }
    }

    pub fn read(&self, bytes: u64) -> Usage {
        Usage {
            worker: worker_id(),
            wall_ns: self.start.elapsed().as_nanos() as u64,
            cpu_ns: cpu_time().unwrap_or_default().saturating_sub(self.cpu).as_nanos() as u64,
            system_ns: system_time().unwrap_or_default().saturating_sub(self.system).as_nanos() as u64,
            peak_rss_bytes: peak_memory().unwrap_or(0),
            bytes,
        }
    }
}
