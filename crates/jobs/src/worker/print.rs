//! One part of the digits of a stored result.

use super::TaskContext;
use crate::format::Format;
use crate::parts::{Layout, PartChecksum, PartFolder};
use crate::storage::{Storage, TaskResult};
use crate::work::Number;
use anyhow::Context;
use factorium_core::backend::Digits;
use factorium_mul::Multiplier;
use std::ops::Range;

/// A range of the `count` digits that a stored number has with its `zeros`, counted from the first.
pub fn stored_digits(
    (storage, multiplier): (&dyn Storage, Multiplier),
    (format, number): (Format, Number),
    (count, zeros): (u64, u64),
    range: Range<u64>,
) -> TaskResult<Vec<u8>> {
    // Nine limbs of 10¹⁶ are eight of 10¹⁸.
    let (stored, printed) = if format == Format::Decimal16 { (9, 8) } else { (1, 1) };
    Digits::range_of(multiplier, format.radix(), (count, zeros), range, |limbs: Range<usize>| {
        let blocks = limbs.start / printed..limbs.end.div_ceil(printed);
        let mut read = vec![0; blocks.len() * stored];
        storage.read(number, blocks.start * stored, &mut read)?;
        Ok(format.export(&read)[limbs.start % printed..][..limbs.len()].to_vec())
    })
}

impl TaskContext<'_> {
    /// Writes the task's part of the digits, or gives `None` for a part beyond the number's end.
    pub(super) fn print(&self, from: Number, zeros: u64, layout: Layout) -> TaskResult<Option<PartChecksum>> {
        let folder = PartFolder(self.storage.part_folder().context("the job has no store to print to")?);
        let digits = |range: Range<u64>| {
            stored_digits((self.storage, self.multiplier), (self.format, from), (layout.digits, zeros), range)
        };
        (self.part < layout.count())
            .then(|| folder.write_part(layout, self.part, self.checker, &digits))
            .transpose()
    }
}
