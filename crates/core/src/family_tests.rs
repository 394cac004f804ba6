//! The relatives of n!, on every backend and in every radix, against GMP's own functions.

use crate::{Backend, Error, Formula, Radix, Settings, by_gmp};
use rug::Integer;
use strum::VariantArray;

fn assert_right(formula: &Formula, backend: Backend, radix: Radix) {
    let (options, expected, mut text) = (
        Settings { backend: Some(backend), verify: Some(true), ..Settings::strict() },
        by_gmp(formula),
        Vec::new(),
    );
    assert!(options.evaluate(formula).unwrap() == expected, "{formula} on {backend}");
    options.write_formula(formula, radix, &mut text).unwrap();
    assert!(
        text == expected.to_string_radix(radix.value() as i32).as_bytes(),
        "{formula} on {backend} in base {radix}"
    );
}

#[test]
fn all_small_arguments_and_those_at_the_edge_of_a_word() {
    let arguments = || (0..24).chain([u64::MAX - 1, u64::MAX]);
    for (n, k) in itertools::iproduct!(arguments(), arguments()) {
        let far_step = if n > 24 { u64::MAX / k.max(1) } else { k };
        let stepped = Formula::multifactorial(n, if k > 24 { k } else { far_step }).ok();
        let beyond = Formula::binomial(Integer::from(n) + 2, k).unwrap();
        for formula in
            [Formula::binomial(n, k).unwrap(), beyond, Formula::primorial(n % 100)].iter().chain(&stepped)
        {
            assert_right(formula, Backend::Ntt, Radix::Decimal);
        }
    }
}

#[test]
fn random_arguments() {
    let rng = &mut fastrand::Rng::with_seed(1);
    for round in 0..150 {
        let count = if round < 3 { 150_000 } else { rng.u64(..8000) >> rng.u32(..8) };
        let (step, common) =
            ((rng.u64(..1 << 30) >> rng.u32(..34)) + 1, (rng.u64(..4000) >> rng.u32(..16)) + 1);
        let long = Integer::from(rng.u128(..)) << rng.u32(..2000);
        let formulas = [
            Formula::multifactorial(2 * count + 1, 2),
            Formula::multifactorial((count * step + rng.u64(..step)) * common, step * common),
            Ok(Formula::primorial(8 * count)),
            Formula::binomial(8 * count, rng.u64(..9 * count + 1)),
            Formula::binomial(count * step, count),
            Formula::binomial(long.clone() + count % 100, long),
            Ok(Formula::factorial(count)),
        ];
        for formula in formulas {
            let backend = if count < 500 { Backend::VARIANTS[rng.usize(..3)] } else { Backend::Ntt };
            let radix = Radix::VARIANTS[if rng.bool() { rng.usize(..2) } else { rng.usize(..35) }];
            assert_right(&formula.unwrap(), backend, radix);
        }
    }
}

#[test]
fn what_cannot_fit_or_has_no_value_is_refused() {
    let googol = || Integer::from(Integer::u_pow_u(10, 100));
    let huge = [
        Formula::multifactorial(u64::MAX, 2),
        Formula::multifactorial(u64::MAX, 1000),
        Ok(Formula::primorial(u64::MAX)),
        Formula::binomial(u64::MAX, 1u64 << 62),
        Formula::binomial(googol(), 1u64 << 40),
        Formula::binomial(googol(), googol() / 2),
    ];
    for formula in huge.map(Result::unwrap) {
        assert!(
            matches!(Settings::strict().evaluate(&formula), Err(Error::NotEnoughMemory { .. })),
            "{formula}"
        );
    }
    for undefined in [
        Formula::multifactorial(5, 0),
        Formula::binomial(-2, -2),
        Formula::signed_multifactorial(-1, 1),
        Formula::signed_multifactorial(1 << 64, 2),
    ] {
        assert!(matches!(undefined, Err(Error::Undefined(_))));
    }
    let swing = Settings { algorithm: "prime-swing".parse().unwrap(), ..Settings::strict() };
    assert!(matches!(swing.evaluate(&Formula::primorial(5)), Err(Error::NoQuotients(_))));
}

#[test]
fn negative_arguments_keep_the_rules_that_define_the_numbers() {
    let value = |formula: Result<Formula, Error>| {
        let (formula, mut text) = (formula.ok()?, Vec::new());
        let value = Settings { verify: Some(true), ..Settings::strict() }.evaluate(&formula).unwrap();
        Settings::strict().write_formula(&formula, Radix::Hexadecimal, &mut text).unwrap();
        assert_eq!(text, value.to_string_radix(16).as_bytes());
        Some(value)
    };
    for (n, k) in (-30..30).flat_map(|n| (-30..30).map(move |k| (n, k))) {
        let expected = u32::try_from(k).map_or(0.into(), |k| Integer::from(n).binomial(k));
        assert_eq!(value(Formula::binomial(n, k)), (k > n || n >= 0).then_some(expected), "C({n}, {k})");
    }
    for (n, step) in (-20..0).flat_map(|n| (1..9).map(move |step| (n, step))) {
        let (above, factor) =
            (value(Formula::signed_multifactorial(n + i128::from(step), step)), n + i128::from(step));
        let expected = above
            .filter(|above| factor != 0 && above.is_divisible(&factor.into()))
            .map(|above| above / factor);
        assert_eq!(value(Formula::signed_multifactorial(n, step)), expected, "{n} in steps of {step}");
    }
}
