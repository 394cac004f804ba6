//! The bases in which a number is cut into the digits that the transform convolves.
//!
//! A convolution is exact while `terms · (base − 1)²` is below the product of the primes, where
//! `terms` is the length of the shorter operand. Each coefficient comes back in mixed radix,
//! `v₀ + v₁·p₀ + v₂·p₀p₁`, and a base turns those into digits again.

use super::field::PRIMES;
use std::mem::MaybeUninit;

const P0: u64 = PRIMES[0].value;
const P1: u64 = PRIMES[1].value;

/// What a run of coefficients leaves for the digits after it: `carry[0] + carry[1]·base`.
pub type Carry = [u64; 2];

pub trait Base {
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

    /// Replaces `v[0]` by the digits of the coefficients in `v`.
    fn settle(v: [&mut [u64]; 3], carry: &mut Carry);

    fn carry_limbs(carry: Carry) -> [u64; 2];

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

impl Base for Binary64 {
    const MAX_TERMS: usize = 4_193_456;

    #[inline(always)]
    fn settle([v0, v1, v2]: [&mut [u64]; 3], carry: &mut Carry) {
        let [mut low, mut high] = *carry;
        for ((v0, &v1), &v2) in v0.iter_mut().zip(&*v1).zip(&*v2) {
            let (upper_low, upper_high) = v2.carrying_mul(P1, v1);
            let (digit, spill) = upper_low.carrying_mul_add(P0, *v0, low);
            (low, high) = upper_high.carrying_mul_add(P0, high, spill);
            *v0 = digit;
        }
        *carry = [low, high];
    }

    fn carry_limbs(carry: Carry) -> [u64; 2] {
        carry
    }
}

/// Binary limbs cut into digits of `64 − SPARE` bits, for operands too long for [`Binary64`].
/// `GROUP` digits fill one limb fewer than that.
pub struct NarrowBinary<const SPARE: usize, const GROUP: usize>;
pub type Binary60 = NarrowBinary<4, 16>;
pub type Binary56 = NarrowBinary<8, 8>;

impl<const SPARE: usize, const GROUP: usize> Base for NarrowBinary<SPARE, GROUP> {
    const MAX_TERMS: usize = if SPARE == 4 { 1_073_524_750 } else { 274_822_336_091 };
    const LIMBS_PER_16_DIGITS: usize = 16 - 16 / GROUP;

    #[inline(always)]
    fn unpack(limbs: &[u64], digits: &mut [u64]) {
        let bits = 64 - SPARE;
        for (group, digits) in digits.as_chunks_mut::<GROUP>().0.iter_mut().enumerate() {
            let rest = limbs.get((GROUP - 1) * group..).unwrap_or_default();
            let mut padded = [0; 17];
            match rest.get(..GROUP - 1) {
                Some(whole) => padded[1..GROUP].copy_from_slice(whole),
                None => padded[1..=rest.len()].copy_from_slice(rest),
            }
            for i in 0..GROUP {
                digits[i] =
                    (padded[i] >> SPARE >> (bits - SPARE * i) | padded[i + 1] << (SPARE * i)) % (1 << bits);
            }
        }
    }

    #[inline(always)]
    fn pack(digits: &[u64], limbs: &mut [MaybeUninit<u64>]) {
        for (digits, limbs) in digits.as_chunks::<GROUP>().0.iter().zip(limbs.chunks_mut(GROUP - 1)) {
            let mut packed = [0; 15];
            for i in 0..GROUP - 1 {
                packed[i] = digits[i] >> (SPARE * i) | digits[i + 1] << (64 - SPARE - SPARE * i);
            }
            match limbs.get_mut(..GROUP - 1) {
                Some(whole) => whole.write_copy_of_slice(&packed[..GROUP - 1]),
                None => limbs.write_copy_of_slice(&packed[..limbs.len()]),
            };
        }
    }

    #[inline(always)]
    fn settle(v: [&mut [u64]; 3], carry: &mut Carry) {
        if SPARE == 4 {
            settle_narrow::<{ 1 << 60 }>(v, carry)
        } else {
            settle_narrow::<{ 1 << 56 }>(v, carry)
        }
    }

    fn carry_limbs([low, high]: Carry) -> [u64; 2] {
        let value = u128::from(low) + (u128::from(high) << (64 - SPARE));
        [value as u64, (value >> 64) as u64]
    }
}

/// Limbs that are whole decimal digits, one digit of the transform each.
pub struct Decimal<const BASE: u64>;
pub type Decimal18 = Decimal<{ 10u64.pow(18) }>;
/// For stored products too long for [`Decimal18`].
pub type Decimal16 = Decimal<{ 10u64.pow(16) }>;

impl<const BASE: u64> Decimal<BASE> {
    pub const BASE: u64 = BASE;
}

impl<const BASE: u64> Base for Decimal<BASE> {
    const MAX_TERMS: usize = if BASE == Decimal18::BASE { 1_426_959_152 } else { 14_269_591_523_452 };

    #[inline(always)]
    fn settle(v: [&mut [u64]; 3], carry: &mut Carry) {
        settle_narrow::<BASE>(v, carry);
    }

    fn carry_limbs([low, high]: Carry) -> [u64; 2] {
        [low % BASE, high + low / BASE]
    }

    fn add(sum: &mut [u64], addend: &[u64]) {
        add_with(sum, addend, |a, b, carry| {
            let total = a + b + u64::from(carry);
            (total.min(total.wrapping_sub(BASE)), total >= BASE)
        });
    }
}

/// [`Base::settle`] for a base `B` from 2⁵³ to 2⁶⁰, without a wide division.
///
/// With p₀p₁ = c₀ + c₁·B, a coefficient is (v₀ + v₁p₀ + v₂c₀) + v₂c₁·B. Each part's quotient by B
/// is below 2⁵¹, so an `f64` gives it within 1/2. Lowered a little, it leaves a remainder in
/// [0, 2.5·B), which wrapping arithmetic finds exactly. That loop has no carries and vectorises.
#[inline(always)]
fn settle_narrow<const B: u64>([v0, v1, v2]: [&mut [u64]; 3], carry: &mut Carry) {
    const MANTISSA: f64 = (1u64 << 52) as f64;
    let c0 = (P0 as u128 * P1 as u128 % B as u128) as u64;
    let c1 = (P0 as u128 * P1 as u128 / B as u128) as u64;
    let float = |v: u64| f64::from_bits(v | MANTISSA.to_bits()) - MANTISSA;
    let lowered =
        |x: f64| ((if x > 1.25 { x - 1.25 } else { 0.0 }) + MANTISSA).to_bits() ^ MANTISSA.to_bits();
    let share = |c: u64| c as f64 / B as f64;
    for ((v0, v1), v2) in v0.iter_mut().zip(&mut *v1).zip(&mut *v2) {
        let q0 = lowered(float(*v1) * share(P0) + float(*v2) * share(c0));
        let q1 = lowered(float(*v2) * share(c1));
        *v0 = (v0.wrapping_add(v1.wrapping_mul(P0)))
            .wrapping_add(v2.wrapping_mul(c0))
            .wrapping_sub(q0.wrapping_mul(B));
        *v1 = q0.wrapping_add(v2.wrapping_mul(c1)).wrapping_sub(q1.wrapping_mul(B));
        *v2 = q1;
    }
    // Each division is independent of the one before; only its small quotient is passed along.
    let ([mut next, mut after_next], mut passed) = (*carry, 0);
    for ((v0, &v1), &v2) in v0.iter_mut().zip(&*v1).zip(&*v2) {
        let column = *v0 + next;
        (*v0, passed) = (column % B + passed, column / B);
        if *v0 >= B {
            std::hint::cold_path();
            (*v0, passed) = (*v0 - B, passed + 1);
        }
        (next, after_next) = (v1 + after_next, v2);
    }
    *carry = [next + passed, after_next];
}
