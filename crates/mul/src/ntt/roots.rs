//! The twiddle factors.
//!
//! Block `i`, at any depth, holds a polynomial modulo `x^m − w[i]²`. It splits into blocks `2i`
//! and `2i+1`, modulo `x^(m/2) − w[i]` and `x^(m/2) + w[i]`. The sequence `w` is the roots of unity
//! in bit-reversed order, so `w[i + j] = w[i]·w[j]` whenever `i` and `j` share no bit. Only its
//! start is stored; the rest is multiplied out when a block needs it, and never leaves the cache.

use super::field::{ORDER_BITS, PRIME_COUNT, PRIMES, Prime};
use super::lanes::Lanes;
use super::tables::{Roots, Tables};

use crate::isa::{lanes_of, lanes_of_mut};
use crate::tuning::{BLOCK_VECTORS, STORED_ROOT_BITS};
use std::mem::MaybeUninit;

/// Each of the three `strides` covers this many bits of an index.
const STRIDE_BITS: u32 = 7;
const _: () = assert!(STORED_ROOT_BITS + 3 * STRIDE_BITS >= ORDER_BITS - 1);

impl Tables {
    pub fn all<L: Lanes>() -> [Self; PRIME_COUNT] {
        std::array::from_fn(Self::new::<L>)
    }

    fn new<L: Lanes>(index: usize) -> Self {
        let prime = PRIMES[index];
        let shift = prime.pow(2, L::MONTGOMERY_SHIFT);
        let constant = |residue: u64| L::encode(prime, prime.mul(residue, shift));
        let over_primes_from = |first: usize| {
            prime.invert(PRIMES[first..index].iter().fold(1, |all, p| prime.mul(all, p.value)))
        };
        let half = prime.invert(2);
        let undone = prime.mul(shift, over_primes_from(0));
        let halvings = std::iter::successors(Some(undone), |&x| Some(prime.mul(x, half)));
        let root = prime.root_of_unity(ORDER_BITS);
        Self {
            forward: Roots::new::<L>(prime, root),
            inverse: Roots::new::<L>(prime, prime.invert(root)),
            half: constant(half),
            unscale: halvings.take(ORDER_BITS as usize + 1).map(constant).collect(),
            garner: (0..index).map(|first| constant(over_primes_from(first))).collect(),
        }
    }
}

/// The twiddles of a block and of its descendants.
#[derive(Clone, Copy)]
pub struct Twiddles<'a> {
    table: &'a [u64],
    first: usize,
}

impl<'a> Twiddles<'a> {
    /// The twiddles of the `2^depth` blocks that lie `depth` levels down.
    #[inline(always)]
    pub fn at(self, depth: u32) -> &'a [u64] {
        &self.table[self.first << depth..][..1 << depth]
    }
}

/// Holds the twiddles of one block, with a vector to spare.
pub type TwiddleBuffer = MaybeUninit<[u64; BLOCK_VECTORS + 8]>;

impl Roots {
    fn new<L: Lanes>(prime: Prime, root: u64) -> Self {
        let one = prime.pow(2, L::MONTGOMERY_SHIFT);
        let table_of = |low_bit: u32, bits: u32| {
            let mut table = vec![one];
            for bit in low_bit..low_bit + bits {
                // w[2^bit] has order 2^(bit + 2). No index has a bit beyond the last such root.
                let step = prime.pow(root, 1 << (ORDER_BITS - 2).saturating_sub(bit));
                let (len, times_step) = (table.len(), prime.times(step));
                table.extend_from_within(..);
                table[len..].iter_mut().for_each(|root| *root = times_step(*root));
            }
            table.into_iter().map(|constant| L::encode(prime, constant)).collect()
        };
        let stride = |t: usize| table_of(STORED_ROOT_BITS + t as u32 * STRIDE_BITS, STRIDE_BITS);
        Self { stored: table_of(0, STORED_ROOT_BITS), strides: std::array::from_fn(stride) }
    }

    /// `w[index << depth]` for the depths from `first` on, one in each lane, and none beyond `last`.
    #[inline(always)]
    fn leftmost<L: Lanes>(&self, lanes: L, index: usize, first: u32, last: u32) -> L::Vector {
        /// The entries of `table` for some bits of each lane's index.
        #[inline(always)]
        fn part<L: Lanes>(
            lanes: L,
            table: &[u64],
            (index, first, last): (usize, u32, u32),
            low_bit: u32,
            bits: u32,
        ) -> L::Vector {
            let mut vector = lanes.splat(0);
            for (lane, depth) in lanes_of_mut(&mut vector).iter_mut().zip(first..) {
                *lane = table[(index << depth.min(last) >> low_bit) % (1 << bits)];
            }
            vector
        }
        let blocks = (index, first, last);
        let mut roots = part(lanes, &self.stored, blocks, 0, STORED_ROOT_BITS);
        for (stride, low_bit) in self.strides.iter().zip((0..).map(|t| STORED_ROOT_BITS + t * STRIDE_BITS)) {
            if index << last >> low_bit > 0 {
                roots = lanes.mul(roots, lanes.twiddle(part(lanes, stride, blocks, low_bit, STRIDE_BITS)));
            }
        }
        lanes.normalize(roots)
    }

    /// The twiddles that split block `index` through `levels` levels.
    #[inline(always)]
    pub fn of_block<'a, L: Lanes>(
        &'a self,
        lanes: L,
        index: usize,
        levels: u32,
        buffer: &'a mut TwiddleBuffer,
    ) -> Twiddles<'a> {
        if (index + 1) << levels <= 2 << STORED_ROOT_BITS || levels == 0 {
            return Twiddles { table: &self.stored, first: index };
        }
        let table: &mut [MaybeUninit<u64>; _] = buffer.as_mut();
        table[0].write(0);
        for first in (0..levels).step_by(L::WIDTH) {
            let leftmost = self.leftmost(lanes, index, first, levels - 1);
            for (&root, depth) in lanes_of(&leftmost).iter().zip(first..levels) {
                // A level narrower than a vector spills into the next, which then overwrites the spill.
                let (root, count) = (lanes.constant(root), L::WIDTH.max(1 << depth));
                let targets = table[1 << depth..][..count].chunks_exact_mut(L::WIDTH);
                for (target, stored) in targets.zip(self.stored[..count].chunks_exact(L::WIDTH)) {
                    target
                        .write_copy_of_slice(lanes_of(&lanes.normalize(lanes.mul(lanes.load(stored), root))));
                }
            }
        }
        // SAFETY: the levels follow each other from 1 on, and each has been written.
        Twiddles { table: unsafe { table[..1 << levels].assume_init_ref() }, first: 1 }
    }
}
