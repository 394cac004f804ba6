//! Reads a job's result, from its top limbs down, with a few megabytes of it in memory at a time.

use super::Coordinator;
use super::format::{Format, trimmed};
use super::storage::TaskError;
use crate::tuning::{BLOCKS_READ_AHEAD, PRINTED_LIMBS};
use anyhow::{Result, ensure};
use factorium_core::backend::{Decimal, Digits, Gmp, Multiply, Radix, Value};
use factorium_core::check::Residues;
use factorium_core::compute::Counted;
use factorium_core::{Error, Event, Stage};
use factorium_mul::Multiplier;
use rug::Integer;
use rug::integer::Order;
use std::collections::VecDeque;
use std::io::Write;

/// When a reader gets the digits.
#[derive(Clone, Copy, PartialEq)]
pub enum Delivery {
    /// As they are written, so none may be wrong.
    AtOnce,
    /// Only once all have been written without an error.
    WhenWhole,
}

impl Coordinator<'_> {
    /// Gives each block of limbs to `take`, with its place and its residues. A lost block is computed again.
    fn each_block(&mut self, mut take: impl FnMut(usize, &[u64], Residues) -> Result<()>) -> Result<()> {
        let (plan, storage, format) = (self.plan, self.storage, self.plan.spec.request.format);
        let read = move |first: usize, mut limbs: Vec<u64>| {
            limbs.resize(PRINTED_LIMBS.min(plan.result.limbs - first), 0);
            storage.read(plan.result, first, &mut limbs).map(|()| limbs)
        };
        let places = (0..plan.result.limbs).step_by(PRINTED_LIMBS).rev();
        std::thread::scope(|scope| {
            let (mut unread, mut reads, mut spare) =
                (places.clone().filter(|_| storage.is_remote()), VecDeque::new(), Vec::new());
            for first in places {
                ensure!(!self.monitor.is_cancelled(), Error::Cancelled);
                let end = plan.result.limbs.min(first + PRINTED_LIMBS);
                if let Some(limbs) = storage.lend(plan.result, first..end) {
                    take(first, &limbs, format.residues(&plan.checker, &limbs, first))?;
                    continue;
                }
                while reads.len() < BLOCKS_READ_AHEAD
                    && let Some(ahead) = unread.next()
                {
                    let limbs = std::mem::take(&mut spare);
                    let read_alone = move || factorium_system::parallel::alone(1, || read(ahead, limbs));
                    reads.push_back(std::thread::Builder::new().spawn_scoped(scope, read_alone).ok());
                }
                // A read from ahead may be older than the recovery from a loss, so its failure does not count.
                let ahead = reads
                    .pop_front()
                    .flatten()
                    .map(|reader| reader.join().unwrap_or_else(|payload| std::panic::resume_unwind(payload)));
                let mut block =
                    ahead.filter(Result::is_ok).unwrap_or_else(|| read(first, std::mem::take(&mut spare)));
                spare = loop {
                    match block {
                        Ok(limbs) => break limbs,
                        Err(TaskError::Missing(set)) => self.lose(set).and_then(|()| self.complete())?,
                        Err(TaskError::Other(error)) => return Err(error),
                    };
                    block = read(first, Vec::new());
                };
                take(first, &spare, format.residues(&plan.checker, &spare, first))?;
            }
            Ok(())
        })
    }

    /// As [`Coordinator::each_block`], but the limbs are checked once more as they were read, in case a stored object
    /// was sound but wrong. If so, it fails before the last block.
    pub(super) fn each_checked_block(
        &mut self,
        mut take: impl FnMut(usize, &[u64], Residues) -> Result<()>,
    ) -> Result<()> {
        let (checker, expected, mut found) = (self.plan.checker, self.complete()?, [0; 2]);
        self.each_block(|first, limbs, residues| {
            found = checker.add(found, residues);
            ensure!(first > 0 || found == expected, Error::WrongResult);
            take(first, limbs, residues)
        })
    }

    /// The whole result, in memory.
    pub fn value(&mut self, multiplier: Multiplier) -> Result<Value> {
        let (format, zeros, mut limbs) =
            (self.plan.spec.request.format, self.plan.zeros, vec![0; self.plan.result.limbs]);
        self.each_checked_block(|first, block, _| {
            limbs[first..][..block.len()].copy_from_slice(block);
            Ok(())
        })?;
        let binary = |limbs: Vec<u64>| Gmp.shift(Integer::from_digits(&limbs, Order::Lsf), 4 * zeros);
        Ok(match format {
            Format::Gmp => Value::Gmp(binary(limbs)),
            Format::Binary => Value::Binary(binary(limbs), multiplier),
            Format::Decimal => Value::Decimal(Decimal::new(limbs, zeros), multiplier),
            Format::Decimal16 => {
                Value::Decimal(Decimal::new(format.export(&limbs).into_owned(), zeros), multiplier)
            }
        })
    }

    /// The whole result, in limbs from which the digits in `radix` can be made.
    pub(super) fn converted(&mut self, multiplier: Multiplier, radix: Radix) -> Result<Value> {
        let (value, checker) = (self.value(multiplier)?, self.plan.checker);
        let (before, value) = (checker.of_value(&value), value.converted_for(radix, self.monitor));
        ensure!(checker.of_value(&value) == before, Error::WrongResult);
        Ok(value)
    }

    /// Writes the digits. They are streamed if the limbs are in `radix` already. An error of `out` is an [`Error::Io`].
    pub fn write(
        &mut self,
        multiplier: Multiplier,
        radix: Radix,
        delivery: Delivery,
        out: impl Write,
    ) -> Result<()> {
        let (request, zeros, total) = (&self.plan.spec.request, self.plan.zeros, self.plan.result.limbs);
        let (format, count, printed) =
            (request.format, request.formula.digits(radix.value()), self.printing_listener());
        let written = |digits: u64| printed((digits as f64 / count as f64).min(1.0));
        let mut out = Counted { out, monitor: self.monitor, bytes: 0, written };
        if format.radix() != radix {
            let value = self.converted(multiplier, radix)?;
            self.tell(Event::Stage(Stage::Writing));
            return Ok(value.write(radix, out).map_err(Error::Io)?);
        }
        // Digits that cannot be taken back are read twice. The second time, each block must be what passed the check.
        let (mut passed, mut has_begun) = (VecDeque::new(), false);
        if delivery == Delivery::AtOnce && total > PRINTED_LIMBS {
            self.each_checked_block(|_, _, residues| {
                passed.push_back(residues);
                Ok(())
            })?;
        }
        self.tell(Event::Stage(Stage::Writing));
        self.each_checked_block(|first, limbs, residues| {
            ensure!(passed.pop_front().is_none_or(|passed| passed == residues), Error::WrongResult);
            let (limbs, zeros) = (format.export(limbs), if first == 0 { zeros } else { 0 });
            let digits = match trimmed(&limbs) {
                _ if has_begun => Digits::padded(radix, &limbs, zeros),
                [] => return Ok(()),
                top => Digits::new(radix, top, zeros),
            };
            has_begun = true;
            Ok(digits.by(multiplier).write(&mut out).map_err(Error::Io)?)
        })
    }
}
