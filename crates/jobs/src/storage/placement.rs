//! Decides where the numbers of a mapped job lie, as its tasks are handed out.
//!
//! Pages pass from one number to the next, so no task may outlive its pages. A number or a matrix keeps them until
//! the job is done with it, and until every attempt that was told of them has reported.

use super::carries::CARRY_OUT_WORDS;
use super::pages::Pages;
use crate::message::{Placement, Task};
use crate::work::{Number, Work};
use anyhow::{Context, Result};
use factorium_system::region::PAGE_WORDS;
use std::collections::HashMap;
use std::ops::Range;

/// What a plan needs of its mapping, in pages.
#[derive(Clone, Copy)]
pub struct MappingSize {
    /// The pages of the whole mapping, which has room even if none is used twice.
    pub pages: usize,
    /// The pages that the job is planned to use at its peak.
    pub peak: usize,
    /// The pages of the largest matrix. They are the first, and no number takes them while a matrix is still to come.
    pub matrix: usize,
    /// The first set that comes after every stored product.
    pub after_matrices: usize,
}

/// The words of a number. A stored product has whole rows of tiles, perhaps one more than its limbs need, and their carry-outs.
pub fn words_of(number: Number) -> usize {
    let rows = number.limbs.div_ceil(number.tile * number.parts) + 1;
    if number.has_carries { rows * number.parts * (number.tile + CARRY_OUT_WORDS) } else { number.limbs }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Owner {
    /// A number, by its first set.
    Number(usize),
    /// The matrix of a stored product, by its first set.
    Matrix(usize),
    /// The working memory of a span, by its attempt.
    Attempt(u64),
}

struct Allocation {
    pages: Range<usize>,
    is_wanted: bool,
    /// The attempts that know of it, and have not reported.
    attempts: usize,
}

/// The coordinator's record of who has which pages.
pub struct Allocator {
    size: MappingSize,
    pages: Pages,
    allocations: HashMap<Owner, Allocation>,
    /// For each attempt that is out, what it uses, and the pages that its worker takes of its own.
    attempts: HashMap<u64, (Vec<Owner>, usize)>,
}

impl Allocator {
    pub fn new(size: MappingSize) -> Self {
        // The largest matrix will touch its pages in any case, so other workspaces may as well count them as idle.
        let mut pages = Pages::new(size.pages);
        pages.put_back(0..size.matrix);
        Self { size, pages, allocations: HashMap::new(), attempts: HashMap::new() }
    }

    /// Finds pages for all that a task reads and writes.
    pub fn place(&mut self, task: &Task) -> Result<Placement> {
        let (mut placement, mut owners) = (Placement::default(), Vec::new());
        for number in task.work.numbers() {
            let first = if number.set < self.size.after_matrices { self.size.matrix } else { 0 };
            owners.push(Owner::Number(number.set));
            let words = self.hold(Owner::Number(number.set), words_of(number), first)?;
            placement.numbers.push((number.set, words.start));
        }
        let words = task.work.workspace(task.format);
        if words > 0 {
            let owner =
                task.work.matrix().map_or(Owner::Attempt(task.attempt), |matrix| Owner::Matrix(matrix.set));
            owners.push(owner);
            placement.workspace = self.hold(owner, words, 0)?;
        }
        if let Work::Carry { matrix, .. } = task.work {
            self.give_up(Owner::Matrix(matrix.set));
        }
        let own = (task.work.memory(task.format, true) as usize / 8).saturating_sub(words) / PAGE_WORDS;
        self.attempts.insert(task.attempt, (owners, own));
        Ok(placement)
    }

    /// The words of an owner, which one more attempt knows of from here on.
    fn hold(&mut self, owner: Owner, words: usize, first_page: usize) -> Result<Range<usize>> {
        let pages = match self.allocations.get(&owner) {
            Some(allocation) => allocation.pages.clone(),
            None => self
                .pages
                .take(words.div_ceil(PAGE_WORDS), first_page)
                .context("the memory that the processes share is full")?,
        };
        let start = pages.start * PAGE_WORDS;
        let allocation =
            self.allocations.entry(owner).or_insert(Allocation { pages, is_wanted: true, attempts: 0 });
        (allocation.is_wanted, allocation.attempts) =
            (!matches!(owner, Owner::Attempt(_)), allocation.attempts + 1);
        Ok(start..start + words)
    }

    /// Notes that an attempt has reported, after which its worker touches nothing.
    pub fn end(&mut self, attempt: u64) {
        for owner in self.attempts.remove(&attempt).into_iter().flat_map(|(owners, _)| owners) {
            self.change(owner, |allocation| allocation.attempts -= 1);
        }
    }

    /// Notes that the job is done with a number.
    pub fn delete(&mut self, number: usize) {
        self.give_up(Owner::Number(number));
    }

    fn give_up(&mut self, owner: Owner) {
        self.change(owner, |allocation| allocation.is_wanted = false);
    }

    fn change(&mut self, owner: Owner, change: impl FnOnce(&mut Allocation)) {
        let Some(allocation) = self.allocations.get_mut(&owner) else { return };
        change(allocation);
        if !allocation.is_wanted && allocation.attempts == 0 {
            self.pages.put_back(allocation.pages.clone());
            self.allocations.remove(&owner);
        }
    }

    /// Gives up the idle pages that would take the job past its planned peak, and returns them.
    pub fn excess(&mut self) -> Vec<usize> {
        let own: usize = self.attempts.values().map(|(_, own)| own).sum();
        self.pages.trim(self.size.peak.saturating_sub(own))
    }

    /// Gives up all idle pages, and returns them.
    pub fn idle(&mut self) -> Vec<usize> {
        self.pages.trim(0)
    }
}
