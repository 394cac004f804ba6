//! Numbers and one matrix in memory that the processes of a host share, with nothing copied between them.
//!
//! The plan gives each number its own addresses, and pages are given back as numbers are used up. Every stored product
//! reuses the one matrix, in place. Soundness rests on the coordinator: it hands out a task only when its
//! inputs are finished, gives the matrix to one product at a time, and sees a worker dead before it
//! hands its task to another. Call that *the schedule*.

use super::region::{PAGE_WORDS, Region};
use super::seams::{self, SEAM_WORDS, Seam};
use super::{Attempt, Pass, Set, Sink, Storage, Tile};
use crate::work::{Matrix, Number};
use anyhow::{Context, Result};
use factorium_mul::{PRIME_COUNT, Shared};
use factorium_store::objects::Key;
use std::ffi::OsString;
use std::ops::Range;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

pub struct Mapping {
    numbers: Region,
    matrix: Region,
    moved: AtomicU64,
}

impl Mapping {
    /// Every number starts at a multiple of this many words, so no two share a page.
    pub const ALIGNMENT: usize = PAGE_WORDS;

    /// # Safety
    /// In all processes together, it is used only by the tasks of one plan, as the schedule has them run.
    pub unsafe fn create(number_words: usize, matrix_words: usize) -> Result<Self> {
        let region =
            |words: usize| Region::create(words).context("cannot map the memory that the processes share");
        Ok(Self { numbers: region(number_words)?, matrix: region(matrix_words)?, moved: AtomicU64::new(0) })
    }

    /// What a worker gives to `Mapping::open`.
    pub fn handles(&self) -> [OsString; 2] {
        [self.numbers.handle.clone(), self.matrix.handle.clone()]
    }

    /// Lets the child of `command` open a mapping.
    pub fn pass_on(handles: [&OsString; 2], command: &mut std::process::Command) {
        handles.into_iter().for_each(|handle| Region::pass_on(handle, command));
    }

    /// # Safety
    /// As for [`Mapping::create`].
    pub unsafe fn open([numbers, matrix]: [OsString; 2]) -> Result<Self> {
        let region = |handle: OsString| Region::open(handle).context("cannot map the coordinator's memory");
        Ok(Self { numbers: region(numbers)?, matrix: region(matrix)?, moved: AtomicU64::new(0) })
    }

    /// The words of a stored product: all its tiles, and then their seams.
    pub fn words_of(matrix: Matrix) -> usize {
        matrix.rows * matrix.bands() * (matrix.tile() + SEAM_WORDS)
    }

    fn tiles(matrix: Matrix, number: Number) -> Range<usize> {
        number.address..number.address + matrix.rows * matrix.bands() * number.tile
    }

    fn seams(matrix: Matrix, number: Number, bands: Range<usize>) -> Range<usize> {
        let place = |band: usize| Self::tiles(matrix, number).end + band * matrix.rows * SEAM_WORDS;
        place(bands.start)..place(bands.end)
    }

    fn cells(&self, matrix: Matrix, operand: usize) -> Shared<'_, u64> {
        self.matrix.shared(operand * matrix.shape().words()..(operand + 1) * matrix.shape().words())
    }

    /// A number that the task reads.
    fn input(&self, number: Number) -> &[u64] {
        // SAFETY: by the schedule, nothing writes or deletes a number while its readers run.
        unsafe { self.numbers.view(number.address..number.address + number.limbs) }
    }

    fn count(&self, words: usize) {
        self.moved.fetch_add(8 * words as u64, Relaxed);
    }
}

struct Cursor<'a>(&'a mut [u64]);

impl Sink for Cursor<'_> {
    fn append(&mut self, limbs: &[u64]) -> Result<()> {
        self.0
            .split_off_mut(..limbs.len())
            .context("a result is longer than its tile")?
            .copy_from_slice(limbs);
        Ok(())
    }

    fn finish(self: Box<Self>) -> Result<()> {
        Ok(())
    }
}

impl Storage for Mapping {
    fn read(&self, number: Number, first: usize, into: &mut [u64]) -> Attempt {
        let limbs = self.input(number).get(first..).unwrap_or_default();
        let (filled, rest) = into.split_at_mut(limbs.len().min(into.len()));
        filled.copy_from_slice(&limbs[..filled.len()]);
        rest.fill(0);
        self.count(filled.len());
        Ok(())
    }

    fn writer(&self, number: Number, part: usize) -> Box<dyn Sink + '_> {
        let tile = number.limbs_of(part);
        self.count(tile.len());
        self.numbers.back(number.address + tile.start..number.address + tile.end);
        // SAFETY: by the schedule, this tile is this task's alone.
        Box::new(Cursor(unsafe { self.numbers.own(number.address + tile.start..number.address + tile.end) }))
    }

    fn forward(&self, Pass { passes, matrix, part, .. }: Pass, operand: usize, from: Number) -> Attempt {
        self.matrix.back(0..matrix.operands * matrix.shape().words());
        // SAFETY: by the schedule, this band is this task's alone.
        unsafe {
            passes.forward(matrix.shape(), matrix.band(part), self.input(from), self.cells(matrix, operand))
        };
        self.count(from.limbs / matrix.bands() + PRIME_COUNT * matrix.band_shape().len());
        Ok(())
    }

    fn convolve(&self, Pass { passes, matrix, part, .. }: Pass, prime: usize) -> Attempt {
        let (shape, rows) = (matrix.shape(), matrix.rows_of(part));
        let of = |operand: usize| {
            let start = |row: usize| operand * shape.words() + shape.row_start(prime, row);
            // SAFETY: by the schedule, these rows are this task's alone. Those of the two operands lie apart.
            unsafe { self.matrix.own(start(rows.start)..start(rows.end)) }
        };
        passes.convolve(prime, rows.start, of(0), (matrix.operands == 2).then(|| of(1)));
        self.count((matrix.operands + 1) * rows.len() * matrix.columns);
        Ok(())
    }

    fn inverse(
        &self,
        Pass { passes, matrix, part, .. }: Pass,
        into: Number,
        inspect: &mut dyn FnMut(&[Tile]),
    ) -> Attempt {
        self.numbers.back(Self::tiles(matrix, into));
        let limbs = self.numbers.shared(Self::tiles(matrix, into));
        // SAFETY: by the schedule, this band and its tiles are this task's alone.
        let carries =
            unsafe { passes.inverse(matrix.shape(), matrix.band(part), self.cells(matrix, 0), false, limbs) };
        let tile = |(row, carry): (usize, [u64; 2])| {
            let start = into.address + (row * into.parts + part) * into.tile;
            // SAFETY: it is one of those tiles, and the pass has ended.
            (unsafe { self.numbers.view(start..start + into.tile) }, carry)
        };
        let tiles: Vec<Tile> = carries.into_iter().enumerate().map(tile).collect();
        let seams: Vec<Seam> =
            tiles.iter().map(|&tile| seams::seam(tile, matrix.digit.limb_base())).collect();
        // SAFETY: the band's seams are its task's too, and lie after all tiles.
        unsafe { self.numbers.own(Self::seams(matrix, into, part..part + 1)) }
            .copy_from_slice(seams.as_flattened());
        inspect(&tiles);
        self.count(matrix.rows * into.tile + PRIME_COUNT * matrix.band_shape().len());
        Ok(())
    }

    fn carry(&self, matrix: Matrix, into: Number) -> Attempt {
        // SAFETY: by the schedule, this task has the whole product to itself. Its seams lie after its tiles.
        let (seams, tiles) = unsafe {
            (
                self.numbers.view(Self::seams(matrix, into, 0..into.parts)),
                self.numbers.own(Self::tiles(matrix, into)),
            )
        };
        let patches = seams::patches(seams.as_chunks().0, matrix.rows, into.tile, matrix.digit);
        for (t, tile) in tiles.chunks_mut(into.tile).enumerate() {
            seams::apply(patches[t % into.parts * matrix.rows + t / into.parts], 0, tile);
        }
        self.count(seams.len());
        Ok(())
    }

    fn list(&self) -> Result<Vec<Key>> {
        Ok(Vec::new())
    }

    fn delete(&self, set: &Set) -> Result<()> {
        // SAFETY: a number has whole pages. It is deleted by the coordinator, which then has no view of it.
        unsafe { self.numbers.free(set.region.clone()) };
        Ok(())
    }

    fn release_matrix(&self) {
        // SAFETY: by the schedule, no pass is running.
        unsafe { self.matrix.free(self.matrix.all()) };
    }

    fn moved(&self) -> u64 {
        self.moved.load(Relaxed)
    }
}
