//! How much memory a computation may take.

use crate::Error;
use std::sync::{Mutex, MutexGuard, PoisonError};
use sysinfo::{MemoryRefreshKind, ProcessRefreshKind, ProcessesToUpdate, System};

/// Asking the system takes longer than a computation that needs less than this.
const NEGLIGIBLE_BYTES: u128 = 32 << 20;

/// What the computations of this process have been promised.
struct Promised {
    bytes: u64,
    /// The resident size when the first of them began. What it has grown by since, they have taken already.
    resident: u64,
}

fn promised() -> MutexGuard<'static, Promised> {
    static PROMISED: Mutex<Promised> = Mutex::new(Promised { bytes: 0, resident: 0 });
    PROMISED.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Keeps other computations of this process from counting on the same memory, until it is dropped.
#[derive(Default)]
pub struct Reservation(u64);

impl Drop for Reservation {
    fn drop(&mut self) {
        if self.0 > 0 {
            promised().bytes -= self.0;
        }
    }
}

/// Refuses a need beyond the caller's `limit`, or beyond what the system can give.
pub fn reserve(needed: u128, limit: Option<u64>) -> Result<Reservation, Error> {
    let mut promised = (needed > NEGLIGIBLE_BYTES).then(promised);
    let mut limits = promised.as_mut().map(|promised| promised.limits(system_limits())).unwrap_or_default();
    limits.extend(limit.map(|limit| (limit, "the memory limit given")));
    if let Some((available, limited_by)) =
        limits.into_iter().min().filter(|least| needed > u128::from(least.0))
    {
        return Err(Error::NotEnoughMemory { needed, available: available.into(), limited_by });
    }
    let Some(mut promised) = promised else { return Ok(Reservation(0)) };
    let bytes = needed.min((u64::MAX - promised.bytes).into()) as u64;
    promised.bytes += bytes;
    Ok(Reservation(bytes))
}

/// The same, for memory that is not taken now.
pub fn ensure_fits(needed: u128, limit: Option<u64>) -> Result<(), Error> {
    reserve(needed, limit).map(drop)
}

/// What the system can give now, if it says.
#[cfg(feature = "store")]
pub fn available_memory() -> Option<u64> {
    promised().limits(system_limits()).into_iter().map(|limit| limit.0).min()
}

/// Bytes, and what sets them.
type Limits = Vec<(u64, &'static str)>;

impl Promised {
    /// The system's limits, less what has been promised and not yet taken.
    fn limits(&mut self, (limits, resident): (Limits, u64)) -> Limits {
        if self.bytes == 0 {
            self.resident = resident;
        }
        let owed = self.bytes.saturating_sub(resident.saturating_sub(self.resident));
        let name =
            |name: &'static str| if owed > 0 { "what this program's other computations leave" } else { name };
        limits.into_iter().map(|limit| (limit.0.saturating_sub(owed), name(limit.1))).collect()
    }
}

/// With the resident size of this process.
fn system_limits() -> (Limits, u64) {
    let Ok(mut system) = System::new() else { return (Vec::new(), 0) };
    system.refresh_memory_specifics(MemoryRefreshKind::nothing().with_ram());
    // A total of zero means that the system did not say.
    let mut limits =
        Vec::from_iter((system.total_memory() > 0).then(|| (free_memory(&system), "free memory")));
    limits.extend(super::cgroup::available().map(|available| (available, "the cgroup's limit")));
    limits.extend(uncommitted().map(|bytes| (bytes, "the system's commit limit")));
    let Ok(pid) = sysinfo::get_current_pid() else { return (limits, 0) };
    let facts = ProcessRefreshKind::nothing().without_tasks().with_memory();
    system.refresh_processes_specifics(ProcessesToUpdate::Some(&[pid]), false, facts);
    let Some(process) = system.process(pid) else { return (limits, 0) };
    limits.extend(address_space().map(|space| (space.saturating_sub(process.virtual_memory()), "ulimit")));
    (limits, process.memory())
}

/// What Linux will still commit, if it is set never to overcommit.
fn uncommitted() -> Option<u64> {
    let read = |path: &str| std::fs::read_to_string(path).ok();
    read("/proc/sys/vm/overcommit_memory").filter(|mode| mode.trim() == "2")?;
    uncommitted_by(&read("/proc/meminfo")?)
}

fn uncommitted_by(meminfo: &str) -> Option<u64> {
    let kibibytes = |key: &str| {
        meminfo
            .lines()
            .find_map(|line| line.strip_prefix(key))?
            .split_whitespace()
            .next()?
            .parse::<u64>()
            .ok()
    };
    // The multiplier's untouched pages count there too.
    Some(
        (kibibytes("CommitLimit:")?.saturating_sub(kibibytes("Committed_AS:")?) << 10)
            .saturating_sub(crate::tuning::KEPT_SCRATCH_BYTES as u64),
    )
}

/// macOS counts other programs' active pages as available, since it could compress or swap them.
/// What it calls used is their memory with the wired and the compressed, as Activity Monitor shows.
fn free_memory(system: &System) -> u64 {
    match cfg!(target_vendor = "apple") {
        true => system.total_memory().saturating_sub(system.used_memory()).min(system.available_memory()),
        false => system.available_memory(),
    }
}

/// The smaller of `ulimit -v` and `ulimit -d`, less the addresses that the multiplier, and the
/// allocator for each thread, reserve without using them.
#[cfg(unix)]
fn address_space() -> Option<u64> {
    const ARENA_BYTES: u64 = 128 << 20;
    let limits = [rlimit::Resource::AS, rlimit::Resource::DATA]
        .into_iter()
        .filter_map(|resource| resource.get_soft().ok());
    limits.min().map(|limit| {
        limit.saturating_sub(
            ARENA_BYTES * crate::parallel::pool_size() as u64 + crate::tuning::KEPT_SCRATCH_BYTES as u64,
        )
    })
}

#[cfg(not(unix))]
fn address_space() -> Option<u64> {
    None
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn memory_that_is_promised_counts_until_it_has_been_taken() {
        let mut promised = Promised { bytes: 0, resident: 0 };
        let left = |promised: &mut Promised, free: u64, resident: u64| {
            promised.limits((vec![(free, "")], resident))[0].0
        };
        assert_eq!(left(&mut promised, 100, 7), 100);
        promised.bytes = 60;
        assert_eq!(
            [(100, 7), (70, 37), (30, 77)].map(|(free, resident)| left(&mut promised, free, resident)),
            [40, 40, 30]
        );
    }

    #[test]
    fn strict_overcommit_leaves_what_is_not_committed() {
        let left = |committed: u64| {
            uncommitted_by(&format!(
                "MemFree: 9 kB\nCommitLimit:  2097152 kB\nCommitted_AS: {committed} kB\n"
            ))
        };
        assert_eq!([left(1 << 20), left(3 << 20), uncommitted_by("")], [Some(768 << 20), Some(0), None]);
    }
}
