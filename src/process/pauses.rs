//! Time that leaves out the pauses of this process: Ctrl-Z, a suspended allocation or a sleeping laptop.
//!
//! A process is not told that it stood still. But whoever looks at the time often can see it: the time
//! has jumped.

use std::time::{Duration, Instant};

const TICK: Duration = Duration::from_millis(250);

/// Counts each gap between two readings up to `longest_gap`, and takes the rest for a pause.
pub struct RunningClock {
    longest_gap: Duration,
    last: Instant,
    total: Duration,
}

impl RunningClock {
    pub fn start(longest_gap: Duration) -> Self {
        Self { longest_gap, last: Instant::now(), total: Duration::ZERO }
    }

    pub fn read(&mut self) -> Duration {
        let before = std::mem::replace(&mut self.last, Instant::now());
        self.total += (self.last - before).min(self.longest_gap);
        self.total
    }
}

/// `None` if this process has run for `limit` and `step` has not ended.
pub async fn within_running_time<T>(limit: Duration, step: impl Future<Output = T>) -> Option<T> {
    let (mut clock, mut step) = (RunningClock::start(2 * TICK), std::pin::pin!(step));
    while let run = clock.read()
        && run < limit
    {
        if let Ok(outcome) = tokio::time::timeout(TICK.min(limit - run), &mut step).await {
            return Some(outcome);
        }
    }
    None
}
