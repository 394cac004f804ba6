//! Stands in for `process_group` on the systems where no sample takes turns.

use super::Core;

pub enum ProcessGroup {}

impl ProcessGroup {
    pub fn by(_keeper: u32) -> Option<Self> {
        None
    }

    pub fn pause(&self) {}

    pub fn resume(&self) {}

    pub fn pin_thread(&mut self, _place: usize, _home: Core) {}
}
