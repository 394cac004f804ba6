//! A clock around each multiplication of a backend.

use super::observed::Observer;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Instant;

/// The multiplications that were clocked.
#[derive(Default)]
pub struct Profile {
    nanoseconds: AtomicU64,
    calls: AtomicU64,
}

impl Profile {
    fn clock<T>(&self, multiply: impl FnOnce() -> T) -> T {
        let start = Instant::now();
        let product = multiply();
        self.nanoseconds.fetch_add(start.elapsed().as_nanos() as u64, Ordering::Relaxed);
        self.calls.fetch_add(1, Ordering::Relaxed);
        product
    }

    /// Starts afresh, and returns the nanoseconds so far of the multiplications and of their clocks. A
    /// clock costs as much as a short product. Its cost is found here, by clocking nothing many times.
    pub fn take(&self) -> (f64, f64) {
        const CALLS: u32 = 200;
        let take = || [&self.nanoseconds, &self.calls].map(|total| total.swap(0, Ordering::Relaxed) as f64);
        let [clocked, calls] = take();
        let mut trials: [(f64, f64); 15] = std::array::from_fn(|_| {
            let start = Instant::now();
            (0..CALLS).for_each(|_| self.clock(|| ()));
            (start.elapsed().as_nanos() as f64 / f64::from(CALLS), take()[0] / f64::from(CALLS))
        });
        trials.sort_by(|a, b| a.0.total_cmp(&b.0));
        let (whole, within) = trials[trials.len() / 2];
        ((clocked - calls * within).max(0.0), calls * whole)
    }
}

impl Observer for Profile {
    const LOOKS_INTO_TREES: bool = false;

    fn observe<T>(&self, _: usize, _: Option<usize>, multiply: impl FnOnce() -> T) -> T {
        self.clock(multiply)
    }
}
