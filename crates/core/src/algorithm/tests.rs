//! The small factors of the algorithms, at sizes where a narrower word would overflow and the whole
//! product would be slow. `tests/suite/algorithms.rs` checks the products.

use super::*;
use crate::primes::{Sieve, legendre};

const LARGEST: u64 = PUBLISHED_LIMIT - 1;
const MODULUS: u128 = (1 << 61) - 1;

fn residue(factors: impl Iterator<Item = u128>) -> u128 {
    factors.fold(1, |product, factor| product * (factor % MODULUS) % MODULUS)
}

fn twos(count: u64) -> u128 {
    1 << (count % 61)
}

#[test]
fn factor_lists_multiply_to_the_factorial_past_each_overflow() {
    for n in [131_071, 131_072, 131_074, 2_642_245, 2_642_247, 3_329_021, 3_329_023] {
        let expected = residue((1..=n).map(u128::from));
        let differences = squared_diff::differences(n).map(u128::from);
        assert_eq!(residue(differences.chain([squared_diff::first_factor(n)])), expected);
        assert_eq!(residue(hyper::leaves(n).map(u128::from).chain([twos(n / 2)])), expected);
        let unpaired = [twos(n / 2), u128::from(n).pow(n as u32 % 2)];
        assert_eq!(residue(balkan::half_pairs(n).map(u128::from).chain(unpaired)), expected);
    }
    assert!(squared_diff::first_factor(3_329_023) > u128::from(u64::MAX));
    assert_eq!(hyper::leaves(131_072).max(), Some(65_536 * 65_537 / 2));
}

#[test]
fn swing_fractions_multiply_to_the_swing_past_32_bits() {
    for n in (32_768..32_776).chain(46_340..46_344).chain(185_400..185_408) {
        let (whole, half) = (residue((1..=n).map(u128::from)), residue((1..=n / 2).map(u128::from)));
        let is_swing = |fractions: Vec<(u64, u64)>| {
            let above = residue(fractions.iter().map(|f| f.0.into()).chain([half, half]));
            above == residue(fractions.iter().map(|f| f.1.into()).chain([whole]))
        };
        assert!(is_swing((1..=n / 8 + 1).map(|i| swing_rational_double::fraction(n, i)).collect()));
        let first_swing = ([1, 1, 2, 6][n as usize % 4], 1);
        assert!(is_swing((n % 4..n).step_by(4).map(swing_double::four_steps).chain([first_swing]).collect()));
    }
}

#[test]
fn the_largest_factors_at_the_largest_n_are_exact() {
    let (n, wide) = (LARGEST, u128::from(LARGEST));
    assert_eq!(swinging::numerator(n, 1), 2 * n);
    assert_eq!(u128::from(swing_rational_double::fraction(n, 1).0), 2 * wide * (2 * wide - 4));
    assert_eq!(u128::from(swing_double::four_steps(n - 4).0), 2 * (wide - 2) * wide);
    assert_eq!(u128::from(swing::odd_leaf(n as usize / 2 - 1..n as usize / 2 + 1)), (wide - 2) * wide);
    assert_eq!(squared_diff::first_factor(n), (wide / 2) * (wide - 1) * wide);
    assert_eq!(squared_diff::differences(n).next().map(u128::from), Some((wide / 2 - 1) * (wide / 2 + 1)));
}

#[test]
fn the_shortcuts_of_prime_swing_agree_with_the_general_rule() {
    for n in 0..2000 {
        for p in Sieve::up_to(n).primes() {
            assert_eq!(prime_swing::exponent(n, p), prime_swing::odd_quotients(n, p));
            assert_eq!(u64::from(prime_swing::exponent(n, p)), legendre(n, p) - 2 * legendre(n / 2, p));
        }
    }
}

#[test]
fn the_papers_names_and_every_id_parse() {
    assert_eq!("SwingRationalDbl".parse::<Algorithm>().unwrap().id(), "swing-rational-double");
    assert_eq!("Squared_Diff_Prod".parse::<Algorithm>().unwrap().id(), "squared-diff-prod");
    assert_eq!(Algorithm::AUTO.id(), "auto");
    assert!(Algorithm::all().all(|algorithm| algorithm.id().parse() == Ok(algorithm)));
    assert!("prime-swong".parse::<Algorithm>().unwrap_err().to_string().contains("nearest is `prime-swing`"));
}
