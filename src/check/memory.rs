//! How much memory a computation may take.

use crate::Error;
use sysinfo::{MemoryRefreshKind, ProcessRefreshKind, ProcessesToUpdate, System};

/// Asking the system takes longer than a computation that needs less than this.
const NEGLIGIBLE_BYTES: u128 = 32 << 20;

/// Refuses a need beyond the caller's `limit`, or beyond what the system can give.
pub fn ensure_fits(needed: u128, limit: Option<u64>) -> Result<(), Error> {
    let mut limits = if needed > NEGLIGIBLE_BYTES { system_limits() } else { Vec::new() };
    limits.extend(limit.map(|limit| (limit, "the memory limit given")));
    match limits.into_iter().min() {
        Some((available, limited_by)) if needed > u128::from(available) => {
            Err(Error::NotEnoughMemory { needed, available: available.into(), limited_by })
        }
        _ => Ok(()),
    }
}

/// What the system can give now, if it says.
pub fn available_memory() -> Option<u64> {
    system_limits().into_iter().map(|limit| limit.0).min()
}

fn system_limits() -> Vec<(u64, &'static str)> {
    let Ok(mut system) = System::new() else { return Vec::new() };
    system.refresh_memory_specifics(MemoryRefreshKind::nothing().with_ram());
    // A total of zero means that the system did not say.
    let mut limits =
        Vec::from_iter((system.total_memory() > 0).then(|| (free_memory(&system), "free memory")));
    limits.extend(super::cgroup::room().map(|room| (room, "the cgroup's limit")));
    let Ok(pid) = sysinfo::get_current_pid() else { return limits };
    let facts = ProcessRefreshKind::nothing().without_tasks().with_memory();
    system.refresh_processes_specifics(ProcessesToUpdate::Some(&[pid]), false, facts);
    let Some(process) = system.process(pid) else { return limits };
    limits.extend(address_space().map(|space| (space.saturating_sub(process.virtual_memory()), "ulimit")));
    limits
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
            ARENA_BYTES * rayon::current_num_threads() as u64 + crate::tuning::KEPT_SCRATCH_BYTES as u64,
        )
    })
}

#[cfg(not(unix))]
fn address_space() -> Option<u64> {
    None
}
