//! What a computation that is [alone](crate::parallel::alone) on its thread can tell of itself: how much of its time
//! other threads could have shared, and how near its products came to being done again.
//!
//! The *work* is the time of all its tasks. The *longest path* is the longest chain of them, which no number
//! of threads can shorten. Each fork adds to the time that lies off that path: all its branches but the longest.

use std::cell::Cell;
use std::time::{Duration, Instant};

/// What one thread has noted since it began or was last [taken](Trace::take).
#[derive(Clone, Copy, Debug, Default)]
pub struct Trace {
    /// The work less the longest path.
    pub shared: Duration,
    /// The products and pieces by the FFT.
    pub fft_products: u64,
    /// The products of the FFT that the NTT did again.
    pub redone: u64,
    /// The worst round-off of the products that were kept.
    pub round_off: f64,
}

thread_local! {
    /// While it is `None`, nothing is recorded and no clock is read.
    static TRACE: Cell<Option<Trace>> = const { Cell::new(None) };
}

impl Trace {
    /// Starts to record on this thread.
    pub fn start() {
        TRACE.set(Some(Self::default()));
    }

    /// What has been recorded since the last call. It panics unless this thread has [started](Trace::start).
    pub fn take() -> Self {
        TRACE.replace(Some(Self::default())).expect("the trace has been started")
    }
}

/// Counts a product by the FFT.
pub fn note_fft_product(round_off: f64, is_redone: bool) {
    TRACE.set(TRACE.get().map(|trace| Trace {
        fft_products: trace.fft_products + 1,
        redone: trace.redone + u64::from(is_redone),
        round_off: if is_redone { trace.round_off } else { trace.round_off.max(round_off) },
        ..trace
    }));
}

/// Tasks that could run side by side, with the longest longest path among them so far.
pub(super) struct Fork(Cell<Duration>);

impl Fork {
    #[inline]
    pub fn new() -> Self {
        Self(Cell::default())
    }

    pub fn branch<T>(&self, task: impl FnOnce() -> T) -> T {
        let before = TRACE.get().map(|trace| (Instant::now(), trace.shared));
        let result = task();
        if let Some(((started, shared), trace)) = before.zip(TRACE.get()) {
            let longest_path = started.elapsed().saturating_sub(trace.shared - shared);
            let shorter = longest_path.min(self.0.replace(longest_path.max(self.0.get())));
            TRACE.set(Some(Trace { shared: trace.shared + shorter, ..trace }));
        }
        result
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// It compares only with a sleep's least time, which no load can shorten.
    #[test]
    fn all_branches_but_the_longest_are_off_the_path() {
        let (nap, started) = (Duration::from_millis(5), Instant::now());
        let fork = Fork::new();
        Trace::start();
        for _ in 0..2 {
            fork.branch(|| {
                let inner = Fork::new();
                (0..3).for_each(|_| inner.branch(|| std::thread::sleep(nap)));
            });
        }
        let shared = Trace::take().shared;
        assert!(shared >= 5 * nap && started.elapsed() >= shared + nap);
    }
}
