//! The last levels of the transform, and the pointwise product.
//!
//! A *leaf* is a cell that has been transformed to a polynomial modulo `y⁴ − r`, or with eight lanes `y⁸ − r`. As many
//! leaves as there are lanes are transposed, so that each has a lane to itself, and two or three more levels evaluate
//! them. What is left in each lane is a polynomial in x of three terms, which is multiplied out modulo `x³ − y`.

use super::butterfly::{butterfly, half_butterfly};
use super::complex::{Cell, Complex, add, add_product, mul, times_i, transpose};
use super::format::K;
use super::roots::Last;
use crate::isa::{Floats, MOST_LANES, QUAD};
use crate::memory::prefetch;

/// The twiddles of the third level of a group of eight leaves.
#[inline(always)]
fn third_level<F: Floats>(f: F, twiddles: Last<F>, group: usize) -> [Complex<F>; 4] {
    let [first, third] = twiddles.third[group];
    [first, times_i(f, first), third, times_i(f, third)]
}

/// These levels leave the memory idle. So on the way there and back, they fetch as many cells from each of `ahead` on.
#[inline(always)]
pub fn last_levels<F: Floats, const FORWARD: bool>(
    f: F,
    data: &mut [Cell<F>],
    twiddles: Last<F>,
    ahead: [Option<*const Cell<F>>; 2],
) {
    let len = data.len();
    for (group, (leaves, t)) in data.chunks_exact_mut(F::WIDTH).zip(twiddles.powers).enumerate() {
        for k in 0..K {
            for start in ahead.into_iter().flatten() {
                let half = if FORWARD { 0 } else { len * K / 2 };
                prefetch(
                    start.cast::<Complex<F>>().wrapping_add(half + (group * K + k) * F::WIDTH / 2),
                    F::WIDTH / 2,
                );
            }
            let mut x = [leaves[0][k]; MOST_LANES];
            for i in 0..F::WIDTH {
                x[i] = leaves[i][k];
            }
            if FORWARD {
                transpose(f, &mut x);
            }
            if F::WIDTH == QUAD {
                [x[0], x[1], x[2], x[3]] = butterfly::<F, FORWARD>(f, [x[0], x[1], x[2], x[3]], t);
            } else {
                three_levels::<F, FORWARD>(f, &mut x, t, third_level(f, twiddles, group));
            }
            if !FORWARD {
                transpose(f, &mut x);
            }
            for i in 0..F::WIDTH {
                leaves[i][k] = x[i];
            }
        }
    }
}

#[inline(always)]
fn three_levels<F: Floats, const FORWARD: bool>(
    f: F,
    x: &mut [Complex<F>; MOST_LANES],
    t: &[Complex<F>; 3],
    third: [Complex<F>; 4],
) {
    for is_third in [!FORWARD, FORWARD] {
        if is_third {
            for (pair, w) in x.as_chunks_mut().0.iter_mut().zip(third) {
                *pair = half_butterfly::<F, FORWARD>(f, *pair, w);
            }
        } else {
            [x[0], x[2], x[4], x[6]] = butterfly::<F, FORWARD>(f, [x[0], x[2], x[4], x[6]], t);
            [x[1], x[3], x[5], x[7]] = butterfly::<F, FORWARD>(f, [x[1], x[3], x[5], x[7]], t);
        }
    }
}

/// Multiplies evaluated leaves by those of `other`, or by themselves.
#[inline(always)]
pub fn pointwise<F: Floats>(f: F, data: &mut [Cell<F>], other: Option<&[Cell<F>]>, twiddles: Last<F>) {
    for (i, values) in data.as_chunks_mut::<QUAD>().0.iter_mut().enumerate() {
        let y = if F::WIDTH == QUAD { twiddles.powers[i][0] } else { twiddles.third[i / 2][i % 2] };
        let opposite = times_i(f, times_i(f, y));
        let points = [y, opposite, times_i(f, y), times_i(f, opposite)];
        match other {
            Some(other) => {
                for ((a, b), &y) in values.iter_mut().zip(&other.as_chunks::<QUAD>().0[i]).zip(&points) {
                    *a = product::<F>(f, a, b, y);
                }
            }
            None => {
                for (a, &y) in values.iter_mut().zip(&points) {
                    *a = square::<F>(f, a, y);
                }
            }
        }
    }
}

#[inline(always)]
fn product<F: Floats>(f: F, a: &[Complex<F>; K], b: &[Complex<F>; K], y: Complex<F>) -> [Complex<F>; K] {
    // The terms beyond x² wrap around, times y.
    let (y_b1, y_b2) = (mul(f, b[1], y), mul(f, b[2], y));
    [dot(f, a, [b[0], y_b2, y_b1]), dot(f, a, [b[1], b[0], y_b2]), dot(f, a, [b[2], b[1], b[0]])]
}

#[inline(always)]
fn dot<F: Floats>(f: F, a: &[Complex<F>; K], b: [Complex<F>; K]) -> Complex<F> {
    add_product(f, add_product(f, mul(f, a[0], b[0]), a[1], b[1]), a[2], b[2])
}

/// The square of `a`, with each product of two different terms taken once.
#[inline(always)]
fn square<F: Floats>(f: F, a: &[Complex<F>; K], y: Complex<F>) -> [Complex<F>; K] {
    let (twice_0, twice_1) = (add(f, a[0], a[0]), add(f, a[1], a[1]));
    [
        add_product(f, mul(f, a[0], a[0]), mul(f, twice_1, a[2]), y),
        add_product(f, mul(f, twice_0, a[1]), mul(f, a[2], a[2]), y),
        add_product(f, mul(f, a[1], a[1]), twice_0, a[2]),
    ]
}
