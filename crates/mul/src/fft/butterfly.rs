//! Butterflies, and passes of them over a block. An inverse one undoes a forward one, up to its radix.
//!
//! ```text
//!   a ────────┬─ (a + C) + (B + D)
//!   b ─ t  ─B─┼─ (a + C) − (B + D)
//!   c ─ t² ─C─┼─ (a − C) + i·(B − D)
//!   d ─ t³ ─D─┴─ (a − C) − i·(B − D)
//! ```

use super::complex::{Complex, add, add_i, mul, mul_conjugate, sub, sub_i};
use super::roots::Powers;
use crate::isa::Floats;

#[inline(always)]
pub fn butterfly<F: Floats, const FORWARD: bool>(
    f: F,
    [a, b, c, d]: [Complex<F>; 4],
    t: &Powers<F>,
) -> [Complex<F>; 4] {
    if FORWARD {
        let (b, c, d) = (mul(f, b, t[0]), mul(f, c, t[1]), mul(f, d, t[2]));
        let (a, b, c, d) = (add(f, a, c), add(f, b, d), sub(f, a, c), sub(f, b, d));
        [add(f, a, b), sub(f, a, b), add_i(f, c, d), sub_i(f, c, d)]
    } else {
        let (a, b, c, d) = (add(f, a, b), sub(f, a, b), add(f, c, d), sub(f, c, d));
        let (a, b, c, d) = (add(f, a, c), sub_i(f, b, d), sub(f, a, c), add_i(f, b, d));
        [a, mul_conjugate(f, b, t[0]), mul_conjugate(f, c, t[1]), mul_conjugate(f, d, t[2])]
    }
}

/// Two levels of butterflies, between the quarters of `data`.
#[inline(always)]
pub fn radix_four<F: Floats, const FORWARD: bool>(f: F, data: &mut [Complex<F>], t: &Powers<F>) {
    let quarter = data.len() / 4;
    let (a, rest) = data.split_at_mut(quarter);
    let (b, rest) = rest.split_at_mut(quarter);
    let (c, rest) = rest.split_at_mut(quarter);
    let d = &mut rest[..quarter];
    for i in 0..quarter {
        [a[i], b[i], c[i], d[i]] = butterfly::<F, FORWARD>(f, [a[i], b[i], c[i], d[i]], t);
    }
}

/// One level of butterflies, between the halves of `data`.
#[inline(always)]
pub fn radix_two<F: Floats, const FORWARD: bool>(f: F, data: &mut [Complex<F>], w: Complex<F>) {
    let (xs, ys) = data.split_at_mut(data.len() / 2);
    for (x, y) in xs.iter_mut().zip(ys) {
        (*x, *y) = if FORWARD {
            let turned = mul(f, *y, w);
            (add(f, *x, turned), sub(f, *x, turned))
        } else {
            (add(f, *x, *y), mul_conjugate(f, sub(f, *x, *y), w))
        };
    }
}
