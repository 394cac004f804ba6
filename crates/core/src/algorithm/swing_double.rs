//! The swing recursion, with one swing carried through all levels: W(i) is W(i−1)·i for odd i and
//! W(i−1)·4/i for even i. Most steps are taken four at a time.

use crate::backend::Arithmetic;

pub fn factorial<B: Arithmetic>(b: &B, n: u64) -> B::Number {
    factorial_and_swing(b, n).0
}

/// n!, and the swing with its argument, from which the level above goes on.
fn factorial_and_swing<B: Arithmetic>(b: &B, n: u64) -> (B::Number, B::Number, u64) {
    if n < 2 {
        return (b.word(1), b.word(1), 0);
    }
    let (half, mut swing, reached) = factorial_and_swing(b, n / 2);
    let squared = b.square(&half);
    let aligned = reached + (n - reached) % 4;
    for i in reached + 1..=aligned {
        swing = if i % 2 == 1 { b.mul_word(swing, i) } else { b.div_word(b.mul_word(swing, 4), i) };
    }
    for (multiplier, divisor) in (aligned..n).step_by(4).map(four_steps) {
        swing = b.div_word(b.mul_word(swing, multiplier), divisor);
    }
    (b.mul(&squared, &swing), swing, n)
}

/// W(t+4)/W(t), as a multiplier and a divisor.
pub(super) fn four_steps(t: u64) -> (u64, u64) {
    let (odd, even) = ((t + 1) | 1, (t + 2) & !1);
    (2 * odd * (odd + 2), even * (even + 2) / 8)
}
