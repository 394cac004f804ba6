//! The product of many consecutive numbers modulo a word, in about the root of their number.
//!
//! This is the method of Bostan, Gaudry and Schost (2007). Write the factors in columns of v:
//!
//! ```text
//!        x = 0     1      2   …          g(x) is the product of the top d factors of column x. It is a
//!    ┌   f       f+v    f+2v             polynomial of degree d, so d + 1 of its values fix all others,
//!  d │   f+1     f+v+1  f+2v+1           and one long product gives the next d + 1 from them. The
//!    └   …                               d factors below those are g(x + d/v). So d doubles until it
//!        f+v−1   …                       is v, and the values are then the products of whole columns.
//! ```

use super::Pass;
use super::prime_power::PrimePower;
use crate::Error;
use crate::backend::Ntt;
use crate::backend::tree::Limbs;
use crate::check::{Checker, Reservation, Residues, ensure_timely, reserve};
use crate::primes::{Modulus, Montgomery};
use crate::tuning::{DIRECT_FACTORS, LONGEST_BLOCK, SHIFTED_COLUMN, rates};
use factorium_mul::{Fallback, Monitor, Multiplier};
use factorium_system::parallel::{in_parallel, tabulate, task_len};
use std::cell::Cell;

/// The memory for each factor of a column: a shift's operands and product, and their transforms.
pub const BLOCK_BYTES: u64 = 900;

/// Consecutive numbers, fewer than p and none a multiple of it.
#[derive(Clone, Copy)]
pub struct Run {
    pub part: PrimePower,
    pub first: u64,
    pub count: u64,
}

impl Run {
    /// The factors in a column, unless the run is too short for the method. With v² at most p/2, the
    /// distances between its points are neither 0 nor multiples of p.
    pub fn block(self, longest: u64) -> Option<u64> {
        (self.count >= DIRECT_FACTORS)
            .then(|| longest.min(1 << (self.count.min(self.part.p / 2).ilog2() / 2)))
    }

    pub fn nanoseconds(self, longest: u64) -> f64 {
        // Doubling shifts three times as many values as it starts with.
        let values = |v: u64| 3 * v + (self.count / v - 1) / (v + 1) * v;
        self.block(longest).map_or(0.0, |v| rates::SHIFTED_VALUE * values(v) as f64)
    }

    pub fn one_by_one(self) -> u64 {
        let Self { part: PrimePower { q, .. }, first, count } = self;
        match first.saturating_add(count) {
            _ if count < 64 => q.product((0..count).map(|i| first + i)),
            ..=0xffff_ffff => in_chains::<2>(q, first, count),
            _ => in_chains::<1>(q, first, count),
        }
    }

    /// The run of these factors, negated.
    fn mirrored(self) -> Self {
        Self { first: self.part.q.0 - (self.first + (self.count - 1)), ..self }
    }
}

/// Takes `PACK` factors to a word, in independent chains of Montgomery products. The modulus is odd.
fn in_chains<const PACK: u64>(q: Modulus, mut next: u64, count: u64) -> u64 {
    const CHAINS: u64 = 4;
    let montgomery = Montgomery::new(q);
    let (steps, mut chains) = (count / (CHAINS * PACK), [1u64; CHAINS as usize]);
    for _ in 0..steps {
        for chain in &mut chains {
            *chain = montgomery.mul(*chain, (0..PACK).map(|i| next + i).product());
            next += PACK;
        }
    }
    let divided_out = montgomery.undoing(CHAINS * steps);
    q.product((0..count % (CHAINS * PACK)).map(|i| next + i).chain(chains).chain([divided_out]))
}

pub struct Runs<'a> {
    multiplier: Multiplier,
    longest: u64,
    /// Hears the modelled time of each shift.
    monitor: &'a Monitor,
    /// Whether a long product has failed its check twice. All that follows is then meaningless.
    has_failed: Cell<bool>,
}

impl<'a> Runs<'a> {
    pub fn new(multiplier: Multiplier, longest: u64, monitor: &'a Monitor) -> Self {
        Self { multiplier, longest, monitor, has_failed: Cell::new(false) }
    }

    /// What has been `found` with these runs, unless one of their products was wrong.
    pub fn vouch_for<T>(&self, found: T) -> Result<T, Error> {
        if self.has_failed.get() { Err(Error::WrongResult) } else { Ok(found) }
    }

    pub fn product(&self, run: Run, pass: Pass) -> u64 {
        let Run { part: PrimePower { q, .. }, first, count } = run;
        if pass == Pass::Check {
            return q.negated_if(count % 2 == 1, self.product(run.mirrored(), Pass::First));
        }
        let Some(v) = run.block(self.longest) else { return run.one_by_one() };
        let mut product = Run { first: first + count / v * v, count: count % v, ..run }.one_by_one();
        self.shift_columns(run, v, |column| product = q.mul(product, column));
        product
    }

    /// The products of a run's columns of `v` factors, in their order. They fill the run, and `v` is a power of
    /// two. From [`SHIFTED_COLUMN`] on it is no more than the run's own block.
    pub fn columns(&self, run: Run, v: u64, pass: Pass) -> Vec<u64> {
        if pass == Pass::Check {
            let negated = self.columns(run.mirrored(), v, Pass::First).into_iter().rev();
            return negated.map(|column| run.part.q.negated_if(v == 1, column)).collect();
        }
        if v < SHIFTED_COLUMN {
            let column = |i: u64| Run { first: run.first + i * v, count: v, ..run }.one_by_one();
            return (0..run.count / v).map(column).collect();
        }
        let mut columns = Vec::with_capacity((run.count / v) as usize);
        self.shift_columns(run, v, |column| columns.push(column));
        columns
    }

    /// Gives `take` the product of each whole column.
    fn shift_columns(&self, run: Run, v: u64, mut take: impl FnMut(u64)) {
        let Run { part: PrimePower { q, .. }, first, count } = run;
        let (ntt, mut values) =
            (Ntt::new(self.multiplier, &self.monitor.without_listener()), vec![first, q.add(first, v)]);
        for d in (0..v.ilog2()).map(|level| 1 << level) {
            let (curve, down) = (Curve::through(q, &values), q.mul(d, q.invert(v)));
            let [further, lower, lower_further] =
                [d + 1, down, q.add(down, d + 1)].map(|start| self.shifted(&ntt, &curve, start));
            let halves = values.into_iter().chain(further).zip(lower.into_iter().chain(lower_further));
            values = halves.take(2 * d as usize + 1).map(|(upper, lower)| q.mul(upper, lower)).collect();
        }
        let (columns, curve) = (count / v, Curve::through(q, &values));
        for start in (0..columns).step_by(v as usize + 1) {
            let values =
                if start == 0 { std::mem::take(&mut values) } else { self.shifted(&ntt, &curve, start) };
            values.into_iter().take((columns - start) as usize).for_each(&mut take);
        }
    }

    /// The values at `start` and the d points after it. By Lagrange, that at x is x·(x − 1)⋯(x − d) times
    /// the sum of weightᵢ/(x − i), and those sums are the middle of one product of polynomials.
    fn shifted(
        &self,
        ntt: &Ntt,
        &Curve { q, d, slot, ref weights, residues }: &Curve,
        start: u64,
    ) -> Vec<u64> {
        if self.has_failed.get() {
            return vec![0; d + 1];
        }
        self.monitor.spend(rates::SHIFTED_VALUE * d as f64);
        let m = Montgomery::new(q);
        let (rising, falling) = running_products(m, q.sub(start, d as u64), 2 * d + 1);
        let reciprocals = packed(slot, 2 * d + 1, |i| m.mul(rising[i], falling[i + 1]));
        let mut sums = vec![0; weights.len() + reciprocals.len()];
        let is_transformed = ntt.is_transformed(&reciprocals, weights);
        let mut is_right = || {
            ntt.mul_into(&reciprocals, weights, &mut sums);
            let expected = || Checker::of_process().mul(residues, Checker::of_binary(&reciprocals));
            !is_transformed || Checker::of_binary(&sums) == expected()
        };
        if !is_right() {
            self.monitor.fall_back(Fallback::FailedCheck);
            self.has_failed.set(!is_right());
        }
        // A weight has R^(d − 2) too much, and its last two factors with their two products take R^(d + 3). These
        // values of a slot's words give back the R⁵ that is then missing.
        let places = [6, 7, 8].map(|power| m.undoing(power));
        let sum = |k: usize| {
            let words = sums[slot * (d + k)..][..slot].iter().zip(places);
            words.fold(0, |sum, (&word, place)| q.add(sum, m.mul(place, word)))
        };
        tabulate(d + 1, TASK_VALUES, |k| m.mul(sum(k), m.mul(rising[k + d + 1], falling[k])))
    }
}

const TASK_VALUES: usize = 1 << 12;

/// A polynomial of degree d, as the weights of Lagrange's formula for the points 0 to d.
struct Curve {
    q: Modulus,
    d: usize,
    /// Words that hold a sum of d + 1 products of residues: three at most.
    slot: usize,
    /// The weights, one in each slot.
    weights: Vec<u64>,
    /// The residues of the weights as one number, for the check of its products.
    residues: Residues,
}

impl Curve {
    fn through(q: Modulus, values: &[u64]) -> Self {
        let d = values.len() - 1;
        let slot = (2 * (q.0.ilog2() + 1) + d.ilog2() + 1).div_ceil(u64::BITS) as usize;
        let m = Montgomery::new(q);
        let over_factorial = running_products(m, 1, d).1;
        let weight = |i: usize| {
            let weight = m.mul(m.mul(over_factorial[i], over_factorial[d - i]), values[i]);
            if (d - i) % 2 == 1 { q.sub(0, weight) } else { weight }
        };
        let weights = packed(slot, d + 1, weight);
        Self { q, d, slot, residues: Checker::of_binary(&weights), weights }
    }
}

/// A polynomial's coefficients as one long number, each in its slot (Kronecker packing).
fn packed(slot: usize, len: usize, coefficient: impl Fn(usize) -> u64 + Sync) -> Vec<u64> {
    let mut words = vec![0; slot * len];
    let each = task_len(len, TASK_VALUES);
    in_parallel(words.chunks_mut(slot * each).enumerate(), |(task, words)| {
        words.iter_mut().step_by(slot).zip(task * each..).for_each(|(word, i)| *word = coefficient(i));
    });
    words
}

/// The products of the first 0, 1, …, `count` numbers from `first` on, and their reciprocals, by one inversion. They are
/// Montgomery's, so the product of i numbers is divided by Rⁱ, and its reciprocal is multiplied by that.
fn running_products(m: Montgomery, first: u64, count: usize) -> (Vec<u64>, Vec<u64>) {
    let q = m.q;
    let (mut products, mut reciprocals) = (vec![1; count + 1], vec![0; count + 1]);
    (0..count).for_each(|i| products[i + 1] = m.mul(products[i], q.add(first, i as u64)));
    reciprocals[count] = q.invert(products[count]);
    (0..count).rev().for_each(|i| reciprocals[i] = m.mul(reciprocals[i + 1], q.add(first, i as u64)));
    (products, reciprocals)
}

/// How a pass over some runs will go.
pub struct Admission {
    /// The longest block that fits the memory.
    pub longest: u64,
    pub nanoseconds: f64,
    pub _memory: Reservation,
}

/// Refuses runs that have no memory, or that would take too long.
pub fn admit(runs: &[Run], memory_limit: Option<u64>) -> Result<Admission, Error> {
    let mut longest = runs.iter().filter_map(|run| run.block(LONGEST_BLOCK)).max().unwrap_or(0);
    // Shorter blocks only take longer.
    let _memory = loop {
        match reserve((BLOCK_BYTES * longest).into(), memory_limit) {
            Ok(memory) => break memory,
            Err(error) => longest = Some(longest / 2).filter(|&block| block >= 1 << 8).ok_or(error)?,
        }
    };
    let nanoseconds = runs.iter().map(|run| run.nanoseconds(longest)).sum();
    ensure_timely(nanoseconds, "too many factors lie below a large prime of the modulus")?;
    Ok(Admission { longest, nanoseconds, _memory })
}
