//! One step x²·f of a small factorial, by long multiplication in vectors.
//!
//! Binary limbs are cut into digits of 28 bits, so a word can sum a whole column of their products, and nothing is carried
//! on the way. The square stays in digits for its product by f.
//!
//! ```text
//!   columns of a tile     c   c+1  c+2  c+3 │ …        four vectors of sums, in registers
//!   aᵢ    ×               b   b    b    b   │ …        each row reads b from one digit further down
//!   aᵢ₊₁  ×           b   b   b    b        │ …
//! ```

use crate::isa::{Words, lanes_of, vector_loop};

const BITS: u32 = 28;
const MASK: u64 = (1 << BITS) - 1;
/// A *period* is so many limbs, or so many digits.
const LIMBS: usize = 7;
const DIGITS: usize = 16;
/// Vectors in a tile.
const TILE: usize = 4;
/// The zeros on each side of a long operand, which is as far as a tile and a group of rows reach on the widest vectors.
const MARGIN: usize = (TILE + 2) * 8;

/// The most limbs of x. A column of its square has half as many products as x has digits, apart from their mirror images.
pub const MOST_SQUARED_LIMBS: usize = 220;
const _: () = assert!((digits_in(MOST_SQUARED_LIMBS) / 2) as u128 * (MASK as u128).pow(2) < 1 << 64);
/// The most limbs of f. A digit of the square is carried only so far that it is below 2²⁹ + 2⁸.
pub const MOST_FACTOR_LIMBS: usize = 55;
const _: () = assert!(digits_in(MOST_FACTOR_LIMBS) as u128 * MASK as u128 * ((1 << 29) + (1 << 8)) < 1 << 64);

const fn digits_in(limbs: usize) -> usize {
    (64 * limbs).div_ceil(BITS as usize)
}

/// The working memory for an x and an f of up to so many limbs.
pub fn scratch_words(squared: usize, factor: usize) -> usize {
    let room = |limbs: usize| digits_in(limbs) + 2 * DIGITS + 2 * MARGIN;
    room(squared) + room(2 * squared) + room(factor)
}

#[derive(Clone, Copy)]
pub(crate) struct Columns<W>(pub W);

/// Digits between two margins.
struct Padded<'a> {
    words: &'a mut [u64],
    len: usize,
}

impl<'a> Padded<'a> {
    /// Takes room from `scratch` for `len` digits, which the caller then writes.
    #[inline(always)]
    fn new(scratch: &mut &'a mut [u64], len: usize) -> Self {
        let words = scratch.split_off_mut(..len + DIGITS + 2 * MARGIN).expect("the scratch has room");
        words[..MARGIN].fill(0);
        words[MARGIN + len..][..MARGIN].fill(0);
        Self { words, len }
    }

    #[inline(always)]
    fn of_limbs(scratch: &mut &'a mut [u64], limbs: &[u64]) -> Self {
        let padded = Self::new(scratch, digits_in(limbs.len()));
        let (periods, (whole, rest)) = (padded.words[MARGIN..].as_chunks_mut().0, limbs.as_chunks());
        whole.iter().zip(&mut *periods).for_each(|(limbs, digits)| cut(limbs, digits));
        cut(&std::array::from_fn(|i| rest.get(i).copied().unwrap_or(0)), &mut periods[whole.len()]);
        padded
    }
}

/// Repeats a block for each digit of a period, with the limb and the bit at which that starts as constants.
macro_rules! for_each_digit {
    (|$i:ident, $limb:ident, $shift:ident| $body:block) => {
        for_each_digit!($i, $limb, $shift, $body, 0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15)
    };
    ($i:ident, $limb:ident, $shift:ident, $body:block, $($each:literal)*) => {
        $({
            let ($i, $limb, $shift): (usize, usize, u32) = const { ($each, $each * BITS as usize / 64, $each * BITS % 64) };
            $body
        })*
    };
}

#[inline(always)]
fn cut(limbs: &[u64; LIMBS], digits: &mut [u64; DIGITS]) {
    for_each_digit!(|i, limb, shift| {
        let high = if shift + BITS > 64 { limbs[(limb + 1) % LIMBS].unbounded_shl(64 - shift) } else { 0 };
        digits[i] = (limbs[limb] >> shift | high) & MASK;
    });
}

/// The limbs of a period of columns.
#[inline(always)]
fn carried(columns: &[u64], carry: &mut u64) -> [u64; LIMBS] {
    let mut sums = [0u128; LIMBS];
    for_each_digit!(|i, limb, shift| { sums[limb] += u128::from(columns[i]) << shift });
    let mut limbs = [0; LIMBS];
    for (limb, sum) in limbs.iter_mut().zip(sums) {
        let sum = sum + u128::from(*carry);
        (*limb, *carry) = (sum as u64, (sum >> 64) as u64);
    }
    limbs
}

impl<W: Words> Columns<W> {
    /// The rows that are added at a time.
    const GROUP: usize = 2 * W::WIDTH;
    const COLUMNS: usize = TILE * W::WIDTH;

    /// Fills `product`, which is as long as `factor` and twice `squared`. The vectors have four lanes or eight.
    pub fn square_times(self, squared: &[u64], factor: &[u64], product: &mut [u64], mut scratch: &mut [u64]) {
        assert!(squared.len() <= MOST_SQUARED_LIMBS && factor.len() <= MOST_FACTOR_LIMBS);
        assert!(product.len() == 2 * squared.len() + factor.len() && matches!(W::WIDTH, 4 | 8));
        vector_loop!(long_multiplication, self.0, || {
            let x = Padded::of_limbs(&mut scratch, squared);
            let mut square = Padded::new(&mut scratch, 2 * x.len);
            self.square(&x, &mut square);
            self.product(&Padded::of_limbs(&mut scratch, factor), &square, product);
        });
    }

    /// The tile that starts at `column`, of the product of `b` and the digits of `a` before `end`. That may lie within
    /// a group only if zeros follow it.
    #[inline(always)]
    fn tile(self, (a, end): (&Padded, usize), b: &Padded, column: usize) -> [W::Vector; TILE] {
        let mut sums = [self.0.splat(0); TILE];
        let mut first = (column + 1).saturating_sub(b.len) / Self::GROUP * Self::GROUP;
        while first < end {
            let rows = &a.words[MARGIN + first..][..Self::GROUP];
            let window =
                &b.words[MARGIN + column + 1 - Self::GROUP - first..][..Self::COLUMNS + Self::GROUP - 1];
            for start in (0..W::WIDTH).step_by(4) {
                let (rows, window) = (&rows[start..], &window[W::WIDTH - 4 - start..]);
                self.add_rows::<0>(rows, window, &mut sums);
                self.add_rows::<1>(rows, window, &mut sums);
                self.add_rows::<2>(rows, window, &mut sums);
                self.add_rows::<3>(rows, window, &mut sums);
            }
            first += Self::GROUP;
        }
        sums
    }

    /// Adds two rows that lie a vector apart, and so read the same vectors.
    #[inline(always)]
    fn add_rows<const ROW: usize>(self, rows: &[u64], window: &[u64], sums: &mut [W::Vector; TILE]) {
        let w = self.0;
        let (near, far) = (w.splat_half(rows[ROW] as u32), w.splat_half(rows[ROW + W::WIDTH] as u32));
        for (i, sum) in sums.iter_mut().enumerate() {
            let at = i * W::WIDTH + 3 - ROW;
            let (low, high) = (w.load(&window[at..]), w.load(&window[at + W::WIDTH..]));
            *sum = w.plus(*sum, w.plus(w.half_product(far, low), w.half_product(near, high)));
        }
    }

    #[inline(always)]
    fn square(self, x: &Padded, square: &mut Padded) {
        let (w, digits) = (self.0, &mut square.words[MARGIN..]);
        for (pair, &digit) in digits.as_chunks_mut().0.iter_mut().zip(&x.words[MARGIN..][..x.len]) {
            *pair = [u64::from(digit as u32).pow(2), 0];
        }
        let (mask, lanes, mut before) = (w.splat(MASK), w.load(&[0, 1, 2, 3, 4, 5, 6, 7]), [w.splat(0); 3]);
        for column in (0..square.len).step_by(Self::COLUMNS) {
            // These are the products xᵢxⱼ with i < j. The last group of rows crosses the diagonal.
            let mut sums = self.tile((x, column / 2), x, column);
            let window = &x.words[MARGIN + column / 2 - Self::GROUP..][..Self::GROUP + Self::COLUMNS];
            for (i, sum) in sums.iter_mut().enumerate() {
                for row in 0..(i + 1) * W::WIDTH / 2 {
                    let is_above =
                        w.below(w.splat(2 * row as u64), w.plus(lanes, w.splat((i * W::WIDTH) as u64)));
                    let others = w.and(is_above, w.load(&window[Self::GROUP + i * W::WIDTH - row..]));
                    *sum =
                        w.plus(*sum, w.half_product(w.splat_half(window[Self::GROUP + row] as u32), others));
                }
            }
            for (sum, digits) in
                sums.into_iter().zip(digits[column..][..Self::COLUMNS].chunks_exact_mut(W::WIDTH))
            {
                // A sum is carried before it is doubled, which it would not survive, and again with the diagonal.
                let top = w.shift_right(sum, 2 * BITS);
                let middle = w.plus(w.and(w.shift_right(sum, BITS), mask), w.predecessors(before[0], top));
                let half = w.plus(w.and(sum, mask), w.predecessors(before[1], middle));
                let whole = w.plus(w.plus(half, half), w.load(digits));
                let high = w.shift_right(whole, BITS);
                digits
                    .copy_from_slice(lanes_of(&w.plus(w.and(whole, mask), w.predecessors(before[2], high))));
                before = [top, middle, high];
            }
        }
    }

    #[inline(always)]
    fn product(self, short: &Padded, long: &Padded, mut product: &mut [u64]) {
        let (mut column, mut carry) = (0, 0);
        while !product.is_empty() {
            let sums = self.tile((short, short.len.min(column + Self::COLUMNS)), long, column);
            for columns in lanes_of(&sums).chunks_exact(DIGITS) {
                let limbs = carried(columns, &mut carry);
                match product.split_off_mut(..LIMBS) {
                    Some(period) => period.copy_from_slice(&limbs),
                    None => {
                        std::mem::take(&mut product).iter_mut().zip(limbs).for_each(|(to, limb)| *to = limb)
                    }
                }
            }
            column += Self::COLUMNS;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Multiplier;
    use crate::isa::Plain;
    use crate::tests::binary;

    #[test]
    fn every_length_matches_gmp_on_the_largest_limbs_and_on_mixed_ones() {
        let mut rng = fastrand::Rng::with_seed(1);
        for (len, kinds) in (1..=MOST_SQUARED_LIMBS).flat_map(|len| [(len, 1), (len, 3)]) {
            for factor_len in [1 + len % MOST_FACTOR_LIMBS, MOST_FACTOR_LIMBS] {
                let mut limb = |_| [u64::MAX, 0, rng.u64(..)][rng.usize(..kinds)];
                let [x, factor] = [len, factor_len].map(|len| Vec::from_iter((0..len).map(&mut limb)));
                let matches = |multiply: &dyn Fn(&mut [u64], &mut [u64])| {
                    let mut product = vec![7; 2 * len + factor_len];
                    multiply(&mut product, &mut vec![u64::MAX; scratch_words(len, factor_len)]);
                    assert!(binary(&product) == binary(&x).square() * binary(&factor), "{len} {factor_len}");
                };
                matches(&|product, scratch| Columns(Plain::<8>).square_times(&x, &factor, product, scratch));
                for multiplier in Multiplier::each_path().filter(|multiplier| multiplier.lanes() > 1) {
                    matches(&|product, scratch| multiplier.square_times(&x, &factor, product, scratch));
                }
            }
        }
    }
}
