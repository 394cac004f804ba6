//! Pairs h − j with h + j, where h = ⌊n/2⌋: n! = f₀ · ∏ (h² − j²), multiplied strictly in turn.

use crate::backend::Arithmetic;

pub fn factorial<B: Arithmetic>(b: &B, n: u64) -> B::Number {
    if n < 2 {
        return b.word(1);
    }
    differences(n).fold(b.wide(first_factor(n)), |product, factor| b.mul_word(product, factor))
}

/// f₀, the factors left unpaired: h, 2h and an odd n. It outgrows a word from n = 3,329,023.
pub(super) fn first_factor(n: u64) -> u128 {
    2 * u128::from(n / 2).pow(2) * u128::from(if n % 2 == 1 { n } else { 1 })
}

/// h² − j² for j = 1..h, by subtracting 1, 3, 5, … in turn.
pub(super) fn differences(n: u64) -> impl Iterator<Item = u64> {
    (1..n / 2).scan((n / 2).pow(2), |factor, j| {
        *factor -= 2 * j - 1;
        Some(*factor)
    })
}
