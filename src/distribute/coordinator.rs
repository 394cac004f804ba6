//! Hands out a job's tasks, checks what comes back, and has whatever is lost computed again.

use super::ledger::{Ledger, Turn};
use super::medium::Medium;
use super::message::{Outcome, Proof, Report, Task, Usage, random_id};
use super::plan::Plan;
use super::tally::Tally;
use super::work::Work;
use crate::Error;
use crate::check::Residues;
use crate::job::threads::Span;
use crate::store::objects::Key;
use anyhow::{Result, bail, ensure};
use std::collections::{HashMap, HashSet};
use std::time::{Duration, Instant};

/// A task that goes wrong this often stops the job.
const MAX_FAULTS: u32 = 3;

/// Where tasks run. It may lose or repeat anything, but it reports on every attempt.
pub trait Executor {
    /// How many tasks should be out at a time.
    fn capacity(&self) -> usize;
    fn submit(&mut self, task: Task) -> Result<()>;
    /// Waits for a report.
    fn receive(&mut self) -> Result<Report>;

    /// The reports that an earlier coordinator of this job was sent.
    fn history(&mut self) -> Result<Vec<Report>> {
        Ok(Vec::new())
    }

    /// Hears that no task will come for a while.
    fn rest(&mut self) {}
}

pub enum Notice<'a> {
    /// `share` is that of the work, from 0 to 1.
    Done {
        share: f64,
        tasks: usize,
        of: usize,
    },
    Retrying {
        task: usize,
        cause: &'a str,
    },
}

pub struct Coordinator<'a> {
    pub(super) plan: &'a Plan,
    pub(super) medium: &'a dyn Medium,
    executor: &'a mut dyn Executor,
    listener: &'a dyn Fn(Notice),
    ledger: Ledger<'a>,
    tally: Tally<'a>,
    /// For each task that is out, its attempt, and how many sets had been lost when it left.
    running: HashMap<usize, (u64, usize)>,
    /// The sets that have been lost, in order.
    losses: Vec<usize>,
    faults: HashMap<usize, u32>,
    /// The nanoseconds of one task of each stage.
    weights: Vec<f64>,
    started: Instant,
    /// The tasks that this coordinator saw finish.
    pub spans: Vec<(Span, Usage)>,
}

impl<'a> Coordinator<'a> {
    /// Takes over from any earlier coordinator, and runs the job until its result is stored and checked.
    pub fn run(
        plan: &'a Plan,
        medium: &'a dyn Medium,
        executor: &'a mut dyn Executor,
        listener: &'a dyn Fn(Notice),
    ) -> Result<Self> {
        let mut job = Self {
            plan,
            medium,
            executor,
            listener,
            ledger: Ledger::new(plan),
            tally: Tally::new(plan),
            running: HashMap::new(),
            losses: Vec::new(),
            faults: HashMap::new(),
            weights: (0..plan.stages.len()).map(|stage| plan.cost(stage, 0).nanoseconds).collect(),
            started: Instant::now(),
            spans: Vec::new(),
        };
        job.take_over()?;
        job.complete()?;
        Ok(job)
    }

    /// An object counts if its task was reported and it is still there.
    fn take_over(&mut self) -> Result<()> {
        let (plan, mut finished) = (self.plan, HashMap::new());
        for Report { task, outcome, .. } in self.executor.history()? {
            if let (Some(turn), Outcome::Finished(proof)) = (plan.locate(task), outcome) {
                finished.extend(self.is_of_this_plan(turn, proof).then_some((task, (turn, proof))));
            }
        }
        let listed: HashSet<Key> =
            if finished.is_empty() { HashSet::new() } else { self.medium.list()?.into_iter().collect() };
        for (turn, proof) in (0..plan.task_count()).filter_map(|task| finished.remove(&task)) {
            let is_check = matches!(plan.stages[turn.0].work, Work::Check { .. });
            if !self.accept(turn, proof, |set| is_check || listed.contains(&Key { set, part: turn.1 })) {
                self.restart(plan.stages[turn.0].step)?;
            }
        }
        Ok(())
    }

    fn is_of_this_plan(&self, (stage, part): Turn, proof: Proof) -> bool {
        proof.digest == self.plan.task(stage, part, 0, None).digest()
    }

    /// The residues of the result, once it is stored.
    pub(super) fn complete(&mut self) -> Result<Residues> {
        loop {
            if let Some(unwanted) = self.ledger.review() {
                self.delete(&unwanted)?;
                if !self.ledger.needs_matrix() {
                    self.medium.release_matrix();
                }
            }
            self.tell_progress();
            if self.ledger.is_finished() {
                self.executor.rest();
                return Ok(self.tally.result().ok_or(Error::WrongResult)?);
            }
            while self.running.len() < self.executor.capacity()
                && let Some((stage, part)) = self.ledger.next()
            {
                let task = self.plan.task(
                    stage,
                    part,
                    random_id(),
                    self.tally.expected(self.plan.stages[stage].step),
                );
                self.running.insert(task.id, (task.attempt, self.losses.len()));
                self.executor.submit(task)?;
            }
            ensure!(!self.running.is_empty(), "no task of the plan can run");
            let report = self.executor.receive()?;
            self.read(report)?;
        }
    }

    fn tell_progress(&self) {
        let (mut left, mut work, mut work_left) = (0, 0.0, 0.0);
        for (stage, weight) in self.weights.iter().enumerate() {
            let (parts, remaining) = (self.plan.stages[stage].work.parts(), self.ledger.remaining(stage));
            (left, work, work_left) =
                (left + remaining, work + weight * parts as f64, work_left + weight * remaining as f64);
        }
        let of = self.plan.task_count();
        (self.listener)(Notice::Done { share: 1.0 - work_left / work, tasks: of - left, of });
    }

    fn delete(&self, sets: &[usize]) -> Result<()> {
        sets.iter().try_for_each(|&set| self.medium.delete(&self.plan.sets[set].0))
    }

    /// A right result is welcome from any attempt. Only the current attempt can count as a fault.
    fn read(&mut self, Report { task, attempt, outcome, usage }: Report) -> Result<()> {
        let Some(turn) = self.plan.locate(task) else { return Ok(()) };
        let stage = &self.plan.stages[turn.0];
        let current = self.running.get(&task).filter(|running| running.0 == attempt).copied();
        if current.is_some() {
            self.running.remove(&task);
            if !self.ledger.end(turn) {
                return Ok(());
            }
        }
        let cause = match (outcome, current) {
            (Outcome::Finished(proof), _) if self.is_of_this_plan(turn, proof) => {
                let (kind, wall) = (stage.work.kind(), Duration::from_nanos(usage.wall_ns));
                let span = Span {
                    task,
                    kind,
                    worker: usage.worker,
                    end: self.started.elapsed(),
                    wall,
                    bytes: usage.bytes,
                };
                self.spans.push((span, usage));
                return if self.accept(turn, proof, |_| true) { Ok(()) } else { self.reject(stage.step) };
            }
            (_, None) => return Ok(()),
            (Outcome::Missing(set), Some((_, losses))) if stage.work.inputs().contains(&set) => {
                // The task may have read while its input was being made again.
                return if self.losses[losses..].contains(&set) { Ok(()) } else { self.lose(set) };
            }
            (Outcome::Refused(cause), _) => {
                (self.listener)(Notice::Retrying { task, cause: &cause });
                return Ok(());
            }
            (Outcome::Hopeless(cause), _) => bail!("task {task} cannot be done: {cause}"),
            (Outcome::Failed(cause), _) => cause,
            (Outcome::Finished(_) | Outcome::Missing(_), _) => {
                "a worker did another task in its place".to_owned()
            }
        };
        if self.plan.is_mapped() && stage.work.matrix().is_some() {
            // The pass may have been cut off half way through its cells.
            self.restart(stage.step)?;
        }
        self.fault(task, &cause)
    }

    /// Notes those of a task's objects that are stored. `false` if they complete a number that is wrong.
    fn accept(&mut self, turn: Turn, proof: Proof, is_stored: impl Fn(usize) -> bool) -> bool {
        let stage = &self.plan.stages[turn.0];
        let number = self.plan.steps[stage.step].sets.start;
        if stage.work.outputs().contains(&number) && !self.ledger.is_whole(number) {
            self.tally.note(turn, proof);
        }
        let mut completes_number = false;
        for set in stage.work.outputs().filter(|&set| is_stored(set)) {
            completes_number |= self.ledger.store(set, turn.1) && set == number;
        }
        !completes_number || self.tally.holds(stage.step)
    }

    /// A product that is wrong twice casts doubt on its operands too.
    fn reject(&mut self, step: usize) -> Result<()> {
        let task = self.plan.stages[self.plan.steps[step].stages.start].first_task;
        self.restart(step)?;
        if self.faults.contains_key(&task) {
            self.plan.steps[step].operands.iter().try_for_each(|&operand| self.restart(operand))?;
        }
        self.fault(task, "its product failed the check")
    }

    fn restart(&mut self, step: usize) -> Result<()> {
        let sets = self.ledger.restart(step);
        self.losses.extend(&sets);
        self.delete(&sets)
    }

    /// Gives up a whole set, since what spoiled one of its objects may have spoiled more.
    pub(super) fn lose(&mut self, set: usize) -> Result<()> {
        if !self.ledger.is_whole(set) {
            return Ok(());
        }
        self.ledger.lose(set);
        self.losses.push(set);
        self.delete(&[set])?;
        self.fault(
            self.plan.stages[self.plan.sets[set].1].first_task,
            "a stored object of its result is missing or damaged",
        )
    }

    fn fault(&mut self, task: usize, cause: &str) -> Result<()> {
        let faults = self.faults.entry(task).or_default();
        *faults += 1;
        ensure!(*faults < MAX_FAULTS, "task {task} went wrong {MAX_FAULTS} times; the last time, {cause}");
        (self.listener)(Notice::Retrying { task, cause });
        Ok(())
    }
}
