//! Takes a formula apart into prime powers, which cost mostly squares, and as little else as it can.
//!
//! | number | powers | rest |
//! |---|---|---|
//! | n!, a quotient, n# | all of it | |
//! | m factors in steps of k, with g = gcd(n, k) | gᵐ·m!, without the primes of k/g | a cofactor, if k/g is 3 or more |
//! | an odd double factorial (2m − 1)!! | (2m)!/m!, without its twos | |
//! | a range of w numbers, or n!/(k!·…) with w = n − k, if w is far below n | w!/… | the cofactor C(n, w) |
//!
//! So the work follows the number of factors, however large they are.

use super::{Cofactor, Formula, Kind, Powers, Progression, Quotient};
use num_integer::Integer as _;

/// A quotient that leaves less than 1/WINDOW_RATIO of the factors of n! is not sieved up to n.
/// The plans of stored jobs depend on this value, so it must not change.
const WINDOW_RATIO: u64 = 32;

/// A number as the product of prime powers and a rest.
pub struct Factorisation {
    pub powers: Powers,
    pub rest: Rest,
}

/// The part of a number that is not held as prime powers.
pub enum Rest {
    Nothing,
    Cofactor(Cofactor),
    /// The numbers in (after, last], with every prime up to the limit of the powers divided out. This is
    /// for a quotient such as 1000!/(998!·3!), whose numerator has fewer factors than its denominator.
    Window {
        after: u64,
        last: u64,
    },
}

impl Factorisation {
    /// Takes apart a formula that is not zero, and has passed `Quotient::refuse_plain_fractions` if it is a quotient.
    pub fn of(formula: &Formula) -> Self {
        match formula.kind() {
            Kind::Quotient(quotient) => Self::of_quotient(quotient),
            &Kind::Multifactorial { n, step } => Self::of_multifactorial(n, step),
            &Kind::Primorial(n) => Self { powers: Powers::of_primorial(n), rest: Rest::Nothing },
            Kind::Binomial(binomial) => match binomial.as_quotient() {
                Some(quotient) => Self::of_quotient(&quotient),
                None => Self { powers: Powers::one(), rest: Rest::Cofactor(Cofactor(binomial.numerator())) },
            },
            Kind::Range(terms) => match terms.as_quotient() {
                Some(quotient) => Self::of_quotient(&quotient),
                None => Self {
                    powers: Powers::of_quotient(Quotient::factorial(terms.count)),
                    rest: Rest::Cofactor(Cofactor(Progression::clone(terms))),
                },
            },
        }
    }

    fn of_quotient(quotient: &Quotient) -> Self {
        let ((k, others), n) = (quotient.cancelled(), quotient.n());
        let (count, whole) = (n - k, || Powers::of_quotient(quotient.clone()));
        if count >= n / WINDOW_RATIO {
            return Self { powers: whole(), rest: Rest::Nothing };
        }
        if others.iter().map(|&k| u128::from(k)).sum::<u128>() > u128::from(count) {
            let powers = whole().up_to(others[0].max(count).max(5));
            return Self { powers, rest: Rest::Window { after: k, last: n } };
        }
        let left = Quotient::new(count, others.iter().copied());
        let powers = if others == [count] { Powers::one() } else { Powers::of_quotient(left) };
        let terms = Progression { first: (u128::from(k) + 1).into(), step: 1, count };
        Self { powers, rest: Rest::Cofactor(Cofactor(terms)) }
    }

    fn of_multifactorial(n: u64, step: u64) -> Self {
        let (common, count) = (n.gcd(&step), n.div_ceil(step));
        let (n, step) = (n / common, step / common);
        let (quotient, rest) = match step {
            1 => (Quotient::factorial(count), Rest::Nothing),
            2 => (Quotient::new(n, [n / 2]), Rest::Nothing),
            _ => (Quotient::factorial(count), Rest::Cofactor(Cofactor(Progression::down_from(n, step)))),
        };
        Self { powers: Powers::of_quotient(quotient).without_primes_of(step).times(common, count), rest }
    }

    /// Whether the number is n!, times a power at most, so that its last square is nearly the whole of it.
    pub(crate) fn is_nearly_all_squares(&self) -> bool {
        self.powers.is_like_a_factorial() && matches!(self.rest, Rest::Nothing)
    }

    /// The rest, if it is a cofactor.
    pub fn cofactor(&self) -> Option<&Cofactor> {
        if let Rest::Cofactor(cofactor) = &self.rest { Some(cofactor) } else { None }
    }
}
