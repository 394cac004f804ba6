//! Numbers and matrices as objects. Each task writes one object to a set, and reads a range from every
//! object of the set before, as the shuffle of MapReduce does.
//!
//! ```text
//!   after pass 1: an object for each band        after pass 2: an object for each group of rows
//!   ┌───┬───┬───┬───┐                            ┌───┬───┬───┬───┐
//!   │ 0 │ 0 │ 0 │ 0 │                            │ 0 │ 2 │ 4 │ 6 │
//!   │ 1 │ 1 │ 1 │ 1 │   the numbers are each     │ 1 │ 3 │ 5 │ 7 │
//!   │ 2 │ 2 │ 2 │ 2 │   cell's place in its      ╞═══╪═══╪═══╪═══╡
//!   │ 3 │ 3 │ 3 │ 3 │   object                   │ 0 │ 2 │ 4 │ 6 │
//!   └───┴───┴───┴───┘                            │ 1 │ 3 │ 5 │ 7 │
//!                                                └───┴───┴───┴───┘
//! ```
//!
//! A *cell* is one band's part of one row, as packed canonical residues. Either way, the cells that a
//! task of the next pass needs from an object are adjacent. Limbs are stored as little-endian words.

use super::carries::{self, CARRY_IN_WORDS, CARRY_OUT_WORDS, CarryIn, CarryOut};
use super::{Pass, Set, Sink, Storage, TaskError, TaskResult, Tile};
use crate::work::{Matrix, Number};
use anyhow::Result;
use factorium_mul::{Monitor, PRIME_COUNT, Passes, packed_bytes};
use factorium_store::Subfolder;
use factorium_store::frames::{Frames, Framing, Writer};
use factorium_store::objects::{Key, Objects};
use factorium_system::parallel::atomic_words;
use itertools::Itertools;
use std::ops::Range;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Mutex, PoisonError};

/// Words in a frame of limbs. A reader takes whole frames, so they are short.
pub const LIMB_FRAME: usize = 256;
/// Words in a frame of carry-outs or of carry-ins.
pub const CARRY_FRAME: usize = 48;
/// The most residues in a frame.
pub const CELL_FRAME: usize = 1 << 12;

/// A job's numbers and matrices, as objects in a store or on a server.
pub struct Shuffle(Frames);

/// An object, a range of its words, and their place in a buffer.
type WordRange = (Framing, Range<usize>, usize);

fn of_limbs(number: Number, part: usize) -> Framing {
    Framing {
        key: Key { set: number.set, part },
        frame: 8 * LIMB_FRAME,
        unit: number.tile.div_ceil(LIMB_FRAME),
    }
}

fn of_table(set: usize, part: usize) -> Framing {
    Framing { key: Key { set, part }, frame: 8 * CARRY_FRAME, unit: 1 }
}

/// An object of which each reader takes `cells` cells.
fn of_cells(matrix: Matrix, key: Key, cells: usize) -> Framing {
    let residues = matrix.width.min(CELL_FRAME);
    Framing { key, frame: packed_bytes(residues), unit: cells * matrix.width / residues }
}

/// The cell at an offset among packed cells, and the residues in it that `len` bytes stand for.
fn cell_at(matrix: Matrix, offset: usize, len: usize) -> (usize, Range<usize>) {
    let residues = |bytes: usize| bytes / packed_bytes(64) * 64;
    let column = residues(offset) % matrix.width;
    (residues(offset) / matrix.width, column..column + residues(len))
}

/// The pieces of a buffer that begin at these rising `starts`, for threads to fill in any order.
fn cut_at<'a>(mut words: &'a mut [u64], starts: &[usize]) -> Vec<Mutex<&'a mut [u64]>> {
    let mut cut = |&start: &usize| Mutex::new(words.split_off_mut(start..).unwrap_or_default());
    let mut pieces = Vec::from_iter(starts.iter().rev().map(&mut cut));
    pieces.reverse();
    pieces
}

struct Words<'a>(Writer<'a>);

impl Sink for Words<'_> {
    fn append(&mut self, words: &[u64]) -> Result<()> {
        self.0.append(8 * words.len(), |offset, target| {
            target
                .as_chunks_mut::<8>()
                .0
                .iter_mut()
                .zip(&words[offset / 8..])
                .for_each(|(bytes, word)| *bytes = word.to_le_bytes());
        })
    }

    fn finish(self: Box<Self>) -> Result<()> {
        self.0.finish()
    }
}

impl Shuffle {
    /// The storage of the job with this id, among `objects`.
    pub fn new(objects: impl Objects + 'static, job: u64) -> Self {
        Self(Frames::new(Box::new(objects), job))
    }

    /// Lets `monitor` cancel its reads and writes.
    pub fn monitored_by(mut self, monitor: &Monitor) -> Self {
        self.0.monitor = monitor.clone();
        self
    }

    fn fetch(
        &self,
        ranges: &[(Framing, Range<usize>)],
        receive: impl Fn(usize, usize, &[u8]) + Sync,
    ) -> TaskResult {
        self.0.read(ranges, receive)?.map_or(Ok(()), |key| Err(TaskError::Missing(key.set)))
    }

    /// Reads ranges of words into several buffers at once. No two of them overlap there.
    fn read_words<const N: usize>(&self, reads: [(Vec<WordRange>, &mut [u64]); N]) -> TaskResult {
        let (mut ranges, mut places) = (Vec::new(), Vec::new());
        for (own, into) in reads {
            let into = atomic_words(into);
            for (framing, words, place) in own {
                ranges.push((framing, 8 * words.start..8 * words.end));
                places.push((into, place));
            }
        }
        self.fetch(&ranges, |i, offset, bytes| {
            let (into, place) = places[i];
            for (word, bytes) in into[place + offset / 8..].iter().zip(bytes.as_chunks::<8>().0) {
                word.store(u64::from_le_bytes(*bytes), Relaxed);
            }
        })
    }

    fn write_words(&self, framing: Framing, words: &[u64]) -> Result<()> {
        let mut sink = Box::new(Words(self.0.writer(framing, size_of_val(words))));
        sink.append(words).and_then(|()| sink.finish())
    }

    /// Fills `into` with runs of `len` limbs of a number, which start at `starts`.
    fn gather(
        &self,
        number: Number,
        starts: impl Iterator<Item = usize>,
        len: usize,
        into: &mut [u64],
    ) -> TaskResult {
        // Each piece is a tile, a range in that tile, and its place in `into`.
        let mut pieces: Vec<(usize, Range<usize>, usize)> = Vec::new();
        for (run, start) in starts.enumerate() {
            let end = (start + len).min(number.limbs).max(start);
            into[run * len..][end - start..len].fill(0);
            for tile in (start / number.tile..end.div_ceil(number.tile)).filter(|_| start < end) {
                let (origin, first) = (tile * number.tile, start.max(tile * number.tile));
                pieces.push((tile, first - origin..number.tile.min(end - origin), run * len + first - start));
            }
        }
        let in_object = |(tile, range, place): &(usize, Range<usize>, usize)| {
            let origin = tile / number.parts * number.tile;
            (of_limbs(number, tile % number.parts), origin + range.start..origin + range.end, *place)
        };
        // A stored product's carries are passed into the pieces. They lie in one run of carry-ins for each band.
        let rows = number.limbs.div_ceil(number.tile * number.parts);
        let by_band =
            pieces.iter().filter(|_| number.has_carries).into_group_map_by(|piece| piece.0 % number.parts);
        let (mut ranges, mut uses, mut count) = (Vec::new(), Vec::new(), 0);
        for (band, pieces) in by_band {
            let (first, last) = (pieces[0].0 / number.parts, pieces[pieces.len() - 1].0 / number.parts);
            let words = CARRY_IN_WORDS * (band * rows + first)..CARRY_IN_WORDS * (band * rows + last + 1);
            ranges.push((of_table(number.carry_ins(), 0), words, CARRY_IN_WORDS * count));
            uses.extend(pieces.into_iter().map(|piece| (count + piece.0 / number.parts - first, piece)));
            count += last + 1 - first;
        }
        let mut carry_ins: Vec<CarryIn> = vec![[0; CARRY_IN_WORDS]; count];
        self.read_words([
            (pieces.iter().map(in_object).collect(), &mut *into),
            (ranges, carry_ins.as_flattened_mut()),
        ])?;
        for (carry_in, (_, range, place)) in uses {
            carries::apply(carry_ins[carry_in], range.start, &mut into[*place..][..range.len()]);
        }
        Ok(())
    }

    /// Writes `count` cells as one object. `pack` fills bytes from some residues of a cell.
    fn write_cells(
        &self,
        matrix: Matrix,
        framing: Framing,
        count: usize,
        pack: impl Fn(usize, Range<usize>, &mut [u8]) + Sync,
    ) -> Result<()> {
        let mut writer = self.0.writer(framing, count * packed_bytes(matrix.width));
        writer.append(count * packed_bytes(matrix.width), |offset, bytes| {
            let (cell, residues) = cell_at(matrix, offset, bytes.len());
            pack(cell, residues, bytes);
        })?;
        writer.finish()
    }

    /// Reads runs of cells into `words`. `place` gives a run's prime, and the word at which one of its cells starts.
    fn read_cells(
        &self,
        (passes, matrix): (Passes, Matrix),
        runs: impl Iterator<Item = (Framing, Range<usize>)>,
        words: &mut [u64],
        place: impl Fn(usize, usize) -> (usize, usize) + Sync,
    ) -> TaskResult {
        let size = packed_bytes(matrix.width);
        let ranges =
            Vec::from_iter(runs.map(|(framing, cells)| (framing, cells.start * size..cells.end * size)));
        let starts = ranges
            .iter()
            .enumerate()
            .flat_map(|(run, (_, bytes))| (0..bytes.len() / size).map(move |cell| (run, cell)));
        let starts = starts.map(|(run, cell)| place(run, cell).1).sorted_unstable().collect_vec();
        let cells = cut_at(words, &starts);
        self.fetch(&ranges, |run, offset, bytes| {
            let (cell, residues) = cell_at(matrix, offset, bytes.len());
            let (prime, start) = place(run, cell);
            let cell = &cells[starts.partition_point(|&other| other < start)];
            passes.unpack(prime, bytes, &mut cell.lock().unwrap_or_else(PoisonError::into_inner)[residues]);
        })
    }
}

impl Storage for Shuffle {
    fn read(&self, number: Number, first: usize, into: &mut [u64]) -> TaskResult {
        self.gather(number, std::iter::once(first), into.len(), into)
    }

    fn writer(&self, number: Number, part: usize) -> Box<dyn Sink + '_> {
        Box::new(Words(self.0.writer(of_limbs(number, part), 8 * number.limbs_of(part).len())))
    }

    fn forward(
        &self,
        Pass { passes, matrix, part, buffer }: Pass,
        operand: usize,
        from: Number,
    ) -> TaskResult {
        let (band, tile, filled) = (matrix.band_shape(), matrix.tile(), matrix.filled_by(from.limbs));
        let (cells, limbs) = buffer.words(matrix.band_words())?.split_at_mut(band.words());
        let limbs = &mut limbs[..filled * tile];
        self.gather(from, (0..filled).map(|row| (row * matrix.bands() + part) * tile), tile, limbs)?;
        passes.forward(band, 0..matrix.width, limbs, (&mut *cells).into());
        for prime in 0..PRIME_COUNT {
            let framing =
                of_cells(matrix, Key { set: matrix.transformed(operand, prime), part }, matrix.group_rows);
            self.write_cells(matrix, framing, matrix.rows, |row, residues, bytes| {
                passes.pack(prime, &cells[band.row_start(prime, row)..][residues], false, bytes);
            })?;
        }
        Ok(())
    }

    fn convolve(&self, Pass { passes, matrix, part, buffer }: Pass, prime: usize) -> TaskResult {
        let (rows, stride, bands) = (matrix.rows_of(part), matrix.shape().stride(), matrix.bands());
        let words = &mut buffer.words(matrix.group_words())?[..matrix.operands * rows.len() * stride];
        let runs = (0..matrix.operands).cartesian_product(0..bands).map(|(operand, band)| {
            (
                of_cells(
                    matrix,
                    Key { set: matrix.transformed(operand, prime), part: band },
                    matrix.group_rows,
                ),
                rows.clone(),
            )
        });
        let start = |operand: usize, band: usize, row: usize| {
            (operand * rows.len() + row) * stride + band * matrix.width
        };
        self.read_cells((passes, matrix), runs, words, |run, row| {
            (prime, start(run / bands, run % bands, row))
        })?;
        let (own, other) = words.split_at_mut(rows.len() * stride);
        passes.convolve(prime, rows.start, own, (matrix.operands == 2).then_some(other));
        let framing = of_cells(matrix, Key { set: matrix.convolved(prime), part }, rows.len());
        Ok(self.write_cells(matrix, framing, bands * rows.len(), |cell, residues, bytes| {
            passes.pack(prime, &own[start(0, cell / rows.len(), cell % rows.len())..][residues], true, bytes);
        })?)
    }

    fn inverse(
        &self,
        Pass { passes, matrix, part, buffer }: Pass,
        into: Number,
        inspect: &mut dyn FnMut(&[Tile]),
    ) -> TaskResult {
        let (band, groups) = (matrix.band_shape(), matrix.groups());
        let (cells, limbs) = buffer.words(matrix.band_words())?.split_at_mut(band.words());
        let runs = (0..PRIME_COUNT).cartesian_product(0..groups).map(|(prime, group)| {
            let rows = matrix.rows_of(group).len();
            (
                of_cells(matrix, Key { set: matrix.convolved(prime), part: group }, rows),
                part * rows..(part + 1) * rows,
            )
        });
        self.read_cells((passes, matrix), runs, cells, |run, row| {
            (run / groups, band.row_start(run / groups, run % groups * matrix.group_rows + row))
        })?;
        let carries = passes.inverse(band, 0..matrix.width, cells.into(), true, (&mut *limbs).into());
        let tiles: Vec<Tile> = limbs.chunks(into.tile).zip(carries).collect();
        inspect(&tiles);
        let carry_outs: Vec<CarryOut> =
            tiles.iter().map(|&tile| carries::carry_out(tile, matrix.digit.limb_base())).collect();
        self.write_words(of_limbs(into, part), limbs)?;
        Ok(self.write_words(of_table(into.carry_outs(), part), carry_outs.as_flattened())?)
    }

    fn carry(&self, matrix: Matrix, into: Number) -> TaskResult {
        // A last row that lies beyond the number's end has no readers, and so no carry-ins.
        let rows = into.limbs.div_ceil(into.tile * into.parts);
        let (mut carry_outs, words): (Vec<CarryOut>, usize) =
            (vec![[0; CARRY_OUT_WORDS]; rows * into.parts], rows * CARRY_OUT_WORDS);
        let bands = (0..into.parts).map(|band| (of_table(into.carry_outs(), band), 0..words, band * words));
        self.read_words([(bands.collect(), carry_outs.as_flattened_mut())])?;
        let carry_ins = carries::carry_ins(&carry_outs, rows, into.tile, matrix.digit);
        Ok(self.write_words(of_table(into.carry_ins(), 0), carry_ins.as_flattened())?)
    }

    fn list(&self) -> Result<Vec<Key>> {
        self.0.objects.list()
    }

    fn delete(&self, set: &Set) -> Result<()> {
        self.0.objects.delete(&Vec::from_iter((0..set.parts).map(|part| Key { set: set.id, part })))
    }

    fn flush(&self) -> Result<()> {
        self.0.objects.flush()
    }

    fn is_remote(&self) -> bool {
        self.0.objects.is_remote()
    }

    fn part_folder(&self) -> Option<Subfolder> {
        self.0.objects.part_folder()
    }

    fn moved(&self) -> u64 {
        self.0.moved()
    }
}
