//! The product of the primes in a range, for the check of a primorial.
//!
//! A check that asked the engine's sieve would repeat any prime that it missed, so this one shares no code
//! with it. It keeps a byte for each odd number, where that keeps a bit.

use crate::primes::Modulus;
use std::ops::Range;

/// Odd numbers that are sieved at a time, in the L2 cache.
const PIECE: u64 = 1 << 17;

/// The odd primes in `numbers`, given those up to its root.
fn for_each_odd_prime(numbers: Range<u64>, sieving: &[u64], mut take: impl FnMut(u64)) {
    let (first, end) = (numbers.start.max(2) / 2, numbers.end / 2);
    // The odd number 2i + 1 has the place i, and each prime keeps the place of its next multiple.
    let first_multiple = |&p: &u64| (p * p / 2).max(first + (p + p / 2 - first % p) % p);
    let mut next = Vec::from_iter(sieving.iter().map(first_multiple));
    let (mut is_prime, mut found) = (Vec::new(), vec![0u32; PIECE as usize + 1]);
    for start in (first..end).step_by(PIECE as usize) {
        is_prime.clear();
        is_prime.resize(PIECE.min(end - start) as usize, 1u8);
        for (&p, next) in sieving.iter().zip(&mut next) {
            let mut at = (*next - start) as usize;
            while at < is_prime.len() {
                is_prime[at] = 0;
                at += p as usize;
            }
            *next = start + at as u64;
        }
        // Every place is written, and only that of a prime is kept, so no branch is mispredicted.
        let mut count = 0;
        for (at, &flag) in is_prime.iter().enumerate() {
            found[count] = at as u32;
            count += usize::from(flag);
        }
        found[..count].iter().for_each(|&at| take(2 * (start + u64::from(at)) + 1));
    }
}

fn odd_primes_up_to(last: u64) -> Vec<u64> {
    let mut primes = Vec::new();
    if last >= 3 {
        for_each_odd_prime(0..last + 1, &odd_primes_up_to(last.isqrt()), |p| primes.push(p));
    }
    primes
}

pub fn product_of_primes<const N: usize>(numbers: Range<u64>, moduli: [Modulus; N]) -> [u64; N] {
    let (mut products, mut open) = ([1; N], if numbers.contains(&2) { 2u64 } else { 1 });
    let mut close = |word: u64| products = std::array::from_fn(|i| moduli[i].mul(products[i], word));
    for_each_odd_prime(numbers.clone(), &odd_primes_up_to(numbers.end.isqrt()), |p| {
        open = open.checked_mul(p).unwrap_or_else(|| {
            close(open);
            p
        })
    });
    close(open);
    products
}
