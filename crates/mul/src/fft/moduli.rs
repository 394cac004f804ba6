//! Between a polynomial and its remainders by the [moduli](super::shape) of a shape, in place and by additions alone.
//!
//! Let the first modulus be zⁿ + 1, and f = r + (zⁿ + 1)·g. Then g is the part of f beyond zⁿ, and r is the rest less
//! g. Every later modulus divides zⁿ − 1, so modulo that one, f is r + 2·g. The same step then splits g.

use super::complex::Complex;
use super::shape::Shape;
use crate::isa::Floats;
use std::ops::Range;

/// The cells of each modulus, of which the last ones may have none.
#[inline(always)]
fn cells_of(shape: Shape, width: usize) -> [Range<usize>; 3] {
    let mut cells = [0..0, 0..0, 0..0];
    cells
        .iter_mut()
        .zip(shape.moduli())
        .for_each(|(cells, rows)| *cells = rows.start * width..rows.end * width);
    cells
}

/// Adds `sign` times the coefficients of a `later` modulus to those of an earlier one, from coefficient `first` on.
#[inline(always)]
fn add_later<F: Floats>(f: F, earlier: &mut [Complex<F>], first: usize, later: &[Complex<F>], sign: f64) {
    for (part, first) in [first, first + later.len()].into_iter().enumerate() {
        let (component, start) = if first < earlier.len() { (0, first) } else { (1, first - earlier.len()) };
        for (target, source) in earlier[start..].iter_mut().zip(later) {
            target[component] = f.float_plus_times(target[component], source[part], sign);
        }
    }
}

/// `later = own·later + other·(earlier modulo the later modulus)`
#[inline(always)]
fn add_remainder<F: Floats>(f: F, earlier: &[Complex<F>], later: &mut [Complex<F>], own: f64, other: f64) {
    let len = later.len();
    // The imaginary parts stand for the upper half, whose sign is that of its first run of 2·len terms.
    let upper = if earlier.len() == 2 * len { -1.0 } else { 1.0 };
    let (own, mut other, mut is_first) = (f.float_splat(own), other, true);
    for run in earlier.chunks_exact(2 * len) {
        let (low, high) = run.split_at(len);
        for ((target, low), high) in later.iter_mut().zip(low).zip(high) {
            let terms =
                [f.float_plus_times(low[0], low[1], upper), f.float_plus_times(high[0], high[1], upper)];
            for part in 0..2 {
                let sum = if is_first { f.float_times(target[part], own) } else { target[part] };
                target[part] = f.float_plus_times(sum, terms[part], other);
            }
        }
        (other, is_first) = (-other, false);
    }
}

/// Each earlier modulus with a later one, and the later one's first coefficient in g.
#[inline(always)]
fn pair<'a, T>(
    cells: &'a mut [T],
    moduli: &[Range<usize>; 3],
    (i, j): (usize, usize),
) -> (&'a mut [T], &'a mut [T], usize) {
    let (before, after) = cells.split_at_mut(moduli[j].start);
    (&mut before[moduli[i].clone()], &mut after[..moduli[j].len()], 2 * (moduli[j].start - moduli[i].end))
}

const PAIRS: [(usize, usize); 3] = [(0, 1), (0, 2), (1, 2)];

/// `cells` has rows of `width`. Only the first `filled` runs of the polynomial may differ from zero.
#[inline(always)]
pub fn reduce<F: Floats>(f: F, shape: Shape, cells: &mut [Complex<F>], width: usize, filled: usize) {
    let moduli = cells_of(shape, width);
    for (i, j) in PAIRS {
        if !moduli[j].is_empty() && 2 * moduli[j].start < filled * width {
            let (earlier, later, first) = pair(cells, &moduli, (i, j));
            add_later(f, earlier, first, later, -1.0);
        }
    }
    for (i, j) in PAIRS.into_iter().rev() {
        if !moduli[j].is_empty() {
            let (earlier, later, _) = pair(cells, &moduli, (i, j));
            add_remainder(f, earlier, later, 2.0, 1.0);
        }
    }
}

/// Undoes [`reduce`]. Each remainder comes times its modulus's rows, and the polynomial leaves times those of the first.
#[inline(always)]
pub fn recombine<F: Floats>(f: F, shape: Shape, cells: &mut [Complex<F>], width: usize) {
    let moduli = cells_of(shape, width);
    for (i, j) in PAIRS {
        if !moduli[j].is_empty() {
            let (earlier, later, _) = pair(cells, &moduli, (i, j));
            let ratio = if i == 0 { earlier.len() as f64 / later.len() as f64 } else { 1.0 };
            add_remainder(f, earlier, later, ratio / 2.0, -0.5);
        }
    }
    for (i, j) in PAIRS.into_iter().rev() {
        if !moduli[j].is_empty() {
            let (earlier, later, first) = pair(cells, &moduli, (i, j));
            add_later(f, earlier, first, later, 1.0);
        }
    }
}
