//! The child's side of a sample: what it is asked, how it times its work, and what it reports.
//!
//! External programs speak the same protocol, which `docs/experiments.md` describes.

use super::page::Page;
use anyhow::{Context, Result};
use factorium_core::Radix;
use factorium_core::backend::Profile;
use factorium_process::{Core, cpu_time, peak_memory, system_time};
use serde::{Deserialize, Serialize};
use std::hint::black_box;
use std::time::{Duration, Instant};

/// The shortest sample: hundreds of thousands of ticks of the clock.
pub const BATCH: Duration = Duration::from_millis(20);

/// What a child is asked to time. It is passed in the environment.
#[derive(Clone, Copy)]
pub struct Request {
    pub n: u64,
    /// `None` times the value alone, and the answer then comes in hexadecimal.
    pub radix: Option<Radix>,
    pub threads: usize,
    /// A first call that is faster than this does not count.
    pub warm_up: Duration,
    /// The work is repeated for at least this long.
    pub batch: Duration,
}

impl Request {
    pub(crate) const VARIABLES: [&str; 5] =
        ["FACTORIUM_N", "FACTORIUM_RADIX", "FACTORIUM_THREADS", "FACTORIUM_WARM_UP_NS", "FACTORIUM_BATCH_NS"];

    pub(crate) fn to_environment(self) -> impl Iterator<Item = (&'static str, String)> {
        Self::VARIABLES.into_iter().zip([
            self.n.to_string(),
            self.radix.map_or("value".to_owned(), |radix| radix.to_string()),
            self.threads.to_string(),
            self.warm_up.as_nanos().to_string(),
            self.batch.as_nanos().to_string(),
        ])
    }

    pub(crate) fn from_environment() -> Result<Self> {
        let [n, radix, threads, warm_up, batch] =
            Self::VARIABLES.map(|name| std::env::var(name).context(name));
        Ok(Self {
            n: n?.parse()?,
            radix: radix?.parse().ok(),
            threads: threads?.parse()?,
            warm_up: Duration::from_nanos(warm_up?.parse()?),
            batch: Duration::from_nanos(batch?.parse()?),
        })
    }

    /// A first call that takes this long is the sample.
    pub fn threshold(self) -> Duration {
        self.warm_up.max(self.batch)
    }

    /// This request, changed so that `warm` decides the warm-up, and the time of the first call does not.
    pub fn decided(self, warm: bool) -> Self {
        match warm {
            true => Self { warm_up: (1000 * self.threshold()).min(Duration::from_secs(1 << 32)), ..self },
            // The batch is not zero, since a program may divide by it.
            false => Self { warm_up: Duration::ZERO, batch: Duration::from_nanos(1), ..self },
        }
    }

    pub(crate) fn answer_radix(self) -> Radix {
        self.radix.unwrap_or(Radix::Hexadecimal)
    }
}

/// The line of JSON that a child prints.
#[derive(Serialize, Deserialize)]
pub struct Measured {
    #[serde(flatten)]
    pub timing: Timing,
    /// A port's calls after its warm-up.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub warmed: Option<Timing>,
    /// The tasks of the last iteration of a split job.
    #[serde(default)]
    pub tasks: Vec<TaskInterval>,
    /// The runs of a whole process did not all print the same.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub answer_varied: bool,
}

impl From<Timing> for Measured {
    fn from(timing: Timing) -> Self {
        Self { timing, warmed: None, tasks: Vec::new(), answer_varied: false }
    }
}

/// When and where one task of a split job ran.
#[derive(Serialize, Deserialize)]
pub struct TaskInterval {
    pub task: usize,
    pub kind: String,
    /// Workers are counted from 1.
    pub worker: usize,
    pub start_ns: u64,
    pub end_ns: u64,
    /// The bytes that the task read and wrote.
    pub bytes: u64,
}

/// What one sample measured. The times are for one iteration.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Timing {
    pub wall_ns: f64,
    #[serde(default = "one")]
    pub iterations: u64,
    pub cpu_ns: Option<f64>,
    /// The kernel's part of `cpu_ns`.
    pub system_ns: Option<f64>,
    /// The part of `wall_ns` that a profiled series spent multiplying.
    pub multiply_ns: Option<f64>,
    pub peak_rss_bytes: Option<u64>,
    /// Whether an untimed call came first.
    pub warmed_up: Option<bool>,
    /// In a series with cold calls, the time once the same process has warmed up.
    #[serde(skip)]
    pub warmed_ns: Option<f64>,
    /// The start of the answer's SHA-256, for a program whose answer need only stay the same.
    #[serde(skip)]
    pub answer: Option<u64>,
}

impl Timing {
    /// Rounds to the 0.01 ns that `samples.csv` keeps, so that a run in memory equals the run that is read back.
    pub(crate) fn rounded(self) -> Self {
        let round = |ns: f64| (ns * 100.0).round() / 100.0;
        Self {
            wall_ns: round(self.wall_ns),
            cpu_ns: self.cpu_ns.map(round),
            system_ns: self.system_ns.map(round),
            multiply_ns: self.multiply_ns.map(round),
            warmed_ns: self.warmed_ns.map(round),
            ..self
        }
    }

    /// The wall time of the whole timed batch.
    pub fn batch_ns(&self) -> f64 {
        self.wall_ns * self.iterations as f64
    }

    /// How many cores the sample kept busy, on average.
    pub(crate) fn busy_cores(&self) -> Option<f64> {
        Some(self.cpu_ns? / self.wall_ns)
    }
}

fn one() -> u64 {
    1
}

/// The calls between two readings of the clock double, until a batch has no more than about this many.
const READINGS: u32 = 40;

/// The clock of a child that takes one sample.
pub struct Stopwatch {
    pub request: Request,
    /// A sample has a page if it takes turns with others.
    page: Option<Page>,
    origin: Instant,
    /// Profiled work adds its multiplications to this.
    pub profile: Option<Profile>,
}

impl Stopwatch {
    /// Reads the parent's request. With `profile`, multiplications are clocked too.
    pub fn from_environment(profile: bool) -> Result<Self> {
        Ok(Self {
            request: Request::from_environment()?,
            page: Page::inherited().context("cannot take turns")?,
            origin: Instant::now(),
            profile: profile.then(Profile::default),
        })
    }

    /// The core on which this process takes its turns, if it takes any.
    pub fn home(&self) -> Option<Core> {
        self.page.as_ref().map(Page::home)
    }

    /// The time for which this process has been allowed to run.
    pub fn elapsed(&self) -> Duration {
        self.page.as_ref().map_or_else(|| self.origin.elapsed(), |page| page.running_since(self.origin))
    }

    /// Times `work`, and returns its last result.
    pub fn measure<T, E>(&self, mut work: impl FnMut() -> Result<T, E>) -> Result<(Timing, T), E> {
        let Request { warm_up, batch, .. } = self.request;
        if !warm_up.is_zero() {
            let (first, answer) = self.repeat(&mut work, Duration::ZERO)?;
            if first.wall_ns >= self.request.threshold().as_nanos() as f64 && self.page.is_none() {
                return Ok((
                    Timing { warmed_up: Some(false), peak_rss_bytes: peak_memory(), ..first },
                    answer,
                ));
            }
        }
        self.page.iter().for_each(Page::await_start);
        let (timing, answer) = self.repeat(&mut work, batch)?;
        self.page.iter().for_each(Page::finish);
        Ok((Timing { warmed_up: Some(!warm_up.is_zero()), peak_rss_bytes: peak_memory(), ..timing }, answer))
    }

    /// Repeats `work` until it has taken `least`.
    fn repeat<T, E>(
        &self,
        work: &mut impl FnMut() -> Result<T, E>,
        least: Duration,
    ) -> Result<(Timing, T), E> {
        let (system, cpu, start) = (system_time(), cpu_time(), self.elapsed());
        let (mut iterations, mut calls, mut last_reading) = (0, 1, Duration::ZERO);
        let (wall, answer) = loop {
            for _ in 1..calls {
                black_box(work()?);
            }
            let answer = black_box(work()?);
            let wall = self.elapsed().saturating_sub(start);
            iterations += calls;
            if wall >= least {
                break (wall, answer);
            }
            calls *= if wall.saturating_sub(last_reading) < least / READINGS { 2 } else { 1 };
            last_reading = wall;
        };
        let each = |total: Duration| total.as_nanos() as f64 / iterations as f64;
        let since =
            |before: Option<Duration>, now: Option<Duration>| Some(each(now?.saturating_sub(before?)));
        let (cpu_ns, system_ns) = (since(cpu, cpu_time()), since(system, system_time()));
        let (multiplying, clocks) = self.profile.as_ref().map(Profile::take).unzip();
        let (multiply_ns, clocks) =
            (multiplying.map(|ns| ns / iterations as f64), clocks.unwrap_or(0.0) / iterations as f64);
        let timing = Timing {
            // The clocks' cost is an estimate, which must not leave less time than was multiplied.
            wall_ns: (each(wall) - clocks).max(multiply_ns.map_or(0.0, |ns| ns.max(1.0))),
            iterations,
            cpu_ns,
            system_ns,
            multiply_ns,
            peak_rss_bytes: None,
            warmed_up: None,
            warmed_ns: None,
            answer: None,
        };
        Ok((timing, answer))
    }
}
