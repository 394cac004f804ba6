//! What an instruction set supplies beside residues and floats: vectors of plain 64-bit words.
//!
//! Integer operations wrap around. Those named `float_…` read each word as the bits of an `f64`.

use super::Features;
use bytemuck::Pod;

/// The mantissa of 2⁵² + x is the integer x.
pub const MANTISSA: f64 = (1u64 << 52) as f64;

/// Vectors of 64-bit words.
///
/// # Safety
/// A value exists only on a processor that has its `FEATURES`, and `WIDTH` keeps its default, which divides sixteen.
pub unsafe trait Words: Copy + Send + Sync + 'static {
    /// What a `vector_loop!` must enable.
    #[cfg_attr(not(target_arch = "x86_64"), allow(dead_code))]
    const FEATURES: Features = Features::Baseline;
    /// Words in a vector.
    const WIDTH: usize = size_of::<Self::Vector>() / 8;

    type Vector: Pod + Send + Sync;

    fn splat(self, bits: u64) -> Self::Vector;
    fn plus(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    fn minus(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    fn and(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    fn or(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    fn shift_left(self, a: Self::Vector, bits: u32) -> Self::Vector;
    fn shift_right(self, a: Self::Vector, bits: u32) -> Self::Vector;
    /// The whole product of the low 32 bits of each.
    fn half_product(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    /// An operand of [`Words::half_product`], whose high halves may hold anything. It needs no more than a load.
    #[inline(always)]
    fn splat_half(self, bits: u32) -> Self::Vector {
        self.splat(bits.into())
    }

    /// The low 64 bits of the product.
    #[inline(always)]
    fn times(self, a: Self::Vector, constant: u64) -> Self::Vector {
        let (low, high) = (self.splat(constant), self.splat(constant >> 32));
        let cross = self.plus(self.half_product(a, high), self.half_product(self.shift_right(a, 32), low));
        self.plus(self.half_product(a, low), self.shift_left(cross, 32))
    }
    /// All ones in the lanes where a < b, and zero in the others.
    fn below(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    /// Whether any lane has its top bit set, as those do that [`Words::below`] has found.
    fn any(self, mask: Self::Vector) -> bool;
    /// Each lane's neighbour below: the last lane of `before`, and then all but the last of `a`.
    fn predecessors(self, before: Self::Vector, a: Self::Vector) -> Self::Vector;

    fn float_plus(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    /// `sum + a·constant`, rounded once or twice.
    fn float_plus_times(self, sum: Self::Vector, a: Self::Vector, constant: f64) -> Self::Vector;
    fn float_max(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;

    #[inline(always)]
    fn float_splat(self, value: f64) -> Self::Vector {
        self.splat(value.to_bits())
    }

    /// Converts integers below 2⁵² to floats.
    #[inline(always)]
    fn to_float(self, a: Self::Vector) -> Self::Vector {
        self.float_plus(self.or(a, self.float_splat(MANTISSA)), self.float_splat(-MANTISSA))
    }

    /// The integer nearest to `a + offset`, which lies between −1/4 and 2⁵².
    #[inline(always)]
    fn rounded(self, a: Self::Vector, offset: u32) -> Self::Vector {
        let biased = self.float_plus(a, self.float_splat(MANTISSA + f64::from(offset)));
        self.minus(biased, self.float_splat(MANTISSA))
    }

    /// The first `WIDTH` of `words`, wherever they lie.
    #[inline(always)]
    fn load(self, words: &[u64]) -> Self::Vector {
        bytemuck::pod_read_unaligned(bytemuck::cast_slice(&words[..Self::WIDTH]))
    }
}

#[inline(always)]
pub fn lanes_of<V: Pod>(vector: &V) -> &[u64] {
    bytemuck::cast_slice(std::slice::from_ref(vector))
}

#[inline(always)]
pub fn lanes_of_mut<V: Pod>(vector: &mut V) -> &mut [u64] {
    bytemuck::cast_slice_mut(std::slice::from_mut(vector))
}

/// Defines the items of [`Words`] as those of the field `isa`, which has this type.
#[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
macro_rules! words_of_isa {
    ($(fn $name:ident($($argument:ident: $type:ty),*) -> $result:ty;)*) => {
        $(#[inline(always)]
        fn $name(self, $($argument: $type),*) -> $result {
            self.isa.$name($($argument),*)
        })*
    };
    ($isa:ty) => {
        const FEATURES: $crate::isa::Features = <$isa>::FEATURES;
        type Vector = <$isa as Words>::Vector;

        words_of_isa! {
            fn splat(bits: u64) -> Self::Vector;
            fn splat_half(bits: u32) -> Self::Vector;
            fn plus(a: Self::Vector, b: Self::Vector) -> Self::Vector;
            fn minus(a: Self::Vector, b: Self::Vector) -> Self::Vector;
            fn and(a: Self::Vector, b: Self::Vector) -> Self::Vector;
            fn or(a: Self::Vector, b: Self::Vector) -> Self::Vector;
            fn half_product(a: Self::Vector, b: Self::Vector) -> Self::Vector;
            fn times(a: Self::Vector, constant: u64) -> Self::Vector;
            fn below(a: Self::Vector, b: Self::Vector) -> Self::Vector;
            fn predecessors(a: Self::Vector, b: Self::Vector) -> Self::Vector;
            fn float_plus(a: Self::Vector, b: Self::Vector) -> Self::Vector;
            fn float_max(a: Self::Vector, b: Self::Vector) -> Self::Vector;
            fn shift_left(a: Self::Vector, bits: u32) -> Self::Vector;
            fn shift_right(a: Self::Vector, bits: u32) -> Self::Vector;
            fn any(mask: Self::Vector) -> bool;
            fn float_plus_times(sum: Self::Vector, a: Self::Vector, constant: f64) -> Self::Vector;
        }
    };
}
#[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
pub(crate) use words_of_isa;
