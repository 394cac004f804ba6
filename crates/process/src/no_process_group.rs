//! Stands in for `process_group` on the systems where no sample takes turns.

use super::Core;

/// A supervisor's program, which on this system can never be found.
pub enum ProcessGroup {}

impl ProcessGroup {
    pub fn by(_supervisor: u32) -> Option<Self> {
        None
    }

    pub fn pause(&self) {}

    pub fn resume(&self) {}

    pub fn pin_thread(&mut self, _place: usize, _home: Core) {}
}
