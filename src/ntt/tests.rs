//! Every SIMD path of this processor, in every base, against GMP.

use super::base::{Binary56, Decimal16};
use super::field::PRIMES;
use super::*;
use crate::tuning::{PARALLEL_LIMBS, SMALL_TRANSFORM};
use proptest::prelude::*;
use rug::Integer;
use rug::integer::Order;
use rug::ops::Pow;

pub fn multipliers() -> impl Iterator<Item = Multiplier> {
    [Simd::Avx512, Simd::Avx2, Simd::Portable].into_iter().filter_map(Multiplier::new)
}

fn product_in<B: Base>(multiplier: Multiplier, a: &[u64], b: &[u64]) -> Vec<u64> {
    filled(a.len() + b.len(), |product| multiplier.in_base::<B>(a, b, product, &Scratch::default()))
}

fn filled(len: usize, fill: impl FnOnce(&mut [MaybeUninit<u64>])) -> Vec<u64> {
    let mut product = vec![MaybeUninit::new(0x5555_5555_5555_5555); len];
    fill(&mut product);
    // SAFETY: every limb started with a value.
    unsafe { product.assume_init_ref() }.to_vec()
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
                assert!(binary(&product_in::<Binary64>(m, a, b)) == in_binary, "2^64 {m:?} {lens:?}");
                assert!(binary(&product_in::<Binary60>(m, a, b)) == in_binary, "2^60 {m:?} {lens:?}");
                assert!(binary(&product_in::<Binary56>(m, a, b)) == in_binary, "2^56 {m:?} {lens:?}");
                assert!(decimal(&product_in::<Decimal18>(m, c, d)) == in_decimal, "10^18 {m:?} {lens:?}");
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
    for rows in 1..=crate::tuning::MAX_ROWS {
        use workspace::Workspace;
        let shape = plan::Shape { rows, columns: 32 };
        let a = operand(Pattern::Random, 16 * rows, u64::MAX, rng);
        let (mut room, scratch) = (vec![u64::MAX; 3 * 32 * rows.next_power_of_two()], Scratch::default());
        let mut small = workspace::Small::new(
            Transform::<portable::Portable>::all().unwrap(),
            shape,
            &mut room,
            &scratch,
        );
        let square = filled(2 * a.len(), |product| _ = small.multiply::<Binary64>(&a, None, product));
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

/// Operands at the limits of the narrow bases would fill the memory, so this feeds their last step
/// the largest coefficients directly.
#[test]
fn the_narrow_bases_settle_the_largest_coefficients() {
    fn check<B: Base>(base: u64) {
        let rng = &mut fastrand::Rng::with_seed(3);
        let [p0, p1, _] = PRIMES.map(|prime| Integer::from(prime.value));
        let mut v = PRIMES.map(|prime| {
            let extreme = |_| {
                [0, 1, prime.value - 1, prime.value - rng.u64(1..1 << 20), rng.u64(..prime.value)]
                    [rng.usize(..5)]
            };
            (0..4096).map(extreme).collect::<Vec<_>>()
        });
        let coefficient = |i: usize| (v[2][i] * p1.clone() + v[1][i]) * &p0 + v[0][i];
        let expected = (0..4096).rev().fold(Integer::new(), |sum, i| sum * base + coefficient(i));
        let mut carry = [0; 2];
        B::settle(v.each_mut().map(|plane| &mut plane[..]), &mut carry);
        assert!(v[0].iter().all(|&digit| digit < base));
        let digits = v[0].iter().chain(&carry).rev();
        assert!(digits.fold(Integer::new(), |sum, &digit| sum * base + digit) == expected);
    }
    check::<Binary60>(1 << 60);
    check::<Binary56>(1 << 56);
    check::<Decimal18>(Decimal18::BASE);
    check::<Decimal16>(Decimal16::BASE);
}

#[test]
fn all_ones_are_exact_on_both_sides_of_the_limit_of_whole_limbs() {
    for len in [Binary64::MAX_TERMS, Binary64::MAX_TERMS + 1] {
        let ones = vec![u64::MAX; len];
        let expected = (Integer::from(1) << (128 * len)) - (Integer::from(2) << (64 * len)) + 1;
        for m in multipliers() {
            assert!(
                binary(&filled(2 * len, |product| m.binary(&ones, &ones, product, &Scratch::default())))
                    == expected,
                "{m:?}"
            );
        }
    }
}

#[test]
fn large_powers_of_two_square_exactly() {
    for exponent in [100_000usize, 1 << 25] {
        let limbs = (Integer::from(1) << exponent).to_digits::<u64>(Order::Lsf);
        for m in multipliers() {
            let square =
                filled(2 * limbs.len(), |product| m.binary(&limbs, &limbs, product, &Scratch::default()));
            assert!(binary(&square) == Integer::from(1) << (2 * exponent), "{m:?}");
        }
    }
}
