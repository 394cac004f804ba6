//! The one way in to every kind of computation.
//!
//! ```text
//!   Job ─┬─ in this process ──────────────────── factorium-core      always there
//!        ├─ on processes, or in a store ──┬───── factorium-jobs      feature `store`
//!        └─ on a cluster ─────────────────┴───── factorium-cluster   feature `cluster`
//! ```
//!
//! `split` has all that the last two need: their choices, their run, and the delivery of their digits.

mod forecast;
#[cfg(feature = "store")]
pub(crate) mod split;

pub use forecast::Forecast;

use crate::{Cancel, Error, Event, Formula, Integer, Options, Radix, Stage};
use factorium_core::Settings;
use factorium_system::floats::in_default_state;
use std::io::Write;
use std::sync::Arc;

/// The shares of the time that the check and the writing of the digits take in memory. The second lies
/// between that of a file and that of a fast pipe.
const CHECK_SHARE: f64 = 0.04;
const WRITING_SHARE: f64 = 0.12;

type EventListener = Arc<dyn Fn(Event) + Send + Sync>;

/// One number, and where and how it is computed: in memory, on disk or on a cluster.
///
/// ```
/// use factorium::{Cancel, Formula, Job, Radix};
///
/// let job = Job::new(Formula::factorial(100_000)).memory_limit(1 << 30);
/// println!("it needs {} bytes of memory", job.forecast()?.memory_bytes);
///
/// let (cancel, mut digits) = (Cancel::new(), Vec::new());
/// job.on_progress(|done| eprintln!("{:.0}%", 100.0 * done)).cancel(cancel).write(Radix::Decimal, &mut digits)?;
/// assert_eq!(digits.len(), 456_574);
/// # Ok::<(), factorium::Error>(())
/// ```
///
/// A job computes on the rayon pool that it is called in. The feature `store` adds `Job::store`, `Job::processes`,
/// `Job::write_file` and `Job::write_parts`, and `cluster` adds `Job::cluster`. Such jobs block the calling thread, which must not be one of an
/// async runtime.
#[derive(Clone)]
#[must_use]
pub struct Job {
    formula: Formula,
    settings: Settings,
    progress: Option<Arc<dyn Fn(f64) + Send + Sync>>,
    events: Option<EventListener>,
    #[cfg(feature = "store")]
    place: split::Place,
}

impl Job {
    /// A job that runs in memory, by the fastest way, with its result checked.
    pub fn new(formula: Formula) -> Self {
        Self {
            formula,
            settings: Options::new().verify(true).0,
            progress: None,
            events: None,
            #[cfg(feature = "store")]
            place: split::Place::default(),
        }
    }

    /// Chooses the algorithm, the backend and the check. A split job is always checked. The job keeps its memory
    /// limit and its [`Cancel`] unless the options have their own.
    pub fn options(self, options: Options) -> Self {
        let mut settings = options.0;
        settings.memory_limit = settings.memory_limit.or(self.settings.memory_limit);
        settings.cancel = settings.cancel.or(self.settings.cancel);
        Self { settings, ..self }
    }

    /// Refuses a job that needs more than `bytes`. A job in a store is planned to keep each process within them.
    pub fn memory_limit(self, bytes: u64) -> Self {
        Self { settings: Options(self.settings).memory_limit(bytes).0, ..self }
    }

    /// Lets `cancel` stop the job, which then returns [`Error::Cancelled`]. A stored job is kept.
    pub fn cancel(self, cancel: Cancel) -> Self {
        Self { settings: Options(self.settings).cancel(cancel).0, ..self }
    }

    /// Tells `listener`, from any thread, what share of the job's time is done, from 0 to 1. A resumed job starts
    /// where it was. The share falls only if stored work is lost.
    pub fn on_progress(self, listener: impl Fn(f64) + Send + Sync + 'static) -> Self {
        Self { progress: Some(Arc::new(move |done| in_default_state(|| listener(done)))), ..self }
    }

    /// Tells `listener`, from any thread, of stages, faults and waits.
    pub fn on_event(self, listener: impl Fn(Event) + Send + Sync + 'static) -> Self {
        Self { events: Some(Arc::new(move |event| in_default_state(|| listener(event)))), ..self }
    }

    /// Computes the number.
    pub fn evaluate(&self) -> Result<Integer, Error> {
        #[cfg(feature = "store")]
        if self.is_split() {
            let value = split::enter(|| self.split_value(None, |_| ()))?;
            return Ok(self.formula.signed(value.into_integer()));
        }
        self.in_memory(0.0).evaluate(&self.formula).inspect(|_| self.tell_progress(1.0))
    }

    /// Computes the number and writes its digits, with no newline. None is written before the check has passed. A
    /// stored job is removed only once `out` has been flushed.
    pub fn write(&self, radix: Radix, out: impl Write) -> Result<(), Error> {
        #[cfg(feature = "store")]
        if self.is_split() {
            return split::enter(|| self.deliver(radix, &mut split::destination::Stream(out)));
        }
        in_default_state(|| self.write_from_memory(radix, out))
    }

    fn write_from_memory(&self, radix: Radix, out: impl Write) -> Result<(), Error> {
        let count = self.formula.digits(radix.value()) as f64;
        let written =
            |digits: u64| self.tell_progress(1.0 - WRITING_SHARE * (1.0 - digits as f64 / count).max(0.0));
        self.in_memory(WRITING_SHARE)
            .write_counted(&self.formula, radix, out, written)
            .inspect(|()| self.tell_progress(1.0))
    }

    fn tell_progress(&self, done: f64) {
        self.progress.iter().for_each(|listener| listener(done));
    }

    /// The settings that tell this job's listeners of a computation in memory, of which `writing` is the last share.
    fn in_memory(&self, writing: f64) -> Settings {
        let (progress, events) = (self.progress.clone(), self.events.clone());
        if progress.is_none() && events.is_none() {
            return self.settings.clone();
        }
        let options = Options(self.settings.clone()).on_progress(move |stage| match stage {
            Stage::Multiplying(done) => {
                progress.iter().for_each(|listener| listener(done * (1.0 - CHECK_SHARE - writing)))
            }
            _ => events.iter().for_each(|listener| listener(Event::Stage(stage))),
        });
        options.0
    }
}
