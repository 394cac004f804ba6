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
use crate::memory::prefetch;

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

/// One level, whose twiddle is `w`.
#[inline(always)]
pub fn half_butterfly<F: Floats, const FORWARD: bool>(
    f: F,
    [x, y]: [Complex<F>; 2],
    w: Complex<F>,
) -> [Complex<F>; 2] {
    if FORWARD {
        let turned = mul(f, y, w);
        [add(f, x, turned), sub(f, x, turned)]
    } else {
        [add(f, x, y), mul_conjugate(f, sub(f, x, y), w)]
    }
}

#[inline(always)]
pub fn quarters<T>(data: &mut [T]) -> [&mut [T]; 4] {
    let quarter = data.len() / 4;
    let (a, rest) = data.split_at_mut(quarter);
    let (b, rest) = rest.split_at_mut(quarter);
    let (c, rest) = rest.split_at_mut(quarter);
    [a, b, c, &mut rest[..quarter]]
}

/// Two levels of butterflies, between four slices of one length.
#[inline(always)]
pub fn radix_four<F: Floats, const FORWARD: bool>(f: F, parts: [&mut [Complex<F>]; 4], t: &Powers<F>) {
    radix_four_fetching::<F, FORWARD, 0>(f, parts, t, []);
}

/// The same, which meanwhile fetches as many items from each of `ahead` on.
#[inline(always)]
pub fn radix_four_fetching<F: Floats, const FORWARD: bool, const N: usize>(
    f: F,
    [a, b, c, d]: [&mut [Complex<F>]; 4],
    t: &Powers<F>,
    ahead: [*const Complex<F>; N],
) {
    let (b, c, d) = (&mut b[..a.len()], &mut c[..a.len()], &mut d[..a.len()]);
    for i in 0..a.len() {
        for start in ahead {
            prefetch(start.wrapping_add(i), 1);
        }
        [a[i], b[i], c[i], d[i]] = butterfly::<F, FORWARD>(f, [a[i], b[i], c[i], d[i]], t);
    }
}

/// One level of butterflies, between two slices of one length.
#[inline(always)]
pub fn radix_two<F: Floats, const FORWARD: bool>(f: F, [xs, ys]: [&mut [Complex<F>]; 2], w: Complex<F>) {
    for (x, y) in xs.iter_mut().zip(ys) {
        [*x, *y] = half_butterfly::<F, FORWARD>(f, [*x, *y], w);
    }
}
