//! How a computation shares its work among the threads of the current rayon pool.
//!
//! Every fork passes through here, which `clippy.toml` enforces. So each task runs in the [default floating-point
//! state](crate::floats), a process that may start no thread still computes, a small computation can keep to its own
//! thread while a large one fills the pool, and a [`trace`] can find the longest path.
#![allow(clippy::disallowed_methods, reason = "this is the module that the others use instead")]

pub mod pool;
pub mod trace;

use crate::floats::in_default_state;
use crate::parallel::trace::Fork;
use rayon::ThreadPool;
use rayon::prelude::*;
use std::cell::{Cell, RefCell};
use std::ops::Range;
use std::rc::Rc;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicU64, AtomicUsize};
use std::sync::{Mutex, PoisonError};

/// Tasks per thread in a pass over the columns, so that a slow thread holds up little.
const BANDS_PER_THREAD: usize = 8;
/// A pool of more threads than this for each core is treated as if it had no more.
const THREADS_PER_CORE: usize = 4;
/// A computation keeps to its own thread while the pool has others of so many times its size.
const OVERTAKING_RATIO: u64 = 8;

thread_local! {
    /// If this thread does every task itself: the threads that the work is still cut for.
    static ALONE: Cell<Option<usize>> = const { Cell::new(None) };
    /// The pool that takes this thread's tasks in place of the global one.
    static PRIVATE: RefCell<Option<Rc<ThreadPool>>> = const { RefCell::new(None) };
}

/// The sizes of the computations that threads outside any pool have given to the global one.
static LOAD: AtomicU64 = AtomicU64::new(0);

/// Who does the tasks that this thread forks.
enum Place {
    /// The thread itself, with the work cut as if for so many.
    Alone(usize),
    Private(Rc<ThreadPool>),
    /// The pool that the thread is in, or else the global one.
    Current,
}

#[inline]
fn place() -> Place {
    if let Some(threads) = ALONE.get() {
        Place::Alone(threads)
    } else if rayon::current_thread_index().is_some() {
        Place::Current
    } else if let Some(pool) = PRIVATE.with_borrow(Clone::clone) {
        Place::Private(pool)
    } else if pool::has_global() {
        Place::Current
    } else {
        Place::Alone(1)
    }
}

impl Place {
    /// A thread that waits in `fork` may run the program's other tasks, which may leave any floating-point state.
    fn run<T: Send>(self, fork: impl FnOnce() -> T + Send) -> T {
        match self {
            Self::Private(pool) => pool.install(fork),
            _ => in_default_state(fork),
        }
    }
}

/// As many of `threads` as this machine has use for. More would only look for work, each among all the others.
#[inline]
pub fn useful(threads: usize) -> usize {
    if threads <= THREADS_PER_CORE { threads } else { threads.min(THREADS_PER_CORE * pool::cores()) }
}

/// The threads that may take part, useful or not.
pub fn pool_size() -> usize {
    match place() {
        Place::Alone(threads) => threads,
        Place::Private(pool) => pool.current_num_threads(),
        Place::Current => rayon::current_num_threads(),
    }
}

/// The threads that work is cut for.
#[inline]
pub fn threads() -> usize {
    ALONE.get().unwrap_or_else(|| useful(pool_size()))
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

/// Whether this thread's tasks would go to the global pool, where they meet those of other callers.
#[inline]
fn is_a_guest() -> bool {
    rayon::current_thread_index().is_none() && ALONE.get().is_none() && PRIVATE.with_borrow(Option::is_none)
}

/// Runs work whose tasks wait for files. They get threads of their own, so that a slow file holds up no other caller.
pub fn apart<T>(work: impl FnOnce() -> T) -> T {
    if !is_a_guest() {
        return work();
    }
    let Some(pool) = pool::start(pool_size()) else { return alone(1, work) };
    PRIVATE.set(Some(Rc::new(pool)));
    let _restore = Finally(|| PRIVATE.set(None));
    work()
}

#[inline]
fn load_of(bits: f64) -> u64 {
    (bits as u64).min(1 << 44)
}

/// Runs work on a number of so many bits. If much larger ones have the global pool, it stays on this thread, since
/// rayon would finish their long tasks before it looked at a new one.
pub fn overtaking<T>(bits: f64, work: impl FnOnce() -> T) -> T {
    if is_a_guest() && LOAD.load(Relaxed) > OVERTAKING_RATIO * load_of(bits) {
        alone(1, work)
    } else {
        work()
    }
}

/// Runs a computation as [`overtaking`] does, which smaller ones may overtake in their turn.
pub fn sharing<T>(bits: f64, work: impl FnOnce() -> T) -> T {
    overtaking(bits, || {
        if !is_a_guest() {
            return work();
        }
        LOAD.fetch_add(load_of(bits), Relaxed);
        let _leave = Finally(|| _ = LOAD.fetch_sub(load_of(bits), Relaxed));
        work()
    })
}

/// Runs two tasks, side by side if a thread is free.
pub fn join<A: Send, B: Send>(a: impl FnOnce() -> A + Send, b: impl FnOnce() -> B + Send) -> (A, B) {
    match place() {
        Place::Alone(_) => {
            let fork = Fork::new();
            (fork.branch(a), fork.branch(b))
        }
        place => place.run(|| rayon::join(|| in_default_state(a), || in_default_state(b))),
    }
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
    fn both<'a, T>(
        scope: &rayon::Scope<'a>,
        here: impl FnOnce() -> T,
        there: impl FnOnce() + Send + 'a,
    ) -> T {
        scope.spawn(|_| in_default_state(there));
        here()
    }
    match place() {
        Place::Private(pool) => pool.in_place_scope(|scope| both(scope, here, there)),
        Place::Current if threads() > 1 => {
            in_default_state(|| rayon::in_place_scope(|scope| both(scope, here, there)))
        }
        _ => {
            let fork = Fork::new();
            (fork.branch(here), fork.branch(there)).0
        }
    }
}

/// Does `work` on each item. Every thread has a share of neighbouring items, which it takes in order, and then it helps with
/// the next share. So it can foresee its next item, and in another pass over the same items it finds them in its own cache.
pub fn in_parallel<I: ExactSizeIterator<Item: Send>>(items: I, work: impl Fn(I::Item) + Sync) {
    let threads = if items.len() > 1 { threads().min(items.len()) } else { 1 };
    if threads == 1 {
        return items.for_each(work);
    }
    let place = place();
    if let Place::Alone(_) = place {
        let fork = Fork::new();
        return items.for_each(|item| fork.branch(|| work(item)));
    }
    // Only the thread that has drawn an item's number takes its lock.
    let items = Vec::from_iter(items.map(|item| Mutex::new(Some(item))));
    let start = |share: usize| items.len() * share / threads;
    let shares = Vec::from_iter((0..threads).map(|i| (&items[start(i)..start(i + 1)], AtomicUsize::new(0))));
    let serve = |_: usize| {
        let (before, own) = shares.split_at(rayon::current_thread_index().unwrap_or(0) % threads);
        for (items, drawn) in own.iter().chain(before) {
            let next = || {
                items.get(drawn.fetch_add(1, Relaxed))?.lock().unwrap_or_else(PoisonError::into_inner).take()
            };
            in_default_state(|| std::iter::from_fn(next).for_each(&work));
        }
    };
    place.run(|| (0..threads).into_par_iter().with_max_len(1).for_each(serve));
}

/// What `work` makes of each item, in their order.
pub fn map<T: Send, R: Send>(items: impl IntoIterator<Item = T>, work: impl Fn(T) -> R + Sync) -> Vec<R> {
    let items = Vec::from_iter(items);
    let mut results = Vec::from_iter(items.iter().map(|_| None));
    in_parallel(items.into_iter().zip(&mut results), |(item, result)| *result = Some(work(item)));
    results.into_iter().flatten().collect()
}

/// The length that cuts so many items into equal tasks, of `least` items or more.
#[inline]
pub fn task_len(items: usize, least: usize) -> usize {
    items.div_ceil((items / least).max(1)).max(1)
}

/// The first `len` values of a function, of which each task finds `least` or more.
pub fn tabulate(len: usize, least: usize, value: impl Fn(usize) -> u64 + Sync) -> Vec<u64> {
    let (mut values, each) = (vec![0; len], task_len(len, least));
    in_parallel(values.chunks_mut(each).enumerate(), |(task, values)| {
        values.iter_mut().zip(task * each..).for_each(|(target, i)| *target = value(i));
    });
    values
}

/// Combines what `work` makes of each number of a range that is not empty. It holds only a few results at a time.
pub fn reduce<T: Send>(
    range: Range<u64>,
    work: &(impl Fn(u64) -> T + Sync),
    combine: &(impl Fn(T, T) -> T + Sync),
) -> T {
    let middle = range.start.midpoint(range.end);
    if middle == range.start {
        return work(middle);
    }
    let (low, high) =
        join(|| reduce(range.start..middle, work, combine), || reduce(middle..range.end, work, combine));
    combine(low, high)
}

/// Lets several threads store to the words of one buffer.
pub fn atomic_words(words: &mut [u64]) -> &[AtomicU64] {
    const { assert!(align_of::<AtomicU64>() == align_of::<u64>()) };
    // SAFETY: both types have one layout, and the words are borrowed exclusively for as long as the result lives.
    unsafe { std::slice::from_raw_parts(words.as_mut_ptr().cast(), words.len()) }
}

/// Cuts `strips` into disjoint bands for the threads to share. All but the last have at least `least` strips.
pub fn bands(strips: Range<usize>, least: usize) -> impl ExactSizeIterator<Item = Range<usize>> {
    let threads = if strips.len() > 1 { threads() } else { 1 };
    let wanted = if threads == 1 { 1 } else { (threads * BANDS_PER_THREAD).next_power_of_two() };
    let len = (strips.len() / wanted).max(least).min(strips.len());
    strips.clone().step_by(len).map(move |first| first..strips.end.min(first + len))
}
