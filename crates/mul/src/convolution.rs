//! What either transform offers to a [product](super::product).

use std::mem::MaybeUninit;

/// A transform of one shape, with its working memory.
///
/// # Safety
/// When `unload` returns a round-off that passes the check, every limb of `product` has a value. It never takes a value away, even if it unwinds.
pub unsafe trait Convolution {
    /// Transforms the short operand, once for all the pieces. Without it, a piece is squared.
    fn prepare(&mut self, short: &[u64]);

    /// Multiplies a piece of the long operand, which is not needed afterwards.
    fn convolve(&mut self, piece: &[u64]);

    /// Fills `product`, which is as long as that piece and the short operand. It returns the *round-off*: the furthest
    /// that any coefficient lay from an integer, which is zero for an exact transform.
    fn unload(&mut self, product: &mut [MaybeUninit<u64>]) -> f64;
}
