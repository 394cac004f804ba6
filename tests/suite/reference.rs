//! Known digests of known factorials.

use crate::support::{Row, Sandbox, rows};
use factorium::Quotient;
use sha2::{Digest, Sha256};

fn references(up_to: u64) -> impl Iterator<Item = (u64, Row)> {
    let all = rows(include_str!("../data/reference-values.csv")).into_iter();
    all.map(|row| (row["n"].parse().unwrap(), row)).filter(move |&(n, _)| n <= up_to)
}

/// Checks the digits of one of the known factorials.
#[track_caller]
pub fn assert_known(n: u64, radix: u32, text: &str) {
    let column = if radix == 10 { "sha256_decimal_and_newline" } else { "sha256_hex_and_newline" };
    let (_, row) = references(n).find(|known| known.0 == n).unwrap();
    assert_eq!(hex::encode(Sha256::digest(text)), row[column], "{n} in base {radix}");
}

#[test]
fn compute_prints_the_reference_digits() {
    for (n, _) in references(10_000_000) {
        for radix in [10, 16] {
            assert_known(n, radix, &Sandbox::new().stdout(&format!("compute {n} --radix {radix}")));
        }
    }
}

#[test]
fn the_command_takes_a_transform_and_refuses_a_path_of_another_processor() {
    let sandbox = Sandbox::new();
    for flags in
        ["--transform ntt", "--transform fft --no-verify", "--transform fft --processes 2", "--threads 1024"]
    {
        assert_known(1_000_000, 10, &sandbox.stdout(&format!("compute 1e6 {flags}")));
    }
    sandbox.fails("compute 5 --transform ftt", 2, &["fft"]);
    let foreign = if cfg!(target_arch = "aarch64") { "avx2" } else { "neon" };
    sandbox.fails(&format!("compute 5 --simd {foreign}"), 2, &[foreign]);
}

#[test]
fn estimate_gives_the_reference_facts() {
    for (n, row) in references(u64::MAX) {
        let facts: serde_json::Value =
            serde_json::from_str(&Sandbox::new().stdout(&format!("estimate {n} --json"))).unwrap();
        for fact in ["digits", "trailing_zeros", "leading_digits"] {
            assert_eq!(facts[fact].to_string().trim_matches('"'), row[fact], "{fact} of {n}");
        }
    }
}

#[test]
fn the_tree_of_differences_survives_its_widest_factor() {
    let options = crate::support::strict().algorithm("squared-diff-prod".parse().unwrap());
    for (n, row) in references(3_329_023).filter(|&(n, _)| n > 2_000_000) {
        let residue = options.integer(&Quotient::factorial(n)).unwrap() % ((1u64 << 61) - 1);
        assert_eq!(residue.to_string(), row["mod_2305843009213693951"]);
    }
}
