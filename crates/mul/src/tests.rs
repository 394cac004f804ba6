//! Every SIMD path of this processor, with each transform and in every base, against GMP.

use super::*;

use crate::tuning::{PARALLEL_LIMBS, in_memory};
use proptest::prelude::*;
use rug::Integer;
use rug::integer::Order;
use rug::ops::Pow;

/// The product, computed apart from the operands, and again over the longer of them.
pub fn product_in(digit: Digit, multiplier: Multiplier, a: &[u64], b: &[u64]) -> Vec<u64> {
    let (len, shift) = (a.len() + b.len(), a.len() % 3 * 5);
    let mut product = vec![u64::MAX; len];
    multiplier.product(digit, a, b, &mut product, &Context::default());
    let (long, short) = Long::and_short(a, b);
    let over = filled(shift + len, |buffer| {
        buffer[..long.len()].write_copy_of_slice(if a.len() >= b.len() { a } else { b });
        let context = Context::new(Monitor::NONE, Scratch::default().with_arena(4 << 20));
        // SAFETY: the operand has just been copied in.
        unsafe { multiplier.write(digit, Long::Within(long.len()), short, shift, buffer, &context) };
    });
    assert!(over[shift..] == product);
    product
}

pub fn filled(len: usize, fill: impl FnOnce(&mut [MaybeUninit<u64>])) -> Vec<u64> {
    let mut product = vec![MaybeUninit::new(0x5555_5555_5555_5555); len];
    fill(&mut product);
    // SAFETY: every limb started with a value.
    unsafe { product.assume_init_ref() }.to_vec()
}

pub fn binary(limbs: &[u64]) -> Integer {
    Integer::from_digits(limbs, Order::Lsf)
}

pub fn decimal(limbs: &[u64]) -> Integer {
    assert!(limbs.iter().all(|&limb| limb < Decimal18::BASE));
    let text: String = limbs.iter().rev().map(|limb| format!("{limb:018}")).collect();
    text.parse().unwrap()
}

#[derive(Clone, Copy, Debug)]
pub enum Pattern {
    Random,
    AllOnes,
    PowerOfBase,
    Runs,
}

pub fn operand(pattern: Pattern, len: usize, max: u64, rng: &mut fastrand::Rng) -> Vec<u64> {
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

fn compare(lens: (usize, usize), patterns: (Pattern, Pattern), threads: usize, seed: u64) {
    let rng = &mut fastrand::Rng::with_seed(seed);
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
    let mut operands = |max| (operand(patterns.0, lens.0, max, rng), operand(patterns.1, lens.1, max, rng));
    let ((a, b), (c, d)) = (operands(u64::MAX), operands(Decimal18::BASE - 1));
    for (a, b, c, d) in [(&a, &b, &c, &d), (&b, &b, &d, &d)] {
        let (in_binary, in_decimal) = (binary(a) * binary(b), decimal(c) * decimal(d));
        for m in Multiplier::each_path().chain(Multiplier::each_width()) {
            pool.install(|| {
                assert!(binary(&product_in(Digit::Binary64, m, a, b)) == in_binary, "2^64 {m:?} {lens:?}");
                for digit in [Digit::Binary60, Digit::Binary56].into_iter().filter(|_| !m.uses_fft()) {
                    assert!(binary(&product_in(digit, m, a, b)) == in_binary, "{digit:?} {m:?} {lens:?}");
                }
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
    #![proptest_config(factorium_testing::seeded(200))]

    #[test]
    fn products_match_gmp(lens in (length(), length()), patterns in (pattern(), pattern()), threads in 1..6usize, seed: u64) {
        compare(lens, patterns, threads, seed);
    }
}

#[test]
fn every_short_length_matches_gmp() {
    for len in 1..300 {
        compare((len + len % 7, len), (Pattern::Random, Pattern::AllOnes), 1, len as u64);
        compare((len + len % 5, len), (Pattern::Random, Pattern::Random), 1, len as u64);
    }
}

#[test]
fn lengths_around_the_thresholds_match_gmp() {
    for offset in 0..3 {
        compare(
            (in_memory().small_transform / 2, in_memory().small_transform / 2 - 1 + offset),
            (Pattern::AllOnes, Pattern::AllOnes),
            2,
            0,
        );
        compare((PARALLEL_LIMBS - 1 + offset, 100), (Pattern::AllOnes, Pattern::Random), 3, 0);
    }
}

#[test]
fn the_longest_lanes_of_the_largest_words_multiply_in_parallel() {
    for (multiplier, is_decimal) in Multiplier::each_path().flat_map(|m| [(m, false), (m, true)]) {
        // Two digits of each base at their largest, and the largest word.
        for word in [Decimal18::BASE - 1, (1 << 60) - 1, u64::MAX] {
            let (words, lanes) = (lane_parallel::MOST_LANE_WORDS, multiplier.lanes());
            let (mut limbs, mut lens) = (vec![0; 2 * words * lanes], vec![0; lanes]);
            let products = limbs.chunks_mut(2 * words).zip(&mut lens);
            multiplier.lane_parallel(is_decimal, &vec![word; words * lanes], &Context::default(), products);
            for (limbs, len) in limbs.chunks(2 * words).zip(lens) {
                let found = if is_decimal { decimal(&limbs[..len]) } else { binary(&limbs[..len]) };
                assert!(found == Integer::from(word).pow(words as u32), "{word} {multiplier:?}");
            }
        }
    }
}
