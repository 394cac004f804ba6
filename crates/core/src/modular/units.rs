//! Products of consecutive numbers modulo pᵉ, with the multiples of p left out.
//!
//! The numbers between two multiples of p are a block. Its product is a polynomial in the multiple x
//! before it, and since xᵉ is 0, e coefficients tell all of it. So do e coefficients for 2, 4, 8, … blocks
//! in a row, and any number of blocks then takes at most 64 values of those polynomials.

use super::Pass;
use super::prime_power::PrimePower;
use super::runs::Run;
use crate::primes::Modulus;

/// The products of 1, 2, 4, … blocks that lie a stride apart, as polynomials with the constant first.
pub struct Blocks {
    part: PrimePower,
    /// The distance between two blocks, which is a multiple of p.
    stride: u64,
    doubled: Vec<Vec<u64>>,
}

impl Blocks {
    /// A block is the product of x + offset over all `offsets`.
    pub fn new(part: PrimePower, stride: u64, offsets: impl Iterator<Item = u64>) -> Self {
        let q = part.q;
        let mut block = vec![0; part.e as usize];
        block[0] = 1;
        offsets.for_each(|offset| times_linear(q, &mut block, offset, 0));
        Self { part, stride: stride % q.0, doubled: vec![block] }
    }

    /// The product of `count` blocks, of which the first has this `x`.
    pub fn product(&mut self, mut x: u64, count: u64, pass: Pass) -> u64 {
        let q = self.part.q;
        let mut levels = Vec::from_iter((0..u64::BITS as usize).filter(|level| count >> level & 1 == 1));
        if pass == Pass::Check {
            levels.reverse();
        }
        q.product(levels.into_iter().map(|level| {
            while self.doubled.len() <= level {
                self.double();
            }
            let value = self.doubled[level].iter().rev().fold(0, |high, &low| q.add(q.mul(high, x), low));
            x = q.add(x, q.mul(self.stride, 1 << level));
            value
        }))
    }

    /// Adds f(x)·f(x + width), where f is the last polynomial and covers that width.
    fn double(&mut self) {
        let (q, level) = (self.part.q, self.doubled.len() - 1);
        let (last, width) = (&self.doubled[level], q.mul(self.stride, 1 << level));
        let mut moved = vec![0; last.len()];
        last.iter().rev().for_each(|&coefficient| times_linear(q, &mut moved, width, coefficient));
        let coefficient = |k: usize| (0..=k).fold(0, |sum, i| q.add(sum, q.mul(last[i], moved[k - i])));
        self.doubled.push((0..last.len()).map(coefficient).collect());
    }
}

/// `polynomial · (x + offset) + constant`, without its top term.
fn times_linear(q: Modulus, polynomial: &mut [u64], offset: u64, mut constant: u64) {
    for coefficient in polynomial {
        (*coefficient, constant) = (q.add(q.mul(*coefficient, offset), constant), *coefficient);
    }
}

pub struct Units<'a> {
    pub part: PrimePower,
    pub pass: Pass,
    run: &'a mut dyn FnMut(Run) -> u64,
    /// The blocks' polynomials, which may be kept for another number.
    pub blocks: Option<Blocks>,
    /// (p − 1)!
    first_block: Option<u64>,
}

impl<'a> Units<'a> {
    /// `run` multiplies out a run, or only notes it.
    pub fn new(part: PrimePower, pass: Pass, run: &'a mut dyn FnMut(Run) -> u64) -> Self {
        Self { part, pass, run, blocks: None, first_block: None }
    }

    /// The product of the `count` numbers that follow `after`, without the multiples of p.
    pub fn product(&mut self, after: u64, count: u64) -> u64 {
        let PrimePower { p, q, .. } = self.part;
        let (after, to_multiple) = (after % q.0, (p - after % p) % p);
        if count < to_multiple {
            return self.within_block(after, count);
        }
        let (start, left) = (q.add(after, to_multiple), count - to_multiple);
        let head = self.within_block(after, to_multiple.saturating_sub(1));
        let tail = self.within_block(q.add(start, q.mul(left / p, p)), left % p);
        q.product([head, self.whole_blocks(start, left / p), tail])
    }

    fn run(&mut self, after: u64, count: u64) -> u64 {
        if count == 0 { 1 } else { (self.run)(Run { part: self.part, first: after + 1, count }) }
    }

    /// Modulo a prime, a whole block makes −1 (Wilson), so most of one is found from the rest.
    fn within_block(&mut self, after: u64, count: u64) -> u64 {
        let PrimePower { p, e, q } = self.part;
        if e > 1 || count <= p / 2 {
            return self.run(after, count);
        }
        let rest = q.mul(self.run(0, after), self.run(after + count, p - 1 - after - count));
        q.sub(0, q.invert(rest))
    }

    /// Up to p³, every block of a prime from 5 on has the same product (Wolstenholme). Any other p is below 2¹⁶.
    fn whole_blocks(&mut self, start: u64, count: u64) -> u64 {
        let part @ PrimePower { p, e, q } = self.part;
        if count == 0 {
            1
        } else if e <= 3 && p >= 5 {
            let block = self.first_block.unwrap_or_else(|| self.within_block(0, p - 1));
            q.pow(*self.first_block.insert(block), count)
        } else {
            self.blocks.get_or_insert_with(|| Blocks::new(part, p, 1..p)).product(start, count, self.pass)
        }
    }
}
