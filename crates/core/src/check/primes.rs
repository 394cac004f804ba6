//! The product of the primes in a range, for the check of a primorial.
//!
//! A check that asked the engine's sieve would repeat any prime that it missed, so this one shares no code
//! with it. The engine's keeps a bit for each odd number. This one keeps a byte for each number of one class modulo 30, and takes
//! the eight classes that can hold a prime one after the other.

use crate::primes::Modulus;
use std::ops::Range;

const WHEEL: u64 = 30;
const WHEEL_PRIMES: [u64; 3] = [2, 3, 5];
const CLASSES: [u64; 8] = [1, 7, 11, 13, 17, 19, 23, 29];
/// The numbers of a class that are sieved at a time: the L1 cache, or the L2 cache if many primes would skip that.
const PIECE: Range<u64> = 1 << 15..1 << 18;

/// Gives `take` the primes in `numbers` that do not divide the wheel, in lists that have no order among them. `sieving`
/// has those up to the root of the last number.
fn sieve(numbers: Range<u64>, sieving: &[u64], mut take: impl FnMut(&[u64])) {
    let start = numbers.start.max(2);
    let piece = numbers.end.isqrt().clamp(PIECE.start, PIECE.end).min(numbers.end / WHEEL + 1) as usize;
    // The number 30i + class has the place i, and each prime keeps the place of its next multiple in each class.
    let mut next = CLASSES.map(|_| Vec::with_capacity(sieving.len()));
    for &p in sieving {
        let least = p.max(start.div_ceil(p));
        for class in CLASSES {
            let multiple = p * (least + (class + WHEEL - least % WHEEL) % WHEEL);
            // The classes are so evenly spread that this is the index of the multiple's.
            next[(multiple % WHEEL * 8 / WHEEL) as usize].push(multiple / WHEEL);
        }
    }
    let (mut is_prime, mut found) = (vec![0u8; piece], [0u64; 512]);
    for (class, mut next) in CLASSES.into_iter().zip(next) {
        let [first, end] = [start, numbers.end].map(|number| number.saturating_sub(class).div_ceil(WHEEL));
        for from in (first..end).step_by(piece) {
            let is_prime = &mut is_prime[..piece.min((end - from) as usize)];
            is_prime.fill(1);
            for (&p, next) in sieving.iter().zip(&mut next) {
                let mut at = (*next - from) as usize;
                while at < is_prime.len() {
                    is_prime[at] = 0;
                    at += p as usize;
                }
                *next = from + at as u64;
            }
            let mut number = WHEEL * from + class;
            for flags in is_prime.chunks(found.len()) {
                // Every number is written, and only a prime is kept, so no branch is mispredicted.
                let mut count = 0;
                for &flag in flags {
                    found[count % found.len()] = number;
                    (count, number) = (count + usize::from(flag), number + WHEEL);
                }
                take(&found[..count]);
            }
        }
    }
}

fn sieving_primes(last: u64) -> Vec<u64> {
    let mut primes = Vec::new();
    if last >= CLASSES[1] {
        sieve(0..last + 1, &sieving_primes(last.isqrt()), |found| primes.extend_from_slice(found));
    }
    primes.sort_unstable();
    primes
}

pub fn product_of_primes<const N: usize>(numbers: Range<u64>, moduli: [Modulus; N]) -> [u64; N] {
    let mut products = [1; N];
    // So many primes always fit a word.
    let packed = (u64::BITS / ((numbers.end | 1).ilog2() + 1)) as usize;
    let mut take = |primes: &[u64]| {
        for word in primes.chunks(packed).map(|primes| primes.iter().product()) {
            products = std::array::from_fn(|i| moduli[i].mul(products[i], word));
        }
    };
    take(&Vec::from_iter(WHEEL_PRIMES.into_iter().filter(|p| numbers.contains(p))));
    sieve(numbers.clone(), &sieving_primes(numbers.end.isqrt()), take);
    products
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_range_gives_the_product_of_its_primes() {
        let modulus = Modulus((1 << 61) - 1);
        let short = (0..130).flat_map(|start| (start..130).map(move |end| start..end));
        let far = [0..2_100_000, 999_983..1_000_004, 1_000_000_000_000..1_000_000_050_000];
        for numbers in short.chain(far) {
            let primes = numbers.clone().filter(|&number| num_prime::nt_funcs::is_prime64(number));
            assert_eq!(
                product_of_primes(numbers.clone(), [modulus]),
                [modulus.product(primes)],
                "{numbers:?}"
            );
        }
    }
}
