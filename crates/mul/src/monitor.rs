//! Cancels a computation, and measures its progress.
//!
//! Every loop that can run for more than a few milliseconds passes a *checkpoint*. Once the computation is
//! cancelled, a checkpoint unwinds the stack as a panic would, but without a message. That frees all its memory,
//! and no half-made number is ever read. A checkpoint also comes before each large fork, since rayon runs the second
//! half of a fork even if the first has unwound.

use crate::tuning::{COUNTED_LIMBS, rates};
use factorium_system::Cancel;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex};

/// A listener hears of progress at most this many times.
const STEPS: u64 = 1000;

/// Why some work is done again, by the NTT. The result is right either way.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Fallback {
    /// The FFT's round-off was too high in one product. Very regular numbers, such as powers of the radix, cause that.
    RoundOff,
    /// A product or the result failed its check, which means that the hardware or factorium is at fault.
    FailedCheck,
}

/// What a checkpoint unwinds with.
struct Cancelled;

/// What one computation knows of its caller.
#[derive(Clone, Default)]
pub struct Monitor {
    cancel: Option<Cancel>,
    progress: Option<Arc<Progress>>,
    on_fallback: Option<Arc<dyn Fn(Fallback) + Send + Sync>>,
}

/// Work is in the modelled nanoseconds of [`rates`].
struct Progress {
    listener: Box<dyn Fn(f64) + Send + Sync>,
    expected: AtomicU64,
    spent: AtomicU64,
    /// The last step that the listener heard of.
    told: Mutex<u64>,
}

impl Monitor {
    /// A monitor that never cancels, and tells nobody.
    pub const NONE: &Self = &Self { cancel: None, progress: None, on_fallback: None };

    /// A monitor that stops the computation once `cancel` is used.
    pub fn new(cancel: Option<Cancel>) -> Self {
        Self { cancel, progress: None, on_fallback: None }
    }

    /// `listener` hears the share of the work that is done, which only rises, and stays below 1.
    pub fn with_listener(self, listener: impl Fn(f64) + Send + Sync + 'static) -> Self {
        let (expected, spent, told) = Default::default();
        Self {
            progress: Some(Arc::new(Progress { listener: Box::new(listener), expected, spent, told })),
            ..self
        }
    }

    /// `listener` hears each call of [`Monitor::fall_back`].
    pub fn on_fallback(self, listener: impl Fn(Fallback) + Send + Sync + 'static) -> Self {
        Self { on_fallback: Some(Arc::new(listener)), ..self }
    }

    /// This monitor without its progress, for work that the caller counts itself.
    pub fn without_listener(&self) -> Self {
        Self { cancel: self.cancel.clone(), progress: None, on_fallback: self.on_fallback.clone() }
    }

    /// Whether anyone can cancel the computation, or hears of its fallbacks.
    #[inline]
    pub fn is_attended(&self) -> bool {
        self.cancel.is_some() || self.on_fallback.is_some()
    }

    /// Says that a product or a result was not to be trusted, and that the NTT makes it again.
    pub fn fall_back(&self, cause: Fallback) {
        self.on_fallback.iter().for_each(|listener| listener(cause));
    }

    /// Whether the computation has been cancelled.
    #[inline]
    pub fn is_cancelled(&self) -> bool {
        self.cancel.as_ref().is_some_and(Cancel::is_cancelled)
    }

    /// Runs `work`, and gives `None` if it was cancelled. Every checkpoint must lie within such a call.
    pub fn run<T>(&self, work: impl FnOnce() -> T) -> Option<T> {
        if self.is_cancelled() {
            return None;
        }
        // What the work has borrowed is either dropped or stored with a checksum.
        match catch_unwind(AssertUnwindSafe(work)) {
            Ok(done) => Some(done),
            Err(payload) if payload.is::<Cancelled>() => None,
            Err(payload) => resume_unwind(payload),
        }
    }

    /// Unwinds to [`Monitor::run`] if the computation has been cancelled.
    #[inline]
    pub fn checkpoint(&self) {
        if cfg!(panic = "unwind") && self.is_cancelled() {
            resume_unwind(Box::new(Cancelled));
        }
    }

    /// Sets all that will be [spent](Monitor::spend). Until then the listener hears nothing.
    pub fn expect(&self, work: impl FnOnce() -> f64) {
        if let Some(progress) = &self.progress {
            progress.expected.store(work() as u64, Relaxed);
        }
    }

    /// A checkpoint that counts some work as done.
    #[inline]
    pub fn spend(&self, work: f64) {
        self.checkpoint();
        if let Some(progress) = self.progress.as_ref().filter(|_| work > 0.0) {
            progress.add(work as u64);
        }
    }
}

impl Progress {
    fn add(&self, work: u64) {
        let spent = self.spent.fetch_add(work, Relaxed) + work;
        let Some(step) =
            (u128::from(spent) * u128::from(STEPS)).checked_div(self.expected.load(Relaxed).into())
        else {
            return;
        };
        // No thread waits for a listener that is busy.
        if let Ok(mut told) = self.told.try_lock()
            && let step = step.min((STEPS - 1).into()) as u64
            && step > *told
        {
            *told = step;
            (self.listener)(step as f64 / STEPS as f64);
        }
    }
}

/// What a product counts for, by the limbs of its operands. Without a second one it is a square.
#[inline]
pub fn product_work(a: usize, b: Option<usize>) -> f64 {
    let (limbs, shorter) = (a + b.unwrap_or(a), a.min(b.unwrap_or(a)));
    if limbs < COUNTED_LIMBS {
        return 0.0;
    }
    // A long operand passes a short one in pieces of a few times its length.
    let levels = (limbs.min(4 * shorter).max(2) as f64).log2();
    b.map_or(2.0, |_| 3.0) * limbs as f64 * (rates::LEVEL * levels + rates::DIGIT)
}

/// What the products of a tree count for, if its result has so many `limbs`.
pub fn tree_work(limbs: usize) -> f64 {
    (1..usize::BITS)
        .map(|depth| product_work(limbs >> depth, Some(limbs >> depth)) * (1u64 << (depth - 1)) as f64)
        .sum()
}
