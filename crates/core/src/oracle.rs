//! What the tests of every crate compare a number with.

use crate::primes::{Formula, Kind};
use rug::Integer;

/// The number by GMP's own functions. It panics for a quotient other than n!.
pub fn by_gmp(formula: &Formula) -> Integer {
    fn product(terms: &[u64]) -> Integer {
        let (low, high) = terms.split_at(terms.len() / 2);
        if low.is_empty() { terms.iter().product() } else { product(low) * product(high) }
    }
    match formula.kind() {
        Kind::Quotient(_) => Integer::factorial(formula.as_factorial().unwrap() as u32).into(),
        &Kind::Multifactorial { n, step } => match (n.try_into(), step.try_into()) {
            (Ok(n), Ok(step)) => Integer::factorial_m(n, step).into(),
            _ => product(&Vec::from_iter((1..=n).rev().step_by(step as usize))),
        },
        &Kind::Primorial(n) => Integer::primorial(n as u32).into(),
        Kind::Binomial(binomial) => {
            binomial.parts().0.to_u32().map_or(0.into(), |k| binomial.n.clone().binomial(k))
        }
    }
}
