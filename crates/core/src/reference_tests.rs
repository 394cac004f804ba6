//! The known digests of factorials, on every path and with each transform. No process is started, so an emulator can run them.

use crate::{Formula, Radix, Settings};
use factorium_mul::{Multiplier, Transform};
use sha2::{Digest, Sha256};

#[test]
fn every_path_and_transform_gives_the_reference_digits() {
    for row in include_str!("../../../tests/data/reference-values.csv").lines().skip(1) {
        let fields = Vec::from_iter(row.split(','));
        let n: u64 = fields[0].parse().unwrap();
        for (i, path) in Multiplier::each_path().map(Multiplier::path).enumerate() {
            // Another architecture may be emulated, which is slow.
            let largest = if cfg!(target_arch = "x86_64") { 4_000_000 } else { 1_000_000 };
            let is_due = n <= if i == 0 { largest } else { largest / 4 };
            for transform in [Transform::Ntt, Transform::Fft].into_iter().filter(|_| is_due) {
                for (radix, digest) in [(Radix::Decimal, fields[5]), (Radix::Hexadecimal, fields[6])] {
                    let (options, mut text) =
                        (Settings { simd: path, transform, ..Settings::strict() }, Vec::new());
                    options.write_formula(&Formula::factorial(n), radix, &mut text).unwrap();
                    text.push(b'\n');
                    assert_eq!(hex::encode(Sha256::digest(text)), digest, "{n} {radix} {path} {transform}");
                }
            }
        }
    }
}
