//! The last two levels of the transform, and the pointwise product.
//!
//! A *leaf* is a polynomial modulo `y⁴ − r` whose coefficients lie in the lanes of one vector for each of the K
//! digits. Four leaves are transposed, so that each has a lane to itself, and one more butterfly evaluates them. What
//! is left in each lane is a polynomial in x of K terms, which is multiplied out modulo `x^K − y`.

use super::butterfly::butterfly;
use super::complex::{Complex, add, add_product, mul, transposed};
use super::roots::Quad;
use crate::isa::{Floats, LANES};

/// Four leaves, or once they are evaluated, their values at four points.
pub type Leaves<F, const K: usize> = [[Complex<F>; K]; LANES];

#[inline(always)]
pub fn last_levels<F: Floats, const K: usize, const FORWARD: bool>(
    f: F,
    data: &mut [Leaves<F, K>],
    twiddles: &[Quad],
) {
    for ([a, b, c, d], t) in data.iter_mut().zip(twiddles) {
        for k in 0..K {
            let four = [a[k], b[k], c[k], d[k]];
            [a[k], b[k], c[k], d[k]] = match FORWARD {
                true => butterfly::<F, true>(f, transposed(f, four), t.powers::<F>()),
                false => transposed(f, butterfly::<F, false>(f, four, t.powers::<F>())),
            };
        }
    }
}

/// Multiplies evaluated leaves by those of `other`, or by themselves.
#[inline(always)]
pub fn pointwise<F: Floats, const K: usize>(
    f: F,
    data: &mut [Leaves<F, K>],
    other: Option<&[Leaves<F, K>]>,
    twiddles: &[Quad],
) {
    for (i, (values, t)) in data.iter_mut().zip(twiddles).enumerate() {
        let [re, im] = t.powers::<F>()[0];
        let (minus_re, minus_im) = (f.float_minus(f.splat(0), re), f.float_minus(f.splat(0), im));
        let points = [[re, im], [minus_re, minus_im], [minus_im, re], [im, minus_re]];
        match other {
            Some(other) => {
                for ((a, b), &y) in values.iter_mut().zip(&other[i]).zip(&points) {
                    *a = product::<F, K>(f, a, b, y);
                }
            }
            None => {
                for (a, &y) in values.iter_mut().zip(&points) {
                    *a = square::<F, K>(f, a, y);
                }
            }
        }
    }
}

#[inline(always)]
fn product<F: Floats, const K: usize>(
    f: F,
    a: &[Complex<F>; K],
    b: &[Complex<F>; K],
    y: Complex<F>,
) -> [Complex<F>; K] {
    let mut terms = *a;
    for k in 0..K {
        terms[k] = mul(f, a[0], b[k]);
        for i in 1..k + 1 {
            terms[k] = add_product(f, terms[k], a[i], b[k - i]);
        }
        if k + 1 < K {
            let mut wrapped = mul(f, a[k + 1], b[K - 1]);
            for i in k + 2..K {
                wrapped = add_product(f, wrapped, a[i], b[K + k - i]);
            }
            terms[k] = add_product(f, terms[k], wrapped, y);
        }
    }
    terms
}

/// The square of `a`, with each product of two different terms taken once.
#[inline(always)]
fn square<F: Floats, const K: usize>(f: F, a: &[Complex<F>; K], y: Complex<F>) -> [Complex<F>; K] {
    let (mut terms, a) = (*a, &a[..]);
    let (twice_0, twice_1) = (add(f, a[0], a[0]), add(f, a[1], a[1]));
    let (x0, x1, x2) =
        (mul(f, a[0], a[0]), mul(f, twice_0, a[1]), add_product(f, mul(f, a[1], a[1]), twice_0, a[2]));
    let (x3, x4) = (mul(f, twice_1, a[2]), mul(f, a[2], a[2]));
    if K == 3 {
        terms.copy_from_slice(&[add_product(f, x0, x3, y), add_product(f, x1, x4, y), x2]);
    } else {
        let (x3, x4) = (add_product(f, x3, twice_0, a[3]), add_product(f, x4, twice_1, a[3]));
        let (x5, x6) = (mul(f, add(f, a[2], a[2]), a[3]), mul(f, a[3], a[3]));
        terms.copy_from_slice(&[
            add_product(f, x0, x4, y),
            add_product(f, x1, x5, y),
            add_product(f, x2, x6, y),
            x3,
        ]);
    }
    terms
}
