//! Many remainders by one modulus.
//!
//! Each prime power has a table of each density, which is built or extended once the numbers that it would have covered have
//! taken as long as it does, by the model. So a few numbers cost no table, and many never take much more
//! than twice the time of the better choice.

use super::prime_power::PrimePower;
use super::runs::{self, Run, Runs};
use super::table::{DENSITIES, Extent, Table};
use super::units::{Blocks, Units};
use super::{Pass, residue};
use crate::Error;
use crate::check::{ensure_room_for_arguments, reserve};
use crate::primes::{Formula, Kind, Modulus};
use crate::tuning::{DENSE_TABLE, DIRECT_FACTORS, LONGEST_BLOCK, rates};
use factorium_mul::{Monitor, Multiplier};

/// What a remainder is found with.
#[derive(Clone, Copy)]
pub struct Means<'a> {
    pub multiplier: Multiplier,
    pub memory_limit: Option<u64>,
    pub is_checked: bool,
    pub monitor: &'a Monitor,
}

impl Means<'_> {
    /// What both passes give.
    fn checked<T: PartialEq>(self, runs: &Runs, mut find: impl FnMut(Pass) -> T) -> Result<T, Error> {
        let found = find(Pass::First);
        if self.is_checked && find(Pass::Check) != found {
            Err(Error::WrongResult)
        } else {
            runs.vouch_for(found)
        }
    }
}

pub struct Shared {
    modulus: Modulus,
    parts: Vec<Part>,
}

struct Part {
    power: PrimePower,
    /// The product of the parts before it, and its reciprocal.
    before: (u64, u64),
    /// A table for each density, the densest first. A far-reaching one does not replace them, as it is slower.
    tables: [Option<Table>; DENSITIES],
    blocks: Option<Blocks>,
    /// The nanoseconds that a longer table of each would have saved.
    missed: [f64; DENSITIES],
}

impl Shared {
    pub fn new(modulus: u64) -> Result<Self, Error> {
        let mut product = 1;
        let part = |power: PrimePower| {
            let before = (product, power.q.invert(product));
            product *= power.q.0;
            Part { power, before, tables: Default::default(), blocks: None, missed: [0.0; DENSITIES] }
        };
        Ok(Self { modulus: Modulus(modulus), parts: PrimePower::all_of(modulus)?.map(part).collect() })
    }

    pub fn modulus(&self) -> u64 {
        self.modulus.0
    }

    /// The remainder, if the tables give it at once.
    pub fn look_up(&self, formula: &Formula) -> Option<u64> {
        formula.ensure_whole().ok()?;
        let join =
            |known: u64, part: &Part| Some(part.power.joined(part.look_up(formula)?, known, part.before));
        Some(self.modulus.negated_if(formula.is_negative(), self.parts.iter().try_fold(0, join)?))
    }

    /// The remainder of any formula but a primorial.
    pub fn find(&mut self, formula: &Formula, means: Means) -> Result<u64, Error> {
        ensure_room_for_arguments(formula)?;
        formula.ensure_whole()?;
        let join = |known: u64, part: &mut Part| {
            let residue = part.look_up(formula).map_or_else(|| part.find(formula, means), Ok);
            residue.map(|residue| part.power.joined(residue, known, part.before))
        };
        Ok(self.modulus.negated_if(formula.is_negative(), self.parts.iter_mut().try_fold(0, join)?))
    }
}

impl Part {
    /// The residue of a factorial, or of a binomial of words, if a table gives it.
    fn look_up(&self, formula: &Formula) -> Option<u64> {
        let PrimePower { p, e, .. } = self.power;
        match formula.kind() {
            Kind::Binomial(_) if formula.is_zero() => Some(0),
            Kind::Binomial(binomial) => {
                let (n, k) = (binomial.n.to_u64()?, binomial.k.to_u64()?);
                self.tables.iter().flatten().find_map(|table| table.quotient(n, [k, n - k]))
            }
            _ => match formula.as_factorial()? {
                n if n / p >= u64::from(e) => Some(0),
                n => self.tables.iter().flatten().find_map(|table| table.quotient(n, [])),
            },
        }
    }

    fn find(&mut self, formula: &Formula, means: Means) -> Result<u64, Error> {
        let (formula, mut runs) = (residue::shortened(formula, self.power), Vec::new());
        self.residue(&formula, Pass::First, &mut |_, run| {
            // A long binomial has millions of short runs.
            runs.extend((run.count >= DIRECT_FACTORS || runs.len() < 256).then_some(run));
            1
        });
        self.extend_tables(&runs, means)?;
        runs.retain(|&run| !self.covers(run));
        let admission = runs::admit(&runs, means.memory_limit)?;
        let runs = Runs::new(means.multiplier, admission.longest, means.monitor);
        means.checked(&runs, |pass| {
            self.residue(&formula, pass, &mut |tables, run| {
                tables
                    .iter()
                    .flatten()
                    .find_map(|table| table.product(run))
                    .unwrap_or_else(|| runs.product(run, pass))
            })
        })
    }

    fn residue(
        &mut self,
        formula: &Formula,
        pass: Pass,
        product: &mut dyn FnMut(&[Option<Table>], Run) -> u64,
    ) -> u64 {
        let mut product = |run: Run| product(&self.tables, run);
        let mut units = Units::new(self.power, pass, &mut product);
        units.blocks = self.blocks.take();
        let residue = residue::of(formula, &mut units);
        self.blocks = units.blocks;
        residue
    }

    fn covers(&self, run: Run) -> bool {
        self.tables.iter().flatten().any(|table| table.extent.speeds_up(run))
    }

    fn extend_tables(&mut self, runs: &[Run], means: Means) -> Result<(), Error> {
        // The table of a small part spares a number this whole way, even if it has no run.
        let least = (self.power.q.0 <= DENSE_TABLE).then_some(Run { part: self.power, first: 1, count: 1 });
        let mut wanted: [Option<Extent>; DENSITIES] = [None; DENSITIES];
        for (run, extent) in runs.iter().chain(&least).filter_map(|&run| Some((run, Extent::covering(run)?)))
        {
            let i = extent.density();
            if self.tables[i].as_ref().is_none_or(|table| table.extent.reach() < extent.reach()) {
                let direct = rates::DIRECT_FACTOR * run.count.min(DIRECT_FACTORS) as f64;
                self.missed[i] += rates::REMAINDER + direct + run.nanoseconds(LONGEST_BLOCK);
                wanted[i] = wanted[i].filter(|wanted| wanted.reach() > extent.reach()).or(Some(extent));
            }
        }
        for (i, extent) in wanted.into_iter().flatten().map(|extent| (extent.density(), extent)) {
            if self.missed[i] >= extent.nanoseconds()
                && let Ok(_memory) = reserve(extent.bytes().into(), means.memory_limit)
            {
                let runs = Runs::new(means.multiplier, LONGEST_BLOCK, means.monitor);
                self.tables[i] = Some(means.checked(&runs, |pass| Table::new(extent, &runs, pass))?);
                self.missed[i] = 0.0;
            }
        }
        Ok(())
    }
}
