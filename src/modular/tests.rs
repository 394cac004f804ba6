use crate::primes::Modulus;
use crate::{Error, Formula, Integer, Options, Quotient};

const BELOW_2_64: u64 = u64::MAX - 58;

fn remainder(formula: &Formula, modulus: u64) -> u64 {
    Options::new().verify(true).remainder(formula, modulus).unwrap()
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
            (Formula::binomial(&huge, k % 200).unwrap(), huge.clone().binomial(k % 200)),
            (Formula::binomial(huge.clone() + k % 50, &huge).unwrap(), (huge + k % 50).binomial(k % 50)),
        ];
        let quotient = Quotient::new(n.into(), [k, n.saturating_sub(k) / 2, 3].map(u64::from));
        match Options::new().integer(&quotient) {
            Ok(value) => cases.push((quotient.into(), value)),
            Err(_) => {
                assert!(matches!(Options::new().remainder(&quotient.into(), m), Err(Error::NotWhole { .. })))
            }
        }
        for (formula, value) in cases {
            assert_eq!(value % m, remainder(&formula, m), "{formula} mod {m}");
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
    let short_blocks =
        Options::new().memory_limit(300_000).remainder(&Formula::factorial(2_500_000), BELOW_2_64);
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
            matches!(Options::new().remainder(&formula, BELOW_2_64), Err(Error::TooSlow { .. })),
            "{formula}"
        );
    }
    assert!(matches!(Options::new().remainder(&Formula::factorial(3), 0), Err(Error::Undefined(_))));
}
