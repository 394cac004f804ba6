//! Runs the samples of an interleaved group in turns of a few milliseconds, so that all meet the same host.
//!
//! ```text
//!            warm-ups        turns
//!   A      ▒▒▒            █  █  █  █  █
//!   B         ▒▒           █  █  █  █  █
//!   C           ▒▒▒▒▒▒      ██ ██ ██ ██ ██     C is expected to take twice as long
//! ```
//!
//! One child runs at a time, with the whole machine to itself, while signals hold the others still.
//! This process stays on the children's own core. It takes the core as it wakes, and so a turn ends
//! when it reads the clock. Its few microseconds count against the child, never for it.
//!
//! A port may time two batches: its cold calls, and then warmed ones. The group then does all this twice.

use super::child::{Child, Process, SampleSettings};
use super::page::{Page, Phase};
use super::reply::{Fault, failed};
use super::side::Launch;
use super::stopwatch::Measured;
use factorium_process::{Core, ProcessGroup};
use std::time::{Duration, Instant};

/// The shortest turn and the longest. Both are much shorter than the host keeps one speed, and much longer
/// than it takes to fill the caches again.
const TURN: (Duration, Duration) = (Duration::from_millis(4), Duration::from_millis(10));
/// A turn grows beyond the shortest once every sample has this many.
const TURNS: u32 = 30;

pub struct PreparedSample {
    pub launch: Launch,
    pub settings: SampleSettings,
    /// How long the sample is expected to last.
    pub length: Duration,
    pub port: Option<PortBatches>,
}

/// What is different about a port's timed batches.
#[derive(Clone, Copy)]
pub struct PortBatches {
    /// See [`Runtime::main_thread`](crate::runtime::Runtime::main_thread).
    pub main_thread: usize,
    /// The first batch is part of the port's warm-up, and so takes no turns.
    pub first_is_untimed: bool,
    /// How long one timed batch may take.
    pub allowed_time: Duration,
}

struct RunningSample {
    child: Child,
    page: Page,
    length: Duration,
    port: Option<PortBatches>,
    /// The port's runtime, once it has started.
    processes: Option<ProcessGroup>,
    /// The time that the current batch has had in its turns.
    used: Duration,
    paused_at: Option<Instant>,
    is_late: bool,
}

/// Takes the samples of one group in turns, and returns their outcomes in the same order.
pub async fn interleave(
    samples: Vec<Result<PreparedSample, Fault>>,
    home: Core,
) -> Vec<Result<Measured, Fault>> {
    let shortest = samples.iter().flatten().map(|prepared| prepared.length).min().unwrap_or_default();
    let turn = (shortest / TURNS).clamp(TURN.0, TURN.1);
    let mut running = Vec::new();
    for prepared in samples {
        running.push(async { RunningSample::warmed_up(prepared?, home).await }.await);
    }
    while running.iter_mut().flatten().any(RunningSample::wants_a_turn) {
        let pinned = home.pin();
        // The turn goes to the one that is furthest behind, so that all end together.
        while let Some(sample) = running
            .iter_mut()
            .flatten()
            .filter_map(|sample| sample.wants_a_turn().then_some(sample))
            .min_by(|a, b| a.progress(turn).total_cmp(&b.progress(turn)))
        {
            sample.run(turn);
            // Lets Ctrl-C be seen.
            tokio::task::yield_now().await;
        }
        drop(pinned);
        for sample in running.iter_mut().flatten().filter(|sample| sample.port.is_some() && !sample.is_late) {
            sample.warm_up().await;
        }
    }
    let mut outcomes = Vec::new();
    for sample in running {
        outcomes.push(async { sample?.finish().await }.await);
    }
    outcomes
}

impl RunningSample {
    async fn warmed_up(
        PreparedSample { mut launch, settings, length, port }: PreparedSample,
        home: Core,
    ) -> Result<Self, Fault> {
        let page =
            Page::attach(&mut launch, home).map_err(|error| failed(format_args!("cannot start: {error}")))?;
        let (child, used) = (Child::start(launch, settings)?, Duration::ZERO);
        let mut sample =
            Self { child, page, length, port, processes: None, used, paused_at: None, is_late: false };
        sample.warm_up().await;
        if port.is_some() && sample.processes.is_none() && sample.wants_a_turn() {
            sample.child.process.end().await;
            return Err(failed("its process cannot be found and paused; set `turns = false`"));
        }
        Ok(sample)
    }

    /// Lets the child run alone until it is ready for a timed batch, if it has one left.
    async fn warm_up(&mut self) {
        if self.page.is_in(Phase::Finished) || self.child.has_ended() {
            return;
        }
        self.resume();
        let start = Instant::now();
        while !self.page.is_in(Phase::Finished) && !self.child.has_ended() && !self.is_late {
            if self.page.is_in(Phase::Ready) {
                if !self.port.as_mut().is_some_and(|port| std::mem::take(&mut port.first_is_untimed)) {
                    break;
                }
                self.page.enter(Phase::Started);
            }
            self.is_late = start.elapsed() > self.child.settings.allowed_time();
            self.pin_main_thread();
            tokio::time::sleep(Duration::from_millis(1)).await;
        }
        if let (Process::Supervisor(supervisor, _), None) = (&self.child.process, &self.processes) {
            self.processes = supervisor.id().and_then(ProcessGroup::by);
        }
        self.pause();
        if self.page.is_in(Phase::Ready) {
            self.used = Duration::ZERO;
            self.page.enter(Phase::Started);
        }
    }

    fn wants_a_turn(&mut self) -> bool {
        self.page.is_in(Phase::Started) && !self.is_late && !self.child.has_ended()
    }

    /// The share of the sample that will be done at the middle of its next turn.
    fn progress(&self, turn: Duration) -> f64 {
        (self.used + turn / 2).div_duration_f64(self.length)
    }

    /// A runtime's other threads compile and collect garbage, and so they stay free.
    fn pin_main_thread(&mut self) {
        if let (Some(processes), Some(port)) = (&mut self.processes, self.port) {
            processes.pin_thread(port.main_thread, self.page.home());
        }
    }

    /// Pauses the child, and returns when the pause began.
    fn pause(&mut self) -> Instant {
        match &self.child.process {
            Process::Own(process) => process.pause(),
            Process::Supervisor(..) => self.processes.iter().for_each(ProcessGroup::pause),
        }
        let now = *self.paused_at.insert(Instant::now());
        if let Process::Own(process) = &self.child.process {
            process.await_pause();
        }
        now
    }

    /// Resumes the child, and returns when the pause ended.
    fn resume(&mut self) -> Instant {
        let now = Instant::now();
        self.page.add_pause(self.paused_at.take().map_or(Duration::ZERO, |paused_at| now - paused_at));
        match &self.child.process {
            Process::Own(process) => process.resume(),
            Process::Supervisor(..) => self.processes.iter().for_each(ProcessGroup::resume),
        }
        now
    }

    fn run(&mut self, turn: Duration) {
        self.pin_main_thread();
        let start = self.resume();
        std::thread::sleep(turn.saturating_sub(start.elapsed()));
        let end = self.pause();
        self.used += end - start;
        let allowed_time = self.port.map_or(self.child.settings.allowed_time(), |port| port.allowed_time);
        self.is_late = self.page.is_in(Phase::Started) && self.used > allowed_time;
    }

    async fn finish(mut self) -> Result<Measured, Fault> {
        if self.is_late {
            self.child.process.end().await;
            return Err(self.child.settings.timed_out());
        }
        if !self.child.has_ended() {
            self.resume();
        }
        self.child.finish().await
    }
}
