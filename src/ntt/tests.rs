//! Every SIMD path of this processor, in every base, against GMP.

use super::base::{Binary56, Binary60, Binary64, Decimal16};
use super::field::{PRIMES, Prime};
use super::*;
use crate::frozen::SMALL_TRANSFORM;
use crate::tuning::PARALLEL_LIMBS;
use proptest::prelude::*;
use rug::Integer;
use rug::integer::Order;
use rug::ops::Pow;

pub fn multipliers() -> impl Iterator<Item = Multiplier> {
    [Simd::Avx512, Simd::Avx2, Simd::Portable].into_iter().filter_map(Multiplier::new)
}

/// Computed apart from the operands, and again over the longer of them.
fn product_in(digit: Digit, multiplier: Multiplier, a: &[u64], b: &[u64]) -> Vec<u64> {
    let (len, shift) = (a.len() + b.len(), a.len() % 3 * 5);
    let mut product = vec![u64::MAX; len];
    multiplier.product(digit, a, b, &mut product, &Scratch::default());
    let (long, short) = Long::and_short(a, b);
    let over = filled(shift + len, |buffer| {
        buffer[..long.len()].write_copy_of_slice(if a.len() >= b.len() { a } else { b });
        let scratch = Scratch::default().with_arena(4 << 20);
        // SAFETY: the operand has just been copied in.
        unsafe { multiplier.write(digit, Long::Within(long.len()), short, shift, buffer, &scratch) };
    });
    assert!(over[shift..] == product);
    product
}

fn filled(len: usize, fill: impl FnOnce(&mut [MaybeUninit<u64>])) -> Vec<u64> {
    let mut product = vec![MaybeUninit::new(0x5555_5555_5555_5555); len];
    fill(&mut product);
    // SAFETY: every limb started with a value.
    unsafe { product.assume_init_ref() }.to_vec()
}

fn square(multiplier: Multiplier, limbs: &[u64]) -> Integer {
    let mut square = vec![u64::MAX; 2 * limbs.len()];
    multiplier.product(Digit::binary(limbs.len()), limbs, limbs, &mut square, &Scratch::default());
    binary(&square)
}

fn binary(limbs: &[u64]) -> Integer {
    Integer::from_digits(limbs, Order::Lsf)
}

fn decimal(limbs: &[u64]) -> Integer {
    assert!(limbs.iter().all(|&limb| limb < Decimal18::BASE));
    let text: String = limbs.iter().rev().map(|limb| format!("{limb:018}")).collect();
    text.parse().unwrap()
}

#[derive(Clone, Copy, Debug)]
enum Pattern {
    Random,
    AllOnes,
    PowerOfBase,
    Runs,
}

fn operand(pattern: Pattern, len: usize, max: u64, rng: &mut fastrand::Rng) -> Vec<u64> {
    let mut run = 0;
    (0..len)
        .map(|i| match pattern {
            Pattern::Random => rng.u64(..=max),
            Pattern::AllOnes => max,
            Pattern::PowerOfBase => u64::from(i + 1 == len),
            Pattern::Runs => {
                if rng.u8(..40) == 0 {
                    run = max - run;
                }
                run
            }
        })
        .collect()
}

fn check(lens: (usize, usize), patterns: (Pattern, Pattern), threads: usize, seed: u64) {
    let rng = &mut fastrand::Rng::with_seed(seed);
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
    let mut operands = |max| (operand(patterns.0, lens.0, max, rng), operand(patterns.1, lens.1, max, rng));
    let ((a, b), (c, d)) = (operands(u64::MAX), operands(Decimal18::BASE - 1));
    for (a, b, c, d) in [(&a, &b, &c, &d), (&b, &b, &d, &d)] {
        let (in_binary, in_decimal) = (binary(a) * binary(b), decimal(c) * decimal(d));
        for m in multipliers() {
            pool.install(|| {
                assert!(binary(&product_in(Digit::Binary64, m, a, b)) == in_binary, "2^64 {m:?} {lens:?}");
                assert!(binary(&product_in(Digit::Binary60, m, a, b)) == in_binary, "2^60 {m:?} {lens:?}");
                assert!(binary(&product_in(Digit::Binary56, m, a, b)) == in_binary, "2^56 {m:?} {lens:?}");
                assert!(
                    decimal(&product_in(Digit::Decimal18, m, c, d)) == in_decimal,
                    "10^18 {m:?} {lens:?}"
                );
            });
        }
    }
}

fn pattern() -> impl Strategy<Value = Pattern> {
    prop::sample::select(&[Pattern::Random, Pattern::AllOnes, Pattern::PowerOfBase, Pattern::Runs])
}

/// Lengths of every magnitude, half of them next to a power of two.
fn length() -> impl Strategy<Value = usize> {
    prop_oneof![
        (0..16u32).prop_flat_map(|bits| 1usize << bits..2 << bits),
        (1..16u32, 0..3usize).prop_map(|(bits, offset)| (1 << bits) + offset - 1),
    ]
}

proptest! {
    #![proptest_config(crate::seeded(200))]

    #[test]
    fn products_match_gmp(lens in (length(), length()), patterns in (pattern(), pattern()), threads in 1..6usize, seed: u64) {
        check(lens, patterns, threads, seed);
    }
}

#[test]
fn every_short_length_matches_gmp() {
    for len in 1..300 {
        check((len + len % 7, len), (Pattern::Random, Pattern::AllOnes), 1, len as u64);
    }
}

#[test]
fn lengths_around_the_thresholds_match_gmp() {
    for offset in 0..3 {
        check(
            (SMALL_TRANSFORM / 2, SMALL_TRANSFORM / 2 - 1 + offset),
            (Pattern::AllOnes, Pattern::AllOnes),
            2,
            0,
        );
        check((PARALLEL_LIMBS - 1 + offset, 100), (Pattern::AllOnes, Pattern::Random), 3, 0);
    }
}

#[test]
fn every_number_of_rows_is_recovered() {
    let rng = &mut fastrand::Rng::with_seed(2);
    for rows in 1..=crate::frozen::MAX_ROWS {
        use workspace::Workspace;
        let shape = plan::Shape { rows, columns: 32 };
        let a = operand(Pattern::Random, 16 * rows, u64::MAX, rng);
        let (mut buffer, scratch) =
            (vec![u64::MAX; PRIME_COUNT * 32 * rows.next_power_of_two()], Scratch::default());
        let transforms = Transform::<portable::Portable>::all().unwrap();
        let layout = layout::Layout { transforms, shape, scratch: &scratch, pass_work: 0.0 };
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
    fn check<L: lanes::Lanes, B: Base>() {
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
                digits.extend_from_slice(words::lanes_of(&carrier.digits(parts)));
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
    for multiplier in multipliers() {
        for digit in [Digit::Binary64, Digit::Binary60, Digit::Binary56, Digit::Decimal18, Digit::Decimal16] {
            on_path!(multiplier, L => in_base!(digit, B => check::<L, B>()));
        }
    }
}

#[test]
fn squares_in_place_match_the_others_at_every_alignment() {
    fn check<L: lanes::Lanes, B: Base>(limbs: &[u64], offset: usize) -> Vec<u64> {
        let (shape, scratch) = (Shape::holding(2 * B::digits_in(limbs.len())), Scratch::default());
        let layout = layout::Layout {
            transforms: Transform::<L>::all().unwrap(),
            shape,
            scratch: &scratch,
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
    for (offset, multiplier) in (0..8).flat_map(|offset| multipliers().map(move |m| (offset, m))) {
        for digit in [Digit::Binary64, Digit::Binary60, Digit::Decimal18] {
            let pattern = [Pattern::AllOnes, Pattern::Random][offset % 2];
            let limbs = operand(pattern, rng.usize(9000..40_000), (digit.limb_base() - 1) as u64, rng);
            let in_place = on_path!(multiplier, L => in_base!(digit, B => check::<L, B>(&limbs, offset)));
            assert!(in_place == product_in(digit, multiplier, &limbs, &limbs), "{digit:?} {multiplier:?}");
        }
    }
}

#[test]
fn the_longest_lanes_of_the_largest_words_multiply_in_parallel() {
    for (multiplier, is_decimal) in multipliers().flat_map(|m| [(m, false), (m, true)]) {
        // Two digits of each base at their largest, and the largest word.
        for word in [Decimal18::BASE - 1, (1 << 60) - 1, u64::MAX] {
            let (words, lanes) = (lane_parallel::MOST_LANE_WORDS, multiplier.lanes());
            let (mut limbs, mut lens) = (vec![0; 2 * words * lanes], vec![0; lanes]);
            let products = limbs.chunks_mut(2 * words).zip(&mut lens);
            multiplier.lane_parallel(is_decimal, &vec![word; words * lanes], &Scratch::default(), products);
            for (limbs, len) in limbs.chunks(2 * words).zip(lens) {
                let found = if is_decimal { decimal(&limbs[..len]) } else { binary(&limbs[..len]) };
                assert!(found == Integer::from(word).pow(words as u32), "{word} {multiplier:?}");
            }
        }
    }
}

#[test]
fn all_ones_are_exact_on_both_sides_of_the_limit_of_whole_limbs() {
    for len in [Binary64::MAX_TERMS, Binary64::MAX_TERMS + 1] {
        let ones = vec![u64::MAX; len];
        let expected = (Integer::from(1) << (128 * len)) - (Integer::from(2) << (64 * len)) + 1;
        for m in multipliers() {
            assert!(square(m, &ones) == expected, "{m:?}");
        }
    }
}

#[test]
fn large_powers_of_two_square_exactly() {
    for exponent in [100_000usize, 1 << 25] {
        let limbs = (Integer::from(1) << exponent).to_digits::<u64>(Order::Lsf);
        for m in multipliers() {
            assert!(square(m, &limbs) == Integer::from(1) << (2 * exponent), "{m:?}");
        }
    }
}
