//! Which objects of a job are stored, and so which tasks can run.
//!
//! Nothing is scheduled by history. A set is *wanted* if it is the result, or an input of a stage
//! that would complete a wanted set. So a lost set is simply wanted again, and with it whatever lies
//! below it and has been deleted. A product also *keeps* its operands until it has passed its check.
//! Of the stages that can run, the one with the longest path still ahead of it goes first.
//!
//! A plan may have a hundred thousand stages, so a review looks only at what a change can reach.

use super::plan::Plan;
use super::work::Work;
use std::collections::{BTreeMap, BTreeSet, HashSet};

/// A stage, and a part of it.
pub type Position = (usize, usize);

/// What is known of one set.
#[derive(Clone, Default)]
struct Entry {
    /// Which of its objects are stored, and how many.
    present: Vec<bool>,
    count: usize,
    /// The stages that wait for it.
    readers: Vec<usize>,
    /// How many needed stages want it, and how many keep it. The job itself wants its result and its check.
    wants: isize,
    keeps: isize,
}

pub struct Scheduler<'a> {
    plan: &'a Plan,
    /// For each stage, its place in the order of urgency.
    ranks: Vec<usize>,
    awaited: Vec<Vec<usize>>,
    sets: Vec<Entry>,
    /// The sets that the next review must look at.
    changed: BTreeSet<usize>,
    /// Which stages would complete a wanted set, and how many they are.
    needed: Vec<bool>,
    needed_count: isize,
    /// The needed stages that can run, by rank, each with the first part that may be left.
    ready: BTreeMap<usize, Position>,
    running: HashSet<Position>,
    /// The step that has the mapped matrix.
    owner: Option<usize>,
    /// The tasks that were running when the matrix's owner had to start again. It waits for them, and ignores their results.
    stale: HashSet<Position>,
}

impl<'a> Scheduler<'a> {
    pub fn new(plan: &'a Plan) -> Self {
        let (paths, mut order) = (plan.total_cost().1, Vec::from_iter(0..plan.stages.len()));
        order.sort_by(|&a, &b| paths[b].total_cmp(&paths[a]));
        let mut ranks = vec![0; order.len()];
        order.into_iter().enumerate().for_each(|(rank, stage)| ranks[stage] = rank);
        let awaited = Vec::from_iter((0..plan.stages.len()).map(|stage| plan.awaited(stage)));
        let entry = |parts: usize| Entry { present: vec![false; parts], ..Entry::default() };
        let mut sets = Vec::from_iter(plan.sets.iter().map(|set| entry(set.0.parts)));
        for (stage, inputs) in awaited.iter().enumerate() {
            inputs.iter().for_each(|&set| sets[set].readers.push(stage));
        }
        let changed = BTreeSet::from_iter(
            plan.steps[plan.check_step() - 1..][..2].iter().flat_map(|step| step.sets.clone()),
        );
        changed.iter().for_each(|&set| sets[set].wants = 1);
        Self {
            plan,
            ranks,
            awaited,
            sets,
            changed,
            needed: vec![false; plan.stages.len()],
            needed_count: 0,
            ready: BTreeMap::new(),
            running: HashSet::new(),
            owner: None,
            stale: HashSet::new(),
        }
    }

    /// Has the job want one more set, beside its result and its check.
    pub fn want(&mut self, set: usize) {
        self.sets[set].wants += 1;
        self.changed.insert(set);
    }

    pub fn is_whole(&self, set: usize) -> bool {
        self.missing(set) == 0
    }

    fn missing(&self, set: usize) -> usize {
        self.sets[set].present.len() - self.sets[set].count
    }

    fn is_wanted(&self, set: usize) -> bool {
        self.sets[set].wants > 0
    }

    /// Whether all that the job wants was whole at the last review.
    pub fn is_finished(&self) -> bool {
        self.needed_count == 0
    }

    /// The parts of a stage that are still to be done, as far as one of its sets tells.
    pub fn remaining(&self, stage: usize) -> usize {
        let wanted = self.plan.stages[stage].work.outputs().filter(|&set| self.is_wanted(set));
        wanted.map(|set| self.missing(set)).max().unwrap_or(0)
    }

    /// Notes a stored object, and tells whether it is the one that makes its set whole.
    pub fn store(&mut self, set: usize, part: usize) -> bool {
        let is_new = !std::mem::replace(&mut self.sets[set].present[part], true);
        self.sets[set].count += usize::from(is_new);
        if self.is_whole(set) || !self.is_wanted(set) {
            self.changed.insert(set);
        }
        is_new && self.is_whole(set)
    }

    pub fn lose(&mut self, set: usize) {
        self.sets[set].present.fill(false);
        self.sets[set].count = 0;
        self.changed.insert(set);
    }

    /// Loses all that a step has made, and returns its sets.
    pub fn restart(&mut self, step: usize) -> Vec<usize> {
        let stages = self.plan.steps[step].stages.clone();
        if self.owner == Some(step) {
            self.stale.extend(self.running.iter().filter(|position| stages.contains(&position.0)));
        }
        let sets = Vec::from_iter(stages.flat_map(|stage| self.plan.stages[stage].work.outputs()));
        sets.iter().for_each(|&set| self.lose(set));
        sets
    }

    /// Notes that a task is no longer running, and tells whether its result, if it has one, counts.
    /// Unless its objects are then stored, it is handed out again.
    pub fn end(&mut self, position: Position) -> bool {
        self.running.remove(&position);
        self.offer(position);
        !self.stale.remove(&position)
    }

    /// Brings the schedule up to date. It returns the sets that nothing needs, which count as deleted
    /// from here on, or `None` if nothing has changed.
    pub fn review(&mut self) -> Option<Vec<usize>> {
        let mut unwanted = (!self.changed.is_empty()).then(Vec::new);
        // A set comes before all that is made of it, so by then the claims on it are settled.
        while let Some(set) = self.changed.pop_last() {
            let maker = self.plan.sets[set].1;
            self.set_needed(maker, self.remaining(maker) > 0);
            if let Entry { count: 1.., wants: 0, keeps: 0, .. } = self.sets[set] {
                self.lose(set);
                unwanted.get_or_insert_default().push(set);
            }
            self.offer((maker, 0));
            for place in 0..self.sets[set].readers.len() {
                self.offer((self.sets[set].readers[place], 0));
            }
        }
        self.owner = self.owner.filter(|&step| self.uses_matrix(step));
        unwanted
    }

    /// Makes or withdraws a stage's claims on its inputs and on the operands of its product.
    fn set_needed(&mut self, index: usize, is_needed: bool) {
        if std::mem::replace(&mut self.needed[index], is_needed) == is_needed {
            return;
        }
        let (plan, change) = (self.plan, if is_needed { 1 } else { -1 });
        let stage = &plan.stages[index];
        self.needed_count += change;
        for &set in &self.awaited[index] {
            self.sets[set].wants += change;
            self.changed.insert(set);
        }
        for set in plan.steps[stage.step].operands.iter().flat_map(|&step| plan.steps[step].sets.clone()) {
            self.sets[set].keeps += change;
            self.changed.insert(set);
        }
    }

    /// Has [`Scheduler::next`] look at a stage from this part on if it can run, and otherwise not at all.
    fn offer(&mut self, position @ (stage, _): Position) {
        if self.needed[stage] && self.awaited[stage].iter().all(|&set| self.is_whole(set)) {
            let first = self.ready.entry(self.ranks[stage]).or_insert(position);
            *first = position.min(*first);
        } else {
            self.ready.remove(&self.ranks[stage]);
        }
    }

    fn uses_matrix(&self, step: usize) -> bool {
        let stages = self.plan.steps[step].stages.clone();
        let passes = self.plan.stages[stages.clone()]
            .iter()
            .filter(|stage| matches!(stage.work, Work::Forward { .. } | Work::Rows { .. }));
        self.running.iter().any(|position| stages.contains(&position.0))
            || passes.flat_map(|stage| stage.work.outputs()).any(|set| self.sets[set].count > 0)
    }

    /// The next task, which counts as running from here on.
    pub fn next(&mut self) -> Option<Position> {
        let mut from = 0;
        while let Some((&rank, &(index, first))) = self.ready.range(from..).next() {
            from = rank + 1;
            let stage = &self.plan.stages[index];
            let takes_matrix = self.plan.is_mapped() && stage.work.matrix().is_some();
            if takes_matrix && (self.owner.is_some_and(|owner| owner != stage.step) || !self.stale.is_empty())
            {
                continue;
            }
            let is_left = |&part: &usize| {
                !self.running.contains(&(index, part))
                    && stage.work.outputs().any(|set| self.is_wanted(set) && !self.sets[set].present[part])
            };
            let Some(part) = (first..stage.work.parts()).find(is_left) else {
                self.ready.remove(&rank);
                continue;
            };
            self.ready.insert(rank, (index, part + 1));
            self.owner = if takes_matrix { Some(stage.step) } else { self.owner };
            self.running.insert((index, part));
            return Some((index, part));
        }
        None
    }
}
