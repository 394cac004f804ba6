//! Reads a job's result, from its top limbs down, with a few megabytes of it in memory at a time.

use super::Coordinator;
use super::format::{Format, trimmed};
use super::medium::Fault;
use crate::backend::{Decimal, Digits, Gmp, Multiply, Radix, Value};
use crate::ntt::Multiplier;
use crate::tuning::PRINTED_LIMBS;
use crate::{Error, Integer};
use anyhow::Result;
use rug::integer::Order;
use std::io::Write;

impl Coordinator<'_> {
    /// Gives each block of limbs to `take`, with its place. A lost block is computed again. The
    /// limbs as they were read are checked once more, in case a stored object was sound but wrong.
    fn each_block(&mut self, mut take: impl FnMut(usize, &[u64]) -> Result<()>) -> Result<()> {
        let (plan, format, expected) = (self.plan, self.plan.spec.request.format, self.complete()?);
        let (mut limbs, mut found) = (Vec::new(), [0; 2]);
        for first in (0..plan.result.limbs).step_by(PRINTED_LIMBS).rev() {
            limbs.resize(PRINTED_LIMBS.min(plan.result.limbs - first), 0);
            while let Err(fault) = self.medium.read(plan.result, first, &mut limbs) {
                match fault {
                    Fault::Missing(set) => self.lose(set).and_then(|()| self.complete())?,
                    Fault::Other(error) => return Err(error),
                };
            }
            found = plan.checker.add(found, format.residues(&plan.checker, &limbs, first));
            if first == 0 && found != expected {
                return Err(Error::WrongResult.into());
            }
            take(first, &limbs)?;
        }
        Ok(())
    }

    /// The whole result, in memory.
    pub fn value(&mut self, multiplier: Multiplier) -> Result<Value> {
        let (format, zeros, mut limbs) =
            (self.plan.spec.request.format, self.plan.zeros, vec![0; self.plan.result.limbs]);
        self.each_block(|first, block| {
            limbs[first..][..block.len()].copy_from_slice(block);
            Ok(())
        })?;
        let binary = |limbs: Vec<u64>| Gmp.shift(Integer::from_digits(&limbs, Order::Lsf), 4 * zeros);
        Ok(match format {
            Format::Gmp => Value::Gmp(binary(limbs)),
            Format::Binary => Value::Binary(binary(limbs), multiplier),
            Format::Decimal => Value::Decimal(Decimal::new(limbs, zeros)),
            Format::Decimal16 => Value::Decimal(Decimal::new(format.export(&limbs).into_owned(), zeros)),
        })
    }

    /// Writes the digits. They are streamed if the limbs are in `radix` already. An error of `out` is an [`Error::Io`].
    pub fn write(&mut self, multiplier: Multiplier, radix: Radix, mut out: impl Write) -> Result<()> {
        let (format, zeros, mut has_begun) = (self.plan.spec.request.format, self.plan.zeros, false);
        if format.radix() != radix {
            let (value, checker) = (self.value(multiplier)?, self.plan.checker);
            let (before, value) = (checker.of_value(&value), value.converted_for(radix));
            anyhow::ensure!(checker.of_value(&value) == before, Error::WrongResult);
            return Ok(value.write(radix, out).map_err(Error::Io)?);
        }
        self.each_block(|first, limbs| {
            let (limbs, zeros) = (format.export(limbs), if first == 0 { zeros } else { 0 });
            let digits = match trimmed(&limbs) {
                _ if has_begun => Digits::padded(radix, &limbs, zeros),
                [] => return Ok(()),
                top => Digits::new(radix, top, zeros),
            };
            has_begun = true;
            Ok(digits.write(&mut out).map_err(Error::Io)?)
        })
    }
}
