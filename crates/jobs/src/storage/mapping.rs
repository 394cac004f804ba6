//! Numbers and one matrix in memory that the processes of a host share, with nothing copied between them.
//!
//! The plan gives each number its own addresses, and pages are given back as numbers are used up. Every stored product
//! reuses the one matrix, in place. The coordinator keeps the processes apart: it hands out a task only when its
//! inputs are finished, gives the matrix to one product at a time, and sees a worker dead before it
//! hands its task to another.

use super::carries::{self, CARRY_OUT_WORDS, CarryOut};
use super::{Pass, Set, Sink, Storage, TaskResult, Tile};
use crate::work::{Matrix, Number};
use anyhow::{Context, Result};
use factorium_mul::PRIME_COUNT;
use factorium_store::objects::Key;
use factorium_system::region::{PAGE_WORDS, Reading, Region, Writing};
use std::ffi::OsString;
use std::ops::Range;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

pub struct Mapping {
    numbers: Region,
    matrix: Region,
    moved: AtomicU64,
}

impl Mapping {
    /// Every number starts at a multiple of this many words, so no two share a page.
    pub const ALIGNMENT: usize = PAGE_WORDS;

    pub fn create(number_words: usize, matrix_words: usize) -> Result<Self> {
        let region =
            |words: usize| Region::create(words).context("cannot map the memory that the processes share");
        Ok(Self::new(region(number_words)?, region(matrix_words)?))
    }

    pub fn new(numbers: Region, matrix: Region) -> Self {
        Self { numbers, matrix, moved: AtomicU64::new(0) }
    }

    /// The handles by which a worker opens the two regions.
    pub fn handles(&self) -> [OsString; 2] {
        [self.numbers.handle.clone(), self.matrix.handle.clone()]
    }

    /// Lets the child of `command` open a mapping.
    pub fn pass_on(handles: [&OsString; 2], command: &mut std::process::Command) {
        handles.into_iter().for_each(|handle| Region::pass_on(handle, command));
    }

    /// The words of a stored product: all its tiles, and then their carry-outs.
    pub fn words_of(matrix: Matrix) -> usize {
        matrix.rows * matrix.bands() * (matrix.tile() + CARRY_OUT_WORDS)
    }

    fn tiles(matrix: Matrix, number: Number) -> Range<usize> {
        number.address..number.address + matrix.rows * matrix.bands() * number.tile
    }

    fn carry_outs(matrix: Matrix, number: Number, bands: Range<usize>) -> Range<usize> {
        let place = |band: usize| Self::tiles(matrix, number).end + band * matrix.rows * CARRY_OUT_WORDS;
        place(bands.start)..place(bands.end)
    }

    fn cells(&self, matrix: Matrix, operand: usize) -> Writing<'_> {
        self.matrix.write(operand * matrix.shape().words()..(operand + 1) * matrix.shape().words())
    }

    /// A number that the task reads.
    fn input(&self, number: Number) -> Reading<'_> {
        self.numbers.read(number.address..number.address + number.limbs)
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
        Some(self.numbers.read(number.address + limbs.start..number.address + limbs.end))
    }

    fn writer(&self, number: Number, part: usize) -> Box<dyn Sink + '_> {
        let tile = number.limbs_of(part);
        self.count(tile.len());
        self.numbers.back(number.address + tile.start..number.address + tile.end);
        Box::new(Cursor {
            tile: self.numbers.write(number.address + tile.start..number.address + tile.end),
            filled: 0,
        })
    }

    fn forward(&self, Pass { passes, matrix, part, .. }: Pass, operand: usize, from: Number) -> TaskResult {
        self.matrix.back(0..matrix.operands * matrix.shape().words());
        passes.forward(
            matrix.shape(),
            matrix.band(part),
            &self.input(from),
            (&mut self.cells(matrix, operand)).into(),
        );
        self.count(from.limbs / matrix.bands() + PRIME_COUNT * matrix.band_shape().len());
        Ok(())
    }

    fn convolve(&self, Pass { passes, matrix, part, .. }: Pass, prime: usize) -> TaskResult {
        let (shape, rows) = (matrix.shape(), matrix.rows_of(part));
        let of = |operand: usize| {
            let start = |row: usize| operand * shape.words() + shape.row_start(prime, row);
            self.matrix.write(start(rows.start)..start(rows.end))
        };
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
        self.numbers.back(Self::tiles(matrix, into));
        let (mut cells, mut limbs) = (self.cells(matrix, 0), self.numbers.write(Self::tiles(matrix, into)));
        let carries = passes.inverse(
            matrix.shape(),
            matrix.band(part),
            (&mut cells).into(),
            false,
            (&mut limbs).into(),
        );
        drop(limbs);
        let tile = |row: usize| {
            let start = into.address + (row * into.parts + part) * into.tile;
            self.numbers.read(start..start + into.tile)
        };
        let written = Vec::from_iter((0..carries.len()).map(tile));
        let tiles: Vec<Tile> = written.iter().map(|tile| &**tile).zip(carries).collect();
        let carry_outs: Vec<CarryOut> =
            tiles.iter().map(|&tile| carries::carry_out(tile, matrix.digit.limb_base())).collect();
        self.numbers
            .write(Self::carry_outs(matrix, into, part..part + 1))
            .copy_from_slice(carry_outs.as_flattened());
        inspect(&tiles);
        self.count(matrix.rows * into.tile + PRIME_COUNT * matrix.band_shape().len());
        Ok(())
    }

    fn carry(&self, matrix: Matrix, into: Number) -> TaskResult {
        let carry_outs = self.numbers.read(Self::carry_outs(matrix, into, 0..into.parts));
        let mut tiles = self.numbers.write(Self::tiles(matrix, into));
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
        self.numbers.free(set.region.clone());
        Ok(())
    }

    fn release_matrix(&self) {
        self.matrix.free(self.matrix.all());
    }

    fn moved(&self) -> u64 {
        self.moved.load(Relaxed)
    }
}
