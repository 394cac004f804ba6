use super::*;
use factorium_core::Quotient;

fn estimate(formula: &Formula, radix: u32, digits: u32) -> FormulaEstimate {
    crate::estimate(&Settings::default(), formula, Radix::new(radix).unwrap(), Some(digits)).unwrap()
}

fn assert_facts(formula: &Formula, number: &Integer, radix: u32, count: u32) {
    let text = number.as_abs().to_string_radix(radix as i32);
    let (significant, len) = (text.trim_end_matches('0'), count as usize);
    let expected = FormulaEstimate {
        radix: Radix::new(radix).unwrap(),
        is_negative: *number < 0,
        digits: text.len().into(),
        bits: number.significant_bits().into(),
        trailing_zeros: if *number == 0 { 0 } else { (text.len() - significant.len()) as u64 },
        leading_digits: text[..text.len().min(len)].to_owned(),
        last_nonzero_digits: significant[significant.len().saturating_sub(len)..].to_owned(),
    };
    assert_eq!(estimate(formula, radix, count), expected, "{formula}, {count} digits");
}

#[test]
fn the_facts_match_the_number_itself() {
    for n in 0..1500 {
        let factorial = Integer::from(Integer::factorial(n));
        let (text, estimate) = (factorial.to_string(), Estimate::of(n.into()));
        assert_eq!(estimate.digits, text.len() as u128);
        assert_eq!(estimate.bits, u128::from(factorial.significant_bits()));
        assert_eq!(estimate.trailing_zeros as usize, text.len() - text.trim_end_matches('0').len());
        assert_eq!(estimate.leading_digits, text[..text.len().min(20)]);
        let significant = text.trim_end_matches('0');
        assert_eq!(estimate.last_nonzero_digits, significant[significant.len().saturating_sub(10)..]);
    }
}

#[test]
fn every_kind_agrees_with_gmp_in_every_radix() {
    let rng = &mut fastrand::Rng::with_seed(1);
    for round in 0..350 {
        let (n, k) = (rng.u32(..9000) >> rng.u32(..10), rng.u32(..3000) >> rng.u32(..12));
        let (huge, far) = (Integer::from(rng.u128(..)) << rng.u32(..1500), rng.u64(..) >> rng.u32(..60));
        let (step, radix) = (far / rng.u64(1..200) + 1, round % 35 + 2);
        let round_number = Integer::from(radix).pow(rng.u32(..400)) * rng.u32(1..7) + rng.u32(..3);
        let over = [k.min(n / 2), n / 3];
        let below: Integer = over.map(|k| Integer::from(Integer::factorial(k))).into_iter().product();
        let cases = [
            (Ok(Formula::factorial(n.into())), Integer::from(Integer::factorial(n))),
            (
                Ok(Quotient::new(n.into(), over.map(u64::from)).into()),
                Integer::from(Integer::factorial(n)) / below,
            ),
            (
                Formula::multifactorial(n.into(), u64::from(k % 40) + 1),
                Integer::factorial_m(n, k % 40 + 1).into(),
            ),
            (
                Formula::multifactorial(far, step),
                (1..=far).rev().step_by(step as usize).map(Integer::from).product(),
            ),
            (Ok(Formula::primorial(n.into())), Integer::primorial(n).into()),
            (Formula::binomial(n, k), Integer::from(n).binomial(k)),
            (Formula::binomial(-i64::from(n), k), (-Integer::from(n)).binomial(k)),
            (Formula::binomial(&huge, k % 200), huge.clone().binomial(k % 200)),
            (Formula::binomial(huge.clone() + k % 50, &huge), (huge + k % 50).binomial(k % 50)),
            (Formula::binomial(&round_number, k % 9), round_number.binomial(k % 9)),
        ];
        for (formula, number) in cases {
            assert_facts(
                &formula.unwrap(),
                &number,
                radix,
                if round % 11 == 0 { 100 } else { rng.u32(1..25) },
            );
        }
    }
}

#[test]
fn a_number_beside_a_power_of_the_radix_is_told_from_it() {
    for (n, k) in
        [0u32, 1, 2].into_iter().flat_map(|more| [1, 2, 5].map(|k| (Integer::from(10).pow(20_000) + more, k)))
    {
        assert_facts(&Formula::binomial(&n, k).unwrap(), &n.clone().binomial(k), 10, 30);
        assert_facts(&Formula::binomial(n.clone() - 2, k).unwrap(), &(n - 2u32).binomial(k), 10, 100);
    }
    assert_facts(&Formula::primorial(40_000_000), &Integer::primorial(40_000_000).into(), 32, 100);
}

/// In a radix that is prime, the last digits of a number without zeros are its remainder, which has other code.
#[test]
fn the_ends_of_huge_numbers_agree_with_remainders_and_identities() {
    let n = Integer::from(3).pow(600);
    for formula in [Formula::binomial(n.clone() - 1, n / 7u32), Formula::multifactorial(u64::MAX - 1, 3)] {
        let (formula, modulus) = (formula.unwrap(), 3u64.pow(40));
        let last = u64::from_str_radix(&estimate(&formula, 3, 40).last_nonzero_digits, 3).unwrap();
        assert_eq!(last, Settings::default().remainder(&formula, modulus).unwrap(), "{formula}");
    }
    // (2n)!! is 2ⁿ·n!
    let n = u64::MAX / 2;
    let [double, single] =
        [Formula::multifactorial(2 * n, 2).unwrap(), Formula::factorial(n)].map(|f| estimate(&f, 2, 100));
    let moved = FormulaEstimate {
        digits: single.digits.clone() + n,
        bits: single.bits.clone() + n,
        trailing_zeros: single.trailing_zeros + n,
        ..single
    };
    assert_eq!(double, moved);
}

#[test]
fn what_has_no_answer_in_reasonable_time_is_refused() {
    let refusal = |formula: Formula, digits| {
        crate::estimate(&Settings::default(), &formula, Radix::Decimal, digits).unwrap_err()
    };
    let k = Integer::from(10).pow(1000);
    assert!(matches!(refusal(Formula::binomial(k.clone() * 2, k).unwrap(), None), Error::Refused(_)));
    assert!(matches!(refusal(Formula::primorial(u64::MAX), None), Error::TooSlow { .. }));
    assert!(matches!(refusal(Quotient::new(10, [7, 7]).into(), None), Error::NotWhole { .. }));
    for digits in [0, 101] {
        assert!(matches!(refusal(Formula::factorial(5), Some(digits)), Error::Refused(_)));
    }
}
