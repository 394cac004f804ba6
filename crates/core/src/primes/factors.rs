//! A number as powers of primes, sorted by the bits of their exponents.

use super::words::append;
use super::{Factorisation, Powers, Rest, Sieve, pack};
use crate::Error;
use crate::tuning::{LISTED_NUMBERS, WINDOW_SEGMENT};
use factorium_mul::Monitor;
use factorium_system::parallel;
use std::ops::Range;

/// The number is `∏ layer(b)^(2^b)`, times the powers that [`Factors::take`] took out.
pub struct Factors {
    sieve: Sieve,
    /// Ranges in which every prime has the same exponent. Above √n, a few cover all the primes.
    runs: Vec<(Range<u64>, u64)>,
    /// The rest belongs to layer 0.
    rest: Rest,
    /// Further bases, with their exponents.
    powers: Vec<(u64, u64)>,
}

impl Factors {
    /// The caller has checked that the sieve fits in memory, and that the terms of a cofactor fit words.
    pub fn of(Factorisation { powers, rest }: Factorisation, monitor: &Monitor) -> Result<Self, Error> {
        let sieved = Self::within(&powers, 0..powers.limit() + 1, monitor)?;
        Ok(Self { rest, powers: Vec::from_iter(powers.further()), ..sieved })
    }

    /// The factors that are only the powers of the primes in `range`.
    pub fn within(powers: &Powers, range: Range<u64>, monitor: &Monitor) -> Result<Self, Error> {
        let sieve = Sieve::parallel(range.clone(), monitor);
        let (mut runs, mut start) = (Vec::new(), range.start);
        while let Some(p) = sieve.within(start..range.end).next() {
            start = powers.same_exponent_until(p) + 1;
            runs.push((p..start, powers.exponent(p)?));
        }
        Ok(Self { sieve, runs, rest: Rest::Nothing, powers: Vec::new() })
    }

    pub fn times(self, powers: &[(u64, u64)]) -> Self {
        Self { powers: powers.to_vec(), ..self }
    }

    /// Keeps only these layers, which become the lowest.
    pub fn only_layers(mut self, layers: Range<u32>) -> Self {
        let exponents = self
            .runs
            .iter_mut()
            .map(|run| &mut run.1)
            .chain(self.powers.iter_mut().map(|power| &mut power.1));
        exponents.for_each(|exponent| {
            *exponent = (*exponent & !u64::MAX.unbounded_shl(layers.end)).unbounded_shr(layers.start)
        });
        self
    }

    /// Counts each prime as the last number of its run, and leaves out the rest.
    pub fn bits_at_most(&self) -> f64 {
        let runs = self.runs.iter().map(|(range, exponent)| {
            (
                range.end.min(self.sieve.end()),
                exponent.saturating_mul(self.sieve.within(range.clone()).count() as u64),
            )
        });
        runs.chain(self.powers.iter().copied())
            .map(|(base, exponent)| (base as f64).log2() * exponent as f64)
            .sum()
    }

    /// About the size of each layer.
    pub fn bits_of_layers(&self) -> Vec<f64> {
        // By the prime number theorem, the primes in a long range make about e to the power of its length.
        let runs = self.runs.iter().map(|(range, exponent)| match range.end - range.start {
            ..256 => {
                (self.sieve.within(range.clone()).count() as f64 * (range.start as f64).log2(), *exponent)
            }
            len => (len as f64 * std::f64::consts::LOG2_E, *exponent),
        });
        let rest = match self.rest {
            Rest::Nothing => 0.0,
            Rest::Cofactor(ref cofactor) => cofactor.bits_at_most(cofactor.places()),
            Rest::Window { after, last } => {
                (last - after) as f64 * (last as f64 / self.sieve.end() as f64).log2().max(1.0)
            }
        };
        let powers = self.powers.iter().map(|&(base, exponent)| ((base as f64).log2(), exponent));
        let mut layers = vec![0.0; self.layers() as usize];
        for (bits, exponent) in runs.chain(powers).chain([(rest, 1)]) {
            layers
                .iter_mut()
                .enumerate()
                .for_each(|(bit, layer)| *layer += bits * (exponent >> bit & 1) as f64);
        }
        layers
    }

    /// Takes out the highest power of the product of `primes`, none beyond 5, and returns its exponent.
    pub fn take(&mut self, primes: &[u64]) -> u64 {
        let exponent =
            |&p: &u64| self.runs.iter().take(3).find(|run| run.0.start == p).map_or(0, |run| run.1);
        let taken = primes.iter().map(exponent).min().unwrap_or(0);
        for (_, exponent) in self.runs.iter_mut().take(3).filter(|run| primes.contains(&run.0.start)) {
            *exponent -= taken;
        }
        taken
    }

    /// The number of bits in the largest exponent, and at least 1.
    pub fn layers(&self) -> u32 {
        let exponents = self.runs.iter().map(|run| run.1).chain(self.powers.iter().map(|power| power.1));
        exponents.fold(1, |all, exponent| all | exponent).ilog2() + 1
    }

    /// A measure of the work to come: how many numbers were sieved.
    pub fn sieved(&self) -> u64 {
        self.runs.first().zip(self.runs.last()).map_or(0, |(first, last)| last.0.end - first.0.start)
    }

    /// The primes whose exponent has `bit` set, packed into words.
    pub fn layer(&self, bit: u32, monitor: &Monitor) -> Vec<u64> {
        let mut words = Vec::new();
        pack(&mut words, self.powers.iter().filter(|power| power.1 >> bit & 1 == 1).map(|power| power.0));
        let lists = parallel::map(self.tasks(bit), |ranges| {
            monitor.checkpoint();
            let mut words = Vec::new();
            ranges.into_iter().for_each(|range| pack(&mut words, self.sieve.within(range)));
            words
        });
        append(&mut words, lists);
        if let (0, Rest::Cofactor(cofactor)) = (bit, &self.rest) {
            words.extend(cofactor.words(cofactor.places(), monitor));
        }
        if let (0, &Rest::Window { after, last }) = (bit, &self.rest) {
            let segments = (last - after).div_ceil(WINDOW_SEGMENT);
            // Each segment costs a division for every prime, so there are at most a few hundred.
            let len = WINDOW_SEGMENT * segments.div_ceil(256).max(1);
            let lists = parallel::map(0..(last - after).div_ceil(len), |i| {
                monitor.checkpoint();
                let before = after + i * len;
                self.rough_parts(before, len.min(last - before))
            });
            append(&mut words, lists);
        }
        words
    }

    /// The ranges whose primes are in a layer, dealt out to tasks of [`LISTED_NUMBERS`] numbers.
    fn tasks(&self, bit: u32) -> Vec<Vec<Range<u64>>> {
        let (mut tasks, mut room): (Vec<Vec<Range<u64>>>, u64) = (Vec::new(), 0);
        for (range, _) in self.runs.iter().filter(|run| run.1 >> bit & 1 == 1) {
            let (mut start, end) = (range.start, range.end.min(self.sieve.end()));
            while start < end {
                if room == 0 {
                    tasks.push(Vec::new());
                    room = LISTED_NUMBERS;
                }
                let len = room.min(end - start);
                tasks.last_mut().into_iter().for_each(|task| task.push(start..start + len));
                (start, room) = (start + len, room - len);
            }
        }
        tasks
    }

    /// The `count` numbers after `before`, with the sieve's primes divided out, packed into words.
    fn rough_parts(&self, before: u64, count: u64) -> Vec<u64> {
        let mut numbers: Vec<u64> = (1..=count).map(|i| before + i).collect();
        for p in self.sieve.primes() {
            for number in numbers.iter_mut().skip((p - 1 - before % p) as usize).step_by(p as usize) {
                while number.is_multiple_of(p) {
                    *number /= p;
                }
            }
        }
        let mut words = Vec::new();
        pack(&mut words, numbers.into_iter());
        words
    }
}
