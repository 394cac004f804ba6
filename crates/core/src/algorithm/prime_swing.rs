//! n! = (⌊n/2⌋!)² · W(n), with the swing W(n) as a tree of prime powers. One sieve serves all levels.

use super::swinging::recursion;
use super::tree_shapes::Tree;
use crate::backend::Arithmetic;
use crate::primes::Sieve;

pub fn factorial<B: Arithmetic>(b: &B, n: u64) -> B::Number {
    let sieve = Sieve::up_to(n);
    recursion(b, n, &mut |n| {
        let powers = sieve.within(2..n + 1).map(|p| p.pow(exponent(n, p)));
        Tree::Up.of_words(b, &powers.filter(|&power| power > 1).collect::<Vec<u64>>())
    })
}

/// The exponent of p in W(n), by the shortcuts where they apply.
pub(super) fn exponent(n: u64, p: u64) -> u32 {
    match p {
        2 => (n / 2).count_ones(),
        _ if p * p <= n => odd_quotients(n, p),
        _ if p > n / 2 => 1,
        _ if p > n / 3 => 0,
        _ => (n / p % 2) as u32,
    }
}

/// The general rule: how many of n/p, n/p², … are odd.
pub(super) fn odd_quotients(n: u64, p: u64) -> u32 {
    if n < p { 0 } else { (n / p % 2) as u32 + odd_quotients(n / p, p) }
}
