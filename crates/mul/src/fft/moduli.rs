//! Between a polynomial and its remainders by the [moduli](super::shape) of a shape, in place and by additions alone.
//!
//! Let the first modulus be zⁿ + 1, and f = r + (zⁿ + 1)·g. Then g is the part of f beyond zⁿ, and r is the rest less
//! g. Every later modulus divides zⁿ − 1, so modulo that one, f is r + 2·g. The same step then splits g.

use super::complex::{Cell, Complex};
use super::format::K;
use super::rows::Rows;
use crate::isa::Floats;

/// One column of `N` rows, which is a real polynomial of `2·N` terms. The compiler unrolls every loop over those, so
/// that each is loaded and stored once.
struct Column<F: Floats, const N: usize>([Complex<F>; N]);

impl<F: Floats, const N: usize> Column<F, N> {
    /// The first row of each modulus, and then the end. The third modulus may have no rows.
    const STARTS: [usize; 4] = {
        let first = 1 << N.ilog2();
        [0, first, first + (1 << (N - first).ilog2()), N]
    };

    /// The terms of a modulus.
    const fn len(modulus: usize) -> usize {
        2 * (Self::STARTS[modulus + 1] - Self::STARTS[modulus])
    }

    /// A term of a modulus, whose upper half are the imaginary parts.
    #[inline(always)]
    fn term(&mut self, modulus: usize, term: usize) -> &mut F::Vector {
        let rows = Self::len(modulus) / 2;
        &mut self.0[Self::STARTS[modulus] + term % rows][term / rows]
    }

    /// Adds the terms of a `LATER` modulus to those of an `EARLIER` one where they lie in g, or subtracts them.
    #[inline(always)]
    fn add_later<const EARLIER: usize, const LATER: usize>(&mut self, f: F, is_added: bool) {
        let first = 2 * (Self::STARTS[LATER] - Self::STARTS[EARLIER + 1]);
        for i in 0..const { Self::len(LATER) } {
            let (later, earlier) = (*self.term(LATER, i), self.term(EARLIER, first + i));
            *earlier = if is_added { f.float_plus(*earlier, later) } else { f.float_minus(*earlier, later) };
        }
    }

    /// `later = own·later + other·(earlier modulo the later modulus)`
    #[inline(always)]
    fn add_remainder<const EARLIER: usize, const LATER: usize>(&mut self, f: F, own: f64, other: f64) {
        let len = const { Self::len(LATER) };
        for i in 0..len {
            let mut remainder = f.float_minus(*self.term(EARLIER, i), *self.term(EARLIER, len + i));
            for pair in 1..Self::len(EARLIER) / (2 * len) {
                let (even, odd) =
                    (*self.term(EARLIER, 2 * pair * len + i), *self.term(EARLIER, (2 * pair + 1) * len + i));
                remainder = f.float_plus(remainder, f.float_minus(even, odd));
            }
            let (remainder, later) = (f.float_times(remainder, f.float_splat(other)), self.term(LATER, i));
            *later = if own == 0.0 { remainder } else { f.float_plus_times(remainder, *later, own) };
        }
    }

    #[inline(always)]
    fn take<const STEP: u8>(&mut self, f: F) {
        match STEP {
            REDUCE_SHORT => {
                self.add_remainder::<0, 2>(f, 0.0, 1.0);
                self.add_remainder::<0, 1>(f, 0.0, 1.0);
            }
            REDUCE => {
                self.add_later::<0, 1>(f, false);
                self.add_later::<0, 2>(f, false);
                self.add_later::<1, 2>(f, false);
                self.add_remainder::<1, 2>(f, 2.0, 1.0);
                self.add_remainder::<0, 2>(f, 2.0, 1.0);
                self.add_remainder::<0, 1>(f, 2.0, 1.0);
            }
            _ => {
                let half_ratio = |modulus: usize| Self::len(0) as f64 / (2 * Self::len(modulus)) as f64;
                self.add_remainder::<0, 1>(f, half_ratio(1), -0.5);
                self.add_remainder::<0, 2>(f, half_ratio(2), -0.5);
                self.add_remainder::<1, 2>(f, 0.5, -0.5);
                self.add_later::<1, 2>(f, true);
                self.add_later::<0, 2>(f, true);
                self.add_later::<0, 1>(f, true);
            }
        }
    }

    /// Takes a step on every column, with the rows of each lying `apart`.
    #[inline(always)]
    fn each<const STEP: u8>(f: F, rows: &mut Rows<Cell<F>>, apart: usize) {
        let width = K * rows.width();
        for first in 0..apart {
            let rows = rows.some::<N>(first, apart);
            for i in 0..width {
                let mut column = Self([[f.splat(0); 2]; N]);
                for row in 0..if STEP == REDUCE_SHORT { Self::STARTS[1] } else { N } {
                    column.0[row] = rows[row].as_flattened()[i];
                }
                column.take::<STEP>(f);
                for row in 0..N {
                    for component in 0..2 {
                        // Of the first modulus, only the terms that g has can change.
                        let term = component * Self::STARTS[1] + row;
                        if row >= Self::STARTS[1]
                            || (STEP != REDUCE_SHORT && term < 2 * (N - Self::STARTS[1]))
                        {
                            rows[row].as_flattened_mut()[i][component] = column.0[row][component];
                        }
                    }
                }
            }
        }
    }
}

/// Reduces a polynomial by each modulus.
pub const REDUCE: u8 = 0;
/// The same for a polynomial that lies within the first modulus. The other rows need have no values yet.
pub const REDUCE_SHORT: u8 = 1;
/// Undoes a reduction. Each remainder comes times its modulus's rows, and the polynomial leaves times those of the first.
pub const RECOMBINE: u8 = 2;

/// Takes one of those steps on a strip of so many rows.
#[inline(always)]
pub fn take<F: Floats, const STEP: u8>(f: F, rows: &mut Rows<Cell<F>>, count: usize) {
    let apart = 1 << count.trailing_zeros();
    match count / apart {
        1 => {}
        3 => Column::<F, 3>::each::<STEP>(f, rows, apart),
        5 => Column::<F, 5>::each::<STEP>(f, rows, apart),
        7 => Column::<F, 7>::each::<STEP>(f, rows, apart),
        9 => Column::<F, 9>::each::<STEP>(f, rows, apart),
        11 => Column::<F, 11>::each::<STEP>(f, rows, apart),
        13 => Column::<F, 13>::each::<STEP>(f, rows, apart),
        _ => unreachable!("a valid shape has no other rows"),
    }
}
