//! Keeps threads on chosen cores. A refusal costs only steadiness, so it is passed over.

use rustix::thread::{CpuSet, sched_getaffinity, sched_getcpu, sched_setaffinity};

/// A core, by the system's number for it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Core(pub usize);

/// While this guard lives, its thread and the children that it starts stay on one core.
pub struct Pinned(Option<CpuSet>);

impl Core {
    /// The core that this thread is on, which the scheduler chose as the best that was free.
    pub fn current() -> Self {
        Self(sched_getcpu())
    }

    /// The other cores that this thread may use.
    pub fn others(self) -> Vec<Self> {
        let Ok(allowed) = sched_getaffinity(None) else { return Vec::new() };
        (0..CpuSet::MAX_CPU).filter(|&core| core != self.0 && allowed.is_set(core)).map(Self).collect()
    }

    pub(super) fn alone(self) -> Option<CpuSet> {
        let mut only = CpuSet::new();
        (self.0 < CpuSet::MAX_CPU).then(|| only.set(self.0)).map(|()| only)
    }

    /// Moves this thread to the core for good.
    pub fn settle(self) {
        _ = self.alone().map(|only| sched_setaffinity(None, &only));
    }

    /// Moves this thread to the core until the guard is dropped.
    #[must_use]
    pub fn pin(self) -> Pinned {
        Pinned(sched_getaffinity(None).ok().inspect(|_| self.settle()))
    }
}

impl Drop for Pinned {
    fn drop(&mut self) {
        _ = self.0.map(|before| sched_setaffinity(None, &before));
    }
}
