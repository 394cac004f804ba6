//! Stores the numbers that a plan inherits from a job of protocol 1, as if its own tasks had made them.

use crate::format::trimmed;
use crate::message::{Checksum, Outcome, Report, Usage};
use crate::plan::Plan;
use crate::storage::{Shuffle, Storage};
use crate::work::Work;
use crate::worker::Output;
use anyhow::Result;
use factorium_core::check::Residues;
use factorium_mul::Monitor;

impl Plan {
    /// Stores the inherited number at `index` of the spec's list, and returns the report for the job's log. `read` passes
    /// the limbs to its argument, from the lowest up. `None` if they are incomplete, too many, or fail their check.
    pub fn store_inherited(
        &self,
        index: usize,
        storage: &Shuffle,
        read: impl FnOnce(&mut dyn FnMut(&[u64]) -> Result<bool>) -> Result<bool>,
    ) -> Result<Option<Report>> {
        let Some(&stage) = self.inherited.get(index) else { return Ok(None) };
        let (task, expected) =
            (self.task(stage, 0, 0, None), self.residues_from_leaves(self.stages[stage].step)?);
        let Work::Span { into, .. } = task.work else { return Ok(None) };
        let mut output = Output::new(storage, task.format, self.checker, into, 0);
        let is_whole = read(&mut |limbs| {
            let imported = task.format.import(limbs);
            let kept = imported.len().min(output.remaining());
            if trimmed(&imported).len() > kept {
                return Ok(false);
            }
            output.append(&imported[..kept]).map(|()| true)
        })?;
        if !is_whole || output.residues != expected {
            return Ok(None);
        }
        let checksum = Checksum { expected: Some(expected), ..task.checksum(output.finish()?) };
        storage.flush()?;
        Ok(Some(task.report(Outcome::Finished(checksum), Usage::default())))
    }

    /// What the residues of a step's number must be, from the factors of its leaves.
    fn residues_from_leaves(&self, step: usize) -> Result<Residues> {
        let (step, radix) = (&self.steps[step], self.spec.request.format.radix());
        match &self.stages[step.stages.start].work {
            Work::Leaf { factors, .. } => {
                Ok(factors.expand(Monitor::NONE)?.residues(&self.checker, radix, Monitor::NONE))
            }
            _ => step.operands.iter().try_fold([1; 2], |product, &operand| {
                Ok(self.checker.mul(product, self.residues_from_leaves(operand)?))
            }),
        }
    }
}
