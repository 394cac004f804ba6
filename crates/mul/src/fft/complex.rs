//! Arithmetic on four complex numbers at a time.

use crate::isa::{Floats, LANES, Words};

/// The real parts and the imaginary parts, which together fill a line of the cache.
pub type Complex<F> = [<F as Words>::Vector; 2];

#[inline(always)]
pub fn add<F: Floats>(f: F, a: Complex<F>, b: Complex<F>) -> Complex<F> {
    [f.float_plus(a[0], b[0]), f.float_plus(a[1], b[1])]
}

#[inline(always)]
pub fn sub<F: Floats>(f: F, a: Complex<F>, b: Complex<F>) -> Complex<F> {
    [f.float_minus(a[0], b[0]), f.float_minus(a[1], b[1])]
}

/// `a + i·b`
#[inline(always)]
pub fn add_i<F: Floats>(f: F, a: Complex<F>, b: Complex<F>) -> Complex<F> {
    [f.float_minus(a[0], b[1]), f.float_plus(a[1], b[0])]
}

/// `a − i·b`
#[inline(always)]
pub fn sub_i<F: Floats>(f: F, a: Complex<F>, b: Complex<F>) -> Complex<F> {
    [f.float_plus(a[0], b[1]), f.float_minus(a[1], b[0])]
}

#[inline(always)]
pub fn mul<F: Floats>(f: F, a: Complex<F>, b: Complex<F>) -> Complex<F> {
    [
        f.minus_product(f.float_times(a[0], b[0]), a[1], b[1]),
        f.plus_product(f.float_times(a[1], b[0]), a[0], b[1]),
    ]
}

/// `a` times the conjugate of `b`, which divides by a root of unity.
#[inline(always)]
pub fn mul_conjugate<F: Floats>(f: F, a: Complex<F>, b: Complex<F>) -> Complex<F> {
    [
        f.plus_product(f.float_times(a[0], b[0]), a[1], b[1]),
        f.minus_product(f.float_times(a[1], b[0]), a[0], b[1]),
    ]
}

/// `sum + a·b`
#[inline(always)]
pub fn add_product<F: Floats>(f: F, sum: Complex<F>, a: Complex<F>, b: Complex<F>) -> Complex<F> {
    [
        f.minus_product(f.plus_product(sum[0], a[0], b[0]), a[1], b[1]),
        f.plus_product(f.plus_product(sum[1], a[1], b[0]), a[0], b[1]),
    ]
}

#[inline(always)]
pub fn transposed<F: Floats>(f: F, [a, b, c, d]: [Complex<F>; LANES]) -> [Complex<F>; LANES] {
    let (re, im) = (f.transposed([a[0], b[0], c[0], d[0]]), f.transposed([a[1], b[1], c[1], d[1]]));
    [[re[0], im[0]], [re[1], im[1]], [re[2], im[2]], [re[3], im[3]]]
}
