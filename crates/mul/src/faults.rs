//! Breaks a transform on purpose, so that tests can see what the checks make of that. A release build has none of this.

use std::cell::Cell;

/// How many more products of each transform come out with a wrong bit.
#[derive(Clone, Copy, Default)]
pub struct Faults {
    pub fft: u32,
    pub ntt: u32,
}

thread_local! {
    static LEFT: Cell<Faults> = Cell::default();
}

impl Faults {
    /// Runs `work` on this thread alone. It also returns whether any product was spoiled.
    pub fn during<T>(self, work: impl FnOnce() -> T) -> (T, bool) {
        LEFT.set(self);
        let (outcome, left) = (factorium_system::parallel::alone(1, work), LEFT.take());
        (outcome, (left.fft, left.ntt) != (self.fft, self.ntt))
    }
}

pub(super) fn strike(is_fft: bool, limb: &mut u64) {
    let mut faults = LEFT.get();
    let left = if is_fft { &mut faults.fft } else { &mut faults.ntt };
    if *left > 0 {
        (*left, *limb) = (*left - 1, *limb ^ 1);
        LEFT.set(faults);
    }
}
