//! n! = P(2, n), where P(l, r) = P(l, m) · P(m+1, r) and m = ⌊(l+r)/2⌋.

use crate::backend::Arithmetic;

pub fn factorial<B: Arithmetic>(b: &B, n: u64) -> B::Number {
    if n < 2 { b.word(1) } else { range_product(b, 2, n) }
}

pub(super) fn range_product<B: Arithmetic>(b: &B, left: u64, right: u64) -> B::Number {
    match right - left {
        0 => b.word(left),
        1 => b.mul_word(b.word(left), right),
        _ => {
            let middle = left.midpoint(right);
            b.mul(&range_product(b, left, middle), &range_product(b, middle + 1, right))
        }
    }
}
