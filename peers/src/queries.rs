//! Seeded queries for `factorium compute -` and `factorium binomial -`, one on each line.

/// A k with no carry in k + (n − k) in base p. That is the slow case, as p then does not divide the binomial.
fn without_carries(n: u64, p: u64, rng: &mut fastrand::Rng) -> u64 {
    if n == 0 { 0 } else { without_carries(n / p, p, rng) * p + rng.u64(..=n % p) }
}

/// `count` queries of one kind, whose n is below `end`.
pub fn lines(kind: &str, count: u64, end: u64, modulus: u64) -> Option<String> {
    let (mut rng, least_prime) = (fastrand::Rng::with_seed(1), (2..).find(|&p| modulus.is_multiple_of(p))?);
    let line = |_| {
        let n = rng.u64(..end);
        match kind {
            "factorials" => Some(format!("{n}\n")),
            "random" => Some(format!("{n} {}\n", rng.u64(..=n))),
            "carryless" => Some(format!("{n} {}\n", without_carries(n, least_prime, &mut rng))),
            _ => None,
        }
    };
    (0..count).map(line).collect()
}
