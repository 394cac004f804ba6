//! What an instruction set supplies for arithmetic in `f64`, on vectors of four lanes.

use super::words::Words;

pub const LANES: usize = 4;

/// Arithmetic in `f64`.
///
/// # Safety
/// A vector has [`LANES`] words, and `stream` writes every vector of each target, if its source is as long.
pub unsafe trait Floats: Words {
    /// `None` if the processor lacks the instructions.
    fn detect() -> Option<Self>;

    fn float_minus(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    fn float_times(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    /// `sum + a·b`, rounded once or twice.
    fn plus_product(self, sum: Self::Vector, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    /// `sum − a·b`, rounded once or twice.
    fn minus_product(self, sum: Self::Vector, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    /// All ones in the lanes where a < b, and zero in the others.
    fn float_below(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    /// Lane j of vector i becomes lane i of vector j.
    fn transposed(self, rows: [Self::Vector; LANES]) -> [Self::Vector; LANES];

    #[inline(always)]
    fn float_abs(self, a: Self::Vector) -> Self::Vector {
        self.and(a, self.splat(u64::MAX >> 1))
    }

    /// Copies each pair's second slice to its first, past the cache where the processor can.
    fn stream<'a>(self, copies: impl Iterator<Item = (&'a mut [Self::Vector], &'a [Self::Vector])>) {
        copies.for_each(|(target, source)| target.copy_from_slice(source));
    }
}

/// Floats whose sums of products are rounded once, so that they can split a product exactly.
#[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
pub trait Fused: Floats {
    /// `a·b − other`
    fn product_minus(self, a: Self::Vector, b: Self::Vector, other: Self::Vector) -> Self::Vector;
    /// `a` moved up by 0, 1, 2 and 3 lanes, with the last lanes of `before` below it.
    fn rotations(self, before: Self::Vector, a: Self::Vector) -> [Self::Vector; LANES];
}
