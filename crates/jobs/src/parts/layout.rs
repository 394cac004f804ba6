//! Which digits each part has, and what it is called.

use factorium_core::{Error, Formula, Radix};
use std::ops::Range;
use thousands::Separable;

/// The most parts of a number. Their names all have five digits, and so sort as their numbers do.
pub const MAX_PARTS: usize = 100_000;

/// How a number's digits are cut into parts.
#[derive(Clone, Copy)]
pub struct Layout {
    pub radix: Radix,
    /// The digits of the whole number.
    pub digits: u64,
    /// The digits in each part but the last.
    pub(crate) size: u64,
}

impl Layout {
    /// A layout for a number that is not computed yet. It has no fewer parts than the number will have.
    pub fn foreseen(formula: &Formula, radix: Radix, size: u64) -> Result<Self, Error> {
        if formula.is_negative() {
            let absolute = formula.absolute();
            return Err(Error::Refused(format!(
                "parts hold no sign, and {formula} is negative; ask for {absolute}"
            )));
        }
        let digits = formula.digits(radix.value()).saturating_add(1);
        let least = digits.div_ceil(MAX_PARTS as u64);
        if size < least {
            let (most, least) = (MAX_PARTS.separate_with_commas(), least.separate_with_commas());
            return Err(Error::Refused(format!(
                "there can be {most} parts at most, so each must have {least} digits or more"
            )));
        }
        Ok(Self { radix, digits, size })
    }

    pub(crate) fn count(self) -> usize {
        self.digits.div_ceil(self.size) as usize
    }

    /// The digits of a part, counted from the number's first digit.
    pub(crate) fn range(self, part: usize) -> Range<u64> {
        let start = part as u64 * self.size;
        start..self.digits.min(start.saturating_add(self.size))
    }

    /// The size of a part's file. The last part has a newline too.
    pub fn bytes(self, part: usize) -> u64 {
        let Range { start, end } = self.range(part);
        end - start + u64::from(end == self.digits)
    }
}

pub fn name(part: usize) -> String {
    format!("part-{part:05}.txt")
}

/// The reverse of [`name`].
pub fn number(file: &str) -> Option<usize> {
    file.strip_prefix("part-")?.strip_suffix(".txt")?.parse().ok().filter(|&part| name(part) == file)
}
