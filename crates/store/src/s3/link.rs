//! Tells a request that is slow from one that will never be answered.
//!
//! The requests of a process share one link, so none has a time limit of its own. A request is given up when no data
//! has arrived for any of them in half a minute. The system does not say how far an upload has come, so that time is
//! longer by what the uploads under way would take on a slow link. The system itself notices a peer that takes no more.

use factorium_process::within_running_time;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicU32, AtomicU64};
use std::time::Duration;

const SILENCE: Duration = Duration::from_secs(30);
/// The bytes that a slow link sends in a second. Each upload that is given up halves it, down to a sixteenth.
const SLOW_RATE: u64 = 64 << 10;
const MOST_HALVINGS: u32 = 4;
/// A shorter body, such as that of a lease, does not show that the other requests are moving.
const SIGNIFICANT_BYTES: u64 = 512;
const TICK: Duration = Duration::from_secs(1);

#[derive(Debug, thiserror::Error)]
#[error("it has not answered for {} s", .0.as_secs())]
pub struct Silence(pub Duration);

#[derive(Debug, Default)]
pub struct Link {
    /// The bytes that have arrived, here or at the server.
    moved: AtomicU64,
    /// The bytes of the requests that have no answer yet.
    sending: AtomicU64,
    halvings: AtomicU32,
}

struct Sending<'a>(&'a Link, u64);

impl Drop for Sending<'_> {
    fn drop(&mut self) {
        self.0.sending.fetch_sub(self.1, Relaxed);
    }
}

impl Link {
    pub fn note_arrival(&self, bytes: u64) {
        if bytes >= SIGNIFICANT_BYTES {
            self.moved.fetch_add(bytes, Relaxed);
        }
    }

    fn deadline(&self) -> Duration {
        let rate = SLOW_RATE >> self.halvings.load(Relaxed).min(MOST_HALVINGS);
        SILENCE + Duration::from_secs(self.sending.load(Relaxed) / rate)
    }

    /// Waits for a `step` that sends so many `bytes`, for as long as the link is not silent.
    pub async fn wait_for<T>(&self, bytes: u64, step: impl Future<Output = T>) -> Result<T, Silence> {
        self.sending.fetch_add(bytes, Relaxed);
        let (_sending, mut step) = (Sending(self, bytes), std::pin::pin!(step));
        let (mut seen, mut silent) = (self.moved.load(Relaxed), Duration::ZERO);
        while silent < self.deadline() {
            if let Some(outcome) = within_running_time(TICK, &mut step).await {
                return Ok(outcome);
            }
            let moved = self.moved.load(Relaxed);
            silent =
                if std::mem::replace(&mut seen, moved) == moved { silent + TICK } else { Duration::ZERO };
        }
        self.halvings.fetch_add(u32::from(bytes >= SLOW_RATE), Relaxed);
        Err(Silence(silent))
    }
}
