//! The natural logarithm of a number, as a sum of a few values of ln Γ.
//!
//! MPFR rounds each step correctly. No term has more than `whole` bits before its point, and the rounding of
//! an argument moves it by no more than its own does. So [`GUARD_BITS`] more than those and the wanted precision
//! cover the errors of up to 2⁴⁰ terms.

use factorium_core::primes::{Binomial, Formula, Kind, Progression};
use rug::{Float, Integer};

pub const GUARD_BITS: u32 = 48;
/// Above the bits before the point of ln n!, for any n of one word.
pub const WORD_TERM_BITS: u32 = 72;

/// The logarithm to within 2^−`precision`. The number is no primorial, and has a factor.
pub fn of(formula: &Formula, precision: u32) -> Float {
    let working = WORD_TERM_BITS + precision + GUARD_BITS;
    match formula.kind() {
        Kind::Quotient(quotient) => {
            let ln = |n: u64| ln_factorial(&n.into(), working);
            quotient.over().iter().fold(ln(quotient.n()), |left, &k| left - ln(k))
        }
        &Kind::Multifactorial { n, step } => {
            let Progression { first, count, .. } = Progression::down_from(n, step);
            let (start, step) = (Float::with_val(working, first) / step, Float::with_val(working, step));
            step.ln() * count + (start.clone() + count).ln_gamma() - start.ln_gamma()
        }
        Kind::Binomial(binomial) => of_binomial(binomial, precision),
        Kind::Primorial(_) => unreachable!("a primorial is sieved"),
    }
}

fn of_binomial(binomial: &Binomial, precision: u32) -> Float {
    let (k, rest) = binomial.parts();
    let [k_bits, n_bits] = [&k, &binomial.n].map(|number| 64 * number.as_limbs().len());
    let working = |whole: usize| whole as u32 + 64 + precision + GUARD_BITS;
    if n_bits < 2 * k_bits + working(0) as usize + 64 {
        let ln = |n: &Integer| ln_factorial(n, working(n_bits));
        return ln(&binomial.n) - ln(&rest) - ln(&k);
    }
    // The k factors above the line are all n, to within k²/n of the logarithm. The logarithm of n may be beyond a float's exponent.
    let (working, dropped) = (working(k_bits), n_bits - working(k_bits) as usize - 64);
    let ln_n = Float::with_val(working, Integer::from(&binomial.n >> dropped)).ln()
        + Float::with_val(working, 2).ln() * dropped;
    ln_n * &k - ln_factorial(&k, working)
}

fn ln_factorial(n: &Integer, working: u32) -> Float {
    (Float::with_val(working, n) + 1u32).ln_gamma()
}
