//! Hands out a job's tasks, checks what comes back, and has whatever is lost computed again.

use super::attempts::Attempts;
use super::executor::{Executor, Spare};
use super::failures::{Failures, MissingInput, NO_WORKER};
use super::message::{Checksum, Outcome, Report, Usage, random_id};
use super::plan::Plan;
use super::progress::Weights;
use super::scheduler::{Position, Scheduler};
use super::storage::Storage;
use super::verifier::Verifier;
use super::work::Work;
use crate::parts::PartChecksum;
use anyhow::{Result, bail, ensure};
use factorium_core::check::Residues;
use factorium_core::compute::threads::TaskTiming;
use factorium_core::{Error, Event};
use factorium_mul::Monitor;
use factorium_store::objects::Key;
use std::collections::{BTreeMap, HashMap, HashSet};
use std::time::{Duration, Instant};

/// Progress takes a look at every stage, so it is not worked out after every report.
const BETWEEN_PROGRESS: Duration = Duration::from_millis(100);
const MISSING: &str = "a stored object of its result is missing or damaged";

/// Is told of a job's progress and events, from any thread.
pub type ProgressListener<'a> = &'a (dyn Fn(Notice) + Sync);

/// What a [`ProgressListener`] is told.
pub enum Notice<'a> {
    /// The share of the job's time that is done, from 0 to 1.
    Progress(f64),
    Event(Event<'a>),
}

/// Runs one job's plan on an executor, and then reads its result.
pub struct Coordinator<'a> {
    pub(super) plan: &'a Plan,
    pub(super) storage: &'a dyn Storage,
    pub(super) executor: &'a mut dyn Executor,
    pub(super) monitor: &'a Monitor,
    listener: ProgressListener<'a>,
    scheduler: Scheduler<'a>,
    verifier: Verifier<'a>,
    attempts: Attempts<'a>,
    failures: Failures,
    /// The sets that have been lost, in order.
    losses: Vec<usize>,
    weights: Weights,
    /// The count of the digits, once the workers have been told to print them.
    digits: Option<u64>,
    part_checksums: BTreeMap<usize, PartChecksum>,
    started: Instant,
    told: Option<Instant>,
    /// The tasks that this coordinator saw finish.
    pub timings: Vec<(TaskTiming, Usage)>,
}

impl<'a> Coordinator<'a> {
    /// Takes over from any earlier coordinator, and runs the job until its result is stored and checked.
    pub(crate) fn run(
        plan: &'a Plan,
        storage: &'a dyn Storage,
        executor: &'a mut dyn Executor,
        monitor: &'a Monitor,
        listener: ProgressListener<'a>,
    ) -> Result<Self> {
        let mut job = Self {
            weights: Weights::of(plan, executor.threads()),
            plan,
            storage,
            executor,
            monitor,
            listener,
            scheduler: Scheduler::new(plan),
            verifier: Verifier::new(plan),
            attempts: Attempts::new(plan),
            failures: Failures::default(),
            losses: Vec::new(),
            digits: None,
            part_checksums: BTreeMap::new(),
            started: Instant::now(),
            told: None,
            timings: Vec::new(),
        };
        job.take_over()?;
        job.complete()?;
        Ok(job)
    }

    /// Resumes from an earlier coordinator's reports. An object counts if its task was reported and it is still there.
    fn take_over(&mut self) -> Result<()> {
        let (plan, mut finished) = (self.plan, HashMap::new());
        for Report { task, outcome, .. } in self.executor.history()? {
            if let (Some(position), Outcome::Finished(checksum)) = (plan.locate(task), outcome) {
                finished
                    .extend(self.is_of_this_plan(position, checksum).then_some((task, (position, checksum))));
            }
        }
        let listed: HashSet<Key> =
            if finished.is_empty() { HashSet::new() } else { self.storage.list()?.into_iter().collect() };
        for (position, checksum) in (0..plan.task_count()).filter_map(|task| finished.remove(&task)) {
            let is_check = matches!(plan.stages[position.0].work, Work::Check { .. });
            if !self
                .accept(position, checksum, |set| is_check || listed.contains(&Key { set, part: position.1 }))
            {
                self.restart(plan.stages[position.0].step)?;
            }
        }
        Ok(())
    }

    fn is_of_this_plan(&self, (stage, part): Position, checksum: Checksum) -> bool {
        checksum.digest == self.plan.task(stage, part, 0, None).digest()
    }

    /// Runs tasks until the result is stored, and returns its residues.
    pub(super) fn complete(&mut self) -> Result<Residues> {
        loop {
            ensure!(!self.monitor.is_cancelled(), Error::Cancelled);
            if let Some(unwanted) = self.scheduler.review() {
                self.delete(&unwanted)?;
            }
            self.tell_progress();
            if self.scheduler.is_finished() {
                self.executor.release_memory();
                self.storage.release_memory();
                self.storage.flush()?;
                return Ok(self.verifier.result().ok_or(Error::WrongResult)?);
            }
            while self.attempts.tasks() < self.executor.capacity()
                && let Some(position) = self.scheduler.next()
            {
                self.hand_out(position)?;
            }
            ensure!(self.attempts.tasks() > 0, "no task of the plan can run");
            match self.executor.receive()? {
                Some(report) => self.read(report)?,
                None => self.copy_late_tasks()?,
            }
        }
    }

    /// Has the workers print the parts of a number of so many `digits`, by the tasks of this `stage`.
    pub(super) fn have_printed(&mut self, stage: usize, digits: u64) -> Result<Vec<PartChecksum>> {
        self.digits = Some(digits);
        self.scheduler.want(self.plan.stages[stage].work.outputs().start);
        self.complete()?;
        Ok(std::mem::take(&mut self.part_checksums).into_values().collect())
    }

    /// Submits a new attempt. A task avoids workers only as long as there are others.
    fn hand_out(&mut self, (stage, part): Position) -> Result<()> {
        let mut task =
            self.plan.task(stage, part, random_id(), self.verifier.expected(self.plan.stages[stage].step));
        task.digits = self.digits.filter(|_| self.plan.printing() == Some(stage));
        for avoid in [self.failures.avoided_by(task.id), self.failures.set_aside.clone()] {
            if task.avoid.is_empty() && !avoid.is_empty() && self.executor.has_worker_besides(&avoid)? {
                task.avoid = avoid;
            }
        }
        if task.avoid.is_empty() {
            self.failures.set_aside.clear();
        }
        self.storage.place(&mut task)?;
        self.attempts.start(task.id, task.attempt, self.losses.len());
        self.executor.submit(task)
    }

    /// Two workers cannot do one task in shared memory, so there the late one is replaced, as it is if none is idle.
    fn copy_late_tasks(&mut self) -> Result<()> {
        let Some(load) = self.executor.load()? else { return Ok(()) };
        for task in self.attempts.late(&load) {
            self.tell(Event::Retrying { task, cause: "it is late" });
            if self.plan.is_mapped() || load.spare == Spare::Replacement {
                self.attempts.cancel(task).into_iter().for_each(|attempt| self.executor.cancel(attempt));
            } else if let Some(position) = self.plan.locate(task) {
                self.hand_out(position)?;
            }
        }
        Ok(())
    }

    fn tell_progress(&mut self) {
        if self.told.is_some_and(|told| told.elapsed() < BETWEEN_PROGRESS) {
            return;
        }
        self.told = Some(Instant::now());
        let left = || (0..self.plan.stages.len()).map(|stage| (stage, self.scheduler.remaining(stage)));
        let (unprinted, of) = match self.plan.printing() {
            _ if self.digits.is_some() => (0.0, self.plan.task_count()),
            stage => (
                self.weights.printing,
                stage.map_or(self.plan.task_count(), |stage| self.plan.stages[stage].first_task),
            ),
        };
        self.tell(Event::Tasks { done: of - left().map(|(_, count)| count).sum::<usize>(), of });
        (self.listener)(Notice::Progress(
            (1.0 - (self.weights.of_tasks(left()) + unprinted) / self.weights.total).max(0.0),
        ));
    }

    pub(super) fn tell(&self, event: Event) {
        (self.listener)(Notice::Event(event));
    }

    /// A listener for the share of the digits that this process has written, from 0 to 1.
    pub(super) fn printing_listener(&self) -> impl Fn(f64) + Sync + use<'a> {
        let (listener, share) = (self.listener, self.weights.printing / self.weights.total);
        move |printed: f64| listener(Notice::Progress(1.0 - (1.0 - printed) * share))
    }

    fn delete(&self, sets: &[usize]) -> Result<()> {
        sets.iter().try_for_each(|&set| self.storage.delete(&self.plan.sets[set].0))
    }

    /// Acts on a report. A right result counts from any attempt, and a failure only from an attempt that is still out.
    fn read(&mut self, report: Report) -> Result<()> {
        let (name, Report { task, attempt, outcome, usage, .. }) = (report.worker_name(), report);
        self.storage.end(attempt);
        let Some(position) = self.plan.locate(task) else { return Ok(()) };
        let (stage, worker) = (&self.plan.stages[position.0], usage.worker);
        let is_finished =
            matches!(outcome, Outcome::Finished(checksum) if self.is_of_this_plan(position, checksum));
        let current = self.attempts.end(task, attempt);
        if current.is_some() && is_finished {
            self.attempts.end_all(task).into_iter().for_each(|copy| self.executor.cancel(copy));
        }
        if current.is_some() && !self.attempts.is_out(task) && !self.scheduler.end(position) {
            return Ok(());
        }
        let cause = match (outcome, current) {
            (Outcome::Finished(checksum), _) if is_finished => {
                return self.finish(task, position, checksum, usage);
            }
            (_, None) => return Ok(()),
            (Outcome::Missing(set), Some(attempt)) if stage.work.inputs().contains(&set) => {
                // The task may have read while its input was being made again.
                let is_stale = self.losses[attempt.losses..].contains(&set);
                return if is_stale {
                    Ok(())
                } else {
                    self.confirm_missing(task, MissingInput { set, worker, name })
                };
            }
            (Outcome::Refused(cause), _) => {
                if !self.failures.avoided_by(task).contains(&worker) {
                    self.tell(Event::Retrying { task, cause: &cause });
                }
                return Ok(());
            }
            (Outcome::Fatal(cause), _) => bail!("task {task} cannot be done: {cause}"),
            (Outcome::Failed(cause), _) => cause,
            (Outcome::Finished(_) | Outcome::Missing(_), _) => {
                "a worker did another task in its place".to_owned()
            }
        };
        if self.plan.is_mapped() && stage.work.matrix().is_some() {
            // The pass may have been cut off half way through its cells.
            self.restart(stage.step)?;
        }
        let is_excused =
            current.is_some_and(|attempt| attempt.is_cancelled) || self.blame(worker, &name, &cause)?;
        if is_excused { Ok(()) } else { self.fail(task, worker, &cause) }
    }

    fn finish(&mut self, task: usize, position: Position, checksum: Checksum, usage: Usage) -> Result<()> {
        let (stage, wall) = (&self.plan.stages[position.0], Duration::from_nanos(usage.wall_ns));
        let (kind, end, Usage { worker, bytes, .. }) = (stage.work.kind(), self.started.elapsed(), usage);
        let timing = TaskTiming::new(task, kind, worker, end, wall, bytes);
        self.tell(Event::TaskDone(timing));
        self.timings.push((timing, usage));
        self.part_checksums.extend(
            checksum.sha256.map(|sha256| (position.1, PartChecksum { sha256, residues: checksum.residues })),
        );
        self.attempts.note_time(position, wall);
        self.failures.note(worker, false);
        if let Some(missing) = self.failures.unconfirmed.remove(&task) {
            self.blame(missing.worker, &missing.name, "it cannot read objects that the other workers can")?;
        }
        if self.accept(position, checksum, |_| true) { Ok(()) } else { self.reject(stage.step) }
    }

    /// Gives up a set only once a second worker has missed it too: one worker may have a bad mount or a stale cache.
    fn confirm_missing(&mut self, task: usize, missing: MissingInput) -> Result<()> {
        let is_confirmed = self
            .failures
            .unconfirmed
            .values()
            .any(|other| other.set == missing.set && other.worker != missing.worker);
        let avoid = [self.failures.avoided_by(task), vec![missing.worker]].concat();
        if is_confirmed
            || self.failures.unconfirmed.contains_key(&task)
            || !self.executor.has_worker_besides(&avoid)?
        {
            return self.lose(missing.set);
        }
        self.failures.unconfirmed.insert(task, missing);
        Ok(())
    }

    /// Counts a failure against a worker, and tells whether it is set aside.
    fn blame(&mut self, worker: u64, name: &str, cause: &str) -> Result<bool> {
        let is_set_aside = self.failures.note(worker, true)
            && self.executor.has_worker_besides(&[self.failures.set_aside.clone(), vec![worker]].concat())?;
        if is_set_aside && self.failures.set_aside(worker) {
            self.tell(Event::SetAside { worker: name, cause });
        }
        Ok(is_set_aside)
    }

    /// Notes which of a task's objects are stored. `false` if they complete a number that is wrong.
    fn accept(&mut self, position: Position, checksum: Checksum, is_stored: impl Fn(usize) -> bool) -> bool {
        let stage = &self.plan.stages[position.0];
        let number = self.plan.steps[stage.step].sets.start;
        if stage.work.outputs().contains(&number) && !self.scheduler.is_whole(number) {
            self.verifier.note(position, checksum);
        }
        let mut completes_number = false;
        for set in stage.work.outputs().filter(|&set| is_stored(set)) {
            completes_number |= self.scheduler.store(set, position.1) && set == number;
        }
        !completes_number || self.verifier.holds(stage.step)
    }

    /// Has a wrong product computed again. If it is wrong for the second time, so are its operands.
    fn reject(&mut self, step: usize) -> Result<()> {
        let task = self.plan.stages[self.plan.steps[step].stages.start].first_task;
        self.executor.fall_back();
        self.restart(step)?;
        if self.failures.has_failed(task) {
            self.plan.steps[step].operands.iter().try_for_each(|&operand| self.restart(operand))?;
        }
        self.fail(task, NO_WORKER, "its product failed the check")
    }

    fn restart(&mut self, step: usize) -> Result<()> {
        let sets = self.scheduler.restart(step);
        self.forget(&sets)
    }

    /// Gives up a whole set, since what spoiled one of its objects may have spoiled more.
    pub(super) fn lose(&mut self, set: usize) -> Result<()> {
        if !self.scheduler.is_whole(set) {
            return Ok(());
        }
        self.scheduler.lose(set);
        self.forget(&[set])?;
        self.fail(self.plan.stages[self.plan.sets[set].1].first_task, NO_WORKER, MISSING)
    }

    /// Deletes lost sets. They and others are about to be written again, which no earlier deletion may undo.
    fn forget(&mut self, sets: &[usize]) -> Result<()> {
        self.losses.extend(sets);
        self.failures.unconfirmed.retain(|_, missing| !sets.contains(&missing.set));
        self.delete(sets).and_then(|()| self.storage.flush())
    }

    fn fail(&mut self, task: usize, worker: u64, cause: &str) -> Result<()> {
        if let Some(count) = self.failures.count(task, worker) {
            bail!("task {task} went wrong {count} times; the last time, {cause}");
        }
        self.tell(Event::Retrying { task, cause });
        Ok(())
    }
}
