//! The product of the terms of an arithmetic progression, modulo the two primes of a check.
//!
//! The product of K terms in a row is a polynomial of degree K in their place. So the K-th differences of such blocks
//! are constant, and each block follows from the one before by K additions, which vectors do. Only the blocks are
//! then multiplied. A short progression is not worth the table, and has its terms multiplied.

use super::{Checker, Residues};
use crate::primes::Montgomery;
use factorium_mul::Multiplier;

/// The terms in a block.
const K: usize = 24;
/// Both primes for each half of the progression.
type Lanes = [u64; 4];
/// The table costs as much as this many terms save.
const LEAST_BY_DIFFERENCES: u64 = 1 << 14;

impl Checker {
    /// The product of `count` terms, which all fit a word.
    pub(super) fn of_progression(&self, first: u64, step: u64, count: u64) -> Residues {
        if count >= LEAST_BY_DIFFERENCES {
            let blocks = count / (2 * K as u64);
            let (done, most) = (2 * K as u64 * blocks, self.by_differences(first, step, blocks));
            return self.mul(
                most,
                self.of_progression(first.wrapping_add(done.wrapping_mul(step)), step, count - done),
            );
        }
        match first.wrapping_add(count.saturating_sub(1) * step).leading_zeros() {
            ..32 => self.packed_product::<1>(first, step, count),
            32..43 => self.packed_product::<2>(first, step, count),
            43..48 => self.packed_product::<3>(first, step, count),
            48..52 => self.packed_product::<4>(first, step, count),
            52.. => self.packed_product::<5>(first, step, count),
        }
    }

    /// The first 2·K·`blocks` terms. Each half has more than K blocks.
    fn by_differences(&self, first: u64, step: u64, blocks: u64) -> Residues {
        let moduli: [Montgomery; 4] = std::array::from_fn(|lane| Montgomery::new(self.0[lane % 2]));
        let q: Lanes = moduli.map(|modulus| modulus.q.0);
        // The primes are below 2⁶², so the sign bit tells whether a difference needs its prime back.
        let reduced =
            |difference: u64, q: u64| difference.wrapping_add(if (difference as i64) < 0 { q } else { 0 });
        let mut table: [Lanes; K + 1] = [[1; 4]; K + 1];
        for term in 0..K as u64 {
            for (block, products) in (0..).zip(&mut table) {
                let word =
                    |lane: usize| first + ((lane as u64 / 2 * blocks + block) * K as u64 + term) * step;
                *products = std::array::from_fn(|lane| moduli[lane].mul(products[lane], word(lane)));
            }
        }
        for order in 0..K {
            for i in (order..K).rev() {
                table[i + 1] = std::array::from_fn(|lane| {
                    reduced(table[i + 1][lane].wrapping_sub(table[i][lane]), q[lane])
                });
            }
        }
        let (mut products, mut values): (Lanes, [Lanes; 64]) = ([1; 4], [[0; 4]; 64]);
        let primes = std::hint::black_box([q; K]);
        for done in (0..blocks).step_by(values.len()) {
            let values = &mut values[..(blocks - done).min(64) as usize];
            factorium_mul::vectorised!(finite_differences, Multiplier::best(), || {
                for value in values.iter_mut() {
                    *value = table[0];
                    // As one flat loop, this becomes whole vectors.
                    let (entries, primes) = (table.as_flattened_mut(), primes.as_flattened());
                    for i in 0..4 * K {
                        let sum = entries[i].wrapping_add(entries[i + 4]);
                        entries[i] = reduced(sum.wrapping_sub(primes[i]), primes[i]);
                    }
                }
            });
            for value in values {
                products = std::array::from_fn(|lane| moduli[lane].mul(products[lane], value[lane]));
            }
        }
        let halves = self.mul([products[0], products[1]], [products[2], products[3]]);
        self.mul(halves, [0, 1].map(|i| moduli[i].undoing(2 * blocks * (K as u64 + 1))))
    }

    /// Takes `PACK` numbers to a word, in independent chains of Montgomery products.
    fn packed_product<const PACK: u64>(&self, mut next: u64, step: u64, count: u64) -> Residues {
        const CHAINS: u64 = 3;
        let moduli = self.0.map(Montgomery::new);
        let (steps, mut chains) = (count / (CHAINS * PACK), [[1u64; 2]; CHAINS as usize]);
        for _ in 0..steps {
            for chain in &mut chains {
                let word: u64 = (0..PACK).map(|i| next + i * step).product();
                *chain = [0, 1].map(|i| moduli[i].mul(chain[i], word));
                next = next.wrapping_add(PACK.wrapping_mul(step));
            }
        }
        let rest = (0..count % (CHAINS * PACK)).map(|i| [next + i * step; 2]);
        rest.chain(chains).fold(moduli.map(|modulus| modulus.undoing(CHAINS * steps)), |product, factor| {
            self.mul(product, factor)
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn differences_give_the_product_of_the_terms_up_to_the_end_of_a_word() {
        let (checker, mut rng) = (Checker::random(), fastrand::Rng::with_seed(1));
        for count in (0..40).map(|more| LEAST_BY_DIFFERENCES - 2 + more).chain([100_001]) {
            let step = 1 + (rng.u64(..1 << 40) >> rng.u32(..44));
            for first in [1, rng.u64(..1 << 62), u64::MAX - (count - 1) * step] {
                let expected = checker.0.map(|m| m.product((0..count).map(|i| first + i * step)));
                assert_eq!(checker.of_progression(first, step, count), expected, "{first} {step} {count}");
            }
        }
    }
}
