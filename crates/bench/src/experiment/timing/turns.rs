//! Runs the samples of a heat in turns of a few milliseconds, so that all meet the same host.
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
//! A port may time two laps: its cold calls, and then warmed ones. The heat then goes through all this twice.

use super::child::{Child, Process, Terms};
use super::page::{Page, Phase};
use super::reply::{Fault, failed};
use super::side::Launch;
use super::stopwatch::Measured;
use factorium_process::{Core, Kept};
use std::time::{Duration, Instant};

/// Much shorter than the host keeps one speed, and much longer than it takes to fill the caches again.
const TURN: (Duration, Duration) = (Duration::from_millis(4), Duration::from_millis(10));
/// A turn grows beyond the shortest once every sample has this many.
const TURNS: u32 = 30;

pub struct Entrant {
    pub launch: Launch,
    pub terms: Terms,
    /// How long its sample is expected to last.
    pub length: Duration,
    pub port: Option<PortLaps>,
}

/// What is different about a port's laps.
#[derive(Clone, Copy)]
pub struct PortLaps {
    /// See [`Runtime::main_thread`](crate::runtime::Runtime::main_thread).
    pub main_thread: usize,
    /// The first lap is part of its warm-up, and so takes no turns.
    pub first_is_untimed: bool,
    /// How long one lap may take.
    pub patience: Duration,
}

struct Lane {
    child: Child,
    page: Page,
    length: Duration,
    port: Option<PortLaps>,
    /// The port's runtime, once it has started.
    kept: Option<Kept>,
    /// Of this lap.
    used: Duration,
    paused_at: Option<Instant>,
    is_late: bool,
}

/// The outcomes are in the order of the entrants.
pub async fn heat(entrants: Vec<Result<Entrant, Fault>>, home: Core) -> Vec<Result<Measured, Fault>> {
    let shortest = entrants.iter().flatten().map(|entrant| entrant.length).min().unwrap_or_default();
    let turn = (shortest / TURNS).clamp(TURN.0, TURN.1);
    let mut lanes = Vec::new();
    for entrant in entrants {
        lanes.push(async { Lane::warmed_up(entrant?, home).await }.await);
    }
    while lanes.iter_mut().flatten().any(Lane::wants_a_turn) {
        let pinned = home.pin();
        // The turn goes to the one that is furthest behind, so that all end together.
        while let Some(lane) = lanes
            .iter_mut()
            .flatten()
            .filter_map(|lane| lane.wants_a_turn().then_some(lane))
            .min_by(|a, b| a.progress(turn).total_cmp(&b.progress(turn)))
        {
            lane.run(turn);
            // Lets Ctrl-C be seen.
            tokio::task::yield_now().await;
        }
        drop(pinned);
        for lane in lanes.iter_mut().flatten().filter(|lane| lane.port.is_some() && !lane.is_late) {
            lane.warm_up().await;
        }
    }
    let mut outcomes = Vec::new();
    for lane in lanes {
        outcomes.push(async { lane?.finish().await }.await);
    }
    outcomes
}

impl Lane {
    async fn warmed_up(
        Entrant { mut launch, terms, length, port }: Entrant,
        home: Core,
    ) -> Result<Self, Fault> {
        let page =
            Page::lend(&mut launch, home).map_err(|error| failed(format_args!("cannot start: {error}")))?;
        let (child, used) = (Child::start(launch, terms)?, Duration::ZERO);
        let mut lane = Self { child, page, length, port, kept: None, used, paused_at: None, is_late: false };
        lane.warm_up().await;
        if port.is_some() && lane.kept.is_none() && lane.wants_a_turn() {
            lane.child.process.end().await;
            return Err(failed("its process cannot be found and paused; set `turns = false`"));
        }
        Ok(lane)
    }

    /// Lets it run alone until it is ready for a lap, if it has one left.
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
            self.is_late = start.elapsed() > self.child.terms.patience();
            self.pin_main_thread();
            tokio::time::sleep(Duration::from_millis(1)).await;
        }
        if let (Process::Kept(keeper, _), None) = (&self.child.process, &self.kept) {
            self.kept = keeper.id().and_then(Kept::by);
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

    /// At the middle of its next turn.
    fn progress(&self, turn: Duration) -> f64 {
        (self.used + turn / 2).div_duration_f64(self.length)
    }

    /// A runtime's other threads compile and collect garbage, and so they stay free.
    fn pin_main_thread(&mut self) {
        if let (Some(kept), Some(port)) = (&mut self.kept, self.port) {
            kept.pin_thread(port.main_thread, self.page.home());
        }
    }

    /// Returns when the pause began.
    fn pause(&mut self) -> Instant {
        match &self.child.process {
            Process::Own(process) => process.pause(),
            Process::Kept(..) => self.kept.iter().for_each(Kept::pause),
        }
        let now = *self.paused_at.insert(Instant::now());
        if let Process::Own(process) = &self.child.process {
            process.await_pause();
        }
        now
    }

    /// Returns when the pause ended.
    fn resume(&mut self) -> Instant {
        let now = Instant::now();
        self.page.add_pause(self.paused_at.take().map_or(Duration::ZERO, |paused_at| now - paused_at));
        match &self.child.process {
            Process::Own(process) => process.resume(),
            Process::Kept(..) => self.kept.iter().for_each(Kept::resume),
        }
        now
    }

    fn run(&mut self, turn: Duration) {
        self.pin_main_thread();
        let start = self.resume();
        std::thread::sleep(turn.saturating_sub(start.elapsed()));
        let end = self.pause();
        self.used += end - start;
        let patience = self.port.map_or(self.child.terms.patience(), |port| port.patience);
        self.is_late = self.page.is_in(Phase::Started) && self.used > patience;
    }

    async fn finish(mut self) -> Result<Measured, Fault> {
        if self.is_late {
            self.child.process.end().await;
            return Err(self.child.terms.timed_out());
        }
        if !self.child.has_ended() {
            self.resume();
        }
        self.child.finish().await
    }
}
