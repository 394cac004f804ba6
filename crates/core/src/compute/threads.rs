//! A split job on the current rayon pool: its leaves, and then the merges of pairs, level by level.
//!
//! The numbers stay where they are made, and each product may use the whole pool, so nothing here
//! needs the stored products of jobs that leave the process.

use super::cuts::{self, Leaf};
use crate::Error;
use crate::algorithm::Cut;
use crate::backend::{Import, Radix};
use factorium_mul::Monitor;
use factorium_system::parallel;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

/// One finished task of a split job.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct TaskTiming {
    /// The task's number in the plan.
    pub task: usize,
    /// The kind of task, such as `leaf` or `merge`.
    pub kind: &'static str,
    /// Tells the workers apart, without naming a host.
    pub worker: u64,
    /// When the task ended, from the start of this run.
    pub end: Duration,
    /// How long the task took.
    pub wall: Duration,
    /// The bytes that the task read and wrote.
    pub bytes: u64,
}

impl TaskTiming {
    #[doc(hidden)]
    pub fn new(
        task: usize,
        kind: &'static str,
        worker: u64,
        end: Duration,
        wall: Duration,
        bytes: u64,
    ) -> Self {
        Self { task, kind, worker, end, wall, bytes }
    }
}

fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

struct Levels<'a> {
    workers: usize,
    started: Instant,
    timings: Mutex<Vec<TaskTiming>>,
    monitor: &'a Monitor,
}

impl Levels<'_> {
    /// The results of one level's tasks, in order. `work` also says how many bytes a task moved.
    fn level<T: Send, R: Send>(
        &self,
        kind: &'static str,
        tasks: Vec<T>,
        work: impl Fn(T) -> (R, f64) + Sync,
    ) -> Vec<R> {
        let waiting = Mutex::new((locked(&self.timings).len()..).zip(tasks));
        let run = |worker: usize, (task, input): (usize, T)| {
            let begun = Instant::now();
            let (result, bytes) = work(input);
            let (worker, end, wall) = (worker as u64, self.started.elapsed(), begun.elapsed());
            locked(&self.timings).push(TaskTiming { task, kind, worker, end, wall, bytes: bytes as u64 });
            self.monitor.spend(1.0);
            (task, result)
        };
        let serve = |worker: usize| {
            Vec::from_iter(std::iter::from_fn(|| locked(&waiting).next()).map(|task| run(worker, task)))
        };
        let mut results = Vec::from_iter(parallel::map(0..self.workers, serve).into_iter().flatten());
        results.sort_unstable_by_key(|result| result.0);
        results.into_iter().map(|result| result.1).collect()
    }
}

/// n!, with at most `workers` tasks running at a time. Each counts as one unit of progress.
pub(crate) fn run<B: Import>(
    b: &B,
    n: u64,
    cut: Cut,
    workers: usize,
    monitor: &Monitor,
) -> Result<(B::Number, Vec<TaskTiming>), Error> {
    let (radix, places_in_a_digit) =
        if B::RADIX_PRIMES.contains(&5) { (Radix::Decimal, 1) } else { (Radix::Hexadecimal, 4) };
    let started = Instant::now();
    let (leaves, zeros) = cuts::leaves(n, cut, radix, cuts::leaf_count(cut, workers));
    let job = Levels { workers, started, timings: Mutex::default(), monitor };
    monitor.expect(|| (2 * leaves.len() - 1) as f64);
    let leaf = |(leaf, bits): (Leaf, f64)| {
        let bytes = (bits / 8.0).max(8.0);
        (leaf.expand(b.monitor()).map(|leaf| (leaf.multiply(b), bytes)), bytes)
    };
    let mut level =
        job.level("leaf", leaves, leaf).into_iter().collect::<Result<Vec<(B::Number, f64)>, Error>>()?;
    while level.len() > 1 {
        let odd = level.split_off(level.len() / 2 * 2);
        let mut numbers = level.into_iter();
        let pairs = Vec::from_iter(std::iter::from_fn(|| numbers.next().zip(numbers.next())));
        level = job.level("merge", pairs, |(x, y)| ((b.mul(&x.0, &y.0), x.1 + y.1), 2.0 * (x.1 + y.1)));
        level.extend(odd);
    }
    let timings = std::mem::take(&mut *locked(&job.timings));
    Ok((b.shift(level.swap_remove(0).0, places_in_a_digit * zeros), timings))
}
