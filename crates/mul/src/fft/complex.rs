//! Arithmetic on a vector of complex numbers at a time.

use super::format::K;
use crate::isa::{Floats, MOST_LANES, Words};

/// The real parts and the imaginary parts.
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

/// `i·a`
#[inline(always)]
pub fn times_i<F: Floats>(f: F, a: Complex<F>) -> Complex<F> {
    [f.xor(a[1], f.float_splat(-0.0)), a[0]]
}

/// Transposes as many of `rows` as a vector has lanes.
#[inline(always)]
pub fn transpose<F: Floats>(f: F, rows: &mut [Complex<F>; MOST_LANES]) {
    for component in 0..2 {
        let mut vectors = [f.splat(0); MOST_LANES];
        for i in 0..F::WIDTH {
            vectors[i] = rows[i][component];
        }
        f.transpose(&mut vectors[..F::WIDTH]);
        for i in 0..F::WIDTH {
            rows[i][component] = vectors[i];
        }
    }
}

/// The digits of neighbouring columns of one row, a column in each lane.
pub type Cell<F> = [Complex<F>; K];
