use crate::compute::Remainders;
use crate::primes::Modulus;
use crate::{Error, Formula, Quotient, Settings};
use rug::Integer;

const BELOW_2_64: u64 = u64::MAX - 58;

fn remainder(formula: &Formula, modulus: u64) -> u64 {
    Settings { verify: Some(true), ..Settings::default() }.remainder(formula, modulus).unwrap()
}

/// Primes, their powers and products of both, of every size.
fn modulus(rng: &mut fastrand::Rng) -> u64 {
    let prime = |rng: &mut fastrand::Rng| {
        Integer::from(rng.u64(..) >> rng.u32(52..64)).next_prime().to_u64().unwrap()
    };
    match rng.u32(..5) {
        0 => (rng.u64(..) >> rng.u32(..64)).max(1),
        1 => u64::MAX - rng.u64(..100),
        2 => prime(rng),
        3 => Some(prime(rng)).map(|p| p.pow(rng.u32(1..=u64::MAX.ilog(p)))).unwrap(),
        _ => (0..40).fold(1u64, |m, _| m.checked_mul([2, 3, 5, 7, 31, 101][rng.usize(..6)]).unwrap_or(m)),
    }
}

#[test]
fn every_kind_agrees_with_gmp_on_random_arguments() {
    let rng = &mut fastrand::Rng::with_seed(1);
    for _ in 0..1200 {
        let (n, k, m) = (rng.u32(..3000) >> rng.u32(..10), rng.u32(..3000) >> rng.u32(..12), modulus(rng));
        let (huge, far) = (Integer::from(rng.u128(..)) << rng.u32(..70), rng.u64(..) >> rng.u32(..60));
        let step = far / rng.u64(1..200) + 1;
        let mut cases = vec![
            (Formula::factorial(n.into()), Integer::from(Integer::factorial(n))),
            (
                Formula::multifactorial(n.into(), u64::from(k) + 1).unwrap(),
                Integer::factorial_m(n, k + 1).into(),
            ),
            (
                Formula::multifactorial(far, step).unwrap(),
                (1..=far).rev().step_by(step as usize).map(Integer::from).product(),
            ),
            (Formula::primorial(n.into()), Integer::primorial(n).into()),
            (Formula::binomial(n, k).unwrap(), Integer::from(n).binomial(k)),
            (Formula::binomial(-i64::from(n), k).unwrap(), (-Integer::from(n)).binomial(k)),
            (Formula::binomial(&huge, k % 200).unwrap(), huge.clone().binomial(k % 200)),
            (Formula::binomial(huge.clone() + k % 50, &huge).unwrap(), (huge + k % 50).binomial(k % 50)),
        ];
        let quotient = Quotient::new(n.into(), [k, n.saturating_sub(k) / 2, 3].map(u64::from));
        match Settings::default().evaluate(&quotient.clone().into()) {
            Ok(value) => cases.push((quotient.into(), value)),
            Err(_) => {
                assert!(matches!(
                    Settings::default().remainder(&quotient.into(), m),
                    Err(Error::NotWhole { .. })
                ))
            }
        }
        for (formula, value) in cases {
            assert_eq!(value.modulo(&m.into()), remainder(&formula, m), "{formula} mod {m}");
        }
    }
}

#[test]
fn long_runs_agree_with_the_plain_product() {
    let moduli = [131_101, 1_000_003, 1_000_003u64.pow(2), 1_000_003u64.pow(3), (1 << 31) - 1, BELOW_2_64];
    for (m, n) in
        moduli.into_iter().flat_map(|m| [65_535, 65_536, 65_793, 262_143, 700_001, 2_500_000].map(|n| (m, n)))
    {
        assert_eq!(remainder(&Formula::factorial(n), m), Modulus(m).product(1..=n), "{n} mod {m}");
        let high = Formula::multifactorial(u64::MAX, u64::MAX / n).unwrap();
        let plain = Modulus(m).product((1..=u64::MAX).rev().step_by((u64::MAX / n) as usize));
        assert_eq!(remainder(&high, m), plain, "{high} mod {m}");
    }
    let short_blocks = Settings { memory_limit: Some(300_000), ..Settings::default() }
        .remainder(&Formula::factorial(2_500_000), BELOW_2_64);
    assert_eq!(short_blocks.unwrap(), Modulus(BELOW_2_64).product(1..=2_500_000));
}

#[test]
fn theorems_give_the_remainders_of_huge_numbers() {
    let p = BELOW_2_64;
    assert_eq!(remainder(&Formula::factorial(p - 1), p), p - 1);
    assert_eq!(remainder(&Formula::factorial(p - 3), p), (p - 1) / 2);
    assert_eq!(remainder(&Formula::factorial(u64::MAX), p), 0);
    assert_eq!(remainder(&Formula::binomial(p - 1, (p / 4) | 1).unwrap(), p), p - 1);
    assert_eq!(remainder(&Formula::primorial(u64::MAX), u64::MAX), 0);
    // The odd numbers below 2⁶⁴ are whole periods of the units modulo 2⁶³.
    assert_eq!(remainder(&Formula::multifactorial(u64::MAX, 2).unwrap(), 1 << 63), 1);
    // C(ap, bp) and C(a, b) agree modulo p³ (Ljunggren).
    let power = Integer::from(Integer::u_pow_u(101, 3000));
    assert_eq!(remainder(&Formula::binomial(power.clone() * 10, power * 3).unwrap(), 101u64.pow(3)), 120);
}

#[test]
fn what_would_take_days_is_refused() {
    for formula in [
        Formula::factorial(1 << 62),
        Formula::primorial(1 << 50),
        Formula::binomial(1u64 << 63, 1u64 << 62).unwrap(),
    ] {
        assert!(
            matches!(Settings::default().remainder(&formula, BELOW_2_64), Err(Error::TooSlow { .. })),
            "{formula}"
        );
    }
    assert!(matches!(Settings::default().remainder(&Formula::factorial(3), 0), Err(Error::Undefined(_))));
}

fn checked_remainders(modulus: u64) -> Remainders {
    let mut remainders = Remainders::new(modulus).unwrap();
    remainders.set_settings(Settings { verify: Some(true), ..Settings::default() }).unwrap();
    remainders
}

#[test]
fn shared_remainders_agree_with_single_ones_before_and_after_their_tables() {
    let rng = &mut fastrand::Rng::with_seed(2);
    let chosen = [1, 2, 4, 8, 9, 1 << 19, 531_441, 720_720, 999_983, 997 * 997, 10u64.pow(9), 1009u64.pow(3)];
    for m in chosen
        .into_iter()
        .chain((0..25).map(|_| modulus(&mut fastrand::Rng::with_seed(rng.u64(..)))))
        .collect::<Vec<u64>>()
    {
        let mut remainders = checked_remainders(m);
        for round in 0..if m <= 1_000_000 { 3000 } else { 300 } {
            let n = rng.u64(..) >> rng.u32(if m <= 1_000_000 { 0 } else { 46 }..64);
            // Few carries, so that a small prime does not divide the binomial.
            let k = [rng.u64(..=n), n & rng.u64(..), rng.u64(..20)][round % 3];
            let formula = match rng.u32(..12) {
                0 => Formula::factorial(n),
                1 => Formula::multifactorial(n, rng.u64(2..9)).unwrap(),
                2 => Quotient::new(n, [k.min(n) / 2, n / 3]).into(),
                3 => Formula::binomial(-i128::from(n), k).unwrap(),
                4 => Formula::primorial(n % 1000),
                _ => Formula::binomial(n, k).unwrap(),
            };
            assert_eq!(
                remainders.of(&formula).unwrap(),
                Settings::default().remainder(&formula, m).unwrap(),
                "{formula} mod {m}"
            );
        }
        let (huge, small) = (Formula::binomial(u64::MAX, 1u64 << 40).unwrap(), m <= 1_000_000);
        assert!(!small || remainders.look_up(&huge) == Some(remainder(&huge, m)), "no table for {m}");
    }
}

#[test]
fn a_table_with_a_stride_gives_every_factorial_on_both_sides_of_its_points() {
    let rng = &mut fastrand::Rng::with_seed(3);
    for (m, reach) in [
        (998_244_353, 998_244_353),
        (20_000_003, 20_000_003),
        (20_000_003u64.pow(2), 20_000_003),
        (BELOW_2_64, 1 << 28),
    ] {
        let mut remainders = checked_remainders(m);
        for _ in 0..1000 {
            remainders.factorial(rng.u64(..reach)).unwrap();
        }
        let starts = [1, reach / 2 - 5000, reach - 10_000, rng.u64(1..reach - 10_000)];
        for start in starts {
            let mut product = remainder(&Formula::factorial(start - 1), m);
            for n in start..start + 10_000 {
                product = Modulus(m).mul(product, n);
                assert_eq!(remainders.look_up(&Formula::factorial(n)), Some(product), "{n}! mod {m}");
            }
        }
        for formula in [Formula::binomial(reach - 9, reach / 3), Formula::multifactorial(reach - 2, 2)]
            .map(Result::unwrap)
        {
            assert_eq!(remainders.of(&formula).unwrap(), remainder(&formula, m), "{formula} mod {m}");
        }
    }
}

#[test]
fn shared_remainders_go_on_after_a_refusal_and_keep_to_their_memory() {
    let mut remainders = checked_remainders(BELOW_2_64);
    assert!(matches!(remainders.factorial(1 << 62), Err(Error::TooSlow { .. })));
    assert!(matches!(remainders.of(&Quotient::new(10, [7, 7]).into()), Err(Error::NotWhole { .. })));
    remainders.set_settings(Settings { memory_limit: Some(300_000), ..Settings::default() }).unwrap();
    for _ in 0..50 {
        assert_eq!(remainders.factorial(100_000).unwrap(), Modulus(BELOW_2_64).product(1..=100_000));
    }
    assert_eq!(remainders.look_up(&Formula::factorial(100_000)), None);
    assert!(matches!(Remainders::new(0), Err(Error::Undefined(_))));
}

#[test]
fn a_table_for_large_numbers_leaves_the_quick_one_for_small_numbers() {
    let mut remainders = Remainders::new(BELOW_2_64).unwrap();
    for n in [[1000; 9], [3_000_000_000; 9], [100_000_000; 9]].concat() {
        remainders.factorial(n).unwrap();
    }
    for formula in [1000, 100_000_000].map(Formula::factorial) {
        assert_eq!(remainders.look_up(&formula), Some(remainder(&formula, BELOW_2_64)));
    }
}
