//! Stands in for `pinning` on the systems where the scheduler alone places threads.

/// A core, which on this system is only a placeholder.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Core(pub usize);

pub struct Pinned;

impl Core {
    pub fn current() -> Self {
        Self(0)
    }

    pub fn others(self) -> Vec<Self> {
        Vec::new()
    }

    pub fn settle(self) {}

    #[must_use]
    pub fn pin(self) -> Pinned {
        Pinned
    }
}
