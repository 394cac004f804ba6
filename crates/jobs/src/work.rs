//! What the tasks of one stage do, and where their inputs and results lie.
//!
//! All tasks of a stage have the same [`Work`], and differ only in their *part*: which band, which
//! group of rows, which span. Each writes one object into every set that its stage makes, so a task
//! can name all its inputs by their sets, however many workers made them.

use super::formula_json;
use factorium_core::Formula;
use factorium_core::compute::cuts::Leaf;
use factorium_mul::{Digit, PRIME_COUNT, Shape};
use serde::{Deserialize, Serialize};
use std::ops::Range;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Work {
    /// A product of small factors.
    Leaf {
        #[serde(with = "LeafJson")]
        factors: Leaf,
        into: Number,
    },
    /// A product that one worker holds whole. Without `b` it is a square.
    Whole { a: Number, b: Option<Number>, into: Number },
    /// One tile of the product of a long number and a short one, in `budget` bytes of memory. Without
    /// `short` it is a copy.
    Span {
        long: Number,
        short: Option<Number>,
        #[serde(rename = "room")]
        budget: u64,
        into: Number,
    },
    /// Pass 1 of a stored product, on one band of one operand.
    Forward { matrix: Matrix, operand: usize, from: Number },
    /// Pass 2, on one group of rows.
    Rows { matrix: Matrix, prime: usize },
    /// Pass 3, on one band.
    Inverse { matrix: Matrix, into: Number },
    /// Passes the carries from each tile of a stored product to the next.
    Carry { matrix: Matrix, into: Number },
    /// One part of the plain product of the factors, modulo the primes of the check. It stores nothing.
    Check {
        #[serde(rename = "n", with = "formula_json")]
        of: Formula,
        parts: usize,
        set: usize,
    },
    /// Writes one part of the digits. Each part has `size` of them. The last few `parts` may prove to be empty. Its set has no objects.
    Print { from: Number, zeros: u64, size: u64, parts: usize, set: usize },
}

/// A number in tiles of equal length. Tile `t` lies in object `t % parts` of its set.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Number {
    pub set: usize,
    /// The most limbs that the number can have. Its top limbs may be zero.
    pub limbs: usize,
    pub tile: usize,
    pub parts: usize,
    /// Whether the number is a stored product, whose carries lie in the two sets after its own.
    #[serde(rename = "has_seams")]
    pub has_carries: bool,
    /// Always zero. Protocol 2 has this field, and the digests of stored tasks cover it.
    pub address: usize,
}

/// The matrix of a stored product.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Matrix {
    /// The first of its sets: three for each operand after pass 1, and then three after pass 2.
    pub set: usize,
    #[serde(with = "DigitJson")]
    pub digit: Digit,
    /// One for a square, or two.
    pub operands: usize,
    pub rows: usize,
    pub columns: usize,
    /// Columns in a band.
    pub width: usize,
    #[serde(rename = "group")]
    pub group_rows: usize,
}

#[derive(Serialize, Deserialize)]
#[serde(remote = "Leaf", rename_all = "snake_case")]
enum LeafJson {
    Range {
        after: u64,
        last: u64,
        zeros: u64,
    },
    Primes {
        #[serde(rename = "n", with = "formula_json")]
        of: Formula,
        primes: Range<u64>,
        powers: Vec<(u64, u64)>,
        #[serde(rename = "rows")]
        layers: Range<u32>,
    },
    Terms {
        #[serde(rename = "n", with = "formula_json")]
        of: Formula,
        places: Range<u64>,
    },
}

#[derive(Serialize, Deserialize)]
#[serde(remote = "Digit", rename_all = "lowercase")]
enum DigitJson {
    Binary64,
    Binary60,
    Binary56,
    Decimal18,
    Decimal16,
}

impl Number {
    /// The set that pass 3 leaves for the carry task.
    pub fn carry_outs(self) -> usize {
        self.set + 1
    }

    /// The set that the carry task leaves for the readers.
    pub fn carry_ins(self) -> usize {
        self.set + 2
    }

    pub fn sets(self) -> Range<usize> {
        self.set..self.set + if self.has_carries { 3 } else { 1 }
    }

    /// The limbs of one tile.
    pub fn limbs_of(self, tile: usize) -> Range<usize> {
        (tile * self.tile).min(self.limbs)..((tile + 1) * self.tile).min(self.limbs)
    }
}

impl Matrix {
    pub fn shape(self) -> Shape {
        Shape { rows: self.rows, columns: self.columns }
    }

    /// One band, as a matrix of its own.
    pub fn band_shape(self) -> Shape {
        Shape { rows: self.rows, columns: self.width }
    }

    pub fn bands(self) -> usize {
        self.columns / self.width
    }

    pub fn band(self, band: usize) -> Range<usize> {
        band * self.width..(band + 1) * self.width
    }

    pub fn groups(self) -> usize {
        self.rows.div_ceil(self.group_rows)
    }

    pub fn rows_of(self, group: usize) -> Range<usize> {
        group * self.group_rows..self.rows.min((group + 1) * self.group_rows)
    }

    /// Limbs in a band's part of a row.
    pub fn tile(self) -> usize {
        self.digit.limbs_in(self.width)
    }

    /// The rows that a number of `limbs` reaches into.
    pub fn filled_by(self, limbs: usize) -> usize {
        self.digit.digits_in(limbs).div_ceil(self.columns)
    }

    /// The set that pass 1 writes.
    pub fn transformed(self, operand: usize, prime: usize) -> usize {
        self.set + PRIME_COUNT * operand + prime
    }

    /// The set that pass 2 writes.
    pub fn convolved(self, prime: usize) -> usize {
        self.transformed(self.operands, prime)
    }
}

impl Work {
    /// How many tasks share the work.
    pub fn parts(&self) -> usize {
        match self {
            Self::Leaf { .. } | Self::Whole { .. } | Self::Carry { .. } => 1,
            Self::Span { into, .. } => into.parts,
            Self::Forward { matrix, .. } | Self::Inverse { matrix, .. } => matrix.bands(),
            Self::Rows { matrix, .. } => matrix.groups(),
            Self::Check { parts, .. } | Self::Print { parts, .. } => *parts,
        }
    }

    /// The sets that each task reads from.
    pub fn inputs(&self) -> Vec<usize> {
        match *self {
            Self::Leaf { .. } | Self::Check { .. } => Vec::new(),
            Self::Whole { a, b, .. } | Self::Span { long: a, short: b, .. } => {
                a.sets().chain(b.into_iter().flat_map(Number::sets)).collect()
            }
            Self::Forward { from, .. } | Self::Print { from, .. } => from.sets().collect(),
            Self::Rows { matrix, prime } => {
                (0..matrix.operands).map(|operand| matrix.transformed(operand, prime)).collect()
            }
            Self::Inverse { matrix, .. } => (0..PRIME_COUNT).map(|prime| matrix.convolved(prime)).collect(),
            Self::Carry { into, .. } => vec![into.set, into.carry_outs()],
        }
    }

    /// The numbers that each task reads or writes.
    pub fn numbers(&self) -> Vec<Number> {
        match *self {
            Self::Rows { .. } | Self::Check { .. } => Vec::new(),
            Self::Whole { a, b, into } | Self::Span { long: a, short: b, into, .. } => {
                [a, into].into_iter().chain(b).collect()
            }
            Self::Leaf { into, .. } | Self::Inverse { into, .. } | Self::Carry { into, .. } => vec![into],
            Self::Forward { from, .. } | Self::Print { from, .. } => vec![from],
        }
    }

    /// The sets that each task writes to.
    pub fn outputs(&self) -> Range<usize> {
        let (first, count) = match *self {
            Self::Leaf { into, .. } | Self::Whole { into, .. } | Self::Span { into, .. } => (into.set, 1),
            Self::Forward { matrix, operand, .. } => (matrix.transformed(operand, 0), PRIME_COUNT),
            Self::Rows { matrix, prime } => (matrix.convolved(prime), 1),
            Self::Inverse { into, .. } => (into.set, 2),
            Self::Carry { into, .. } => (into.carry_ins(), 1),
            Self::Check { set, .. } | Self::Print { set, .. } => (set, 1),
        };
        first..first + count
    }

    /// The matrix, if this is part of a stored product.
    pub fn matrix(&self) -> Option<Matrix> {
        match *self {
            Self::Forward { matrix, .. }
            | Self::Rows { matrix, .. }
            | Self::Inverse { matrix, .. }
            | Self::Carry { matrix, .. } => Some(matrix),
            _ => None,
        }
    }

    /// The name of this kind of task in `tasks.csv`.
    pub fn kind(&self) -> &'static str {
        match self {
            Self::Leaf { .. } => "leaf",
            Self::Whole { .. } | Self::Span { .. } => "merge",
            Self::Forward { .. } | Self::Inverse { .. } => "columns",
            Self::Rows { .. } => "rows",
            Self::Carry { .. } => "carry",
            Self::Check { .. } => "check",
            Self::Print { .. } => "print",
        }
    }
}
