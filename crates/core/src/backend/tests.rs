//! The hand-written arithmetic and digits, against GMP.

use super::*;
use crate::tuning::{DECIMAL_CROSSOVERS, TEXT_TASK_LIMBS, TEXT_TASKS_PER_THREAD};
use factorium_mul::{Multiplier, Simd};
use proptest::collection::vec;
use proptest::prelude::*;
use rug::integer::Order;
use rug::{Complete, Integer};
use strum::VariantArray;

/// Limbs at the extremes make a division's guess go wrong, which random ones all but never do.
fn awkward_number() -> impl Strategy<Value = Integer> {
    let limb =
        prop_oneof![Just(0), Just(1), Just(u32::MAX), Just(1 << 31), Just((1 << 31) - 1), any::<u32>()];
    vec(limb, 1..12).prop_map(|limbs| Integer::from_digits(&limbs, Order::Lsf).max(Integer::from(1)))
}

fn limbs(number: &Integer) -> Vec<u32> {
    number.to_digits(Order::Lsf)
}

proptest! {
    #![proptest_config(factorium_testing::seeded(20_000))]

    #[test]
    fn schoolbook_matches_gmp(a in awkward_number(), b in awkward_number(), word in 1u64.., places in 0..200u64) {
        let (x, y) = (limbs(&a), limbs(&b));
        let (quotient, remainder) = a.div_rem_ref(&b).complete();
        prop_assert_eq!(schoolbook::divide(&x, &y), (limbs(&quotient), limbs(&remainder)));
        prop_assert_eq!(Schoolbook.mul(&x, &y), limbs(&Gmp.mul(&a, &b)));
        prop_assert_eq!(Schoolbook.gcd(&x, &y), limbs(&Gmp.gcd(&a, &b)));
        prop_assert_eq!(Schoolbook.shift(x.clone(), places), limbs(&Gmp.shift(a.clone(), places)));
        let scaled = Schoolbook.mul_word(x.clone(), word);
        prop_assert_eq!(&scaled, &limbs(&Gmp.mul_word(a.clone(), word)));
        prop_assert_eq!(&Schoolbook.div_word(scaled, word), &x);
        prop_assert_eq!(&Gmp.div_word(a.clone() * word, word), &a);
        prop_assert_eq!(schoolbook::decimal_digits(&x), a.to_string().into_bytes());
    }
}

proptest! {
    #![proptest_config(factorium_testing::seeded(200))]

    #[test]
    fn products_of_words_match_gmp(words in vec(prop_oneof![1u64.., Just(u64::MAX), Just(Decimal::BASE), Just(Decimal::BASE - 1)], 0..4000)) {
        let expected: Integer = words.iter().map(|&word| Integer::from(word)).product();
        for multiplier in Multiplier::each_way() {
            prop_assert_eq!(&Ntt::new(multiplier, factorium_mul::Monitor::NONE).product(&words), &expected);
            prop_assert_eq!(&Value::Decimal(DecimalNtt::new(multiplier, factorium_mul::Monitor::NONE).product(&words), multiplier).into_integer(), &expected);
        }
    }
}

#[test]
fn all_nines_square_exactly_around_the_decimal_crossover() {
    for multiplier in Multiplier::each_way() {
        for len in 1..crossover::on(&DECIMAL_CROSSOVERS, multiplier).together {
            let nines = Decimal::new(vec![Decimal::BASE - 1; len], 0);
            let expected = Value::Decimal(nines.clone(), multiplier).into_integer().square();
            assert_eq!(
                Value::Decimal(
                    DecimalNtt::new(multiplier, factorium_mul::Monitor::NONE).square(&nines),
                    multiplier
                )
                .into_integer(),
                expected
            );
        }
    }
}

#[test]
fn digits_match_gmp_in_memory_and_streamed() {
    let multiplier = Multiplier::new(Simd::Auto).unwrap();
    let rng = &mut fastrand::Rng::with_seed(1);
    for len in (0..70).chain([
        TEXT_TASK_LIMBS + 1,
        TEXT_TASK_LIMBS + 2,
        rayon::current_num_threads() * TEXT_TASKS_PER_THREAD * TEXT_TASK_LIMBS + 2,
    ]) {
        let limbs: Vec<u64> = (0..len).map(|i| if i / 17 % 3 == 1 { 0 } else { rng.u64(..) }).collect();
        let number = Integer::from_digits(&limbs, Order::Lsf);
        for &radix in Radix::VARIANTS {
            let expected = number.to_string_radix(radix.value() as i32).into_bytes();
            let mut streamed = Vec::new();
            Value::Binary(number.clone(), multiplier).write(radix, &mut streamed).unwrap();
            assert!(streamed == expected, "{len} limbs");
            assert!(Value::Binary(number.clone(), multiplier).digits(radix) == expected, "{len} limbs");
        }
    }
}

#[test]
#[should_panic = "GMP cannot hold the product"]
fn a_product_beyond_the_limbs_that_gmp_counts_is_refused() {
    let (ntt, long) = (
        Ntt::new(factorium_mul::Multiplier::best(), factorium_mul::Monitor::NONE),
        Integer::from(1) << 20_000_000u32,
    );
    ntt.mul_running(Integer::from(&long), long, 64 << 31);
}
