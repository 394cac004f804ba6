//! As `tree`, with the halves of each large node on different threads.

use super::tree::range_product;
use crate::backend::Arithmetic;

/// A shorter range is done before a second thread has woken.
const SHARED_FACTORS: u64 = 1024;

pub fn factorial<B: Arithmetic>(b: &B, n: u64) -> B::Number {
    if n < 2 { b.word(1) } else { forked_product(b, 2, n) }
}

fn forked_product<B: Arithmetic>(b: &B, left: u64, right: u64) -> B::Number {
    if right - left < SHARED_FACTORS {
        return range_product(b, left, right);
    }
    let middle = left.midpoint(right);
    let (first, second) = b.fork(|| forked_product(b, left, middle), || forked_product(b, middle + 1, right));
    b.mul(&first, &second)
}
