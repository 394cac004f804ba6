//! The criteria of a claim, and what each kind measures.

use super::bounds::Bounds;
use super::exact::Exact;

/// One comparison that a claim must pass. Reports call it a check.
#[derive(Clone, Debug)]
pub struct Criterion {
    /// The label of the series under test. It is empty for Stirling's bounds.
    pub series: String,
    /// One size, or several whose times are averaged or fitted. An exact rule must hold at each.
    pub sizes: Vec<u64>,
    pub test: Test,
    /// The other series that the test names. [`Test`] says what each is for.
    pub others: Vec<String>,
    /// The source's figure, in its own words.
    pub stated: Option<String>,
    /// Whether the bounds are the experiment's reading of the source, which gives none.
    pub is_reading: bool,
}

/// What a criterion measures, and the bounds that it sets.
#[derive(Clone, Copy, Debug)]
pub enum Test {
    /// The speed-up over the one other series.
    SpeedUp(Bounds),
    /// The speed-up over the first of the others, divided by that of the second over the third.
    SpeedUpRatio(Bounds),
    /// The series' place, from 1 for the fastest, among itself and the others.
    Place(usize),
    /// Multiplication's share of the time.
    Multiplication(Bounds),
    /// The exponent k of time ∝ nᵏ.
    Growth(Bounds),
    /// Whether the series overflows its runtime's stack.
    Overflows(bool),
    Exact(Exact),
}

impl Criterion {
    /// The label of the series under test, and then those that it is compared with.
    pub fn labels(&self) -> impl Iterator<Item = &str> {
        std::iter::once(&self.series).chain(&self.others).map(String::as_str)
    }

    pub(super) fn labels_mut(&mut self) -> impl Iterator<Item = &mut String> {
        std::iter::once(&mut self.series).chain(&mut self.others)
    }

    /// Whether the criterion is decided without a clock.
    pub(crate) fn is_exact(&self) -> bool {
        matches!(self.test, Test::Exact(_))
    }
}
