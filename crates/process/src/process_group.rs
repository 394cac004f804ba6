//! A supervisor's program, as the supervisor's parent sees it. The two are not parent and child, so nothing
//! here can wait for the program. Only Linux has what this needs.

use super::Core;
use rustix::process::{Pid, Signal, kill_process_group};
use rustix::thread::{CpuSet, sched_getaffinity, sched_setaffinity};
use sysinfo::{ProcessRefreshKind, ProcessesToUpdate, System};

/// The process group of a supervisor's program.
pub struct ProcessGroup {
    /// The program, which leads the group.
    id: Pid,
    allowed: CpuSet,
    /// The threads that have been given their cores.
    placed: Vec<Pid>,
}

impl ProcessGroup {
    /// Finds the program of the supervisor with this process id.
    pub fn by(supervisor: u32) -> Option<Self> {
        let id = children(supervisor)?.into_iter().min_by_key(|id| id.as_raw_nonzero())?;
        Some(Self { id, allowed: sched_getaffinity(Some(id)).ok()?, placed: Vec::new() })
    }

    /// Stops every process of the group.
    pub fn pause(&self) {
        _ = kill_process_group(self.id, Signal::STOP);
    }

    /// Continues every process of the group.
    pub fn resume(&self) {
        _ = kill_process_group(self.id, Signal::CONT);
    }

    /// Keeps one thread on `home`: the one at `place` in the order of their starts, counted from 0. A thread
    /// inherits its parent's cores, so this must be called again and again to set the new ones free.
    pub fn pin_thread(&mut self, place: usize, home: Core) {
        let threads = std::fs::read_dir(format!("/proc/{}/task", self.id.as_raw_nonzero()));
        let ids = threads.into_iter().flatten().flatten();
        for (i, id) in ids.filter_map(|id| Pid::from_raw(id.file_name().to_str()?.parse().ok()?)).enumerate()
        {
            if !self.placed.contains(&id) {
                self.placed.push(id);
                let cores = if i == place { home.alone() } else { Some(self.allowed) };
                _ = cores.map(|cores| sched_setaffinity(Some(id), &cores));
            }
        }
    }
}

/// The children of a process. `None` if the processes cannot be listed.
pub(super) fn children(parent: u32) -> Option<Vec<Pid>> {
    let (mut system, parent) = (System::new().ok()?, Some(sysinfo::Pid::from_u32(parent)));
    let bare = ProcessRefreshKind::nothing().without_tasks();
    system.refresh_processes_specifics(ProcessesToUpdate::All, false, bare);
    let children = system.processes().values().filter(|process| process.parent() == parent);
    Some(children.filter_map(|process| Pid::from_raw(process.pid().as_u32() as i32)).collect())
}
