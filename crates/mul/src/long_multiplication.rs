//! Long multiplication of binary limbs on x86-64, with the two chains of carries of ADX.
//!
//! ```text
//!   block                  b₀  b₁  b₂  b₃   × aᵢ
//!   sums, in registers     s₀  s₁  s₂  s₃
//!   product[i]           + p
//!                          ───────────────────
//!                          p   s₀  s₁  s₂  s₃       the lowest limb is stored, and the others move down
//! ```
//!
//! One operand is cut into blocks. The sums of a block stay in registers while every limb of the other passes it, so a
//! limb of the product is loaded and stored once for each block, and not for each limb.

use std::arch::asm;

/// The most limbs in a block, whose sums then take all the registers that are left.
const BLOCK: usize = 8;

/// A value exists only on a processor that has `mulx`, `adcx` and `adox`.
#[derive(Clone, Copy)]
pub struct Adx(());

/// A block of `WIDTH` limbs, and the limbs of its product that are not finished yet.
struct Block<'a, const WIDTH: usize> {
    limbs: &'a [u64; WIDTH],
    sums: [u64; BLOCK],
}

impl<'a, const WIDTH: usize> Block<'a, WIDTH> {
    #[inline(always)]
    fn new(_: Adx, limbs: &'a [u64]) -> Self {
        Self { limbs: limbs.try_into().expect("a block has its width"), sums: [0; BLOCK] }
    }

    /// Adds the block times `factor`, and `limb`, to the sums. Their lowest limb then takes the place of `limb`.
    #[inline(always)]
    fn row(&mut self, factor: u64, limb: &mut u64) {
        // Operand 0 is `limb`, and operand i + 1 is sum i. Each step leaves the high half of its product for the next.
        macro_rules! steps {
            ($($i:tt $next:literal),*) => {
                asm!(
                    "xor {low:e}, {low:e}",
                    $(
                        concat!(".if {width} > ", $i),
                        concat!("adox {", $i, "}, {", $next, "}"),
                        concat!("mulx {", $next, "}, {low}, [{block} + 8 * ", $i, "]"),
                        concat!("adcx {", $i, "}, {low}"),
                        ".endif",
                        concat!(".if {width} == ", $next),
                        "mov {low:e}, 0",
                        concat!("adox {", $next, "}, {low}"),
                        concat!("adcx {", $next, "}, {low}"),
                        ".endif",
                    )*
                    inout(reg) *limb,
                    $(inout(reg) self.sums[$i],)*
                    low = out(reg) _,
                    block = in(reg) self.limbs,
                    width = const WIDTH,
                    in("rdx") factor,
                    options(pure, readonly, nostack),
                )
            };
        }
        // SAFETY: a block is made from an `Adx`, and the instructions read only its `WIDTH` limbs.
        unsafe { steps!(0 1, 1 2, 2 3, 3 4, 4 5, 5 6, 6 7, 7 8) }
    }

    /// Runs `factors` past the block, adds to as many limbs of `product`, and returns those that follow.
    #[inline(always)]
    fn rows<'p>(
        &mut self,
        factors: impl ExactSizeIterator<Item = u64>,
        product: &'p mut [u64],
    ) -> &'p mut [u64] {
        let (limbs, rest) = product.split_at_mut(factors.len());
        factors.zip(limbs).for_each(|(factor, limb)| self.row(factor, limb));
        rest
    }

    #[inline(always)]
    fn finish(self, product: &mut [u64]) {
        product[..WIDTH].copy_from_slice(&self.sums[..WIDTH]);
    }
}

impl Adx {
    #[inline]
    pub fn detect() -> Option<Self> {
        (is_x86_feature_detected!("adx") && is_x86_feature_detected!("bmi2")).then_some(Self(()))
    }

    /// Fills `product`, which is as long as both operands.
    pub fn mul(self, long: &[u64], short: &[u64], product: &mut [u64]) {
        product[..long.len()].fill(0);
        for (block, start) in short.chunks(BLOCK).zip((0..).step_by(BLOCK)) {
            self.add_product(long, block, &mut product[start..]);
        }
    }

    /// Adds `long · block` to as many limbs of `product` as `long` has, and writes those that follow.
    fn add_product(self, long: &[u64], block: &[u64], product: &mut [u64]) {
        fn of_width<const WIDTH: usize>(adx: Adx, long: &[u64], block: &[u64], product: &mut [u64]) {
            let mut block = Block::<WIDTH>::new(adx, block);
            let top = block.rows(long.iter().copied(), product);
            block.finish(top);
        }
        let widths = const {
            [
                of_width::<1>,
                of_width::<2>,
                of_width::<3>,
                of_width::<4>,
                of_width::<5>,
                of_width::<6>,
                of_width::<7>,
                of_width::<8>,
            ]
        };
        widths[block.len() - 1](self, long, block, product);
    }

    /// Fills `product`, which is twice as long as `limbs`. Each block is multiplied by itself and by twice the limbs above it.
    pub fn square(self, mut limbs: &[u64], mut product: &mut [u64]) {
        product[..=limbs.len()].fill(0);
        while let Some((own, above @ [first, ..])) = limbs.split_at_checked(BLOCK) {
            let mut block = Block::<BLOCK>::new(self, own);
            let rest = block.rows(own.iter().copied(), product);
            let rest = block.rows([first << 1].into_iter(), rest);
            let rest = block.rows(above.array_windows().map(|[low, high]| high << 1 | low >> 63), rest);
            let top = block.rows([above[above.len() - 1] >> 63].into_iter(), rest);
            block.finish(top);
            (limbs, product) = (above, &mut product[2 * BLOCK..]);
        }
        // The last block has no doubled limbs, and so no row for the top limb of the sum so far.
        let mut carry = product[limbs.len()];
        self.add_product(limbs, limbs, product);
        for limb in &mut product[limbs.len()..] {
            (*limb, carry) = limb.carrying_mul(1, carry);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use rug::Integer;
    use rug::integer::Order;

    #[test]
    fn every_pair_of_lengths_matches_gmp_on_random_and_on_regular_limbs() {
        let Some(adx) = Adx::detect() else { return };
        let (mut rng, value) =
            (fastrand::Rng::with_seed(1), |limbs: &[u64]| Integer::from_digits(limbs, Order::Lsf));
        for (long, short) in (1..44).flat_map(|long| (1..=long).map(move |short| (long, short))) {
            for kinds in [1, 4, 5] {
                let mut limb = |_| [u64::MAX, 0, 1 << 63, 1, rng.u64(..)][rng.usize(..kinds)];
                let (a, b) =
                    (Vec::from_iter((0..long).map(&mut limb)), Vec::from_iter((0..short).map(&mut limb)));
                let (mut product, mut square) = (vec![7; long + short], vec![7; 2 * long]);
                adx.mul(&a, &b, &mut product);
                adx.square(&a, &mut square);
                assert_eq!((value(&product), value(&square)), (value(&a) * value(&b), value(&a).square()));
            }
        }
    }
}
