//! The bottom of a product tree: one short tree in each lane of a vector, all multiplied at the same time.
//!
//! ```text
//!             lane 0   lane 1   lane 2   lane 3
//!   words      w₀       w₁       w₂       w₃  ─┐×
//!              w₄       w₅       w₆       w₇  ─┘ ─┐×      every × is one long multiplication,
//!              w₈       w₉       w₁₀      w₁₁ ─┐× │       of vectors of digits
//!              w₁₂      w₁₃      w₁₄      w₁₅ ─┘ ─┘
//! ```
//!
//! No lane needs another, so every instruction does a whole vector of work, however short the numbers.
//! The digits are 2³⁰ or 10⁹, which a 32-bit multiplier takes. They are carried lazily, and may pass
//! their base by up to [`EXCESS`].

use super::Context;
use super::base::Base;
use super::isa::{Words, lanes_of, lanes_of_mut, vector_loop};

/// A column sums the products of fewer than 2¹¹ pairs of digits, and carries that many to its second neighbour.
const EXCESS: u64 = 1 << 12;
/// The most words in a lane. Half of them make fewer than 2¹¹ digits.
pub const MOST_LANE_WORDS: usize = 1 << 10;
/// A tile is so many digits of one operand, for so many columns of the product.
const TILE: usize = 4;
/// Tiles whose products one word can sum.
const TILES_IN_A_WORD: usize = 3;
const _: () = assert!(((TILE * TILES_IN_A_WORD) as u128) * ((1 << 30) + EXCESS as u128).pow(2) < 1 << 64);
/// Zeros on each side of an operand, as far as a tile can reach.
const MARGIN: usize = 2 * (TILE - 1);

#[derive(Clone, Copy)]
pub struct LaneParallel<W, const DIGIT: u64>(pub W);

impl<W: Words, const DIGIT: u64> LaneParallel<W, DIGIT> {
    /// Fills the start of each of `products` with the limbs of one lane, and notes how many they are.
    pub fn multiply<'a, B: Base>(
        self,
        words: &[u64],
        context: &Context,
        products: impl Iterator<Item = (&'a mut [u64], &'a mut usize)>,
    ) {
        let lane_words = words.len().div_ceil(W::WIDTH);
        assert!((1..=MOST_LANE_WORDS).contains(&lane_words));
        // A word is at most 2.15 digits, and the last product lies beside its operands.
        let mut buffer = context.lease::<W::Vector>(5 * lane_words + 8 * MARGIN);
        let len = self.tree(words, &mut buffer);
        for (lane, (limbs, filled)) in products.enumerate() {
            *filled = Self::gather::<B>(buffer[..len].iter().map(|digit| lanes_of(digit)[lane]), limbs);
        }
    }

    /// Leaves the digits of the lanes' products at the start of `buffer`, and returns how many they are.
    fn tree(self, words: &[u64], buffer: &mut [W::Vector]) -> usize {
        if words.len() <= W::WIDTH {
            for lane in 0..W::WIDTH {
                let word = words.get(lane).copied().unwrap_or(1);
                let digits = [word % DIGIT, word / DIGIT % DIGIT, word / DIGIT / DIGIT];
                buffer.iter_mut().zip(digits).for_each(|(vector, digit)| lanes_of_mut(vector)[lane] = digit);
            }
            return 2 + usize::from(words.iter().any(|&word| word >= DIGIT * DIGIT));
        }
        let (low, high) = words.split_at(words.len().div_ceil(W::WIDTH) / 2 * W::WIDTH);
        let a_len = self.tree(low, buffer);
        let b_len = self.tree(high, &mut buffer[a_len + MARGIN..]);
        let w = self.0;
        vector_loop!(long_multiplication, w, || {
            // buffer: a, a margin, b, a margin, and the product
            let b_end = a_len + MARGIN + b_len;
            buffer[a_len..][..MARGIN].fill(w.splat(0));
            buffer[b_end..][..MARGIN].fill(w.splat(0));
            let (operands, product) = buffer.split_at_mut(b_end + MARGIN);
            let product = &mut product[..(a_len + b_len + 1).next_multiple_of(TILE)];
            self.long_multiplication(&operands[..a_len + MARGIN], &operands[a_len..], product);
            let mut len = product.len();
            while len > 1 && !w.any(w.below(w.splat(0), product[len - 1])) {
                len -= 1;
            }
            buffer.copy_within(b_end + MARGIN..b_end + MARGIN + len, 0);
            len
        })
    }

    /// `a` ends in a margin, and `b` has one on each side.
    #[inline(always)]
    fn long_multiplication(self, a: &[W::Vector], b: &[W::Vector], product: &mut [W::Vector]) {
        let (w, zero) = (self.0, self.0.splat(0));
        let (a_len, b_len) = (a.len() - MARGIN, b.len() - 2 * MARGIN);
        let (mut carry, mut second_carry) = (zero, zero);
        for (block, digits) in product.as_chunks_mut::<TILE>().0.iter_mut().enumerate() {
            // A column passes 64 bits. `low` is its sum wrapped around, and `high` about 2⁻³² of it.
            let (column, mut low, mut high) = (block * TILE, [zero; TILE], [zero; TILE]);
            let (mut i, end) = ((column + 1).saturating_sub(b_len), a_len.min(column + TILE));
            while i < end {
                let (mut sums, stop) = ([zero; TILE], end.min(i + TILE * TILES_IN_A_WORD));
                while i < stop {
                    let (xs, ys) = (&a[i..][..TILE], &b[MARGIN + column + 1 - TILE - i..][..2 * TILE - 1]);
                    for j in 0..TILE {
                        for k in 0..TILE {
                            sums[k] = w.plus(sums[k], w.half_product(xs[j], ys[TILE - 1 + k - j]));
                        }
                    }
                    i += TILE;
                }
                for k in 0..TILE {
                    (low[k], high[k]) =
                        (w.plus(low[k], sums[k]), w.plus(high[k], w.shift_right(sums[k], 32)));
                }
            }
            for k in 0..TILE {
                let (quotient, rest) = self.divide_roughly(low[k], high[k]);
                let (second_quotient, digit) = self.divide(w.plus(rest, carry));
                digits[k] = w.plus(digit, second_carry);
                (carry, second_carry) = (quotient, second_quotient);
            }
        }
    }

    /// A quotient that is never too large, and the rest, which is below 2⁴¹.
    #[inline(always)]
    fn divide_roughly(self, low: W::Vector, high: W::Vector) -> (W::Vector, W::Vector) {
        let w = self.0;
        if DIGIT.is_power_of_two() {
            return (w.shift_left(high, 32 - DIGIT.ilog2()), w.minus(low, w.shift_left(high, 32)));
        }
        let weight = (1u64 << 32) as f64 / DIGIT as f64;
        let estimate = w.float_plus_times(w.float_splat(-0.75), w.to_float(high), weight);
        let quotient = w.rounded(w.float_max(estimate, w.splat(0)), 0);
        (quotient, w.minus(low, w.times(quotient, DIGIT)))
    }

    /// The quotient and the remainder of values below 2⁴³.
    #[inline(always)]
    fn divide(self, value: W::Vector) -> (W::Vector, W::Vector) {
        let w = self.0;
        if DIGIT.is_power_of_two() {
            return (w.shift_right(value, DIGIT.ilog2()), w.and(value, w.splat(DIGIT - 1)));
        }
        // The estimate is 1/(2·DIGIT) or more from any tie, and its error is below 2⁻³⁸.
        let start = w.float_splat(0.5 / DIGIT as f64 - 0.5);
        let estimate = w.float_plus_times(start, w.to_float(value), 1.0 / DIGIT as f64);
        let quotient = w.rounded(w.float_max(estimate, w.splat(0)), 0);
        (quotient, w.minus(value, w.half_product(quotient, w.splat(DIGIT))))
    }

    /// Carries one lane's digits into limbs, and returns how many there are: at least one.
    fn gather<B: Base>(mut digits: impl Iterator<Item = u64>, limbs: &mut [u64]) -> usize {
        let (mut len, mut pending) = (0, 0u128);
        let mut push = |limb: u64| {
            // A lane that is shorter than the others ends in zeros, for which it may have no limbs.
            match limbs.get_mut(len) {
                Some(place) => (*place, len) = (limb, len + 1),
                None => assert_eq!(limb, 0),
            }
        };
        if DIGIT.is_power_of_two() {
            let mut bits = 0;
            while let Some(low) = digits.next() {
                pending += u128::from(low + digits.next().unwrap_or(0) * DIGIT) << bits;
                bits += 2 * DIGIT.ilog2();
                if bits >= 64 {
                    push(pending as u64);
                    (pending, bits) = (pending >> 64, bits - 64);
                }
            }
        } else {
            assert_eq!(u128::from(DIGIT * DIGIT), B::LIMB);
            while let Some(low) = digits.next() {
                let sum = pending as u64 + low + digits.next().unwrap_or(0) * DIGIT;
                pending = u128::from(sum >= DIGIT * DIGIT);
                push(sum.min(sum.wrapping_sub(DIGIT * DIGIT)));
            }
        }
        push(pending as u64);
        limbs[..len].iter().rposition(|&limb| limb != 0).unwrap_or(0) + 1
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Multiplier, on, on_path};
    use rug::Integer;

    #[test]
    fn the_longest_operands_of_the_largest_digits_multiply_exactly() {
        fn compare<W: Words, const DIGIT: u64>(w: W) {
            let (len, largest) = ((1 << 11) - 1, DIGIT + EXCESS);
            let b =
                [vec![w.splat(0); MARGIN], vec![w.splat(largest); len], vec![w.splat(0); MARGIN]].concat();
            let mut product = vec![w.splat(0); (2 * len + 1).next_multiple_of(TILE)];
            LaneParallel::<W, DIGIT>(w).long_multiplication(&b[MARGIN..], &b, &mut product);
            let value = |digits: &[W::Vector]| {
                assert!(digits.iter().all(|digit| lanes_of(digit)[0] <= largest));
                digits.iter().rev().fold(Integer::new(), |sum, digit| sum * DIGIT + lanes_of(digit)[0])
            };
            assert!(value(&product) == value(&b[MARGIN..]).square());
        }
        for multiplier in Multiplier::each_path() {
            on_path!(multiplier, L => (compare::<L, { 1 << 30 }>(on()), compare::<L, 1_000_000_000>(on())));
        }
    }
}
