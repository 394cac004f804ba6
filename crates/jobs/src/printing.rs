//! Writes a job's result in parts: by its workers if its plan has tasks for that, and otherwise on this process's threads.

use super::Coordinator;
use super::storage::{TaskError, TaskResult};
use super::worker::stored_digits;
use crate::parts::{Layout, PartFolder};
use crate::tuning::PRINTED_LIMBS;
use anyhow::{Result, bail};
use factorium_core::{Error, Event, Stage};
use factorium_mul::Multiplier;
use std::ops::Range;

impl Coordinator<'_> {
    /// Repeats a read of the result, and has what it finds lost computed again.
    fn with_recovery<T>(&mut self, read: impl Fn() -> TaskResult<T>) -> Result<T> {
        loop {
            match read() {
                Ok(done) => return Ok(done),
                Err(TaskError::Missing(set)) => self.lose(set).and_then(|()| self.complete())?,
                Err(TaskError::Other(error)) => return Err(error),
            };
        }
    }

    /// Counts the result's digits from its top limb that is not zero, since the plan has only a bound on the limbs.
    fn count_digits(&mut self) -> Result<u64> {
        let (plan, storage, format) = (self.plan, self.storage, self.plan.spec.request.format);
        for first in (0..plan.result.limbs).step_by(PRINTED_LIMBS).rev() {
            let top = self.with_recovery(|| {
                let mut limbs = vec![0; PRINTED_LIMBS];
                storage.read(plan.result, first, &mut limbs)?;
                Ok(limbs.into_iter().enumerate().rfind(|limb| limb.1 != 0))
            })?;
            if let Some((place, limb)) = top {
                let below = ((first + place) * format.digits_per_limb()) as u64 + plan.zeros;
                return Ok(below + u64::from(limb.ilog(format.radix().value())) + 1);
            }
        }
        bail!(Error::WrongResult)
    }

    /// Writes the result's parts and their manifest. `layout` need not have the right count of digits.
    pub fn write_parts(&mut self, multiplier: Multiplier, layout: Layout, folder: &PartFolder) -> Result<()> {
        let (plan, storage, monitor, printed) =
            (self.plan, self.storage, self.monitor, self.printing_listener());
        let (formula, format, checker) = (&plan.spec.request.formula, plan.spec.request.format, plan.checker);
        if format.radix() != layout.radix {
            let value = self.converted(multiplier, layout.radix)?;
            self.tell(Event::Stage(Stage::Writing));
            return folder.write_value(formula, value, layout, (monitor, &printed));
        }
        let expected = checker.joined(self.complete()?, layout.radix.value(), plan.zeros, [0; 2]);
        let layout = Layout { digits: self.count_digits()?, ..layout };
        folder.begin(formula, layout.radix)?;
        let part_checksums = match plan.printing() {
            Some(stage) => self.have_printed(stage, layout.digits)?,
            None => {
                self.tell(Event::Stage(Stage::Writing));
                let digits = |range: Range<u64>| {
                    stored_digits(
                        (storage, multiplier),
                        (format, plan.result),
                        (layout.digits, plan.zeros),
                        range,
                    )
                };
                self.with_recovery(|| folder.write_all(layout, checker, &digits, (monitor, &printed)))?
            }
        };
        if !folder.finish(formula, layout, (checker, expected), &part_checksums)? {
            self.each_checked_block(|_, _, _| Ok(()))?;
            bail!(
                "the parts failed their check and were deleted, though the stored result is right: the hardware or factorium is at fault"
            );
        }
        Ok(())
    }
}
