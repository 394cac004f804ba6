//! The residues of a long number, by vectors.
//!
//! The number is cut into blocks of [`ROWS`] rows, and a row has one limb for each lane. A row's weight is its place value within
//! the block, modulo each prime, in three parts of 21 bits. Vectors sum the halves of the limbs times those parts, without
//! any reduction. Only the few sums of each block are then reduced.

use super::{Checker, Residues};
use crate::primes::Montgomery;
use factorium_mul::{Multiplier, WEIGHT_BITS, Weights};

/// The weights of so many rows take a small part of the L1 cache.
const ROWS: usize = 256;

/// All that depends on the primes and the base. Each residue is multiplied by Montgomery's R.
pub(super) struct Blocks {
    multiplier: Multiplier,
    moduli: [Montgomery; 2],
    weights: [Weights; ROWS],
    /// For each prime, the place value of each sum: by its lane, its half of the limb, and its part of the weight.
    places: [Vec<[[u64; 3]; 2]>; 2],
    /// The place value of a whole block.
    block: Residues,
}

impl Blocks {
    pub fn new(checker: &Checker, base: u128, multiplier: Multiplier) -> Self {
        let (moduli, lanes) = (checker.0.map(Montgomery::new), multiplier.lanes());
        let (mut weights, mut block) = ([Weights::default(); ROWS], [0; 2]);
        let places = [0, 1].map(|prime| {
            let (modulus, q) = (moduli[prime], moduli[prime].q);
            let scaled = |value: u128| q.reduce(u128::from(q.reduce(value)) << 64);
            let (base, shifts) = (
                scaled(base),
                [0, 32].map(|half| [0, 1, 2].map(|part| scaled(1 << (half + WEIGHT_BITS * part)))),
            );
            let (mut row, mut places) = (scaled(1), Vec::new());
            for _ in 0..lanes {
                places.push(shifts.map(|parts| parts.map(|shift| modulus.mul(row, shift))));
                row = modulus.mul(row, base);
            }
            let mut weight = 1;
            for parts in &mut weights {
                for (part, bits) in (0..).zip(&mut parts[3 * prime..][..3]) {
                    *bits = (weight >> (WEIGHT_BITS * part)) as u32 % (1 << WEIGHT_BITS);
                }
                weight = modulus.mul(weight, row);
            }
            block[prime] = scaled(weight.into());
            places
        });
        Self { multiplier, moduli, weights, places, block }
    }

    /// The limbs in a block.
    pub fn len(&self) -> usize {
        ROWS * self.multiplier.lanes()
    }

    /// The residues of `limbs`, which are whole blocks. It reads them upwards, as the processor fetches best.
    pub fn residues(&self, limbs: &[u64]) -> Residues {
        let (mut residues, mut weight) = ([0; 2], self.places.each_ref().map(|places| places[0][0][0]));
        for block in limbs.chunks(self.len()) {
            let sums = self.multiplier.weighted_sums(block, &self.weights);
            for (prime, modulus) in self.moduli.into_iter().enumerate() {
                let mut total = 0;
                for (lane, places) in self.places[prime].iter().enumerate() {
                    for (places, sums) in places.iter().zip(&sums) {
                        for (&place, sums) in places.iter().zip(&sums[3 * prime..]) {
                            total = modulus.q.add(total, modulus.mul(place, sums[lane]));
                        }
                    }
                }
                residues[prime] = modulus.q.add(residues[prime], modulus.mul(weight[prime], total));
                weight[prime] = modulus.mul(weight[prime], self.block[prime]);
            }
        }
        residues
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_path_gives_the_residues_of_horners_rule() {
        let mut rng = fastrand::Rng::with_seed(1);
        for (multiplier, base) in
            Multiplier::each_path().flat_map(|path| [1 << 64, 10u128.pow(18)].map(|base| (path, base)))
        {
            let (checker, most) = (Checker::random(), (base - 1) as u64);
            let blocks = Blocks::new(&checker, base, multiplier);
            let len = 3 * blocks.len();
            for limbs in [vec![most; len], Vec::from_iter((0..len).map(|_| rng.u64(..=most)))] {
                let by_horner = |limbs: &[u64]| {
                    checker.0.map(|m| {
                        limbs
                            .iter()
                            .rfold(0, |high, &limb| m.reduce(u128::from(high) * base + u128::from(limb)))
                    })
                };
                assert_eq!(blocks.residues(&limbs), by_horner(&limbs));
                let long = &limbs.repeat(40)[rng.usize(..len)..];
                assert_eq!(checker.of_limbs(long, base), by_horner(long));
            }
        }
    }
}
