//! Waits out a store or a server that is away, throttling or restarting, and says so.
//!
//! Whoever sends a request decides by the error's code whether it is transient. These retries are counted apart
//! from the failures of tasks.

use anyhow::{Result, bail, ensure};
use factorium_core::Error;
use factorium_process::RunningClock;
use factorium_system::Cancel;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

/// The pause between two tries starts at the first of these, and doubles up to the second.
const PAUSES: [Duration; 2] = [Duration::from_millis(25), Duration::from_secs(2)];
/// A shorter wait is not worth a message.
const SILENT_WAIT: Duration = Duration::from_secs(2);
/// The least time between two messages about one outage.
pub const BETWEEN_MESSAGES: Duration = Duration::from_secs(30);
/// A longer try is taken to include a pause of this process, unless its caller has timed it.
const LONGEST_TRY: Duration = Duration::from_secs(35);
/// Once a request has given up, those that fail within this time do not start the wait again.
const GIVEN_UP: Duration = Duration::from_secs(60);

/// Is told what a user should know of: a wait, or a lost connection.
pub type Listener = Arc<dyn Fn(&str) + Send + Sync>;

/// How long an outage may last, and who hears of it.
#[derive(Clone)]
pub struct OutagePolicy {
    pub limit: Duration,
    pub listener: Listener,
    /// Ends a wait early.
    pub cancel: Option<Cancel>,
}

impl OutagePolicy {
    /// The default of `--max-outage`.
    pub const DEFAULT_LIMIT: Duration = Duration::from_secs(300);

    /// Fails if the wait has been cancelled.
    pub fn ensure_not_cancelled(&self) -> Result<()> {
        ensure!(!self.cancel.as_ref().is_some_and(Cancel::is_cancelled), Error::Cancelled);
        Ok(())
    }
}

/// The outages of one store or server, which all requests to it share.
pub struct Outages {
    pub policy: OutagePolicy,
    /// The store or the server, as a message names it.
    service: String,
    state: Mutex<State>,
}

#[derive(Default)]
struct State {
    /// The last message about the present outage, and its time.
    told: Option<(Instant, String)>,
    given_up: Option<Instant>,
}

impl Outages {
    /// The record of a `service` that has had no outage yet.
    pub fn new(service: String, policy: OutagePolicy) -> Self {
        Self { policy, service, state: Mutex::default() }
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// The message about the present outage, if there is one.
    pub(crate) fn message(&self) -> Option<String> {
        self.state().told.as_ref().map(|told| told.1.clone())
    }

    /// Starts the tries of one request.
    pub fn backoff(&self) -> Backoff<'_> {
        Backoff { outages: self, clock: None, uncounted: Duration::ZERO, pause: PAUSES[0] }
    }
}

/// The tries of one request.
pub struct Backoff<'a> {
    outages: &'a Outages,
    /// Runs from the request's first failure.
    clock: Option<RunningClock>,
    /// What its tries have taken beyond what the clock counts.
    uncounted: Duration,
    pause: Duration,
}

impl Backoff<'_> {
    /// Notes that this process has run for so long during the try that has just failed.
    pub(crate) fn count_at_least(&mut self, waited: Duration) {
        self.uncounted += waited.saturating_sub(LONGEST_TRY) * u32::from(self.clock.is_some());
    }

    /// How long to pause after a transient failure, or the error if the outage has lasted too long.
    pub fn after(&mut self, cause: &str) -> Result<Duration> {
        self.outages.policy.ensure_not_cancelled()?;
        let Outages { policy: OutagePolicy { limit, listener, .. }, service, .. } = self.outages;
        let waited =
            self.clock.get_or_insert_with(|| RunningClock::start(LONGEST_TRY)).read() + self.uncounted;
        let (mut state, shown) = (self.outages.state(), humantime::format_duration(*limit));
        // The further tenth is for connecting again after an outage of the full length.
        if waited > limit.saturating_add(*limit / 10)
            || state.given_up.is_some_and(|when| when.elapsed() < GIVEN_UP)
        {
            *state = State { told: None, given_up: Some(Instant::now()) };
            bail!("{cause}; that has lasted longer than the {shown} of `--max-outage`");
        }
        if waited >= SILENT_WAIT
            && state.told.as_ref().is_none_or(|told| told.0.elapsed() >= BETWEEN_MESSAGES)
        {
            let message =
                factorium_system::secret::hidden(&format!("waiting up to {shown} for {service}: {cause}"));
            listener(&message);
            state.told = Some((Instant::now(), message));
        }
        self.pause = PAUSES[1].min(2 * self.pause);
        // Requests that failed together do not come back together.
        Ok(self.pause.mul_f64(0.5 + fastrand::f64() / 2.0))
    }

    /// Notes that the service has answered, which ends any outage.
    pub fn end(self) {
        let mut state = self.outages.state();
        state.given_up = None;
        if self.clock.is_some() && state.told.take().is_some() {
            (self.outages.policy.listener)(&format!("{} answers again", self.outages.service));
        }
    }
}
