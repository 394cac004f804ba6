//! Which objects of a job are stored, and so which tasks can run.
//!
//! Nothing is scheduled by history. A set is *wanted* if it is the result, or an input of a stage
//! that would complete a wanted set. So a lost set is simply wanted again, and with it whatever lies
//! below it and has been deleted. A product also *keeps* its operands until it has passed its check.
//! Of the stages that can run, the one with the longest path still ahead of it goes first.

use super::plan::Plan;
use super::work::Work;
use std::collections::HashSet;

/// A stage, and a part of it.
pub type Turn = (usize, usize);

pub struct Ledger<'a> {
    plan: &'a Plan,
    /// The stages, most urgent first.
    order: Vec<usize>,
    awaited: Vec<Vec<usize>>,
    /// For each set, which of its objects are stored, and how many.
    present: Vec<(Vec<bool>, usize)>,
    wanted: Vec<bool>,
    /// The stages that would complete a wanted set.
    needed: Vec<bool>,
    /// Those of them that can run, most urgent last, each with the first part that may be left.
    ready: Vec<Turn>,
    running: HashSet<Turn>,
    /// The step that has the mapped matrix.
    owner: Option<usize>,
    /// Its tasks that were running when it had to start again. It waits for them, and ignores their results.
    spoiled: HashSet<Turn>,
    is_stale: bool,
}

impl<'a> Ledger<'a> {
    pub fn new(plan: &'a Plan) -> Self {
        let (paths, mut order) = (plan.total_cost().1, Vec::from_iter(0..plan.stages.len()));
        order.sort_by(|&a, &b| paths[b].total_cmp(&paths[a]));
        Self {
            plan,
            order,
            awaited: (0..plan.stages.len()).map(|stage| plan.awaited(stage)).collect(),
            present: plan.sets.iter().map(|set| (vec![false; set.0.parts], 0)).collect(),
            wanted: Vec::new(),
            needed: Vec::new(),
            ready: Vec::new(),
            running: HashSet::new(),
            owner: None,
            spoiled: HashSet::new(),
            is_stale: true,
        }
    }

    pub fn is_whole(&self, set: usize) -> bool {
        self.present[set].1 == self.present[set].0.len()
    }

    /// Whether the result and the check were whole at the last review.
    pub fn is_finished(&self) -> bool {
        !self.needed.contains(&true)
    }

    /// Whether any stored product is still to be done.
    pub fn needs_matrix(&self) -> bool {
        self.plan
            .stages
            .iter()
            .zip(&self.needed)
            .any(|(stage, &needed)| needed && stage.work.matrix().is_some())
    }

    /// The parts of a stage that are still to be done, as far as one of its sets tells.
    pub fn remaining(&self, stage: usize) -> usize {
        let outputs =
            self.plan.stages[stage].work.outputs().filter(|&set| self.needed[stage] && self.wanted[set]);
        outputs.map(|set| self.present[set].0.len() - self.present[set].1).max().unwrap_or(0)
    }

    /// Notes a stored object, and tells whether it is the one that makes its set whole.
    pub fn store(&mut self, set: usize, part: usize) -> bool {
        let is_new = !std::mem::replace(&mut self.present[set].0[part], true);
        self.present[set].1 += usize::from(is_new);
        self.is_stale |= self.is_whole(set) || self.wanted.get(set) != Some(&true);
        is_new && self.is_whole(set)
    }

    pub fn lose(&mut self, set: usize) {
        self.present[set].0.fill(false);
        (self.present[set].1, self.is_stale) = (0, true);
    }

    /// Loses all that a step has made, and returns its sets.
    pub fn restart(&mut self, step: usize) -> Vec<usize> {
        let stages = self.plan.steps[step].stages.clone();
        if self.owner == Some(step) {
            self.spoiled.extend(self.running.iter().filter(|turn| stages.contains(&turn.0)));
        }
        let sets = Vec::from_iter(stages.flat_map(|stage| self.plan.stages[stage].work.outputs()));
        sets.iter().for_each(|&set| self.lose(set));
        sets
    }

    /// Notes that a task is no longer running, and tells whether its result, if it has one, counts.
    pub fn end(&mut self, turn: Turn) -> bool {
        self.running.remove(&turn);
        let was_spoiled = self.spoiled.remove(&turn);
        self.is_stale |= was_spoiled;
        !was_spoiled
    }

    /// Notes that a task ended with no result, so that it is handed out again.
    pub fn retry(&mut self) {
        self.is_stale = true;
    }

    /// Brings the schedule up to date. It returns the sets that nothing needs, which count as deleted
    /// from here on, or `None` if nothing has changed.
    pub fn review(&mut self) -> Option<Vec<usize>> {
        if !std::mem::take(&mut self.is_stale) {
            return None;
        }
        let plan = self.plan;
        (self.wanted, self.needed) = (vec![false; plan.sets.len()], vec![false; plan.stages.len()]);
        let mut kept = self.wanted.clone();
        plan.steps
            .iter()
            .rev()
            .take(2)
            .flat_map(|step| step.sets.clone())
            .for_each(|set| self.wanted[set] = true);
        for (index, stage) in plan.stages.iter().enumerate().rev() {
            self.needed[index] = stage.work.outputs().any(|set| self.wanted[set] && !self.is_whole(set));
            if self.needed[index] {
                self.awaited[index].iter().for_each(|&set| self.wanted[set] = true);
                let operands = plan.steps[stage.step].operands.iter();
                operands.flat_map(|&step| plan.steps[step].sets.clone()).for_each(|set| kept[set] = true);
            }
        }
        let unwanted = Vec::from_iter(
            (0..plan.sets.len()).filter(|&set| self.present[set].1 > 0 && !self.wanted[set] && !kept[set]),
        );
        for &set in &unwanted {
            self.present[set] = (vec![false; plan.sets[set].0.parts], 0);
        }
        let can_run = |&&stage: &&usize| {
            self.needed[stage] && self.awaited[stage].iter().all(|&set| self.is_whole(set))
        };
        self.ready = self.order.iter().rev().filter(can_run).map(|&stage| (stage, 0)).collect();
        self.owner = self.owner.filter(|&step| self.uses_matrix(step));
        Some(unwanted)
    }

    fn uses_matrix(&self, step: usize) -> bool {
        let stages = self.plan.steps[step].stages.clone();
        let passes = self.plan.stages[stages.clone()]
            .iter()
            .filter(|stage| matches!(stage.work, Work::Forward { .. } | Work::Rows { .. }));
        self.running.iter().any(|turn| stages.contains(&turn.0))
            || passes.flat_map(|stage| stage.work.outputs()).any(|set| self.present[set].1 > 0)
    }

    /// The next task, which counts as running from here on.
    pub fn next(&mut self) -> Option<Turn> {
        for place in (0..self.ready.len()).rev() {
            let (index, first) = self.ready[place];
            let stage = &self.plan.stages[index];
            let takes_matrix = self.plan.is_mapped() && stage.work.matrix().is_some();
            if takes_matrix
                && (self.owner.is_some_and(|owner| owner != stage.step) || !self.spoiled.is_empty())
            {
                continue;
            }
            let is_left = |&part: &usize| {
                !self.running.contains(&(index, part))
                    && stage.work.outputs().any(|set| self.wanted[set] && !self.present[set].0[part])
            };
            let Some(part) = (first..stage.work.parts()).find(is_left) else {
                self.ready.remove(place);
                continue;
            };
            self.ready[place].1 = part + 1;
            self.owner = if takes_matrix { Some(stage.step) } else { self.owner };
            self.running.insert((index, part));
            return Some((index, part));
        }
        None
    }
}
