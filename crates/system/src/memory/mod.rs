//! How much memory a computation may take.

mod cgroup;

use crate::address_space;
use crate::address_space::kibibytes;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::SeqCst;
use sysinfo::{MemoryRefreshKind, ProcessRefreshKind, ProcessesToUpdate, System};

/// Asking the system takes longer than a computation that needs less than this…
const NEGLIGIBLE_BYTES: u128 = 32 << 20;
/// …but with fewer addresses left under `ulimit -v`, a few such computations could use them up.
const AMPLE_ADDRESSES: u64 = 512 << 20;
/// The addresses that go to the stack and to the tables, and the share of the rest that a computation may count on.
/// Its estimate is of resident memory, and the allocator maps more than it touches.
const USABLE_ADDRESSES: (u64, f64) = (4 << 20, 0.8);

/// The most that a computation maps ahead of its need, and leaves untouched.
pub const UNTOUCHED_BYTES: usize = 256 << 20;

/// A need for more bytes than there are.
#[derive(Debug)]
pub struct Shortage {
    pub needed: u128,
    pub available: u64,
    /// What sets the limit, in the words of a message.
    pub limited_by: &'static str,
}

/// The id of the process, and below it the mebibytes that its computations have been promised. There is no lock, since
/// the child of a `fork` could inherit that taken. Such a child also owes nothing to its parent's computations.
static PROMISED: AtomicU64 = AtomicU64::new(0);
static RESIDENT: AtomicU64 = AtomicU64::new(0);

/// What the computations of this process have been promised.
struct Promised {
    bytes: u64,
    /// The resident size when the first of them began. What it has grown by since, they have taken already.
    resident: u64,
}

fn mebibytes_in(word: u64) -> u32 {
    if (word >> 32) as u32 == std::process::id() { word as u32 } else { 0 }
}

fn word_for(mebibytes: u32) -> u64 {
    u64::from(std::process::id()) << 32 | u64::from(mebibytes)
}

/// What the system can give beside the promises in `word`.
fn limits_beside(word: u64) -> Limits {
    let mut promised =
        Promised { bytes: u64::from(mebibytes_in(word)) << 20, resident: RESIDENT.load(SeqCst) };
    let limits = promised.limits(system_limits());
    RESIDENT.store(promised.resident, SeqCst);
    limits
}

/// Keeps other computations of this process from counting on the same mebibytes, until it is dropped.
#[derive(Default)]
pub struct Reservation(u32);

impl Drop for Reservation {
    fn drop(&mut self) {
        if self.0 > 0 {
            PROMISED.update(SeqCst, SeqCst, |word| word_for(mebibytes_in(word).saturating_sub(self.0)));
        }
    }
}

/// Refuses a need beyond the caller's `limit`, or beyond what the system can give.
pub fn reserve(needed: u128, limit: Option<u64>) -> Result<Reservation, Shortage> {
    let fits = |mut limits: Limits| {
        limits.extend(limit.map(|limit| (limit, "the memory limit given")));
        match limits.into_iter().min().filter(|least| needed > u128::from(least.0)) {
            Some((available, limited_by)) => Err(Shortage { needed, available, limited_by }),
            None => Ok(()),
        }
    };
    if needed <= NEGLIGIBLE_BYTES && address_space::left().is_none_or(|left| left >= AMPLE_ADDRESSES) {
        return fits(Vec::new()).map(|()| Reservation(0));
    }
    loop {
        let word = PROMISED.load(SeqCst);
        fits(limits_beside(word))?;
        let before = mebibytes_in(word);
        let own = needed.div_ceil(1 << 20).min((u32::MAX - before).into()) as u32;
        if PROMISED.compare_exchange(word, word_for(before + own), SeqCst, SeqCst).is_ok() {
            return Ok(Reservation(own));
        }
    }
}

/// What the system can give now, if it says.
pub fn available() -> Option<u64> {
    limits_beside(PROMISED.load(SeqCst)).into_iter().map(|limit| limit.0).min()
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

/// The system's limits, with the resident size of this process.
fn system_limits() -> (Limits, u64) {
    let Ok(mut system) = System::new() else { return (Vec::new(), 0) };
    system.refresh_memory_specifics(MemoryRefreshKind::nothing().with_ram());
    // A total of zero means that the system did not say.
    let mut limits =
        Vec::from_iter((system.total_memory() > 0).then(|| (free_memory(&system), "free memory")));
    limits.extend(cgroup::available().map(|available| (available, "the cgroup's limit")));
    limits.extend(uncommitted().map(|bytes| (bytes, "the system's commit limit")));
    let usable = |left: u64| (left.saturating_sub(USABLE_ADDRESSES.0) as f64 * USABLE_ADDRESSES.1) as u64;
    limits.extend(address_space::left().map(|left| (usable(left), "ulimit")));
    let Ok(pid) = sysinfo::get_current_pid() else { return (limits, 0) };
    let facts = ProcessRefreshKind::nothing().without_tasks().with_memory();
    system.refresh_processes_specifics(ProcessesToUpdate::Some(&[pid]), false, facts);
    (limits, system.process(pid).map_or(0, sysinfo::Process::memory))
}

/// What Linux will still commit, if it is set never to overcommit.
fn uncommitted() -> Option<u64> {
    let read = |path: &str| std::fs::read_to_string(path).ok();
    read("/proc/sys/vm/overcommit_memory").filter(|mode| mode.trim() == "2")?;
    uncommitted_by(&read("/proc/meminfo")?)
}

fn uncommitted_by(meminfo: &str) -> Option<u64> {
    // Untouched pages count there too.
    Some(
        (kibibytes(meminfo, "CommitLimit:")?.saturating_sub(kibibytes(meminfo, "Committed_AS:")?) << 10)
            .saturating_sub(UNTOUCHED_BYTES as u64),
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
