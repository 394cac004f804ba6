//! What the tests of every crate compare a number with.

use crate::primes::{Formula, Kind, Progression};
use rug::Integer;

/// The number by GMP's own functions. It panics for a quotient other than n!.
pub fn by_gmp(formula: &Formula) -> Integer {
    fn product(terms: &Progression) -> Integer {
        match terms.count {
            0 => 1.into(),
            1 => terms.first.clone(),
            count => product(&terms.part(0..count / 2)) * product(&terms.part(count / 2..count)),
        }
    }
    match formula.kind() {
        Kind::Quotient(_) => Integer::factorial(formula.as_factorial().unwrap() as u32).into(),
        &Kind::Multifactorial { n, step } => match (n.try_into(), step.try_into()) {
            (Ok(n), Ok(step)) => Integer::factorial_m(n, step).into(),
            _ => product(&Progression::down_from(n, step)),
        },
        Kind::Range(terms) => product(terms),
        &Kind::Primorial(n) => Integer::primorial(n as u32).into(),
        Kind::Binomial(binomial) => {
            binomial.parts().0.to_u32().map_or(0.into(), |k| binomial.n.clone().binomial(k))
        }
    }
}
