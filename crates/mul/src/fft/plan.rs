//! Chooses the digits and the shape of a product, and the pieces of an unbalanced one.

use super::format::{Format, K};
use super::rebasing::PLACES;
use super::shape::Shape;
use super::transform::Transform;
use crate::isa::Floats;
use crate::tuning::fft::*;

#[derive(Clone, Copy, Debug)]
pub struct Plan {
    pub format: &'static Format,
    pub shape: Shape,
    /// Limbs of the long operand in one piece.
    pub piece: usize,
    /// Whether the limbs are [made shorter](super::rebasing). A product that fails the round-off check then writes nothing.
    pub is_rebased: bool,
}

impl Plan {
    /// Whether the blocks and the strips are wide enough for these vectors.
    pub fn suits<F: Floats>(&self) -> bool {
        self.shape.least_block() >= Transform::<F>::LEAST_COLUMNS && self.shape.strip_columns >= F::WIDTH
    }
}

/// A product, by the limbs of its operands, and the memory that it may take.
#[derive(Clone, Copy)]
pub struct Request {
    pub limb_base: u128,
    pub long: usize,
    /// The limbs of the short operand, or `None` for a square.
    pub short: Option<usize>,
    /// The buffers as long as a piece that the caller needs.
    pub piece_buffers: usize,
    /// Whether the product overwrites the long operand, so that a piece must be kept for a second try.
    pub is_within: bool,
    /// The most bytes, and those of them that need no fresh pages.
    pub room: usize,
    pub ready: usize,
    pub threads: usize,
}

impl Request {
    /// The cheapest plan that fits, if any does.
    pub fn plan(self) -> Option<Plan> {
        let Some(short) = self.short else { return self.in_pieces(1) };
        if self.long < 2 * short
            && let Some(whole) = self.in_pieces(1)
        {
            return Some(whole);
        }
        let counts = PIECE_RATIOS.map(|ratio| (2 * self.long).div_ceil(ratio * short));
        // Some numbers of pieces fill their shape better than others, and under a limit the best is the least that fits.
        let few = (1..=COUNTED_PIECES)
            .filter(|&pieces| self.long > SMALL_CHUNKS && pieces * short <= 2 * self.long);
        let plans = counts.into_iter().chain(few).filter_map(|pieces| self.in_pieces(pieces));
        plans.map(|plan| (self.cost(&plan), plan)).min_by_key(|each| each.0).map(|each| each.1)
    }

    /// The plan for so many pieces, with the widest digits whose round-off is expected to be low enough, if it fits.
    fn in_pieces(self, pieces: usize) -> Option<Plan> {
        let piece = self.long.div_ceil(pieces);
        let widest = Format::all(self.limb_base).find_map(|format| self.in_format(format, piece));
        widest.filter(|plan| self.bytes(plan) <= self.room)
    }

    fn in_format(self, format: &'static Format, piece: usize) -> Option<Plan> {
        let is_rebased = format.limb_base != self.limb_base;
        let chunks_in = |limbs: usize| {
            if is_rebased { (PLACES * limbs).div_ceil(format.len()) } else { format.chunks_in(limbs) }
        };
        let (long, short) = (chunks_in(piece), self.short.map(chunks_in));
        // Each operand may lend a unit to one more chunk.
        let least = Shape::holding(long + short.unwrap_or(long) + 1, self.threads);
        let is_sound = |shape: &Shape| expected_round_off(format, *shape, long, short) <= PLANNED_ROUND_OFF;
        // A few more rows can have less round-off, and cost less than shorter limbs.
        let larger = || (format.len() == PLACES).then(|| Shape::holding(least.chunks() + 1, self.threads));
        let shape = Some(least).filter(is_sound).or_else(|| larger().filter(is_sound))?;
        Some(Plan { format, shape, piece, is_rebased })
    }

    fn bytes(self, &Plan { shape, piece, is_rebased, .. }: &Plan) -> usize {
        let matrix = 2 * shape.rows * shape.stride() * K;
        let buffers = match is_rebased {
            true => shape.chunks() + self.piece_buffers * piece,
            false => (self.piece_buffers + usize::from(self.is_within)) * piece,
        };
        8 * (matrix + self.short.map_or(0, |short| matrix + short) + buffers)
    }

    /// The cost of a plan, in levels of the transform on one digit.
    fn cost(self, plan: &Plan) -> usize {
        let (digits, pieces) = (plan.shape.chunks() * K, self.long.div_ceil(plan.piece));
        let beside = PASSAGE_LEVELS
            + MODULUS_LEVELS * (plan.shape.rows.count_ones() as usize - 1)
            + if plan.is_rebased { REBASING_LEVELS } else { 0 };
        let half_levels = (digits as u128).pow(2).ilog2() as usize + 2 * beside;
        let transforms = (2 * pieces + 1) * digits * half_levels / 2;
        transforms + pieces * PIECE_OVERHEAD + self.bytes(plan).saturating_sub(self.ready) * FRESH_BYTE_LEVELS
    }
}

/// The largest round-off among the coefficients of a product of random chunks. Without `short`, it is a square.
pub fn expected_round_off(format: &Format, shape: Shape, long: usize, short: Option<usize>) -> f64 {
    let terms = K as f64 * long as f64 * short.unwrap_or(long) as f64 / shape.chunks() as f64;
    let size = format.variance * (terms * if short.is_some() { 1.0 } else { 2.0 }).sqrt();
    let eighths = (shape.rows * 8) >> shape.rows.ilog2();
    size * f64::EPSILON * f64::from(shape.chunks().ilog2()) * ROUND_OFF_RATES[eighths - 8]
}

#[cfg(test)]
impl Plan {
    /// A plan in each format for limbs of this base, with any shape, and pieces that fill it beside `short` limbs.
    pub fn in_each_format(
        limb_base: u128,
        [rows, columns, strip_columns]: [usize; 3],
        short: usize,
    ) -> impl Iterator<Item = Self> {
        let shape = Shape { rows, columns, strip_columns };
        Format::all(limb_base).map(move |format| Self {
            format,
            shape,
            piece: format.limbs_in(shape.chunks() - 3) * format.len().min(PLACES) / PLACES - short,
            is_rebased: format.limb_base != limb_base,
        })
    }
}
