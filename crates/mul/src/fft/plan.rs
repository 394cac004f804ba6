//! Chooses the digits and the shape of a product, and the pieces of an unbalanced one.

use super::format::Format;
use super::shape::Shape;
use crate::tuning::fft::*;

#[derive(Clone, Copy, Debug)]
pub struct Plan {
    pub format: &'static Format,
    pub shape: Shape,
    /// Limbs of the long operand in one piece.
    pub piece: usize,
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
    /// The most bytes, and those of them that need no fresh pages.
    pub room: usize,
    pub ready: usize,
    pub threads: usize,
}

impl Request {
    /// The cheapest plan that fits, if any does.
    pub fn plan(self) -> Option<Plan> {
        let fits = |plan: &Plan| self.bytes(plan) <= self.room;
        let Some(short) = self.short else { return self.in_pieces(1).filter(fits) };
        if self.long < 3 * short
            && let Some(whole) = self.in_pieces(1).filter(fits)
        {
            return Some(whole);
        }
        let counts = PIECE_RATIOS.map(|ratio| (2 * self.long).div_ceil(ratio * short));
        // Under a limit, the best number of pieces is the least that fits.
        let few = (2..=12).filter(|&pieces| self.long > SMALL_CHUNKS && pieces * short <= 2 * self.long);
        let plans = counts.into_iter().chain(few).filter_map(|pieces| self.in_pieces(pieces)).filter(fits);
        plans.map(|plan| (self.cost(&plan), plan)).min_by_key(|each| each.0).map(|each| each.1)
    }

    /// The plan for so many pieces, with the widest digits whose round-off is expected to be low enough.
    fn in_pieces(self, pieces: usize) -> Option<Plan> {
        let piece = self.long.div_ceil(pieces);
        Format::all(self.limb_base).find_map(|format| {
            let (long, short) = (format.chunks_in(piece), format.chunks_in(self.short.unwrap_or(piece)));
            // Each operand may lend a unit to one more chunk.
            let least = Shape::holding(long + short + 1, self.threads);
            let is_sound = |shape: &Shape| {
                format.limbs_in(shape.columns) * 64 == shape.columns * format.bits
                    && expected_round_off(format, *shape, long, self.short.map(|_| short))
                        <= PLANNED_ROUND_OFF
            };
            // A few more rows can have less round-off, and cost less than a fourth digit.
            let larger = || {
                (format.digits == 3)
                    .then(|| Shape::holding(least.chunks() + 1, self.threads))
                    .filter(|_| format.limb_base != 1 << 64)
            };
            let shape = Some(least).filter(is_sound).or_else(|| larger().filter(is_sound))?;
            Some(Plan { format, shape, piece })
        })
    }

    fn bytes(self, Plan { format, shape, piece }: &Plan) -> usize {
        let matrix = 2 * shape.rows * shape.stride() * format.digits;
        8 * (matrix + self.short.map_or(0, |short| matrix + short) + self.piece_buffers * piece)
    }

    /// The cost of a plan, in levels of the transform on one digit.
    fn cost(self, plan: &Plan) -> usize {
        let (digits, pieces) = (plan.shape.chunks() * plan.format.digits, self.long.div_ceil(plan.piece));
        let transforms = (2 * pieces + 1) * digits * (digits.ilog2() as usize + PASSAGE_LEVELS);
        transforms + pieces * PIECE_OVERHEAD + self.bytes(plan).saturating_sub(self.ready) * FRESH_BYTE_LEVELS
    }
}

/// The largest round-off among the coefficients of a product of random chunks. Without `short`, it is a square.
pub fn expected_round_off(format: &Format, shape: Shape, long: usize, short: Option<usize>) -> f64 {
    let terms = format.digits as f64 * long as f64 * short.unwrap_or(long) as f64 / shape.chunks() as f64;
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
            piece: format.limbs_in(shape.chunks() - 3) - short,
        })
    }
}
