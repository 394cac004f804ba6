//! 2..n in ranges of equal bit size, each a task, then merged.

use crate::backend::Multiply;
use crate::primes::{Quotient, bits, pack};

/// The ends of `count` ranges, from 0 to n. Short ranges of a small n may be empty.
pub fn cut(n: u64, count: usize) -> Vec<u64> {
    let bits_up_to = |k: u64| bits(&Quotient::factorial(k));
    let end = |i: usize| {
        let (share, mut low, mut high) = (bits_up_to(n) * i as f64 / count as f64, 0, n);
        while low < high {
            let middle = u64::midpoint(low, high);
            (low, high) = if bits_up_to(middle) < share { (middle + 1, high) } else { (low, middle) };
        }
        low
    };
    (0..count).map(end).chain([n]).collect()
}

/// The product of the numbers in (after, last], without `zeros` of its trailing zeros: decimal
/// digits on a decimal backend, and otherwise hexadecimal ones.
pub fn leaf<B: Multiply>(b: &B, after: u64, last: u64, zeros: u64) -> B::Number {
    let (mut twos, mut fives) = if B::RADIX_PRIMES.contains(&5) { (zeros, zeros) } else { (4 * zeros, 0) };
    let factors = (after + 1..last + 1).map(|mut factor| {
        let shift = twos.min(factor.trailing_zeros().into());
        (factor, twos) = (factor >> shift, twos - shift);
        while fives > 0 && factor % 5 == 0 {
            (factor, fives) = (factor / 5, fives - 1);
        }
        factor
    });
    let mut words = Vec::new();
    pack(&mut words, factors);
    b.product(&words)
}
