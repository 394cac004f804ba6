//! The engine for the rest of a formula: ratios of factorials, prime factors, and anyone's integers.

use crate::{Digits, Error, Formula, Integer, Options, Radix, Rational};

/// a·b, checked against its operands.
///
/// The time is that of three transforms of the product's length, on all threads. The same reference twice makes a square, which takes two.
///
/// ```
/// use factorium::Integer;
///
/// let mersenne = (Integer::from(1) << 100_000u32) - 1u32;
/// assert_eq!(factorium::multiply(&mersenne, &mersenne)?, mersenne.square());
/// # Ok::<(), factorium::Error>(())
/// ```
pub fn multiply(a: &Integer, b: &Integer) -> Result<Integer, Error> {
    product([a, b])
}

/// x₁·x₂⋯, which is 1 for no numbers, checked against them.
///
/// The numbers may have any lengths. They are multiplied as a balanced tree, each of whose levels takes about as long as one
/// product of the result's length.
///
/// ```
/// use factorium::Integer;
///
/// assert_eq!(factorium::product(&[3, -4, 5].map(Integer::from))?, -60);
/// # Ok::<(), factorium::Error>(())
/// ```
pub fn product<'a>(numbers: impl IntoIterator<Item = &'a Integer>) -> Result<Integer, Error> {
    Options::new().product(numbers)
}

/// x₁^e₁·x₂^e₂⋯, checked against its bases. They need not be primes, and 0⁰ is 1.
///
/// All the powers share one chain of squares, as those of a factorial do. That takes about two squares of the result's length,
/// and a tree of the bases for each bit of the exponents.
///
/// ```
/// assert_eq!(factorium::product_of_powers([(2, 8), (3, 4), (5, 2), (7, 1)])?, factorium::factorial(10)?);
/// # Ok::<(), factorium::Error>(())
/// ```
pub fn product_of_powers(
    powers: impl IntoIterator<Item = (impl Into<Integer>, u64)>,
) -> Result<Integer, Error> {
    Options::new().product_of_powers(powers)
}

/// (a₁!·a₂!⋯)/(b₁!·b₂!⋯), in lowest terms.
///
/// The exponents of the primes are subtracted, so nothing is divided, and only what is left is multiplied out. The time follows
/// the size of that and the sieve up to the largest argument. Large arguments that nearly cancel need no sieve,
/// but if they leave factors on both sides that lie far apart, each of those must be factored.
///
/// ```
/// use factorium::Rational;
///
/// assert_eq!(factorium::factorial_ratio(&[10, 3], &[7, 7])?, Rational::from((6, 7)));
/// assert_eq!(factorium::factorial_ratio(&[10u64.pow(18)], &[10u64.pow(18) + 1])?.denom(), &(10u64.pow(18) + 1));
/// # Ok::<(), factorium::Error>(())
/// ```
pub fn factorial_ratio(above: &[u64], below: &[u64]) -> Result<Rational, Error> {
    Options::new().factorial_ratio(above, below)
}

/// The primes of a formula's absolute value, in ascending order, each with its exponent.
///
/// The number is not computed. The time is that of a sieve up to n, or, if the formula has far fewer factors than n, that of
/// factoring each of them. Zero is an error, and so is an argument of 2⁶⁴ or more.
///
/// ```
/// use factorium::Formula;
///
/// assert_eq!(factorium::prime_factors(&Formula::factorial(10))?, [(2, 8), (3, 4), (5, 2), (7, 1)]);
/// # Ok::<(), factorium::Error>(())
/// ```
pub fn prime_factors(formula: &Formula) -> Result<Vec<(u64, u64)>, Error> {
    Options::new().prime_factors(formula)
}

/// The digits of any integer, after a minus if it is negative.
///
/// The halves of the number are converted and then joined by a product, with no division, and the outcome is checked against the
/// number. That takes as long as a [`product`] tree of its length. A radix that is a power of two takes linear time.
///
/// ```
/// use factorium::{Integer, Radix};
///
/// assert_eq!(factorium::to_string(&Integer::from(-255), Radix::Hexadecimal)?, "-ff");
/// # Ok::<(), factorium::Error>(())
/// ```
pub fn to_string(number: &Integer, radix: Radix) -> Result<String, Error> {
    Options::new().digits_of(number, radix).map(Digits::into_string)
}

/// The functions of the same names, with a memory limit, a choice of transform, or a way to cancel them.
impl Options {
    /// See [`product`], and [`multiply`] for two numbers.
    pub fn product<'a>(&self, numbers: impl IntoIterator<Item = &'a Integer>) -> Result<Integer, Error> {
        self.0.product_of_powers(&mut numbers.into_iter().map(|number| (number, 1)))
    }

    /// See [`product_of_powers`].
    pub fn product_of_powers(
        &self,
        powers: impl IntoIterator<Item = (impl Into<Integer>, u64)>,
    ) -> Result<Integer, Error> {
        let powers = Vec::from_iter(powers.into_iter().map(|(base, exponent)| (base.into(), exponent)));
        self.0.product_of_powers(&mut powers.iter().map(|(base, exponent)| (base, *exponent)))
    }

    /// See [`factorial_ratio`].
    pub fn factorial_ratio(&self, above: &[u64], below: &[u64]) -> Result<Rational, Error> {
        self.0.factorial_ratio(above, below)
    }

    /// See [`prime_factors`].
    pub fn prime_factors(&self, formula: &Formula) -> Result<Vec<(u64, u64)>, Error> {
        self.0.prime_factors(formula)
    }

    /// Converts an integer as [`to_string`] does. Its digits can then be written without being held in memory.
    pub fn digits_of(&self, number: &Integer, radix: Radix) -> Result<Digits, Error> {
        self.0.digits_of(number, radix)
    }
}
