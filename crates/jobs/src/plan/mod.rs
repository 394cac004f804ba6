//! All the work of a job, as stages of equal tasks.
//!
//! A [`Spec`] says what to compute and how finely to cut it. [`choose`] finds the best one for the
//! workers at hand, by the [`cost`] of the plans that [`build`] makes of each. A job keeps its spec,
//! so whoever resumes it builds the same plan.

mod build;
mod choose;
mod cost;
mod layers;

pub use choose::WorkerPool;

use super::format::Format;
use super::message::{PROTOCOL, StorageKind, Task};
use super::storage::{MappingSize, Set, words_of};
use super::work::{Number, Work};
use crate::parts::Layout;
use factorium_core::algorithm::Cut;
use factorium_core::backend::Radix;
use factorium_core::check::{Checker, Residues};
use factorium_core::primes::{Factorisation, Formula};
use factorium_core::{Error, Settings};
use factorium_system::region::PAGE_WORDS;
use serde::{Deserialize, Serialize};
use std::ops::Range;

/// What to compute.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Request {
    #[serde(rename = "n", with = "super::formula_json")]
    pub formula: Formula,
    pub method: Method,
    pub format: Format,
}

/// How a number is split into products. The last two are the *cuts*, whose leaves are merged in pairs.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Method {
    NestedSquares,
    Ranges,
    PrimeGroups,
}

impl Request {
    /// The request for a number's digits in `radix`, or for its value alone.
    pub fn new(formula: &Formula, options: &Settings, radix: Option<Radix>) -> Result<Self, Error> {
        options.ensure_able(formula)?;
        let method = match options.cut()? {
            None => Method::NestedSquares,
            Some(Cut::Ranges) => Method::Ranges,
            Some(Cut::PrimeGroups) => Method::PrimeGroups,
        };
        Ok(Self {
            formula: formula.absolute(),
            method,
            format: Format::new(formula, options.chosen_backend(), radix),
        })
    }

    /// The cut that the method makes, unless it is nested squaring.
    pub fn cut(&self) -> Option<Cut> {
        match self.method {
            Method::NestedSquares => None,
            Method::Ranges => Some(Cut::Ranges),
            Method::PrimeGroups => Some(Cut::PrimeGroups),
        }
    }

    /// Whether a user who asks for this may go on with a job that was `started` so. `auto` takes any.
    pub fn resumes(&self, started: &Self) -> bool {
        (&self.formula, self.format) == (&started.formula, started.format)
            && (self.cut().is_none() || self.method == started.method)
    }

    /// The size of the result in binary, which is the unit of a plan's storage and traffic.
    pub fn result_bytes(&self) -> f64 {
        self.formula.bits() / 8.0
    }

    /// Whether GMP writes its digits, and so holds them all at once.
    pub fn holds_text(&self) -> bool {
        self.format == Format::Gmp
    }

    /// More limbs than its longest layer has, or its cofactor.
    fn tree_limbs(&self) -> usize {
        let factorisation = Factorisation::of(&self.formula);
        let cofactor =
            factorisation.cofactor().map_or(0.0, |cofactor| cofactor.planned_bits(cofactor.places()));
        factorisation.powers.limit().max(cofactor as u64) as usize / 32
    }
}

/// Everything that a plan follows from.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Spec {
    pub protocol: u32,
    /// The job's random id, which is part of every object's name and checksum.
    pub id: u64,
    pub request: Request,
    #[serde(rename = "home")]
    pub storage_kind: StorageKind,
    pub workers: usize,
    #[serde(rename = "grain")]
    pub(crate) granularity: Granularity,
    /// The primes of the check.
    pub primes: [u64; 2],
    /// The numbers of a cut that a job in protocol 1 had finished: leaves first, then merges level by level.
    pub inherited: Vec<usize>,
}

/// How finely a job is cut.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Granularity {
    /// The bytes that one task may take.
    #[serde(rename = "room")]
    pub budget: u64,
    /// The leaves of a cut.
    pub leaves: usize,
    /// The most limbs in a leaf of a layer of primes.
    pub leaf_limbs: usize,
    /// The most limbs in a product that one worker does whole.
    pub whole_limbs: usize,
    /// How many times the running product is squared before it is next multiplied by primes. With 1, it is
    /// multiplied by one layer after each square. With 2, two layers are first combined into one longer operand.
    pub stride: u32,
    /// Tasks in a product by a short number. With none, such a product is a stored product too.
    pub spans: usize,
    /// Tasks in a pass of a stored product, unless memory calls for more.
    pub pass_tasks: usize,
    /// The fewest columns in a band, unless memory calls for fewer.
    pub least_width: usize,
}

/// The making of one number, or the check.
pub struct Step {
    /// The steps whose product it is. A square names its operand twice, and a leaf has none.
    pub operands: Vec<usize>,
    pub stages: Range<usize>,
    /// The sets that hold its number.
    pub sets: Range<usize>,
}

pub struct Stage {
    pub work: Work,
    pub step: usize,
    /// The id of its first task. The others follow.
    pub first_task: usize,
}

/// All the tasks of a job, and what each waits for.
pub struct Plan {
    pub spec: Spec,
    pub(crate) checker: Checker,
    /// The steps, each after its operands. They end in the result, the check, and the printing if there is any.
    pub(crate) steps: Vec<Step>,
    /// The stages, each after those that make its inputs.
    pub(crate) stages: Vec<Stage>,
    /// The sets, each with the stage that makes it.
    pub(crate) sets: Vec<(Set, usize)>,
    /// The result is this number, followed by `zeros` zero digits.
    pub(crate) result: Number,
    pub(crate) zeros: u64,
    /// The stage that copies each of the spec's inherited numbers, and so stands for it.
    pub(crate) inherited: Vec<usize>,
}

impl Plan {
    pub(crate) fn is_mapped(&self) -> bool {
        self.spec.storage_kind == StorageKind::Mapping
    }

    /// Adds tasks that print the result in parts. They come last, so the others stay as they were stored.
    pub(crate) fn add_printing(&mut self, layout: Layout) {
        let (set, stage, parts) = (self.sets.len(), self.stages.len(), layout.count());
        let work = Work::Print { from: self.result, zeros: self.zeros, size: layout.size, parts, set };
        self.sets.push((Set { id: set, parts }, stage));
        self.stages.push(Stage { work, step: self.steps.len(), first_task: self.task_count() });
        self.steps.push(Step { operands: Vec::new(), stages: stage..stage + 1, sets: set..set + 1 });
    }

    /// The stage whose tasks print the result, if there is one.
    pub(crate) fn printing(&self) -> Option<usize> {
        Some(self.stages.len() - 1).filter(|&last| matches!(self.stages[last].work, Work::Print { .. }))
    }

    /// The step of the check. The one before it makes the result.
    pub(crate) fn check_step(&self) -> usize {
        self.steps.len() - 1 - usize::from(self.printing().is_some())
    }

    /// How many tasks the job has, if none is repeated.
    pub fn task_count(&self) -> usize {
        self.stages.last().map_or(0, |stage| stage.first_task + stage.work.parts())
    }

    /// The stage of a task, and its part in it.
    pub(crate) fn locate(&self, task: usize) -> Option<(usize, usize)> {
        let stage = self.stages.partition_point(|stage| stage.first_task <= task) - 1;
        (task < self.task_count()).then(|| (stage, task - self.stages[stage].first_task))
    }

    pub(crate) fn task(&self, stage: usize, part: usize, attempt: u64, expected: Option<Residues>) -> Task {
        let (Spec { id: job, storage_kind, primes, request, .. }, stage) = (&self.spec, &self.stages[stage]);
        let (id, work) = (stage.first_task + part, stage.work.clone());
        Task {
            protocol: PROTOCOL,
            id,
            attempt,
            job: *job,
            storage_kind: *storage_kind,
            format: request.format,
            primes: *primes,
            work,
            part,
            expected,
            avoid: Vec::new(),
            digits: None,
            placement: Default::default(),
        }
    }

    /// The most bytes that any task takes.
    pub(crate) fn task_memory(&self) -> u64 {
        self.stages
            .iter()
            .map(|stage| stage.work.memory(self.spec.request.format, self.is_mapped()))
            .max()
            .unwrap_or(0)
    }

    /// The memory that a worker needs for the largest task, in bytes.
    pub fn worker_memory(&self) -> u64 {
        super::memory::for_budget(self.task_memory())
    }

    /// The words of the largest matrix.
    pub(crate) fn matrix_words(&self) -> usize {
        let passes = self.stages.iter().filter(|stage| stage.work.matrix().is_some());
        passes.map(|stage| stage.work.workspace(self.spec.request.format)).max().unwrap_or(0)
    }

    /// What the plan needs of a mapping, if it takes `peak_bytes` at its peak.
    pub(crate) fn mapping_size(&self, peak_bytes: u64) -> MappingSize {
        let pages = |words: usize| words.div_ceil(PAGE_WORDS);
        let of_step = |step: &Step| {
            let [first, last] =
                [step.stages.start, step.stages.end - 1].map(|stage| &self.stages[stage].work);
            let made = last.numbers().into_iter().find(|number| number.set == step.sets.start);
            let workspaces = if first.matrix().is_some() { 1 } else { first.parts() };
            pages(made.map_or(0, words_of)) + workspaces * pages(first.workspace(self.spec.request.format))
        };
        let (matrix, mut products) =
            (pages(self.matrix_words()), self.stages.iter().filter(|stage| stage.work.matrix().is_some()));
        MappingSize {
            pages: matrix + self.steps.iter().map(of_step).sum::<usize>(),
            peak: pages(peak_bytes as usize / 8),
            matrix,
            after_matrices: products.next_back().map_or(0, |stage| stage.work.outputs().end),
        }
    }
}
