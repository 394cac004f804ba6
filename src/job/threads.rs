//! A split job on the current rayon pool: its leaves, and then the merges of pairs, level by level.
//!
//! The numbers stay where they are made, and each product may use the whole pool, so nothing here
//! needs the stored products of jobs that leave the process.

use super::cuts::{self, Leaf};
use crate::Error;
use crate::algorithm::{Cut, auto::Progress};
use crate::backend::{Import, Radix};
use rayon::prelude::*;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

/// One finished task, on the job's clock.
pub struct Span {
    pub task: usize,
    pub kind: &'static str,
    /// Tells the workers apart, without naming a host.
    pub worker: u64,
    pub end: Duration,
    pub wall: Duration,
    /// Read and written.
    pub bytes: u64,
}

fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

struct Job<'a> {
    workers: usize,
    tasks: usize,
    started: Instant,
    spans: Mutex<Vec<Span>>,
    progress: Progress<'a>,
}

impl Job<'_> {
    /// The results of one level's tasks, in order. `work` also says how many bytes a task moved.
    fn level<T: Send, R: Send>(
        &self,
        kind: &'static str,
        tasks: Vec<T>,
        work: impl Fn(T) -> (R, f64) + Sync,
    ) -> Vec<R> {
        let waiting = Mutex::new((locked(&self.spans).len()..).zip(tasks));
        let run = |worker: usize, (task, input): (usize, T)| {
            let begun = Instant::now();
            let (result, bytes) = work(input);
            let (worker, end, wall) = (worker as u64, self.started.elapsed(), begun.elapsed());
            let done = {
                let mut spans = locked(&self.spans);
                spans.push(Span { task, kind, worker, end, wall, bytes: bytes as u64 });
                spans.len()
            };
            (self.progress)(done as f64 / self.tasks as f64);
            (task, result)
        };
        let serve = |worker: usize| {
            Vec::from_iter(std::iter::from_fn(|| locked(&waiting).next()).map(|task| run(worker, task)))
        };
        let mut results: Vec<(usize, R)> =
            (0..self.workers).into_par_iter().with_max_len(1).flat_map_iter(serve).collect();
        results.sort_unstable_by_key(|result| result.0);
        results.into_iter().map(|result| result.1).collect()
    }
}

/// n!, with at most `workers` tasks running at a time.
pub fn run<B: Import>(
    b: &B,
    n: u64,
    cut: Cut,
    workers: usize,
    progress: Progress,
) -> Result<(B::Number, Vec<Span>), Error> {
    let (radix, places_in_a_digit) =
        if B::RADIX_PRIMES.contains(&5) { (Radix::Decimal, 1) } else { (Radix::Hexadecimal, 4) };
    let started = Instant::now();
    let (leaves, zeros) = cuts::leaves(n, cut, radix, cuts::leaf_count(cut, workers));
    let job = Job { workers, tasks: 2 * leaves.len() - 1, started, spans: Mutex::default(), progress };
    let leaf = |(leaf, bits): (Leaf, f64)| {
        let bytes = (bits / 8.0).max(8.0);
        (leaf.expand().map(|leaf| (leaf.multiply(b), bytes)), bytes)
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
    let spans = std::mem::take(&mut *locked(&job.spans));
    Ok((b.shift(level.swap_remove(0).0, places_in_a_digit * zeros), spans))
}
