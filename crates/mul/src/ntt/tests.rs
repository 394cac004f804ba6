//! The parts of the NTT at their limits, on every SIMD path of this processor.

use super::field::{PRIMES, Prime};
use super::transform::Transform;
use super::*;
use crate::base::{Base, Binary56, Binary60, Binary64, Decimal16, Decimal18};
use crate::digit::{Digit, in_base};
use crate::isa::lanes_of;
use crate::tests::{Pattern, binary, filled, operand, product_in};
use crate::tuning::in_memory;
use crate::{Context, Multiplier, on, on_path};
use rug::Integer;
use rug::integer::Order;
use rug::ops::Pow;

fn square(multiplier: Multiplier, limbs: &[u64]) -> Integer {
    let mut square = vec![u64::MAX; 2 * limbs.len()];
    multiplier.product(Digit::binary(limbs.len()), limbs, limbs, &mut square, &Context::default());
    binary(&square)
}

#[test]
fn every_number_of_rows_is_recovered() {
    let rng = &mut fastrand::Rng::with_seed(2);
    for rows in 1..=in_memory().max_rows {
        use workspace::Workspace;
        let shape = in_memory().shape(rows, 32);
        let a = operand(Pattern::Random, 16 * rows, u64::MAX, rng);
        let (mut buffer, context) =
            (vec![u64::MAX; PRIME_COUNT * 32 * rows.next_power_of_two()], Context::default());
        let transforms = Transform::<portable::Portable>::all().unwrap();
        let layout = layout::Layout { transforms, shape, context: &context, pass_work: 0.0 };
        let mut small = workspace::Small::new(layout, &mut buffer);
        small.convolve::<Binary64>(&a, None);
        let square = filled(2 * a.len(), |product| small.unload::<Binary64>(product));
        assert!(binary(&square) == binary(&a).square(), "{rows} rows");
    }
}

#[test]
fn the_term_limits_are_the_exact_bounds() {
    let primes: Integer = PRIMES.iter().map(|prime| Integer::from(prime.value)).product();
    let limit = |base: Integer| (primes.clone() - 1u32) / (base - 1u32).square();
    assert_eq!(limit(Integer::from(2).pow(64)), Binary64::MAX_TERMS);
    assert_eq!(limit(Integer::from(2).pow(60)), Binary60::MAX_TERMS);
    assert_eq!(limit(Integer::from(10).pow(18)), Decimal18::MAX_TERMS);
    assert_eq!(limit(Integer::from(2).pow(56)), Binary56::MAX_TERMS);
    assert_eq!(limit(Integer::from(10).pow(16)), Decimal16::MAX_TERMS);
}

/// Operands at the limits of the narrow bases would fill the memory, so this feeds the last step the
/// largest coefficients directly. Others are chosen so that a carry runs through many digits.
#[test]
fn every_base_carries_the_largest_coefficients() {
    fn compare<L: lanes::Lanes, B: Base>() {
        let (rng, len) = (&mut fastrand::Rng::with_seed(3), 1 << 13);
        let mut parts = || {
            PRIMES.map(|Prime { value: p, .. }| {
                [0, 1, p - 1, p - rng.u64(1..1 << 20), rng.u64(..p)][rng.usize(..5)]
            })
        };
        let [p0, p1, _] = PRIMES.map(|prime| u128::from(prime.value));
        let small = |value: u128| [(value % p0) as u64, (value / p0) as u64, 0];
        let coefficients = Vec::from_iter((0..len).map(|i| match i % 100 {
            ..60 => parts(),
            70 => small(3 * B::DIGIT),
            _ => small(B::DIGIT - 1),
        }));
        let value = |&[v0, v1, v2]: &[u64; 3]| (Integer::from(v2) * p1 + v1) * p0 + v0;
        let expected = coefficients.iter().rev().fold(Integer::new(), |sum, v| sum * B::DIGIT + value(v));
        let (transforms, mut carry, mut digits) =
            (Transform::<L>::all().unwrap(), carry::Carry::default(), Vec::new());
        for run in coefficients.chunks(32) {
            let mut carrier = carry::Carrier::<L, B>::new(on(), carry);
            for vector in run.chunks(L::WIDTH) {
                let parts = [0, 1, 2].map(|i| {
                    let lanes = transforms[i].lanes;
                    lanes.least(lanes.import(lanes.load(&Vec::from_iter(vector.iter().map(|v| v[i])))))
                });
                digits.extend_from_slice(lanes_of(&carrier.digits(parts)));
            }
            carry = carrier.finish();
        }
        assert!(digits.iter().all(|&digit| u128::from(digit) < B::DIGIT));
        let [low, high] = carry.limbs::<B>();
        let top = Integer::from(high) * B::LIMB + low;
        assert!(
            digits.iter().rev().fold(top, |sum, &digit| sum * B::DIGIT + digit) == expected,
            "{}",
            B::DIGIT
        );
    }
    for multiplier in Multiplier::each_path() {
        for digit in [Digit::Binary64, Digit::Binary60, Digit::Binary56, Digit::Decimal18, Digit::Decimal16] {
            on_path!(multiplier, L => in_base!(digit, B => compare::<L, B>()));
        }
    }
}

#[test]
fn squares_in_place_match_the_others_at_every_alignment() {
    fn compare<L: lanes::Lanes, B: Base>(limbs: &[u64], offset: usize) -> Vec<u64> {
        let (shape, context) = (in_memory().holding(2 * B::digits_in(limbs.len())), Context::default());
        let layout = layout::Layout {
            transforms: Transform::<L>::all().unwrap(),
            shape,
            context: &context,
            pass_work: 0.0,
        };
        let buffer = filled(offset + in_place::capacity(shape), |buffer| {
            buffer[offset..][..limbs.len()].write_copy_of_slice(limbs);
            // SAFETY: the limbs have just been copied in.
            unsafe { in_place::square::<L, B>(layout, &mut buffer[offset..], limbs.len()) };
        });
        buffer[offset..][..2 * limbs.len()].to_vec()
    }
    let rng = &mut fastrand::Rng::with_seed(4);
    for (offset, multiplier) in (0..8).flat_map(|offset| Multiplier::each_path().map(move |m| (offset, m))) {
        for digit in [Digit::Binary64, Digit::Binary60, Digit::Decimal18] {
            let pattern = [Pattern::AllOnes, Pattern::Random][offset % 2];
            let limbs = operand(pattern, rng.usize(9000..40_000), (digit.limb_base() - 1) as u64, rng);
            let in_place = on_path!(multiplier, L => in_base!(digit, B => compare::<L, B>(&limbs, offset)));
            assert!(in_place == product_in(digit, multiplier, &limbs, &limbs), "{digit:?} {multiplier:?}");
        }
    }
}

#[test]
fn all_ones_are_exact_on_both_sides_of_the_limit_of_whole_limbs() {
    for len in [Binary64::MAX_TERMS, Binary64::MAX_TERMS + 1] {
        let ones = vec![u64::MAX; len];
        let expected = (Integer::from(1) << (128 * len)) - (Integer::from(2) << (64 * len)) + 1;
        for m in Multiplier::each_path() {
            assert!(square(m, &ones) == expected, "{m:?}");
        }
    }
}

#[test]
fn large_powers_of_two_square_exactly() {
    for exponent in [100_000usize, 1 << 25] {
        let limbs = (Integer::from(1) << exponent).to_digits::<u64>(Order::Lsf);
        for m in Multiplier::each_path() {
            assert!(square(m, &limbs) == Integer::from(1) << (2 * exponent), "{m:?}");
        }
    }
}
