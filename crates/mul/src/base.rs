//! The bases in which a number is cut into the digits that the transform convolves.
//!
//! A convolution is exact while `terms · (base − 1)²` is below the product of the primes, where
//! `terms` is the length of the shorter operand.

use std::mem::MaybeUninit;

/// A way to cut limbs into digits, and to join digits into limbs.
///
/// # Safety
/// `limbs_in` is linear on multiples of sixteen digits, and `pack` writes every one of up to `limbs_in(digits.len())` limbs.
pub unsafe trait Base {
    /// The base of the digits, and that of the limbs from which they are cut.
    const DIGIT: u128;
    const LIMB: u128;
    /// The longest shorter operand, in digits, whose products are exact.
    const MAX_TERMS: usize;
    /// Limbs that hold sixteen digits. Runs of digits start at multiples of sixteen.
    const LIMBS_PER_16_DIGITS: usize = 16;

    fn digits_in(limbs: usize) -> usize {
        (limbs * 16).div_ceil(Self::LIMBS_PER_16_DIGITS)
    }

    fn limbs_in(digits: usize) -> usize {
        digits * Self::LIMBS_PER_16_DIGITS / 16
    }

    /// Fills `digits` from the start of `limbs`, with zeros after their end.
    #[inline(always)]
    fn unpack(limbs: &[u64], digits: &mut [u64]) {
        let (filled, rest) = digits.split_at_mut(limbs.len().min(digits.len()));
        filled.copy_from_slice(&limbs[..filled.len()]);
        rest.fill(0);
    }

    /// Fills `limbs` from the start of `digits`.
    #[inline(always)]
    fn pack(digits: &[u64], limbs: &mut [MaybeUninit<u64>]) {
        limbs.write_copy_of_slice(&digits[..limbs.len()]);
    }

    /// `sum += addend`. The result must fit, so any limbs of `addend` beyond `sum` are zero.
    fn add(sum: &mut [u64], addend: &[u64]) {
        add_with(sum, addend, u64::carrying_add);
    }
}

#[inline(always)]
fn add_with(sum: &mut [u64], addend: &[u64], add: impl Fn(u64, u64, bool) -> (u64, bool)) {
    let (low, high) = sum.split_at_mut(addend.len().min(sum.len()));
    let mut carry = false;
    for (limb, &other) in low.iter_mut().zip(addend) {
        (*limb, carry) = add(*limb, other, carry);
    }
    for limb in high {
        if !carry {
            break;
        }
        (*limb, carry) = add(*limb, 0, carry);
    }
    debug_assert!(!carry && addend[low.len()..].iter().all(|&limb| limb == 0));
}

/// Binary limbs, one digit each.
pub struct Binary64;

// SAFETY: a digit is a limb, and the provided methods copy it.
unsafe impl Base for Binary64 {
    const DIGIT: u128 = 1 << 64;
    const LIMB: u128 = 1 << 64;
    const MAX_TERMS: usize = 4_193_456;
}

/// Binary limbs cut into digits of `64 − SPARE` bits, for operands too long for [`Binary64`].
/// `PERIOD` digits fill one limb fewer than that.
pub struct NarrowBinary<const SPARE: usize, const PERIOD: usize>;
pub type Binary60 = NarrowBinary<4, 16>;
pub type Binary56 = NarrowBinary<8, 8>;

// SAFETY: in both aliases `PERIOD` divides sixteen, and `pack` writes `PERIOD − 1` limbs for that many digits.
unsafe impl<const SPARE: usize, const PERIOD: usize> Base for NarrowBinary<SPARE, PERIOD> {
    const DIGIT: u128 = 1 << (64 - SPARE);
    const LIMB: u128 = 1 << 64;
    const MAX_TERMS: usize = if SPARE == 4 { 1_073_524_750 } else { 274_822_336_091 };
    const LIMBS_PER_16_DIGITS: usize = 16 - 16 / PERIOD;

    #[inline(always)]
    fn unpack(limbs: &[u64], digits: &mut [u64]) {
        let bits = 64 - SPARE;
        for (period, digits) in digits.as_chunks_mut::<PERIOD>().0.iter_mut().enumerate() {
            let rest = limbs.get((PERIOD - 1) * period..).unwrap_or_default();
            let mut padded = [0; 17];
            match rest.get(..PERIOD - 1) {
                Some(whole) => padded[1..PERIOD].copy_from_slice(whole),
                None => padded[1..=rest.len()].copy_from_slice(rest),
            }
            for i in 0..PERIOD {
                digits[i] =
                    (padded[i] >> SPARE >> (bits - SPARE * i) | padded[i + 1] << (SPARE * i)) % (1 << bits);
            }
        }
    }

    #[inline(always)]
    fn pack(digits: &[u64], limbs: &mut [MaybeUninit<u64>]) {
        for (digits, limbs) in digits.as_chunks::<PERIOD>().0.iter().zip(limbs.chunks_mut(PERIOD - 1)) {
            let mut packed = [0; 15];
            for i in 0..PERIOD - 1 {
                packed[i] = digits[i] >> (SPARE * i) | digits[i + 1] << (64 - SPARE - SPARE * i);
            }
            match limbs.get_mut(..PERIOD - 1) {
                Some(whole) => whole.write_copy_of_slice(&packed[..PERIOD - 1]),
                None => limbs.write_copy_of_slice(&packed[..limbs.len()]),
            };
        }
    }
}

/// Limbs that are whole decimal digits, one digit of the transform each.
pub struct Decimal<const BASE: u64>;
/// Limbs of 10¹⁸, in which decimal results are computed.
pub type Decimal18 = Decimal<{ 10u64.pow(18) }>;
/// Decimal limbs for stored products too long for [`Decimal18`].
pub type Decimal16 = Decimal<{ 10u64.pow(16) }>;

impl<const BASE: u64> Decimal<BASE> {
    /// The base of a limb.
    pub const BASE: u64 = BASE;
}

// SAFETY: a digit is a limb, and the provided methods copy it.
unsafe impl<const BASE: u64> Base for Decimal<BASE> {
    const DIGIT: u128 = BASE as u128;
    const LIMB: u128 = BASE as u128;
    const MAX_TERMS: usize = if BASE == Decimal18::BASE { 1_426_959_152 } else { 14_269_591_523_452 };

    fn add(sum: &mut [u64], addend: &[u64]) {
        add_with(sum, addend, |a, b, carry| {
            let total = a + b + u64::from(carry);
            (total.min(total.wrapping_sub(BASE)), total >= BASE)
        });
    }
}
