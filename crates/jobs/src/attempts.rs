//! The attempts that are out, and which of them are late.
//!
//! A hung or slow worker still sends its heartbeat, so only the time tells. A task should take what the cost
//! model says, times the slowdown against the model that the most similar tasks have just shown. As in MapReduce, one
//! that takes much longer gets a second copy once a worker is idle, and the first good result counts. If all the
//! processes of a host hang, none ever is idle, so after a longer time they are replaced.

use super::executor::{Load, Spare};
use super::plan::Plan;
use super::scheduler::Position;
use factorium_process::RunningClock;
use itertools::Itertools;
use std::collections::{HashMap, VecDeque};
use std::time::Duration;

/// A task is late after this many times its expected time, and this many seconds more.
const LATE: (f64, f64) = (2.0, 1.0);
/// The deadline where no worker is idle, as on a cluster that other jobs keep busy.
const LATE_WHILE_BUSY: (f64, f64) = (16.0, 60.0);
/// The deadline in shared memory, where the worker is replaced and its product starts again.
const LATE_IN_PLACE: (f64, f64) = (8.0, 4.0);
/// The deadline where a worker is replaced on less evidence: every local worker has a task, or no task of its stage has
/// finished in shared memory, where the first touches the pages that the others find ready. A frozen worker is known
/// by its silence before that.
const LATE_WITHOUT_PEER: (f64, f64) = (16.0, 12.0);
/// The slowdown that is assumed until a task has finished.
const FIRST_SLOWDOWN: f64 = 4.0;
/// How many finished tasks are remembered, and how many of them an estimate rests on.
const REMEMBERED: usize = 64;
const COMPARED: usize = 5;

#[derive(Clone, Copy)]
pub struct Attempt {
    pub id: u64,
    /// How many sets had been lost when the attempt was handed out.
    pub losses: usize,
    /// When the attempt was first seen with a worker.
    taken: Option<Duration>,
    /// Whether its worker is being ended for lateness.
    pub is_cancelled: bool,
}

struct Finished {
    stage: usize,
    modelled: f64,
    /// The task's time divided by its modelled time.
    slowdown: f64,
}

pub struct Attempts<'a> {
    plan: &'a Plan,
    /// The attempts at each task, from the oldest. No list is empty.
    out: HashMap<usize, Vec<Attempt>>,
    /// How often each task has been late. Each time doubles what it is allowed.
    delays: HashMap<usize, i32>,
    finished: VecDeque<Finished>,
    clock: RunningClock,
}

impl<'a> Attempts<'a> {
    pub fn new(plan: &'a Plan) -> Self {
        let (out, delays, finished) = Default::default();
        Self { plan, out, delays, finished, clock: RunningClock::start(Duration::from_secs(1)) }
    }

    /// How many tasks are out, however many copies they have.
    pub fn tasks(&self) -> usize {
        self.out.len()
    }

    pub fn is_out(&self, task: usize) -> bool {
        self.out.contains_key(&task)
    }

    pub fn start(&mut self, task: usize, id: u64, losses: usize) {
        self.out.entry(task).or_default().push(Attempt { id, losses, taken: None, is_cancelled: false });
    }

    /// Ends an attempt, and returns it if it was out.
    pub fn end(&mut self, task: usize, id: u64) -> Option<Attempt> {
        let copies = self.out.get_mut(&task)?;
        let attempt = copies.remove(copies.iter().position(|attempt| attempt.id == id)?);
        if copies.is_empty() {
            self.out.remove(&task);
        }
        Some(attempt)
    }

    /// Forgets a task's other copies, and returns their ids.
    pub fn end_all(&mut self, task: usize) -> Vec<u64> {
        self.out.remove(&task).into_iter().flatten().map(|attempt| attempt.id).collect()
    }

    /// Marks the attempt at a task whose worker is to be ended, and returns its id.
    pub fn cancel(&mut self, task: usize) -> Option<u64> {
        let attempt = self.out.get_mut(&task)?.last_mut()?;
        attempt.is_cancelled = true;
        Some(attempt.id)
    }

    pub fn note_time(&mut self, (stage, part): Position, wall: Duration) {
        let modelled = self.plan.cost(stage, part).nanoseconds;
        self.finished.push_front(Finished { stage, modelled, slowdown: wall.as_nanos() as f64 / modelled });
        self.finished.truncate(REMEMBERED);
    }

    fn has_finished_peer(&self, stage: usize) -> bool {
        self.finished.iter().any(|other| other.stage == stage)
    }

    /// The seconds that a task should take.
    fn expected(&self, (stage, part): Position) -> f64 {
        let (modelled, has_finished_peer) =
            (self.plan.cost(stage, part).nanoseconds, self.has_finished_peer(stage));
        let distance = |other: &Finished| (other.modelled / modelled).ln().abs();
        let similar = self.finished.iter().filter(|other| other.stage == stage || !has_finished_peer);
        let similar = similar.sorted_by(|a, b| distance(a).total_cmp(&distance(b))).take(COMPARED);
        let slowdowns = similar.map(|other| other.slowdown).sorted_by(f64::total_cmp).collect_vec();
        let median = slowdowns.get(slowdowns.len().saturating_sub(1) / 2).copied();
        median.unwrap_or(FIRST_SLOWDOWN) * modelled / 1e9
    }

    /// The seconds after which a task's first attempt is late.
    fn allowed(&self, position: Position, spare: &Spare) -> f64 {
        let (multiple, margin) = match spare {
            Spare::Idle if !self.plan.is_mapped() => LATE,
            Spare::Idle if self.has_finished_peer(position.0) => LATE_IN_PLACE,
            Spare::Idle | Spare::Replacement => LATE_WITHOUT_PEER,
            Spare::Busy => LATE_WHILE_BUSY,
        };
        multiple * self.expected(position) + margin
    }

    /// The tasks whose newest attempt is late. Each is returned once for that attempt, if it is then copied or cancelled.
    pub fn late(&mut self, load: &Load) -> Vec<usize> {
        let now = self.clock.read();
        let newest = self.out.iter_mut().filter_map(|(&task, copies)| Some((task, copies.last_mut()?)));
        let ages = newest
            .filter(|(_, attempt)| !attempt.is_cancelled && !load.queued.contains(&attempt.id))
            .map(|(task, attempt)| (task, now - *attempt.taken.get_or_insert(now)))
            .collect_vec();
        let is_late = |&(task, age): &(usize, Duration)| {
            let backoff = 2f64.powi(*self.delays.get(&task).unwrap_or(&0));
            self.plan
                .locate(task)
                .is_some_and(|at| age.as_secs_f64() > self.allowed(at, &load.spare) * backoff)
        };
        let late = ages.into_iter().filter(is_late).map(|late| late.0).sorted().collect_vec();
        late.iter().for_each(|&task| *self.delays.entry(task).or_default() += 1);
        late
    }
}
