//! Numbers and matrices in memory that the processes of a host share, with nothing copied between them.
//!
//! The coordinator keeps the processes apart. It [places](super::placement) each number, hands out a task only when its
//! inputs are finished, has one stored product under way at a time, and sees a worker dead before it hands its task to another.

use super::carries::{self, CARRY_OUT_WORDS, CarryOut};
use super::placement::{Allocator, MappingSize, words_of};
use super::{Pass, Set, Sink, Storage, TaskResult, Tile};
use crate::message::{Placement, Task};
use crate::work::{Matrix, Number};
use anyhow::{Context, Result};
use factorium_mul::PRIME_COUNT;
use factorium_store::objects::Key;
use factorium_system::region::{PAGE_WORDS, Reading, Region, Writing};
use std::collections::HashMap;
use std::ffi::OsString;
use std::ops::Range;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Mutex, MutexGuard, PoisonError};

pub struct Mapping {
    region: Region,
    /// Only the coordinator has one.
    allocator: Option<Mutex<Allocator>>,
    /// The first word of each number by its set, as this process last heard.
    starts: Mutex<HashMap<usize, usize>>,
    /// The workspace of the task that this process is doing.
    workspace: Mutex<Range<usize>>,
    moved: AtomicU64,
}

fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Mapping {
    /// The coordinator's mapping.
    pub fn create(size: MappingSize) -> Result<Self> {
        let region = Region::create(size.pages * PAGE_WORDS)
            .context("cannot map the memory that the processes share")?;
        Ok(Self { allocator: Some(Mutex::new(Allocator::new(size))), ..Self::of_worker(region) })
    }

    pub fn of_worker(region: Region) -> Self {
        let (allocator, starts, workspace, moved) = Default::default();
        Self { region, allocator, starts, workspace, moved }
    }

    /// The handle by which a worker opens the region.
    pub fn handle(&self) -> OsString {
        self.region.handle.clone()
    }

    fn allocator(&self) -> MutexGuard<'_, Allocator> {
        locked(self.allocator.as_ref().expect("only the coordinator places numbers"))
    }

    fn free(&self, pages: Vec<usize>) {
        pages.into_iter().for_each(|page| self.region.free(page * PAGE_WORDS..(page + 1) * PAGE_WORDS));
    }

    /// Where some words of a number lie in the region.
    fn words(&self, number: Number, words: Range<usize>) -> Range<usize> {
        assert!(words.end <= words_of(number));
        let start = locked(&self.starts)[&number.set];
        start + words.start..start + words.end
    }

    fn tiles(&self, matrix: Matrix, number: Number) -> Range<usize> {
        self.words(number, 0..matrix.rows * matrix.bands() * number.tile)
    }

    /// The carry-outs of a stored product follow its tiles.
    fn carry_outs(&self, matrix: Matrix, number: Number, bands: Range<usize>) -> Range<usize> {
        let place = |band: usize| matrix.rows * (matrix.bands() * number.tile + band * CARRY_OUT_WORDS);
        self.words(number, place(bands.start)..place(bands.end))
    }

    /// Some words of the matrix of one operand.
    fn cells(&self, matrix: Matrix, operand: usize, words: Range<usize>) -> Writing<'_> {
        let start = locked(&self.workspace).start + operand * matrix.shape().words();
        self.region.write(start + words.start..start + words.end)
    }

    /// A number that the task reads.
    fn input(&self, number: Number) -> Reading<'_> {
        self.region.read(self.words(number, 0..number.limbs))
    }

    fn count(&self, words: usize) {
        self.moved.fetch_add(8 * words as u64, Relaxed);
    }
}

struct Cursor<'a> {
    tile: Writing<'a>,
    filled: usize,
}

impl Sink for Cursor<'_> {
    fn append(&mut self, limbs: &[u64]) -> Result<()> {
        let rest = self.tile[self.filled..].get_mut(..limbs.len());
        rest.context("a result is longer than its tile")?.copy_from_slice(limbs);
        self.filled += limbs.len();
        Ok(())
    }

    fn finish(self: Box<Self>) -> Result<()> {
        Ok(())
    }
}

impl Storage for Mapping {
    fn place(&self, task: &mut Task) -> Result<()> {
        let mut allocator = self.allocator();
        task.placement = allocator.place(task)?;
        self.free(allocator.excess());
        locked(&self.starts).extend(task.placement.numbers.iter().copied());
        Ok(())
    }

    fn adopt(&self, placement: &Placement) {
        locked(&self.starts).extend(placement.numbers.iter().copied());
        *locked(&self.workspace) = placement.workspace.clone();
        self.region.back(placement.workspace.clone());
    }

    fn end(&self, attempt: u64) {
        self.allocator().end(attempt);
    }

    fn workspace(&self) -> Option<Writing<'_>> {
        Some(self.region.write(locked(&self.workspace).clone()))
    }

    fn read(&self, number: Number, first: usize, into: &mut [u64]) -> TaskResult {
        let input = self.input(number);
        let limbs = input.get(first..).unwrap_or_default();
        let (filled, rest) = into.split_at_mut(limbs.len().min(into.len()));
        factorium_mul::copy(&limbs[..filled.len()], filled);
        rest.fill(0);
        self.count(filled.len());
        Ok(())
    }

    fn lend(&self, number: Number, limbs: Range<usize>) -> Option<Reading<'_>> {
        assert!(limbs.end <= number.limbs);
        self.count(limbs.len());
        Some(self.region.read(self.words(number, limbs)))
    }

    fn writer(&self, number: Number, part: usize) -> Box<dyn Sink + '_> {
        let tile = self.words(number, number.limbs_of(part));
        self.count(tile.len());
        self.region.back(tile.clone());
        Box::new(Cursor { tile: self.region.write(tile), filled: 0 })
    }

    fn forward(&self, Pass { passes, matrix, part, .. }: Pass, operand: usize, from: Number) -> TaskResult {
        passes.forward(
            matrix.shape(),
            matrix.band(part),
            &self.input(from),
            (&mut self.cells(matrix, operand, 0..matrix.shape().words())).into(),
        );
        self.count(from.limbs / matrix.bands() + PRIME_COUNT * matrix.band_shape().len());
        Ok(())
    }

    fn convolve(&self, Pass { passes, matrix, part, .. }: Pass, prime: usize) -> TaskResult {
        let (shape, rows) = (matrix.shape(), matrix.rows_of(part));
        let words = shape.row_start(prime, rows.start)..shape.row_start(prime, rows.end);
        let of = |operand: usize| self.cells(matrix, operand, words.clone());
        passes.convolve(prime, rows.start, &mut of(0), (matrix.operands == 2).then(|| of(1)).as_deref_mut());
        self.count((matrix.operands + 1) * rows.len() * matrix.columns);
        Ok(())
    }

    fn inverse(
        &self,
        Pass { passes, matrix, part, .. }: Pass,
        into: Number,
        inspect: &mut dyn FnMut(&[Tile]),
    ) -> TaskResult {
        self.region.back(self.tiles(matrix, into));
        let (mut cells, mut limbs) =
            (self.cells(matrix, 0, 0..matrix.shape().words()), self.region.write(self.tiles(matrix, into)));
        let carries = passes.inverse(
            matrix.shape(),
            matrix.band(part),
            (&mut cells).into(),
            false,
            (&mut limbs).into(),
        );
        drop(limbs);
        let tile = |row: usize| {
            let start = (row * into.parts + part) * into.tile;
            self.region.read(self.words(into, start..start + into.tile))
        };
        let written = Vec::from_iter((0..carries.len()).map(tile));
        let tiles: Vec<Tile> = written.iter().map(|tile| &**tile).zip(carries).collect();
        let carry_outs: Vec<CarryOut> =
            tiles.iter().map(|&tile| carries::carry_out(tile, matrix.digit.limb_base())).collect();
        self.region
            .write(self.carry_outs(matrix, into, part..part + 1))
            .copy_from_slice(carry_outs.as_flattened());
        inspect(&tiles);
        self.count(matrix.rows * into.tile + PRIME_COUNT * matrix.band_shape().len());
        Ok(())
    }

    fn carry(&self, matrix: Matrix, into: Number) -> TaskResult {
        let carry_outs = self.region.read(self.carry_outs(matrix, into, 0..into.parts));
        let mut tiles = self.region.write(self.tiles(matrix, into));
        let carry_ins = carries::carry_ins(carry_outs.as_chunks().0, matrix.rows, into.tile, matrix.digit);
        for (t, tile) in tiles.chunks_mut(into.tile).enumerate() {
            carries::apply(carry_ins[t % into.parts * matrix.rows + t / into.parts], 0, tile);
        }
        self.count(carry_outs.len());
        Ok(())
    }

    fn list(&self) -> Result<Vec<Key>> {
        Ok(Vec::new())
    }

    fn delete(&self, set: &Set) -> Result<()> {
        self.allocator().delete(set.id);
        Ok(())
    }

    fn release_memory(&self) {
        self.free(self.allocator().idle());
    }

    fn moved(&self) -> u64 {
        self.moved.load(Relaxed)
    }
}
