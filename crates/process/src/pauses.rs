//! Time that leaves out the pauses of this process: Ctrl-Z, a suspended allocation or a sleeping laptop.
//!
//! A process is told of a pause only if a signal ends it. But whoever looks at the time often can see any
//! pause: the time has jumped.

use std::time::{Duration, Instant};

const TICK: Duration = Duration::from_millis(250);

/// A clock that counts each gap between two readings up to `longest_gap`, and takes the rest for a pause.
pub struct RunningClock {
    longest_gap: Duration,
    last: Instant,
    total: Duration,
}

impl RunningClock {
    /// Starts the clock at zero.
    pub fn start(longest_gap: Duration) -> Self {
        Self { longest_gap, last: Instant::now(), total: Duration::ZERO }
    }

    /// The time since the start, less the pauses.
    pub fn read(&mut self) -> Duration {
        let before = std::mem::replace(&mut self.last, Instant::now());
        self.total += (self.last - before).min(self.longest_gap);
        self.total
    }
}

/// Awaits `step`, or gives `None` once this process has run for `limit`.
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

/// Does `work` again if this process was stopped and continued meanwhile, since its clocks went on. A tool that
/// throttles a process does that without end, so the tries are few.
pub async fn without_a_pause<T>(mut work: impl AsyncFnMut() -> T) -> T {
    const RETAKES: usize = 5;
    for _ in 0..RETAKES {
        let before = continuations();
        let outcome = work().await;
        if continuations() == before {
            return outcome;
        }
    }
    work().await
}

/// How often SIGCONT has come since the first call.
fn continuations() -> usize {
    use std::sync::atomic::AtomicUsize;
    use std::sync::atomic::Ordering::Relaxed;
    static COUNT: AtomicUsize = AtomicUsize::new(0);
    #[cfg(unix)]
    {
        extern "C" fn count(_: libc::c_int) {
            COUNT.fetch_add(1, Relaxed);
        }
        // SAFETY: the handler only adds to an atomic number.
        unsafe { libc::signal(libc::SIGCONT, count as extern "C" fn(libc::c_int) as libc::sighandler_t) };
    }
    COUNT.load(Relaxed)
}
