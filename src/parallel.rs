//! How a computation in memory shares its work among the threads of the current rayon pool.
//!
//! Every fork of the engine passes through here. So a small computation can keep to its own thread while a large one
//! fills the pool, and a [trace](crate::trace) can find the longest path.

use crate::tuning::{BANDS_PER_THREAD, OVERTAKING_RATIO, THREADS_PER_CORE};
use rayon::prelude::*;
use std::cell::Cell;
use std::num::NonZero;
use std::ops::Range;
use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering::Relaxed};
use std::sync::{LazyLock, Mutex, PoisonError};

thread_local! {
    /// If this thread does every task itself: the threads that the work is still cut for.
    static ALONE: Cell<Option<usize>> = const { Cell::new(None) };
}

/// The sizes of the computations that threads outside any pool have given to the global one.
static LOAD: AtomicU64 = AtomicU64::new(0);

/// As many of `threads` as this machine has use for. More would only look for work, each among all the others.
pub fn useful(threads: usize) -> usize {
    static CORES: LazyLock<usize> =
        LazyLock::new(|| std::thread::available_parallelism().map_or(1, NonZero::get));
    if threads <= THREADS_PER_CORE { threads } else { threads.min(THREADS_PER_CORE * *CORES) }
}

/// The threads that may take part, useful or not.
pub fn pool_size() -> usize {
    ALONE.get().unwrap_or_else(rayon::current_num_threads)
}

/// The threads that work is cut for.
pub fn threads() -> usize {
    ALONE.get().unwrap_or_else(|| useful(rayon::current_num_threads()))
}

/// Calls a closure when it is dropped, as it is by a cancelled computation too.
struct Finally<F: FnMut()>(F);

impl<F: FnMut()> Drop for Finally<F> {
    fn drop(&mut self) {
        self.0();
    }
}

/// Does all of `work` on this thread, but cuts it as if for so many `threads`.
pub fn alone<T>(threads: usize, work: impl FnOnce() -> T) -> T {
    let before = ALONE.replace(Some(threads));
    let _restore = Finally(|| ALONE.set(before));
    work()
}

/// Runs a computation whose result has so many bits. If much larger ones have the global pool, it stays on this
/// thread, since rayon would finish their long tasks before it looked at a new one.
pub fn sharing<T>(bits: f64, work: impl FnOnce() -> T) -> T {
    let size = (bits as u64).min(1 << 44);
    if rayon::current_thread_index().is_some() || ALONE.get().is_some() {
        work()
    } else if LOAD.load(Relaxed) > OVERTAKING_RATIO * size {
        alone(1, work)
    } else {
        LOAD.fetch_add(size, Relaxed);
        let _leave = Finally(|| _ = LOAD.fetch_sub(size, Relaxed));
        work()
    }
}

pub fn join<A: Send, B: Send>(a: impl FnOnce() -> A + Send, b: impl FnOnce() -> B + Send) -> (A, B) {
    if ALONE.get().is_none() {
        return rayon::join(a, b);
    }
    let fork = crate::trace::Fork::new();
    (fork.branch(a), fork.branch(b))
}

/// Runs two tasks: side by side if they are `large`, or else one after the other.
pub fn join_if<A: Send, B: Send>(
    large: bool,
    a: impl FnOnce() -> A + Send,
    b: impl FnOnce() -> B + Send,
) -> (A, B) {
    if large { join(a, b) } else { (a(), b()) }
}

/// Runs `here` on this thread, while the pool does `there`.
pub fn beside<T>(here: impl FnOnce() -> T, there: impl FnOnce() + Send) -> T {
    if ALONE.get().is_none() && threads() > 1 {
        return rayon::in_place_scope(|scope| {
            scope.spawn(|_| there());
            here()
        });
    }
    let fork = crate::trace::Fork::new();
    (fork.branch(here), fork.branch(there)).0
}

/// Does `work` on each item. The threads take them in order, so that each can foresee its next one.
pub fn in_parallel<I: ExactSizeIterator<Item: Send>>(items: I, work: impl Fn(I::Item) + Sync) {
    let threads = if items.len() > 1 { threads().min(items.len()) } else { 1 };
    if threads == 1 {
        return items.for_each(work);
    }
    if ALONE.get().is_some() {
        let fork = crate::trace::Fork::new();
        return items.for_each(|item| fork.branch(|| work(item)));
    }
    // Only the thread that has drawn an item's number takes its lock.
    let (items, drawn) = (Vec::from_iter(items.map(|item| Mutex::new(Some(item)))), AtomicUsize::new(0));
    let next =
        || items.get(drawn.fetch_add(1, Relaxed))?.lock().unwrap_or_else(PoisonError::into_inner).take();
    (0..threads).into_par_iter().with_max_len(1).for_each(|_| std::iter::from_fn(next).for_each(&work));
}

/// What `work` makes of each item, in their order.
pub fn map<T: Send, R: Send>(items: impl IntoIterator<Item = T>, work: impl Fn(T) -> R + Sync) -> Vec<R> {
    let items = Vec::from_iter(items);
    let mut results = Vec::from_iter(items.iter().map(|_| None));
    in_parallel(items.into_iter().zip(&mut results), |(item, result)| *result = Some(work(item)));
    results.into_iter().flatten().collect()
}

/// Cuts `strips`, whose number is a power of two, into bands of at least `least` for the threads to share.
pub fn bands(strips: Range<usize>, least: usize) -> impl ExactSizeIterator<Item = Range<usize>> {
    let threads = if strips.len() > 1 { threads() } else { 1 };
    let wanted = if threads == 1 { 1 } else { (threads * BANDS_PER_THREAD).next_power_of_two() };
    let len = (strips.len() / wanted).max(least).min(strips.len());
    strips.step_by(len).map(move |first| first..first + len)
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::sync::mpsc::channel;

    /// Every thread of the pool is held until the small computations have ended, so they would never end if they waited.
    #[test]
    fn a_small_computation_does_not_wait_for_a_large_one() {
        let (release, released) = channel::<()>();
        let (hold, held) = channel();
        let released = Mutex::new(released);
        std::thread::scope(|scope| {
            let occupy = |_: rayon::BroadcastContext| {
                hold.send(()).unwrap();
                _ = released.lock().unwrap().recv();
            };
            scope.spawn(move || sharing(1e13, || rayon::broadcast(occupy)));
            (0..rayon::current_num_threads()).for_each(|_| held.recv().unwrap());
            let (mut digits, expected) =
                (Vec::new(), crate::Integer::from(crate::Integer::factorial(200_000)));
            let value = crate::factorial(200_000)
                .and_then(|value| crate::write_decimal(200_000, &mut digits).map(|()| value));
            drop(release);
            assert!(value.unwrap() == expected && digits == expected.to_string().as_bytes());
        });
    }
}
