//! Ranges, ratios, prime factors, long moduli and anyone's numbers against GMP, on random and on regular operands.

use crate::{Cancel, Error, Formula, Integer, Options, Quotient, Radix, Rational, Transform};
use factorium_core::modular::by_long_modulus;
use factorium_mul::Monitor;
use fastrand::Rng;
use rug::integer::{IsPrime, Order};
use rug::ops::{Pow, RemRounding};

/// Regular operands may fail the round-off check, but nothing may fail the check of its residues.
fn options() -> Options {
    Options::new()
        .on_progress(|stage| assert_ne!(stage, crate::Stage::FallingBack(crate::Fallback::FailedCheck)))
}

/// A number of either sign and of up to so many limbs: random, or with one limb or one bit repeated.
fn operand(rng: &mut Rng, most_limbs: usize) -> Integer {
    let len = 1 + (rng.usize(..most_limbs) >> rng.u32(..6));
    let repeated = [u64::MAX, 0x5555_5555_5555_5555, 0x8000_0800_0080_0008, rng.u64(..)][rng.usize(..4)];
    let absolute: Integer = match rng.u8(..5) {
        0 => Integer::from_digits(&vec![repeated; len], Order::Lsf),
        1 => (Integer::from(1) << rng.usize(1..=64 * len)) + rng.i32(-1..=1),
        2 => Integer::from(10).pow(rng.u32(1..=19 * len as u32)) - rng.u32(..2),
        _ => {
            Integer::from_digits(&Vec::from_iter((0..len).map(|_| rng.u64(2..))), Order::Lsf) >> rng.u32(..2)
        }
    };
    if rng.bool() { -absolute } else { absolute }
}

fn plain_product(numbers: &[Integer]) -> Integer {
    let (low, high) = numbers.split_at(numbers.len() / 2);
    if low.is_empty() { numbers.iter().product() } else { plain_product(low) * plain_product(high) }
}

fn factorials(arguments: &[u64]) -> Integer {
    arguments.iter().map(|&n| Integer::from(Integer::factorial(n as u32))).product()
}

/// Formulas of every kind and of every way to take them apart, each with its value.
fn formulas(rng: &mut Rng, count: u64, most_start_limbs: usize) -> Vec<(Formula, Integer)> {
    let start = operand(rng, most_start_limbs) >> (1 + rng.u32(..70));
    let terms = plain_product(&Vec::from_iter((0..count).map(|i| start.clone() + i)));
    let (n, step) = (start.clone().abs() + count, (rng.u64(1..200) >> rng.u32(..8)) + 1);
    let parts = [rng.u64(..=40 * count), count, rng.u64(..=count), rng.u64(..3)];
    let mut all = Vec::from_iter(
        [
            Formula::factorial(count),
            Formula::primorial(count),
            Formula::binomial(n, count).unwrap(),
            Formula::binomial(3 * count, count).unwrap(),
            Formula::multifactorial(7 * (count * step + rng.u64(..step)), 7 * step).unwrap(),
        ]
        .map(|formula| (formula.clone(), factorium_core::by_gmp(&formula))),
    );
    all.extend([
        (Formula::rising(&start, count), terms.clone()),
        (Formula::falling(start + count - 1, count), terms),
        (Formula::multinomial(&parts).unwrap(), factorials(&[parts.iter().sum()]) / factorials(&parts)),
        (Formula::multinomial(&parts[..2]).unwrap(), Integer::from(parts[0] + count).binomial(count as u32)),
        (Quotient::new(1000, [998, 3]).into(), 166_500.into()),
    ]);
    all
}

#[test]
fn two_numbers_and_their_digits() {
    let rng = &mut Rng::with_seed(1);
    for round in 0..400 {
        let most = [3, 40, 600, 9000, 150_000][if round < 8 { 4 } else { round % 4 }];
        let (a, b, radix) =
            (operand(rng, most), operand(rng, most), [10, 10, 16, rng.u32(2..=36)][rng.usize(..4)]);
        let options = options().transform([Transform::Auto, Transform::Ntt, Transform::Fft][round % 3]);
        assert!(options.product([&a, &b]).unwrap() == Integer::from(&a * &b), "{round}");
        assert!(options.product([&a, &a]).unwrap() == a.clone().square(), "{round}");
        let digits = options.digits_of(&a, Radix::new(radix).unwrap()).unwrap();
        assert!(digits.into_string() == a.to_string_radix(radix as i32), "{round}");
    }
    for radix in 2..=36 {
        assert_eq!(crate::to_string(&Integer::new(), Radix::new(radix).unwrap()).unwrap(), "0");
    }
}

#[test]
fn lists_and_powers_of_any_lengths_with_signs_and_zeros() {
    let rng = &mut Rng::with_seed(2);
    for round in 0..400 {
        let (count, most) = [(round / 4, 1), (3000, 1), (400, 4), (30, 2000)][round % 4];
        let mut numbers =
            Vec::from_iter((0..rng.usize(..=count)).map(|_| operand(rng, most) >> rng.u32(..2)));
        numbers.extend([rng.i32(-1..=1).into(), operand(rng, 500)].into_iter().filter(|_| rng.u8(..8) == 0));
        rng.shuffle(&mut numbers);
        assert!(options().product(&numbers).unwrap() == plain_product(&numbers), "{round}");

        numbers.truncate(1 + round % 60);
        let limbs = 1 + numbers.iter().map(|number| number.as_limbs().len()).sum::<usize>() as u64;
        let powers =
            Vec::from_iter(numbers.iter().map(|base| (base, rng.u64(..=60_000 / limbs) >> rng.u32(..12))));
        let expected =
            Vec::from_iter(powers.iter().map(|&(base, exponent)| base.clone().pow(exponent as u32)));
        assert!(options().product_of_powers(powers).unwrap() == plain_product(&expected), "{round}");
    }
    assert_eq!(crate::product_of_powers([(-1, u64::MAX), (1, u64::MAX), (0, 0)]).unwrap(), -1);
    assert_eq!(crate::product_of_powers([(3, u64::MAX), (0, 1)]).unwrap(), 0);
}

#[test]
fn ratios_are_in_lowest_terms() {
    let rng = &mut Rng::with_seed(3);
    for round in 0..300 {
        let mut arguments =
            || Vec::from_iter((0..rng.usize(..6)).map(|_| rng.u64(..=round * 10) >> rng.u32(..3)));
        let (mut above, mut below) = (arguments(), arguments());
        let mut expected = Rational::from((factorials(&above), factorials(&below)));
        // Far arguments cancel but for a few factors. Those near 2n share primes with those near n.
        let far = rng.u64(1 << 40..1 << 62) >> rng.u32(..30);
        for (n, is_above) in
            [(far, true), (2 * far, false), (u64::MAX, rng.bool())].into_iter().take(rng.usize(..4))
        {
            let count = rng.u64(..20);
            let terms: Integer = (0..count).map(|i| Integer::from(n - i)).product();
            above.push(if is_above { n } else { n - count });
            below.push(if is_above { n - count } else { n });
            expected = if is_above { expected * terms } else { expected / terms };
        }
        let found = options().factorial_ratio(&above, &below).unwrap();
        assert!(
            (found.numer(), found.denom()) == (expected.numer(), expected.denom()),
            "{above:?} {below:?}"
        );
    }
}

#[test]
fn ratios_of_very_many_factorials_and_of_long_windows() {
    let (rng, side) = (&mut Rng::with_seed(6), |first: u64| Vec::from_iter((first..300_000).step_by(2)));
    assert!(
        crate::factorial_ratio(&side(1), &side(0)).unwrap() == crate::multifactorial(299_999, 2).unwrap()
    );
    for round in 0..40 {
        let [above, below] = [(); 2].map(|()| Vec::from_iter((0..5 * round).map(|_| rng.u64(..300))));
        let found = options().factorial_ratio(&above, &below).unwrap().into_numer_denom();
        assert!(found == Rational::from((factorials(&above), factorials(&below))).into_numer_denom());

        let (n, k, low) = (rng.u64(1 << 30..1 << 62) >> rng.u32(..18), rng.u64(..2000), rng.u64(..3000));
        let [up, down] = [n + 1, n - k + 1].map(|first| factorium_core::by_gmp(&Formula::rising(first, k)));
        let found = options().factorial_ratio(&[n + k, n - k], &[n, n, low]).unwrap().into_numer_denom();
        assert!(
            found == Rational::from((up.clone(), down * factorials(&[low]))).into_numer_denom(),
            "{n} {k} {low}"
        );
        let found = options().factorial_ratio(&[n + k], &[n, low]).unwrap().into_numer_denom();
        assert!(found == Rational::from((up, factorials(&[low]))).into_numer_denom(), "{n} {k} {low}");
    }
}

#[test]
fn every_formula_has_its_value_its_digits_and_its_remainders() {
    let rng = &mut Rng::with_seed(4);
    for round in 0..120 {
        let count = if round < 2 { 40_000 } else { rng.u64(..1500) >> rng.u32(..11) };
        let smooth = Integer::from(Integer::primorial(rng.u32(..3000))).pow(rng.u32(1..4)) << rng.u32(..9000);
        let moduli = [
            operand(rng, 3).abs() + 1,
            operand(rng, 200).abs() + 1,
            smooth + 0u32,
            Integer::from(1009).pow(rng.u32(..9)),
        ];
        for (formula, expected) in formulas(rng, count, 5) {
            let mut text = Vec::new();
            options().write_formula(&formula, Radix::Decimal, &mut text).unwrap();
            assert!(
                options().evaluate(&formula).unwrap() == expected && text == expected.to_string().as_bytes(),
                "{formula}"
            );
            for modulus in &moduli {
                let found = options().long_remainder(&formula, modulus).unwrap();
                assert!(found == expected.clone().rem_euc(modulus), "{formula} modulo {modulus}");
                // So short a number is computed whole, unless the way of the long ones is asked for.
                let in_blocks = by_long_modulus(&formula, modulus, None, Monitor::NONE).unwrap();
                assert!(in_blocks == found, "{formula} modulo {modulus}");
            }
            #[cfg(feature = "estimate")]
            if round % 4 == 0 {
                let (facts, text) = (
                    options().estimate(&formula, Radix::Decimal, None).unwrap(),
                    expected.clone().abs().to_string(),
                );
                let ending = facts.last_nonzero_digits + &"0".repeat(facts.trailing_zeros as usize);
                assert!(facts.digits == text.len() && facts.is_negative == (expected < 0), "{formula}");
                assert!(text.starts_with(&facts.leading_digits) && text.ends_with(&ending), "{formula}");
            }
        }
    }
}

#[test]
fn a_long_modulus_takes_many_blocks_and_sees_at_once_that_it_divides_a_vast_number() {
    let (p, q) = (Integer::from((1u64 << 61) - 1), Integer::from(1_000_000_007));
    for formula in [
        Formula::factorial(9_000_000),
        Formula::primorial(9_000_000),
        Formula::binomial(1u64 << 50, 300_000).unwrap(),
    ] {
        let found = options().long_remainder(&formula, &((p.clone() * &q) << 7)).unwrap();
        for part in [&p, &q, &128.into()] {
            assert_eq!(found.clone() % part, options().long_remainder(&formula, part).unwrap(), "{formula}");
        }
    }
    let (vast, smooth) = (Formula::factorial(u64::MAX), Integer::from(10).pow(40));
    assert_eq!(options().long_remainder(&vast, &smooth).unwrap(), 0);
    assert!(matches!(options().long_remainder(&vast, &(smooth + 121)), Err(Error::TooSlow { .. })));
    assert!(matches!(options().long_remainder(&vast, &(-5).into()), Err(Error::Undefined(_))));
}

#[test]
fn prime_factors_are_primes_that_make_the_number() {
    let rng = &mut Rng::with_seed(5);
    for round in 0..60 {
        let count = rng.u64(..300) >> rng.u32(..8);
        let mut all = formulas(rng, count, 1);
        all.extend(
            (round == 0)
                .then(|| Formula::rising(1u64 << 30, 70_000))
                .map(|far| (far.clone(), factorium_core::by_gmp(&far))),
        );
        for (formula, expected) in
            all.into_iter().filter(|(formula, value)| *value != 0 && formula.argument_limbs() < 2)
        {
            let found = options().prime_factors(&formula).unwrap();
            assert!(found.is_sorted_by(|a, b| a.0 < b.0), "{formula}");
            assert!(
                found.iter().all(|&(p, e)| e > 0 && Integer::from(p).is_probably_prime(1) != IsPrime::No),
                "{formula}"
            );
            let powers = Vec::from_iter(found.iter().map(|&(p, e)| Integer::from(p).pow(e as u32)));
            assert!(plain_product(&powers) == expected.abs(), "{formula}");
        }
    }
    assert!(matches!(crate::prime_factors(&Formula::falling(3, 4)), Err(Error::Undefined(_))));
    assert!(matches!(crate::prime_factors(&Formula::rising(u64::MAX, 2)), Err(Error::Refused(_))));
}

#[test]
fn what_cannot_fit_is_refused_and_what_is_cancelled_stops() {
    let long = Integer::from(3).pow(20_000_000);
    let outcomes = |options: Options| {
        [
            options.product([&long, &long]).map(drop),
            options.product_of_powers([(3, 100_000_000)]).map(drop),
            options.factorial_ratio(&[10_000_000], &[5]).map(drop),
            options.prime_factors(&Formula::factorial(1_000_000_000)).map(drop),
            options.digits_of(&long, Radix::Decimal).map(drop),
            options.long_remainder(&Formula::factorial(10_000_000), &long).map(drop),
        ]
    };
    for outcome in outcomes(Options::new().memory_limit(30 << 20)) {
        assert!(matches!(outcome, Err(Error::NotEnoughMemory { .. })), "{outcome:?}");
    }
    let cancel = Cancel::new();
    cancel.cancel();
    assert!(
        outcomes(Options::new().cancel(cancel))
            .iter()
            .all(|outcome| matches!(outcome, Err(Error::Cancelled)))
    );
    let vast = [
        crate::product_of_powers([(2, u64::MAX)]).map(drop),
        crate::factorial_ratio(&[u64::MAX], &[]).map(drop),
        crate::factorial_ratio(&[u64::MAX - 1], &[u64::MAX / 2; 2]).map(drop),
        crate::prime_factors(&Formula::primorial(u64::MAX)).map(drop),
        crate::rising_factorial(5, u64::MAX).map(drop),
    ];
    assert!(vast.iter().all(|outcome| matches!(outcome, Err(Error::NotEnoughMemory { .. }))), "{vast:?}");
}
