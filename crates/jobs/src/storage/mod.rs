//! Where the numbers and matrices of a job lie, behind one interface.
//!
//! A [`Mapping`] is memory that the processes of one host share: a pass works on it in place.
//! [`Shuffle`] keeps objects in a store: a pass gathers its part from the objects of the pass before,
//! and writes a new one. The arithmetic is the same [`Passes`] in both.

pub mod carries;
mod mapping;
mod pages;
mod placement;
mod shuffle;

pub use mapping::Mapping;
pub use placement::{MappingSize, words_of};
pub use shuffle::{CARRY_FRAME, CELL_FRAME, LIMB_FRAME, Shuffle};

use super::message::{Placement, Task};
use super::work::{Matrix, Number};
use anyhow::{Context, Result};
use factorium_mul::{Monitor, Passes, advise_huge_pages, map_pages};
use factorium_store::Subfolder;
use factorium_store::objects::Key;
use factorium_system::region::{Reading, Writing};
use memmap2::MmapMut;
use std::ops::Range;

/// Why a task did not finish.
#[derive(Debug)]
pub enum TaskError {
    /// An object of this set is missing or damaged.
    Missing(usize),
    Other(anyhow::Error),
}

impl From<anyhow::Error> for TaskError {
    fn from(error: anyhow::Error) -> Self {
        Self::Other(error)
    }
}

pub type TaskResult<T = ()> = Result<T, TaskError>;

/// A set of objects, as its job's plan describes it.
#[derive(Clone, Debug)]
pub struct Set {
    pub id: usize,
    pub parts: usize,
}

/// A band's part of one row of a product, and the carry out of it.
pub type Tile<'a> = (&'a [u64], [u64; 2]);

pub trait Storage: Send + Sync {
    /// On the coordinator, gives a task its [`Placement`], if the storage needs one.
    fn place(&self, _: &mut Task) -> Result<()> {
        Ok(())
    }
    /// On the coordinator, notes that an attempt has reported.
    fn end(&self, _attempt: u64) {}
    /// On a worker, takes the placement of the task that it is about to do.
    fn adopt(&self, _: &Placement) {}
    /// The working memory of that task, if the storage gives it any.
    fn workspace(&self) -> Option<Writing<'_>> {
        None
    }

    /// Fills `into` with the limbs from `first` on. Those beyond the number's end are zero.
    fn read(&self, number: Number, first: usize, into: &mut [u64]) -> TaskResult;
    /// Some limbs of a number where they lie, if that is in this process's memory.
    fn lend(&self, _: Number, _limbs: Range<usize>) -> Option<Reading<'_>> {
        None
    }
    /// Writes the one tile that is a task's part of a number.
    fn writer(&self, number: Number, part: usize) -> Box<dyn Sink + '_>;

    fn forward(&self, pass: Pass, operand: usize, from: Number) -> TaskResult;
    fn convolve(&self, pass: Pass, prime: usize) -> TaskResult;
    /// Runs pass 3, and shows the band's tiles to `inspect`, from the first row down.
    fn inverse(&self, pass: Pass, into: Number, inspect: &mut dyn FnMut(&[Tile])) -> TaskResult;
    fn carry(&self, matrix: Matrix, into: Number) -> TaskResult;

    /// The objects that a job left here when it was stopped.
    fn list(&self) -> Result<Vec<Key>>;
    fn delete(&self, set: &Set) -> Result<()>;
    /// Waits for the writes and deletions that are under way.
    fn flush(&self) -> Result<()> {
        Ok(())
    }
    /// Whether a read is mostly a wait, so that it pays to read ahead.
    fn is_remote(&self) -> bool {
        false
    }
    /// Where workers write the job's digits in parts, if they can.
    fn part_folder(&self) -> Option<Subfolder> {
        None
    }
    /// Gives back the memory that was kept for later tasks.
    fn release_memory(&self) {}
    /// Bytes read and written through this value so far.
    fn moved(&self) -> u64;
}

pub trait Sink {
    fn append(&mut self, limbs: &[u64]) -> Result<()>;
    fn finish(self: Box<Self>) -> Result<()>;
}

/// One task of a pass.
pub struct Pass<'a> {
    pub passes: Passes<'a>,
    pub matrix: Matrix,
    /// The band, or the group of rows.
    pub part: usize,
    pub buffer: &'a mut Buffer,
}

/// Working memory that a worker keeps from task to task, since the kernel clears every fresh page.
pub struct Buffer(Option<MmapMut>, Monitor);

impl Buffer {
    pub fn new(monitor: &Monitor) -> Self {
        Self(None, monitor.clone())
    }

    /// `len` words with arbitrary values, which start on a page.
    pub fn words(&mut self, len: usize) -> Result<&mut [u64]> {
        let pages = match self.0.take().filter(|pages| pages.len() >= 8 * len) {
            Some(pages) => pages,
            None => {
                let mut pages = MmapMut::map_anon(8 * len.max(1)).context("the worker is out of memory")?;
                advise_huge_pages(&mut pages);
                map_pages(&mut pages, 0, &self.1);
                pages
            }
        };
        Ok(bytemuck::cast_slice_mut(&mut self.0.insert(pages)[..8 * len]))
    }

    pub fn release(&mut self) {
        self.0 = None;
    }
}
