//! The natural logarithm of a number, as a sum over a few arithmetic progressions.
//!
//! The product of a, a + b, …, z − b is b^((z − a)/b)·Γ(z/b)/Γ(a/b). Stirling's series turns that into
//!
//! ```text
//!   ln ∏ = S(z) − S(a),    S(a) = (x − ½)·ln a − x + Σ B₂ⱼ/(2j·(2j − 1)·x²ʲ⁻¹),    x = a/b
//! ```
//!
//! The series is off by less than the first term that is left out. It needs a large x, so the factors before that are
//! multiplied. A logarithm's error is multiplied by x, and the working precision has bits for that too.

use super::fixed::{ERROR_BITS, FixedPoint, bit_length};
use factorium_core::primes::{Formula, Kind, Progression};
use rug::Integer;

/// Covers the errors of up to 2⁴⁰ terms, with a wide margin.
pub const GUARD_BITS: u32 = ERROR_BITS + 56;
/// Above the bits before the point of ln n!, for any n of one word.
pub const WORD_TERM_BITS: u32 = 72;

/// A natural logarithm.
pub struct Logarithm {
    pub value: Integer,
    pub format: FixedPoint,
}

/// The logarithm to within 2^−`precision`. The number is no primorial, and has a factor.
pub fn of(formula: &Formula, precision: u32) -> Logarithm {
    let stirling = |whole: usize| Stirling::new(whole as u32, precision + GUARD_BITS);
    let falling = |n: &Integer, k: &Integer| {
        let (k_bits, n_bits) = (bit_length(k), bit_length(n));
        // With such an n, taking it for each of the k factors moves the logarithm by less than k²/n.
        let is_vast = n_bits > 2 * k_bits + (precision + GUARD_BITS) as usize;
        let stirling = stirling(64 + if is_vast { k_bits } else { n_bits });
        let ln = if is_vast {
            stirling.format.ln(n) * k
        } else {
            stirling.ln_product(Integer::from(n - k) + 1, 1, k)
        };
        (ln, stirling)
    };
    let (value, stirling) = match formula.kind() {
        Kind::Quotient(quotient) => {
            let stirling = stirling(WORD_TERM_BITS as usize);
            let ln = |n: u64| stirling.ln_factorial(&n.into());
            (quotient.over().iter().fold(ln(quotient.n()), |left, &k| left - ln(k)), stirling)
        }
        &Kind::Multifactorial { n, step } => {
            let (Progression { first, count, .. }, stirling) =
                (Progression::down_from(n, step), stirling(WORD_TERM_BITS as usize));
            (stirling.ln_product(first, step, &count.into()), stirling)
        }
        Kind::Binomial(binomial) => {
            let k = binomial.parts().0;
            let (above, stirling) = falling(&binomial.n, &k);
            (above - stirling.ln_factorial(&k), stirling)
        }
        Kind::Range(terms) => falling(&terms.last(), &terms.count.into()),
        Kind::Primorial(_) => unreachable!("a primorial is sieved"),
    };
    Logarithm { value, format: stirling.format }
}

struct Stirling {
    format: FixedPoint,
    /// From this x on, each term of the series is below a 256th of the one before, and the last is below 2^−x.
    least: u32,
    /// The tangent numbers, from which B₂ⱼ = ±2j·Tⱼ/(4ʲ·(4ʲ − 1)).
    tangents: Vec<Integer>,
}

impl Stirling {
    /// Sums to within about 2^−`precision`, for an x of up to `whole` bits.
    fn new(whole: u32, precision: u32) -> Self {
        // The recurrence is Brent and Harvey's, "Fast computation of Bernoulli, Tangent and Secant numbers" (2011).
        let mut tangents: Vec<Integer> = (0..=precision / 8).map(|k| Integer::factorial(k).into()).collect();
        for k in 1..tangents.len() {
            for j in k..tangents.len() {
                tangents[j] = Integer::from(&tangents[j - 1] * (j - k)) + &tangents[j] * (j - k + 2) as u32;
            }
        }
        Self { format: FixedPoint::new(whole + precision), least: precision, tangents }
    }

    fn ln_factorial(&self, n: &Integer) -> Integer {
        self.ln_product(1.into(), 1, n)
    }

    /// The logarithm of the product of `count` factors, from `first` on and `step` apart.
    fn ln_product(&self, first: Integer, step: u64, count: &Integer) -> Integer {
        let factor = |index: Integer| index * step + &first;
        let multiplied = count.to_u32().map_or(self.least, |count| count.min(self.least));
        let ln = self.format.ln(&(0..multiplied).map(|index| factor(index.into())).product());
        if *count == multiplied {
            return ln;
        }
        ln + self.series(&factor(count.clone()), step) - self.series(&factor(multiplied.into()), step)
    }

    /// S(a), with x = a/b.
    fn series(&self, a: &Integer, b: u64) -> Integer {
        let (b, format) = (Integer::from(b), &self.format);
        let mut sum = (format.ln(a) * (a.clone() * 2 - &b) / 2 - format.one() * a) / &b;
        let (mut above, mut below) = (format.one() * &b, a.clone());
        for (tangent, j) in self.tangents.iter().zip(1u32..) {
            let power = Integer::from(1) << (2 * j);
            let term: Integer =
                above.clone() * tangent / ((power.clone() - 1) * power * (2 * j - 1) * &below);
            if term == 0 {
                break;
            }
            sum += if j % 2 == 1 { term } else { -term };
            (above, below) = (above * &b * &b, below * a * a);
        }
        sum
    }
}
