//! What a plan costs. Bytes and tasks are counted. Times follow from the rates in `tuning`, so they
//! compare plans well, and foretell a host's own times only roughly.

use super::Plan;
use crate::format::Format;
use crate::memory::Pieces;
use crate::storage::carries::{CARRY_IN_WORDS, CARRY_OUT_WORDS};
use crate::storage::{CARRY_FRAME, CELL_FRAME, LIMB_FRAME};
use crate::tuning::{PRINTED_LIMBS, rates};
use crate::work::{Matrix, Number, Work};
use factorium_core::Radix;
use factorium_core::check::checked_factors;
use factorium_core::compute::cuts::Leaf;
use factorium_mul::{PRIME_COUNT, packed_bytes};
use factorium_store::frames::CHECKSUM_BYTES;
use num_integer::Integer;

/// The cost of one task, or of several together.
#[derive(Clone, Copy, Default)]
pub struct Cost {
    /// The time on one core, with the time to read and write.
    pub nanoseconds: f64,
    pub read: f64,
    pub written: f64,
}

/// The nanoseconds of one transform of `digits`, forward or back, for all three primes.
fn transform(digits: usize) -> f64 {
    digits as f64 * (rates::LEVEL * (digits.max(2) as f64).log2() + rates::DIGIT)
}

/// The stored size of `words`, in whole frames of `frame` words.
fn framed(words: usize, frame: usize) -> f64 {
    (words.div_ceil(frame) * (8 * frame + CHECKSUM_BYTES)) as f64
}

/// The bytes read for `limbs` of a number in `runs` that start anywhere.
fn reading(number: Number, limbs: usize, runs: usize) -> f64 {
    reading_pieces(number, limbs, (runs, 1), limbs / number.tile)
}

/// The bytes read for one band of a number: a run in each row, of which some end where its own tiles do.
fn reading_band(number: Number, matrix: Matrix) -> f64 {
    let (limbs, common) = (number.limbs / matrix.bands(), matrix.tile().gcd(&number.tile));
    let crossings = limbs / number.tile * (matrix.tile() - common) / matrix.tile();
    reading_pieces(number, limbs, (matrix.filled_by(number.limbs), common), crossings)
}

/// The bytes read for runs that start at multiples of `stride`, and cross so many ends of tiles.
/// A cut inside a frame brings the rest of that frame too, and each band that is touched a frame of carry-ins.
fn reading_pieces(number: Number, limbs: usize, (runs, stride): (usize, usize), crossings: usize) -> f64 {
    let (pieces, waste) = (runs + crossings, |step: usize| LIMB_FRAME - step.gcd(&LIMB_FRAME));
    let carry_ins =
        if number.has_carries { CARRY_IN_WORDS * pieces + CARRY_FRAME * pieces.min(number.parts) } else { 0 };
    framed(limbs + runs * waste(stride) + crossings * waste(number.tile), LIMB_FRAME)
        + framed(carry_ins, CARRY_FRAME)
}

fn cells(matrix: Matrix, count: usize) -> f64 {
    (count * (packed_bytes(matrix.width) + CHECKSUM_BYTES * matrix.width.div_ceil(CELL_FRAME))) as f64
}

fn leaf(leaf: &Leaf, limbs: usize) -> f64 {
    // The layers of a range of primes have about 1.4 bits for each number in it, and the rest is squares.
    let tree = match leaf {
        Leaf::Range { .. } | Leaf::Terms { .. } => limbs,
        Leaf::Primes { layers, .. } if layers.len() == 1 => limbs,
        Leaf::Primes { primes, .. } => limbs.min((primes.end - primes.start) as usize / 36),
    };
    tree as f64 * rates::TREE_LEVEL * (tree.max(2) as f64).log2() + 9.0 * transform(limbs - tree)
}

impl Plan {
    pub(crate) fn cost(&self, stage: usize, part: usize) -> Cost {
        let format = self.spec.request.format;
        let written = |into: Number| framed(into.limbs_of(part).len(), LIMB_FRAME);
        let digits = |limbs: usize, shorter: usize| {
            format.digit(shorter).map_or(limbs, |digit| digit.digits_in(limbs))
        };
        // Passes 1 and 3 take the levels down the columns, and pass 2 the rest.
        let share = |matrix: Matrix, down: bool| {
            let along =
                matrix.columns as f64 * rates::LEVEL * (matrix.columns as f64).log2() * matrix.rows as f64;
            if down { transform(matrix.shape().len()) - along } else { along }
        };
        let (arithmetic, read, written) = match self.stages[stage].work {
            Work::Leaf { ref factors, into } => (leaf(factors, into.limbs), 0.0, written(into)),
            Work::Whole { a, b, into } => {
                let read = [a].into_iter().chain(b).map(|operand| reading(operand, operand.limbs, 1)).sum();
                let slowdown = if format == Format::Gmp { 4.0 } else { 1.0 };
                (
                    slowdown * b.map_or(2.0, |_| 3.0) * transform(digits(into.limbs, b.unwrap_or(a).limbs)),
                    read,
                    written(into),
                )
            }
            Work::Span { long, short: None, into, .. } => {
                (0.0, reading(long, into.limbs_of(part).len(), 1), written(into))
            }
            Work::Span { long, short: Some(short), budget, into } => {
                let span = into.limbs_of(part);
                let limbs = span.end.min(long.limbs) - span.start.saturating_sub(short.limbs + 2);
                let (count, len) = Pieces::new(format, short, into, budget)
                    .map_or((1, 0), |pieces| (limbs.div_ceil(pieces.limbs), pieces.shape.len()));
                (
                    (2 * count + 1) as f64 * transform(len),
                    reading(long, limbs, count) + reading(short, short.limbs, 1),
                    written(into),
                )
            }
            Work::Forward { matrix, from, .. } => {
                let read = reading_band(from, matrix);
                (share(matrix, true) / matrix.bands() as f64, read, cells(matrix, PRIME_COUNT * matrix.rows))
            }
            Work::Rows { matrix, .. } => {
                let (rows, operands) = (matrix.rows_of(part).len(), matrix.operands as f64);
                let bytes = cells(matrix, rows * matrix.bands());
                (
                    (operands + 1.0) * share(matrix, false) * rows as f64
                        / (PRIME_COUNT * matrix.rows) as f64,
                    operands * bytes,
                    bytes,
                )
            }
            Work::Inverse { matrix, into } => {
                let written = framed(matrix.rows * into.tile, LIMB_FRAME)
                    + framed(matrix.rows * CARRY_OUT_WORDS, CARRY_FRAME);
                (
                    share(matrix, true) / matrix.bands() as f64,
                    cells(matrix, PRIME_COUNT * matrix.rows),
                    written,
                )
            }
            Work::Carry { matrix, into } => {
                let read = into.parts as f64 * framed(matrix.rows * CARRY_OUT_WORDS, CARRY_FRAME);
                (read, read, framed(matrix.rows * into.parts * CARRY_IN_WORDS, CARRY_FRAME))
            }
            Work::Check { ref of, parts, .. } => {
                (rates::CHECK_FACTOR * checked_factors(of) as f64 / parts as f64, 0.0, 0.0)
            }
            Work::Print { parts, .. } => (self.parts_nanoseconds(format.radix()) / parts as f64, 0.0, 0.0),
        };
        // A worker on a mapping keeps none of its own memory between tasks. A span works in the mapping.
        let fresh = match &self.stages[stage].work {
            work @ (Work::Leaf { .. } | Work::Whole { .. }) if self.is_mapped() => {
                work.memory(format, true) as f64
            }
            _ => 0.0,
        };
        Cost {
            nanoseconds: rates::TASK + arithmetic + self.moving_nanoseconds(read + written + fresh),
            read,
            written,
        }
    }

    pub(crate) fn moving_nanoseconds(&self, bytes: f64) -> f64 {
        bytes * if self.is_mapped() { rates::MAPPED_BYTE } else { rates::STORED_BYTE }
    }

    /// What the coordinator reads to print the result.
    pub(crate) fn printing_bytes(&self) -> f64 {
        let blocks = self.result.limbs.div_ceil(PRINTED_LIMBS);
        blocks as f64 * reading(self.result, self.result.limbs / blocks, 1)
    }

    /// The time to write the digits as one stream, with the reading of their limbs.
    pub(crate) fn printing_nanoseconds(&self, radix: Radix) -> f64 {
        rates::PRINTED_DIGIT * self.spec.request.formula.digits(radix.value()) as f64
    }

    /// The time to write the digits in parts, on one core.
    pub(crate) fn parts_nanoseconds(&self, radix: Radix) -> f64 {
        rates::PART_DIGIT * self.spec.request.formula.digits(radix.value()) as f64
    }

    /// What the result takes in a store, once all else has been deleted.
    pub(crate) fn stored_result_bytes(&self) -> u64 {
        framed(self.result.limbs, LIMB_FRAME) as u64
    }

    /// The cost of all tasks of a stage, and the time of its longest. Only the first and the last differ from the rest.
    fn stage_cost(&self, stage: usize) -> (Cost, f64) {
        let parts = self.stages[stage].work.parts();
        let kinds = [(0, 1), (parts - 1, usize::from(parts > 1)), (parts / 2, parts.saturating_sub(2))];
        kinds.into_iter().filter(|kind| kind.1 > 0).fold(
            (Cost::default(), 0.0),
            |(sum, longest), (part, count)| {
                let cost = self.cost(stage, part);
                (sum.plus(cost, count as f64), cost.nanoseconds.max(longest))
            },
        )
    }

    /// The cost of all tasks, and for each stage the longest path from its start to the job's end.
    pub(crate) fn total_cost(&self) -> (Cost, Vec<f64>) {
        let (mut total, mut paths) = (Cost::default(), vec![0.0; self.stages.len()]);
        for stage in (0..self.stages.len()).rev() {
            let (cost, longest) = self.stage_cost(stage);
            (total, paths[stage]) = (total.plus(cost, 1.0), paths[stage] + longest);
            for input in self.awaited(stage) {
                paths[self.sets[input].1] = f64::max(paths[self.sets[input].1], paths[stage]);
            }
        }
        (total, paths)
    }

    /// The sets that must be whole before a stage starts. Pass 1 waits for both operands, so that a
    /// matrix does not lie half made, and a mapped one is not kept from the product that it waits for.
    pub(crate) fn awaited(&self, stage: usize) -> Vec<usize> {
        let stage = &self.stages[stage];
        match stage.work {
            Work::Forward { .. } => self.steps[stage.step]
                .operands
                .iter()
                .flat_map(|&step| self.steps[step].sets.clone())
                .collect(),
            _ => stage.work.inputs(),
        }
    }
}

impl Cost {
    fn plus(self, other: Self, times: f64) -> Self {
        Self {
            nanoseconds: self.nanoseconds + times * other.nanoseconds,
            read: self.read + times * other.read,
            written: self.written + times * other.written,
        }
    }
}
