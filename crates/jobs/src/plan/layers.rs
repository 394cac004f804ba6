//! The sizes of the layers of a number, and their cuts into leaves, without sieving up to its last prime n.
//!
//! Layer b is the product of the primes whose exponent has bit b. A plan needs an upper bound on each
//! leaf, and a close one, since every square doubles its excess. Primes up to about n^(2/3) are
//! sieved and counted. Beyond that, long runs of primes share an exponent, and Chebyshev's θ bounds
//! their product: x − 1.95√x ≤ θ(x) < x from 1,423 to 10¹⁹ (Büthe, 2018).

use factorium_core::backend::Radix;
use factorium_core::compute::cuts::{Leaf, small_powers};
use factorium_core::primes::{Formula, Powers, Sieve, pack};
use std::f64::consts::LOG2_E;
use std::ops::Range;

/// The primes below this are [`small_powers`].
const FIRST_PRIME: u64 = 7;

/// Primes with one exponent.
struct Run {
    primes: Range<u64>,
    exponent: u64,
    /// The size of their product, if they were sieved.
    bits: Option<f64>,
}

/// An upper bound on the bits of the product of the primes in a range beyond 1,423.
fn bound(primes: &Range<u64>) -> f64 {
    ((primes.end - primes.start) as f64 + 1.95 * (primes.start as f64).sqrt()) * LOG2_E
}

pub struct Layers {
    of: Formula,
    /// The trailing zeros, which no layer has.
    pub zeros: u64,
    powers: Vec<(u64, u64)>,
    runs: Vec<Run>,
    /// An upper bound on the bits of each layer.
    bits: Vec<f64>,
}

impl Layers {
    pub fn new(of: &Formula, all: &Powers, radix: Radix) -> Self {
        let (n, exponent) = (all.limit(), |p: u64| all.exponent(p).unwrap_or(0));
        // This keeps the excess of the whole near 0.3%.
        let sieved = ((20.0 * n as f64).powf(2.0 / 3.0) as u64).max(1 << 16).min(n) + 1;
        let sieve = Sieve::parallel(0..sieved, factorium_mul::Monitor::NONE);
        let (mut runs, mut words, mut start) = (Vec::new(), Vec::new(), FIRST_PRIME);
        while let Some(p) = sieve.within(start..sieved).next() {
            // Sieved runs are short, as a leaf takes them whole.
            start = (all.same_exponent_until(p).min(p + (p / 256).min(1 << 14)) + 1).min(sieved);
            words.clear();
            pack(&mut words, sieve.within(p..start));
            let bits = words.iter().map(|&word| (word as f64).log2()).sum();
            runs.push(Run { primes: p..start, exponent: exponent(p), bits: Some(bits) });
        }
        start = sieved;
        while start <= n {
            let end = all.same_exponent_until(start) + 1;
            runs.push(Run { primes: start..end, exponent: exponent(start), bits: None });
            start = end;
        }
        let (zeros, mut powers) = small_powers(all, radix);
        powers.extend(all.further());
        let sizes = runs.iter().map(|run| (run.exponent, run.bits.unwrap_or_else(|| bound(&run.primes))));
        let mut bits = vec![0.0];
        for (exponent, size) in sizes.chain(powers.iter().map(|&(p, exponent)| (exponent, (p as f64).log2())))
        {
            bits.resize(bits.len().max((u64::BITS - exponent.leading_zeros()) as usize), 0.0);
            bits.iter_mut()
                .enumerate()
                .filter(|(bit, _)| exponent >> bit & 1 == 1)
                .for_each(|(_, layer)| *layer += size);
        }
        Self { of: of.clone(), zeros, powers, runs, bits }
    }

    pub fn is_one(&self) -> bool {
        self.bits == [0.0]
    }

    pub fn count(&self) -> u32 {
        self.bits.len() as u32
    }

    /// The nested squares of some layers as one leaf, with an upper bound on its bits.
    pub fn nested(&self, layers: Range<u32>) -> (Leaf, f64) {
        let bits = self.bits[layers.start as usize..layers.end as usize]
            .iter()
            .rev()
            .fold(0.0, |above, layer| 2.0 * above + layer);
        let last = self.runs.iter().rfind(|run| run.exponent >> layers.start > 0);
        let end = last.map_or(FIRST_PRIME, |run| run.primes.end);
        (
            Leaf::Primes {
                of: self.of.clone(),
                primes: FIRST_PRIME..end,
                powers: self.powers.clone(),
                layers,
            },
            bits,
        )
    }

    /// One layer as leaves of about equal size, up to `most_bits` each.
    pub fn leaves(&self, bit: u32, most_bits: f64) -> Vec<(Leaf, f64)> {
        let share =
            self.bits[bit as usize] / (self.bits[bit as usize] * 1.05 / most_bits).ceil().max(1.0) * 1.01;
        let own_powers = self.powers.iter().filter(|power| power.1 >> bit & 1 == 1);
        let mut leaves =
            vec![(FIRST_PRIME..FIRST_PRIME, own_powers.map(|power| (power.0 as f64).log2()).sum::<f64>())];
        for run in self.runs.iter().filter(|run| run.exponent >> bit & 1 == 1) {
            let mut start = run.primes.start;
            while start < run.primes.end {
                let taken = leaves[leaves.len() - 1].1;
                // A leaf sieves its whole range, so it does not reach across a long gap.
                let is_far = (start - leaves[leaves.len() - 1].0.start) as f64 > 2.0 * taken + 5e5;
                let is_full = taken + run.bits.unwrap_or(0.0) > share
                    || run.bits.is_none() && taken + bound(&(start..start)) * 2.0 > share;
                if is_far || is_full {
                    leaves.push((start..start, 0.0));
                }
                let last = leaves.len() - 1;
                let (open, taken) = &mut leaves[last];
                let least = if *taken == 0.0 { share / 4.0 } else { 0.0 };
                let fitting = ((share - *taken - bound(&(start..start))) / LOG2_E).max(least).max(1.0) as u64;
                open.end =
                    if run.bits.is_some() { run.primes.end } else { run.primes.end.min(start + fitting) };
                *taken += run.bits.unwrap_or_else(|| bound(&(start..open.end)));
                start = open.end;
            }
        }
        let leaf = |(i, (primes, bits)): (usize, (Range<u64>, f64))| {
            let powers = if i == 0 { self.powers.clone() } else { Vec::new() };
            (Leaf::Primes { of: self.of.clone(), primes, powers, layers: bit..bit + 1 }, bits)
        };
        leaves.into_iter().enumerate().map(leaf).collect()
    }
}
