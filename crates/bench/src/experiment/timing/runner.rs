//! Takes the samples that a run still lacks, round by round. The two runs of a check are filled as one.

use super::child::{Child, SampleSettings};
use super::reply::Fault;
use super::run_state::RunState;
use super::side::{Launch, Side};
use super::stopwatch::{BATCH, Measured, Request};
use super::turns::{self, PreparedSample};
use super::{groups, ported, serial};
use crate::experiment::{CellId, Recorder, Run, Sample, Status, Timer};
use crate::runtime::Runtime;
use anyhow::Result;
use factorium_process::{Core, without_a_pause};
use itertools::Itertools;
use std::collections::HashMap;
use std::ops::Range;
use std::time::Duration;

/// How often a sample whose threads had one core is taken again.
const RETAKES: u64 = 2;

/// What a runner tells its listener.
pub enum Event<'a> {
    /// The cells of one size are next. `done` is the share of the round that is finished.
    Starting {
        n: u64,
        round: usize,
        done: f64,
    },
    Fault {
        label: &'a str,
        n: u64,
        status: Status,
        cause: &'a str,
    },
}

/// A cell on one side.
type Entry = (usize, CellId);

/// The pilot's estimate for a cell, which all sides share: whether it needs a warm-up, and how long it takes.
#[derive(Clone, Copy)]
struct Estimate {
    warm: bool,
    /// The expected length of one sample.
    length: Duration,
}

struct Attempt {
    outcome: Result<Measured, Fault>,
    group: Option<u64>,
    retaken: u64,
}

/// Takes the samples of one run, or of the two runs of a check.
pub struct Runner {
    /// There is at least one side, and all have the same plan.
    sides: Vec<(Side, RunState)>,
    estimates: HashMap<CellId, Estimate>,
    last_group: u64,
    rng: fastrand::Rng,
}

impl Runner {
    /// A runner for one side or more, whose recorders must have the same plan.
    pub fn new(sides: impl IntoIterator<Item = (Side, Recorder)>) -> Self {
        let sides = sides.into_iter().map(|(side, recorder)| (side, RunState::new(recorder))).collect_vec();
        let run = sides[0].1.run();
        let (cells, seed) = (run.info.plan.round(1), run.info.plan.seed);
        let last_group = run.samples.iter().filter_map(|sample| sample.group).max().unwrap_or(0);
        let mut runner =
            Self { sides, estimates: HashMap::new(), last_group, rng: fastrand::Rng::with_seed(seed.into()) };
        cells.into_iter().for_each(|cell| runner.update_estimate((0, cell)));
        runner
    }

    /// The run of the first side.
    pub fn run(&self) -> &Run {
        self.sides[0].1.run()
    }

    /// Closes the runs, and returns them in the order of their sides.
    pub fn finish(self) -> Vec<Run> {
        self.sides.into_iter().map(|(_, state)| state.into_run()).collect()
    }

    /// Takes the rounds of the plan, in which every cell takes part.
    pub async fn take_planned(&mut self, listener: &impl Fn(Event)) -> Result<()> {
        for round in 1..=self.run().info.plan.rounds {
            self.take_round(round, |_| true, listener).await?;
        }
        Ok(())
    }

    /// Takes one round of the `chosen` cells.
    pub async fn take_round(
        &mut self,
        round: usize,
        chosen: impl Fn(&CellId) -> bool,
        listener: &impl Fn(Event),
    ) -> Result<()> {
        self.take(round, 0..self.sides.len(), chosen, listener).await
    }

    /// Takes one round on one side alone.
    pub async fn take_round_on(
        &mut self,
        side: usize,
        round: usize,
        listener: &impl Fn(Event),
    ) -> Result<()> {
        self.take(round, side..side + 1, |_| true, listener).await
    }

    /// Whether a side has a cell that is still to be timed in this round.
    pub fn lacks(&self, side: usize, round: usize) -> bool {
        self.run().info.plan.round(round).into_iter().any(|cell| self.sides[side].1.lacks(cell, round))
    }

    async fn take(
        &mut self,
        round: usize,
        sides: Range<usize>,
        chosen: impl Fn(&CellId) -> bool,
        listener: &impl Fn(Event),
    ) -> Result<()> {
        let (cells, mut behind) =
            (self.run().info.plan.round(round).into_iter().filter(chosen).collect_vec(), 0);
        for of_size in cells.chunk_by(|a, b| a.1 == b.1) {
            listener(Event::Starting { n: of_size[0].1, round, done: behind as f64 / cells.len() as f64 });
            self.take_size(round, sides.clone(), of_size, listener).await?;
            behind += of_size.len();
        }
        Ok(())
    }

    async fn take_size(
        &mut self,
        round: usize,
        sides: Range<usize>,
        cells: &[CellId],
        listener: &impl Fn(Event),
    ) -> Result<()> {
        let (home, mut together, mut alone) = (Core::current(), Vec::new(), Vec::new());
        for &cell in cells {
            let mut sides = sides.clone().filter(|&side| self.sides[side].1.lacks(cell, round)).collect_vec();
            self.rng.shuffle(&mut sides);
            for entry in sides.into_iter().map(|side| (side, cell)) {
                match entry {
                    _ if self.sides[entry.0].1.is_past_a_timeout(cell) => {
                        self.record(entry, round, None, listener)?
                    }
                    _ if self.takes_turns(cell) => together.push(entry),
                    _ => alone.push(entry),
                }
            }
        }
        // The groups depend on the times. The rows do not, so that a seed gives the same file.
        let mut attempts = HashMap::new();
        for group in self.groups(&together).await {
            attempts.extend(group.iter().copied().zip(self.attempt(&group, home).await));
        }
        together
            .into_iter()
            .try_for_each(|entry| self.record(entry, round, attempts.remove(&entry), listener))?;
        for entry in alone {
            let attempt = self.attempt(&[entry], home).await.pop();
            self.record(entry, round, attempt, listener)?;
        }
        Ok(())
    }

    /// Whether a cell is interleaved. A split job has workers that cannot be paused with it, and a profiled
    /// one has clocks of its own.
    fn takes_turns(&self, (series, n): CellId) -> bool {
        let series = &self.run().series[series];
        let is_plain = match series.ported() {
            Some(ported) => ported.runtime.takes_turns(ported.cold_calls.is_some(), n),
            None => series.algorithm_and_backend().is_some() && series.splitting.is_none() && !series.profile,
        };
        cfg!(target_os = "linux") && is_plain && n <= groups::LARGEST_N && self.run().experiment.turns
    }

    /// The sides of a cell share a group. Each runtime has groups of its own.
    async fn groups(&mut self, entries: &[Entry]) -> Vec<Vec<Entry>> {
        let runtime = |entry: &Entry| self.run().series[entry.1.0].runtime();
        let by_runtime = entries
            .iter()
            .map(runtime)
            .unique()
            .map(|one| entries.iter().copied().filter(|entry| runtime(entry) == one).collect_vec());
        let mut groups = Vec::new();
        for on_runtime in by_runtime.collect_vec() {
            let (cells, mut lengths) = (on_runtime.chunk_by(|a, b| a.1 == b.1).collect_vec(), Vec::new());
            for sides in &cells {
                let cell = sides[0].1;
                lengths.push(match self.run().series[cell.0].runtime() {
                    // A pilot would cost a port as much as a sample, so its first round is one group.
                    Some(_) => self.length(cell),
                    None => self.piloted(sides[0]).await.length,
                });
            }
            let members =
                |group: Vec<usize>| group.into_iter().flat_map(|i| cells[i].iter().copied()).collect();
            groups.extend(groups::form(&lengths).into_iter().map(members));
        }
        groups
    }

    fn length(&self, cell: CellId) -> Duration {
        self.estimates.get(&cell).map_or(BATCH, |estimate| estimate.length)
    }

    /// A cell's estimate, which a *pilot* finds if it is not yet known. The pilot is one unrecorded call,
    /// given up once it is too long to need a warm-up.
    async fn piloted(&mut self, entry @ (_, cell): Entry) -> Estimate {
        if let Some(&estimate) = self.estimates.get(&cell) {
            return estimate;
        }
        let settings = self.settings(cell);
        let call = without_a_pause(async || Child::alone(self.launch(entry, "pilot"), settings, None).await)
            .await
            .ok();
        let call = call.map(|measured| nanoseconds(measured.timing.wall_ns));
        let length = call.unwrap_or(settings.request.threshold()).max(BATCH);
        let estimate =
            Estimate { warm: call.is_some_and(|call| call < settings.request.threshold()), length };
        *self.estimates.entry(cell).or_insert(estimate)
    }

    /// Updates a cell's length from its latest samples. Without a pilot, its first sample decides its warm-up.
    fn update_estimate(&mut self, (side, cell): Entry) {
        let timings = self.sides[side].1.timings(cell).collect_vec();
        let Some(first) = timings.first() else { return };
        let lengths =
            timings.iter().rev().take(5).map(|timing| nanoseconds(timing.batch_ns())).sorted().collect_vec();
        let (warm, length) = (first.warmed_up.unwrap_or(true), lengths[lengths.len() / 2].max(BATCH));
        self.estimates.entry(cell).or_insert(Estimate { warm, length }).length = length;
    }

    fn settings(&self, cell @ (series, n): CellId) -> SampleSettings {
        let (run, series) = (self.run(), &self.run().series[series]);
        let (threads, warm_up) = (series.thread_count(), run.experiment.warm_up);
        let whole = series.program().filter(|program| program.timer == Timer::Process);
        // A process starts cold in any case, so only one that is brief enough to be repeated is warmed up.
        let warm_up = if whole.is_some() { BATCH } else { warm_up };
        let request = Request { n, radix: series.radix, threads, warm_up, batch: BATCH };
        let request = match self.estimates.get(&cell) {
            // A second run would not find what `prepare` had left for the first.
            _ if whole.is_some_and(|program| !program.prepare.is_empty()) => request.decided(false),
            Some(estimate) => request.decided(estimate.warm),
            None => request,
        };
        SampleSettings::new(request, run.info.plan.time_limit, series.answer())
    }

    fn launch(&self, (side, cell): Entry, verb: &str) -> Launch {
        let (side, state) = &self.sides[side];
        side.launch(&self.run().series[cell.0], cell.1, verb, state.timings(cell).count())
            .with_huge_pages(self.run().experiment.huge_pages)
    }

    /// Times a group, or one cell alone, and retakes the samples whose threads had one core.
    async fn attempt(&mut self, entries: &[Entry], home: Core) -> Vec<Attempt> {
        let mut attempts = without_a_pause(async || self.attempt_once(entries, home).await).await;
        for retaken in 1..=RETAKES {
            let serial =
                (0..entries.len()).filter(|&i| self.needs_a_retake(entries[i], &attempts[i])).collect_vec();
            let chosen = serial.iter().map(|&i| entries[i]).collect_vec();
            let again = without_a_pause(async || self.attempt_once(&chosen, home).await).await;
            serial
                .into_iter()
                .zip(again)
                .for_each(|(i, attempt)| attempts[i] = Attempt { retaken, ..attempt });
        }
        attempts
    }

    fn prepare(&self, entry @ (side, cell): Entry) -> Result<PreparedSample, Fault> {
        let ((side, state), settings, length) = (&self.sides[side], self.settings(cell), self.length(cell));
        match self.run().series[cell.0].ported() {
            Some(ported) => ported::prepare(side, ported, settings, state.timings(cell).count(), length),
            None => Ok(PreparedSample { launch: self.launch(entry, "sample"), settings, length, port: None }),
        }
    }

    async fn attempt_once(&mut self, entries: &[Entry], home: Core) -> Vec<Attempt> {
        let Some(&entry @ (_, cell)) = entries.first() else { return Vec::new() };
        let group = self.takes_turns(cell).then_some(self.last_group + 1);
        let outcomes = if let Some(group) = group {
            self.last_group = group;
            turns::interleave(entries.iter().map(|&entry| self.prepare(entry)).collect(), home).await
        } else {
            let series = &self.run().series[cell.0];
            // A runtime that finds only one core as it starts chooses another garbage collector.
            let is_pinned =
                series.has_one_thread() && series.runtime().is_none_or(|one| one == Runtime::Calc);
            let alone = async {
                let PreparedSample { launch, settings, .. } = self.prepare(entry)?;
                self.sides[entry.0].0.prepare(series, cell.1, settings.limit).await?;
                Child::alone(launch, settings, is_pinned.then_some(home)).await
            };
            vec![alone.await]
        };
        let attempt = |(&(_, cell), outcome): (&Entry, Result<Measured, Fault>)| {
            let outcome = match self.run().series[cell.0].ported() {
                Some(ported) => outcome.map(|measured| ported::sample(ported, measured)),
                None => outcome,
            };
            Attempt { outcome, group, retaken: 0 }
        };
        entries.iter().zip(outcomes).map(attempt).collect()
    }

    /// A serial sample is retaken, unless the cell's last one stayed serial in all its tries: the host then
    /// has no more cores to give.
    fn needs_a_retake(&self, (side, cell): Entry, attempt: &Attempt) -> bool {
        let (state, run) = (&self.sides[side].1, self.run());
        attempt.outcome.as_ref().is_ok_and(|measured| serial::had_one_core(&measured.timing))
            && serial::is_parallel(&run.series[cell.0], cell.1, run.info.host.cores, state.timings(cell))
            && !state.timings(cell).next_back().is_some_and(serial::had_one_core)
    }

    /// Records a sample. Without an attempt, the cell was skipped.
    fn record(
        &mut self,
        entry @ (side, cell): Entry,
        round: usize,
        attempt: Option<Attempt>,
        listener: &impl Fn(Event),
    ) -> Result<()> {
        let (series, n) = (self.run().series[cell.0].label.clone(), cell.1);
        let (group, retaken) = attempt.as_ref().map_or((None, 0), |attempt| (attempt.group, attempt.retaken));
        let (status, timing, tasks) =
            match attempt.map(|attempt| self.sides[side].1.with_same_answer(cell, attempt.outcome?)) {
                Some(Ok(Measured { mut timing, tasks, .. })) => {
                    // A program that does not report its warm-up is taken to have done as it was asked.
                    let threshold = self.settings(cell).request.threshold();
                    timing.warmed_up.get_or_insert(nanoseconds(timing.wall_ns) < threshold);
                    (Status::Ok, Some(timing.rounded()), tasks)
                }
                Some(Err(Fault(status, cause))) => {
                    listener(Event::Fault { label: &series, n, status, cause: &cause });
                    (status, None, Vec::new())
                }
                None => (Status::Skipped, None, Vec::new()),
            };
        self.sides[side].1.append(
            cell.0,
            Sample { series, n, round, status, timing, group, retaken },
            tasks,
        )?;
        self.update_estimate(entry);
        Ok(())
    }
}

fn nanoseconds(count: f64) -> Duration {
    Duration::from_nanos(count as u64)
}
