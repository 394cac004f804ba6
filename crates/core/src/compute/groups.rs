//! Cuts the prime powers of n! into groups of equal bit size.
//!
//! Jobs that are kept in a store or on a cluster are resumed by this cut, so its groups must not change.

use crate::primes::{Quotient, Sieve, bits, legendre, pack};
use std::ops::Range;

/// The power of a prime below this may be shared between groups. That of 3 alone is 3% of n!.
const SHARED_BELOW: u64 = 8192;
/// The cut sieves this many numbers at a time.
const SEGMENT: u64 = 1 << 24;

pub struct Group {
    /// Shares of the small primes' powers.
    pub powers: Vec<(u64, u64)>,
    /// Primes whose whole power is in the group.
    pub primes: Range<u64>,
    pub bits: f64,
}

/// Fills groups in turn, each to its share of the bits.
struct Cutter {
    groups: Vec<Group>,
    count: usize,
    share: f64,
    /// Bits in all the groups so far.
    taken: f64,
}

impl Cutter {
    /// The bits that the open group still takes. It is a new group if the last was full.
    fn bits_left(&mut self, next_prime: u64) -> f64 {
        if self.groups.is_empty()
            || (self.groups.len() < self.count && self.taken >= self.share * self.groups.len() as f64)
        {
            self.groups.push(Group { powers: Vec::new(), primes: next_prime..next_prime, bits: 0.0 });
        }
        if self.groups.len() < self.count {
            self.share * self.groups.len() as f64 - self.taken
        } else {
            f64::INFINITY
        }
    }

    /// Adds the product of `words`, to the power `exponent`, to the open group.
    fn add(&mut self, words: &[u64], exponent: u64) -> &mut Group {
        let bits = words.iter().map(|&word| (word as f64).log2()).sum::<f64>() * exponent as f64;
        let last = self.groups.len() - 1;
        let group = &mut self.groups[last];
        group.bits += bits;
        self.taken += bits;
        group
    }
}

/// At most `count` groups, whose product is n! over the powers in `left_out`.
pub fn cut(n: u64, left_out: &[(u64, u64)], count: usize) -> Vec<Group> {
    let whole = Quotient::factorial(n);
    let total =
        bits(&whole) - left_out.iter().map(|&(p, exponent)| exponent as f64 * (p as f64).log2()).sum::<f64>();
    let mut cutter = Cutter { groups: Vec::new(), count, share: total.max(1.0) / count as f64, taken: 0.0 };
    let first_whole = SHARED_BELOW.min(n + 1);
    cutter.bits_left(first_whole);
    for p in Sieve::up_to(first_whole - 1).primes() {
        let mut left = legendre(n, p) - left_out.iter().find(|power| power.0 == p).map_or(0, |power| power.1);
        while left > 0 {
            let exponent = ((cutter.bits_left(first_whole) / (p as f64).log2()).ceil() as u64).clamp(1, left);
            cutter.add(&[p], exponent).powers.push((p, exponent));
            left -= exponent;
        }
    }
    let mut words = Vec::new();
    for start in (first_whole..n + 1).step_by(SEGMENT as usize) {
        let (sieve, mut next) =
            (Sieve::parallel(start..(start + SEGMENT).min(n + 1), factorium_mul::Monitor::NONE), start);
        while let Some(p) = sieve.within(next..u64::MAX).next() {
            // A batch of primes with one exponent, no larger than the group takes.
            let exponent = legendre(n, p);
            let fitting =
                (cutter.bits_left(p) / (exponent as f64 * (n as f64).log2())).clamp(1.0, 4096.0) as usize;
            let batch = sieve.within(p..whole.same_exponent_until(p) + 1).take(fitting);
            words.clear();
            pack(&mut words, batch.inspect(|&prime| next = prime + 1));
            cutter.add(&words, exponent).primes.end = next;
        }
    }
    cutter.groups
}
