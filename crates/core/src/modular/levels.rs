//! A multifactorial, taken apart for one prime p.
//!
//! The multiples of p in a progression are, once divided by p, a progression again. That is the next level.

use crate::primes::Modulus;

/// The terms `first`, `first + step`, …
#[derive(Clone, Copy)]
pub struct Level {
    pub first: u64,
    pub step: u64,
    pub count: u64,
    /// The number of terms that p divides. The exponent of p is their sum over all levels.
    pub multiples: u64,
}

/// The levels of the multifactorial of `n` by `step`, for the prime `p`.
pub fn levels(n: u64, mut step: u64, p: u64) -> impl Iterator<Item = Level> {
    let (mut first, mut count) = (n.saturating_sub(1) % step + 1, n.div_ceil(step));
    std::iter::from_fn(move || {
        let level = Some(Level { first, step, count, multiples: 0 }).filter(|_| count > 0)?;
        if !step.is_multiple_of(p) {
            let skipped = Modulus(p).mul(p - first % p, Modulus(p).invert(step));
            count = count.saturating_sub(skipped).div_ceil(p);
            first = if count > 0 { (first + skipped * step) / p } else { 0 };
        } else if first.is_multiple_of(p) {
            (first, step) = (first / p, step / p);
        } else {
            count = 0;
        }
        Some(Level { multiples: count, ..level })
    })
}
