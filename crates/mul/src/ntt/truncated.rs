//! The truncated transform (van der Hoeven, 2004): only the first rows of a power of two.
//!
//! A product of k rows is fixed by its values in the first k blocks, so the cost follows k and has
//! no step at a power of two. `data` is a power of two of rows, each `width` vectors. Lengths here
//! count vectors and are whole rows.
//!
//! ```text
//!   five rows of eight     │ a  b  c  d  e  0  0  0 │   coefficients
//!                          │ ●  ●  ●  ●│ ●  ●  ●  ● │
//!                          │ ●  ●│ ●  ●│ ●  ●│ ·  · │   ● is computed, and · is never needed
//!                          │ ●│ ●│ ●│ ●│ ●│ ·│ ·│ · │   values
//! ```
//!
//! Going back, the three missing values are made up for by the three coefficients known to be zero. Any
//! two corners of a butterfly give the other two, so those zeros are carried down as the values come up.

use super::butterfly::{forward_pairs, inverse_pairs};
use super::lanes::Lanes;
use super::transform::Transform;
use crate::isa::vector_loop;

impl<L: Lanes> Transform<L> {
    /// Computes `data[..wanted]` from the coefficients in `data[..given]`. Those after them count
    /// as zero, whatever `data` holds there.
    pub fn forward_truncated(
        self,
        data: &mut [L::Vector],
        index: usize,
        width: usize,
        given: usize,
        wanted: usize,
    ) {
        if given == data.len() && wanted == data.len() {
            return self.forward(data, index, data.len().ilog2() - width.ilog2());
        }
        let (lanes, root) = (self.lanes, self.tables.forward.stored[index]);
        let half = data.len() / 2;
        let (low, high) = data.split_at_mut(half);
        let (paired, given) = (given.saturating_sub(half), given.min(half));
        vector_loop!(butterflies, lanes, || forward_pairs(lanes, low, &mut high[..paired], root));
        if wanted > half {
            high[paired..given].copy_from_slice(&low[paired..given]);
            self.forward_truncated(high, 2 * index + 1, width, given, wanted - half);
        }
        self.forward_truncated(low, 2 * index, width, given, wanted.min(half));
    }

    /// Recovers the coefficients, times the number of rows in `data`, of a polynomial of length
    /// `known` from its values in `data[..known]`. `known` is more than half of `data`.
    pub fn inverse_truncated(self, data: &mut [L::Vector], width: usize, known: usize) {
        if known == data.len() {
            return self.recover(data, 0, width, known);
        }
        let (lanes, half) = (self.lanes, data.len() / 2);
        let (low, high) = data.split_at_mut(half);
        let paired = known - half;
        self.recover(low, 0, width, half);
        // Where the upper half of the polynomial is zero, both remainders equal the lower half.
        vector_loop!(doubling, lanes, || {
            for (x, y) in low[paired..].iter_mut().zip(&mut high[paired..]) {
                (*x, *y) = (lanes.reduce(lanes.add(*x, *x)), *x);
            }
        });
        self.recover(high, 1, width, paired);
        let root = self.tables.inverse.stored[0];
        vector_loop!(butterflies, lanes, || inverse_pairs(lanes, low, &mut high[..paired], root));
    }

    /// Turns the values in `data[..known]` into coefficients, given the coefficients after them,
    /// which are lost. Coefficients are scaled by the number of rows in `data`.
    fn recover(self, data: &mut [L::Vector], index: usize, width: usize, known: usize) {
        if known == data.len() {
            return self.inverse(data, index, data.len().ilog2() - width.ilog2());
        }
        let (lanes, tables, half) = (self.lanes, self.tables, data.len() / 2);
        let (low, high) = data.split_at_mut(half);
        vector_loop!(butterflies, lanes, || {
            let w = lanes.constant(tables.forward.stored[index]);
            if known > half {
                let paired = known - half;
                self.recover(low, 2 * index, width, half);
                for (x, y) in low[paired..].iter_mut().zip(&mut high[paired..]) {
                    *y = lanes.reduce(lanes.sub(*x, lanes.mul(*y, w)));
                    *x = lanes.reduce(lanes.add(*x, *y));
                }
                self.recover(high, 2 * index + 1, width, paired);
                inverse_pairs(lanes, low, &mut high[..paired], tables.inverse.stored[index]);
            } else {
                let one_half = lanes.constant(tables.half);
                for (x, y) in low[known..].iter_mut().zip(&high[known..]) {
                    *x = lanes.mul(lanes.add(*x, lanes.mul(*y, w)), one_half);
                }
                self.recover(low, 2 * index, width, known);
                for (x, y) in low[..known].iter_mut().zip(&*high) {
                    let doubled = lanes.reduce(lanes.add(*x, *x));
                    *x = lanes.reduce(lanes.sub(doubled, lanes.mul(*y, w)));
                }
            }
        });
    }
}
