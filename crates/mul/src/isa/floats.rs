//! What an instruction set supplies for arithmetic in `f64`, on vectors of four or eight lanes.

use super::words::Words;

/// A *quad* is four neighbouring lanes. A vector has one or two.
pub const QUAD: usize = 4;
/// The lanes of the widest vector.
pub const MOST_LANES: usize = 2 * QUAD;
const QUAD_BYTES: usize = 8 * QUAD;

/// Arithmetic in `f64`, and what the FFT needs beside it to move bits between lanes and bytes.
///
/// # Safety
/// A vector has one or two quads, and `store_quads` writes 32 bytes for each, where it says.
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
    /// Lane j of vector i becomes lane i of vector j. There are as many vectors as lanes.
    fn transpose(self, rows: &mut [Self::Vector]);

    fn xor(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    /// Shifts each lane by its own number of bits, which is below 64.
    fn shift_each_left(self, a: Self::Vector, bits: Self::Vector) -> Self::Vector;
    fn shift_each_right(self, a: Self::Vector, bits: Self::Vector) -> Self::Vector;

    #[inline(always)]
    fn float_abs(self, a: Self::Vector) -> Self::Vector {
        self.and(a, self.splat(u64::MAX >> 1))
    }

    /// How many bytes the quads of a vector cover, if each starts `step` bytes after the one before.
    #[inline(always)]
    fn reach(step: usize) -> usize {
        (Self::WIDTH / QUAD - 1) * step + QUAD_BYTES
    }

    /// Reads the first quad from the start of `bytes`, and a second from their end. They are as many as [`Floats::reach`] says.
    #[inline(always)]
    fn load_quads(self, bytes: &[u8]) -> Self::Vector {
        let mut vector = self.splat(0);
        let (first, second) = bytemuck::bytes_of_mut(&mut vector).split_at_mut(QUAD_BYTES);
        first.copy_from_slice(&bytes[..QUAD_BYTES]);
        second.copy_from_slice(&bytes[bytes.len() - second.len()..]);
        vector
    }

    /// Writes the quads where [`Floats::load_quads`] reads them, the first one first.
    #[inline(always)]
    fn store_quads(self, a: Self::Vector, bytes: &mut [std::mem::MaybeUninit<u8>]) {
        let (first, second) = bytemuck::bytes_of(&a).split_at(QUAD_BYTES);
        let last = bytes.len() - second.len();
        bytes[..QUAD_BYTES].write_copy_of_slice(first);
        bytes[last..].write_copy_of_slice(second);
    }
}

/// Floats in four lanes whose sums of products are rounded once, so that they can split a product exactly.
///
/// # Safety
/// `stream` writes every vector of each target, if its source is as long.
#[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
pub unsafe trait Fused: Floats {
    /// `a·b − other`
    fn product_minus(self, a: Self::Vector, b: Self::Vector, other: Self::Vector) -> Self::Vector;
    /// `a` moved up by 0, 1, 2 and 3 lanes, with the last lanes of `before` below it.
    fn rotations(self, before: Self::Vector, a: Self::Vector) -> [Self::Vector; QUAD];

    /// Copies each pair's second slice to its first, past the cache where the processor can.
    fn stream<'a>(self, copies: impl Iterator<Item = (&'a mut [Self::Vector], &'a [Self::Vector])>) {
        copies.for_each(|(target, source)| target.copy_from_slice(source));
    }
}
