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

use super::child::{Child, Process, Terms};
use super::page::{Page, Phase};
use super::reply::{Fault, failed};
use super::side::Launch;
use super::stopwatch::Measured;
use crate::process::{Core, Supervised};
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
}

struct Lane {
    child: Child,
    page: Page,
    length: Duration,
    used: Duration,
    paused_at: Instant,
}

/// The outcomes are in the order of the entrants.
pub async fn heat(entrants: Vec<Entrant>, home: Core) -> Vec<Result<Measured, Fault>> {
    let shortest = entrants.iter().map(|entrant| entrant.length).min().unwrap_or_default();
    let turn = (shortest / TURNS).clamp(TURN.0, TURN.1);
    let mut lanes = Vec::new();
    for entrant in entrants {
        lanes.push(Lane::warmed_up(entrant, home).await);
    }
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
    let mut outcomes = Vec::new();
    for lane in lanes {
        outcomes.push(async { lane?.finish().await }.await);
    }
    outcomes
}

impl Lane {
    async fn warmed_up(Entrant { mut launch, terms, length }: Entrant, home: Core) -> Result<Self, Fault> {
        let page = Page::lend(&mut launch.command, home)
            .map_err(|error| failed(format_args!("cannot start: {error}")))?;
        let (mut child, start) = (Child::start(launch, terms)?, Instant::now());
        while page.is_in(Phase::WarmingUp) && !child.has_ended() {
            if start.elapsed() > terms.patience() {
                return Err(terms.timed_out());
            }
            tokio::time::sleep(Duration::from_millis(1)).await;
        }
        let mut lane = Self { child, page, length, used: Duration::ZERO, paused_at: start };
        lane.pause();
        lane.page.enter(Phase::Started);
        Ok(lane)
    }

    fn process(&self) -> Option<&Supervised> {
        match &self.child.process {
            Process::Own(process) => Some(process),
            Process::Kept(..) => None,
        }
    }

    fn is_late(&self) -> bool {
        self.page.is_in(Phase::Started) && self.used > self.child.terms.patience()
    }

    fn wants_a_turn(&mut self) -> bool {
        self.page.is_in(Phase::Started) && !self.is_late() && !self.child.has_ended()
    }

    /// At the middle of its next turn.
    fn progress(&self, turn: Duration) -> f64 {
        (self.used + turn / 2).div_duration_f64(self.length)
    }

    fn pause(&mut self) {
        self.process().inspect(|process| process.pause());
        self.paused_at = Instant::now();
        self.process().inspect(|process| process.await_pause());
    }

    fn run(&mut self, turn: Duration) {
        let start = Instant::now();
        self.page.add_pause(start - self.paused_at);
        self.process().inspect(|process| process.resume());
        std::thread::sleep(turn.saturating_sub(start.elapsed()));
        self.pause();
        self.used += self.paused_at - start;
    }

    async fn finish(self) -> Result<Measured, Fault> {
        if self.is_late() {
            return Err(self.child.terms.timed_out());
        }
        self.process().inspect(|process| process.resume());
        self.child.finish().await
    }
}
