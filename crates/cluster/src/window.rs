//! Keeps a process from having more chunks under way than its link to the server can carry.
//!
//! One connection carries everything in order. Behind megabytes of chunks on a slow link, requests would time out, and
//! so would pings and leases. As in TCP, the *window* starts small, grows while chunks pass quickly, and shrinks if they do not.

use std::ops::RangeInclusive;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::SeqCst;
use std::time::{Duration, Instant};
use tokio::sync::Semaphore;

/// The sizes that the window can have. The smallest holds the longest chunk.
const BYTES: RangeInclusive<usize> = 256 << 10..=16 << 20;
/// The time that a chunk should take. A faster chunk widens the window by its own length, and a slower one narrows it.
const EXPECTED: RangeInclusive<Duration> = Duration::from_millis(750)..=Duration::from_millis(2500);

pub struct Window {
    free: Semaphore,
    bytes: AtomicUsize,
}

impl Window {
    pub fn new() -> Self {
        Self { free: Semaphore::new(*BYTES.start()), bytes: AtomicUsize::new(*BYTES.start()) }
    }

    /// Starts the `transfer` of a chunk once the window has room for its `bytes`.
    pub async fn pass<T>(
        &self,
        bytes: usize,
        transfer: impl Future<Output = anyhow::Result<T>>,
    ) -> anyhow::Result<T> {
        let bytes = bytes.min(*BYTES.start());
        let (room, started) = (self.free.acquire_many(bytes as u32).await?, Instant::now());
        let outcome = transfer.await;
        let resize = |change: isize| {
            let resized = |size: usize| size.checked_add_signed(change).filter(|size| BYTES.contains(size));
            self.bytes.try_update(SeqCst, SeqCst, resized).is_ok()
        };
        if started.elapsed() > *EXPECTED.end() && resize(-(bytes as isize)) {
            room.forget();
        } else if outcome.is_ok() && started.elapsed() < *EXPECTED.start() && resize(bytes as isize) {
            self.free.add_permits(bytes);
        }
        outcome
    }
}
