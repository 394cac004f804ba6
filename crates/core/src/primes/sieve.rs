//! A segmented sieve of Eratosthenes, with one bit for each odd number.

use crate::tuning::SIEVE_SEGMENT_WORDS;
use factorium_mul::Monitor;
use factorium_system::parallel::in_parallel;
use std::ops::Range;

/// Each of a word's 64 bits stands for an odd number.
const NUMBERS_IN_A_WORD: u64 = 128;

/// The primes in a range.
pub struct Sieve {
    range: Range<u64>,
    /// Bit `i` stands for `origin + 2i + 1`, where the origin is the range's start rounded down to
    /// a whole word. It is set for a prime.
    bits: Vec<u64>,
}

impl Sieve {
    /// The primes up to `n`, found on this thread.
    pub fn up_to(n: u64) -> Self {
        Self::new(0..n + 1, None)
    }

    /// The primes in `range`, found on this thread.
    pub fn on_this_thread(range: Range<u64>) -> Self {
        Self::new(range, None)
    }

    /// The primes in `range`, found on the current pool.
    pub fn parallel(range: Range<u64>, monitor: &Monitor) -> Self {
        Self::new(range, Some(monitor))
    }

    /// The sieving stays on this thread unless it has a monitor.
    fn new(range: Range<u64>, monitor: Option<&Monitor>) -> Self {
        let first_word = range.start / NUMBERS_IN_A_WORD;
        let mut bits = vec![0; (range.end.div_ceil(NUMBERS_IN_A_WORD) - first_word) as usize];
        let strikers: Vec<u64> = match range.end.isqrt() {
            root @ 3.. => Self::up_to(root).odd_primes().collect(),
            _ => Vec::new(),
        };
        let sift = |(i, segment): (usize, &mut [u64])| {
            monitor.unwrap_or(Monitor::NONE).checkpoint();
            segment.fill(u64::MAX);
            strike(segment, (first_word + (i * SIEVE_SEGMENT_WORDS) as u64) * NUMBERS_IN_A_WORD, &strikers);
        };
        if monitor.is_some() && bits.len() > SIEVE_SEGMENT_WORDS {
            in_parallel(bits.chunks_mut(SIEVE_SEGMENT_WORDS).enumerate(), sift);
        } else {
            bits.chunks_mut(SIEVE_SEGMENT_WORDS).enumerate().for_each(sift);
        }
        Self { range, bits }
    }

    /// The first number that is beyond the sieve.
    pub fn end(&self) -> u64 {
        self.range.end
    }

    /// All the primes, ascending.
    pub fn primes(&self) -> impl Iterator<Item = u64> {
        self.within(self.range.clone())
    }

    pub(crate) fn odd_primes(&self) -> impl Iterator<Item = u64> {
        self.within(3..self.range.end)
    }

    /// The primes that lie in `range`, ascending.
    pub fn within(&self, range: Range<u64>) -> impl Iterator<Item = u64> {
        let (start, end) = (range.start.max(self.range.start), range.end.min(self.range.end));
        let two = (start..end).contains(&2).then_some(2);
        let first_word = self.range.start / NUMBERS_IN_A_WORD;
        let word_at = move |index: u64| self.bits.get((index - first_word) as usize).copied().unwrap_or(0);
        let start = start.max(3);
        let mut index = start / NUMBERS_IN_A_WORD;
        let mut word = word_at(index) & u64::MAX << (start % NUMBERS_IN_A_WORD / 2);
        two.into_iter().chain(std::iter::from_fn(move || {
            while word == 0 && (index + 1) * NUMBERS_IN_A_WORD < end {
                index += 1;
                word = word_at(index);
            }
            let prime = index * NUMBERS_IN_A_WORD + 2 * u64::from(word.trailing_zeros()) + 1;
            word &= word.wrapping_sub(1);
            (prime < end).then_some(prime)
        }))
    }
}

/// Clears the bits of the multiples of `primes` in a segment that starts at the number `origin`.
fn strike(segment: &mut [u64], origin: u64, primes: &[u64]) {
    for &p in primes {
        let multiple = (origin.div_ceil(p) | 1).max(p) * p;
        let (mut bit, step) = (((multiple - origin) / 2) as usize, p as usize);
        if step < 64 {
            // A small prime hits every word, so it strikes a whole word's multiples at once.
            let comb = (0..64).step_by(step).fold(0u64, |comb, i| comb | 1 << i);
            let (mut offset, drift) = (bit % 64, 64 % step);
            let Some((first, rest)) = segment.get_mut(bit / 64..).and_then(<[u64]>::split_first_mut) else {
                continue;
            };
            *first &= !(comb << offset);
            offset %= step;
            for word in rest {
                offset = offset.wrapping_sub(drift).min(offset + step - drift);
                *word &= !(comb << offset);
            }
        } else {
            while let Some(word) = segment.get_mut(bit / 64) {
                *word &= !(1 << (bit % 64));
                bit += step;
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn by_trial_division(range: Range<u64>) -> Vec<u64> {
        range.filter(|&n| n >= 2 && (2..=n.isqrt()).all(|d| n % d != 0)).collect()
    }

    #[test]
    fn small_sieves_match_trial_division() {
        for n in 0..700 {
            assert_eq!(Sieve::up_to(n).primes().collect::<Vec<_>>(), by_trial_division(0..n + 1));
        }
    }

    #[test]
    fn every_window_matches_trial_division() {
        let whole = Sieve::up_to(600);
        for range in (0..300).flat_map(|start| [0, 1, 2, 127, 128, 290].map(|len| start..start + len)) {
            let expected = by_trial_division(range.clone());
            assert_eq!(whole.within(range.clone()).collect::<Vec<_>>(), expected);
            assert_eq!(Sieve::parallel(range, Monitor::NONE).primes().collect::<Vec<_>>(), expected);
        }
        let far = (1 << 32) - 500..(1 << 32) + 500;
        assert_eq!(
            Sieve::parallel(far.clone(), Monitor::NONE).primes().collect::<Vec<_>>(),
            by_trial_division(far)
        );
    }

    #[test]
    fn many_segments_give_the_known_count() {
        assert_eq!(Sieve::parallel(0..10_000_001, Monitor::NONE).primes().count(), 664_579);
    }
}
