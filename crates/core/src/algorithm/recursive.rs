//! n! = n · (n−1)!, with a real call for each factor.

use crate::backend::Arithmetic;

/// The most calls that may be open at once. The literature's largest n is half of it.
pub const DEEPEST: u64 = 2_000_000;
/// More than the frame of one call takes in an optimised build. The memory estimate counts them.
pub const FRAME_BYTES: u64 = 256;

/// A call that finds less stack than this, which is ample for a backend, goes on in a new segment.
const RESERVE_BYTES: usize = 256 << 10;
const SEGMENT_BYTES: usize = 8 << 20;

#[inline(never)]
pub fn factorial<B: Arithmetic>(b: &B, n: u64) -> B::Number {
    if n < 2 {
        return b.word(1);
    }
    stacker::maybe_grow(RESERVE_BYTES, SEGMENT_BYTES, || b.mul_word(factorial(b, n - 1), n))
}
