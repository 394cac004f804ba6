//! The leaves of a split job: the parts of a number that are multiplied out in one piece, and then merged.

use super::groups;
use crate::Error;
use crate::algorithm::{Cut, auto, prime_groups, range_split};
use crate::backend::{DecimalNtt, Gmp, Import, Ntt, Observed, Radix};
use crate::check::{Checker, Residues};
use crate::primes::{Factorisation, Factors, Formula, Powers, Quotient, RADIX_PRIMES, bits, legendre, log2};
use crate::tuning::{GROUPS_PER_WORKER, RANGES_PER_WORKER};
use factorium_mul::{Monitor, Multiplier};
use rug::Integer;
use std::ops::Range;

/// A part of a number that one task multiplies out.
#[derive(Clone, Debug, PartialEq)]
pub enum Leaf {
    /// The product of the numbers in (after, last], less `zeros` of its trailing zero digits.
    Range { after: u64, last: u64, zeros: u64 },
    /// The powers in a number of some primes, times some further `(base, exponent)`. Of each exponent only
    /// the bits in `layers` count, shifted down to the lowest place.
    Primes { of: Formula, primes: Range<u64>, powers: Vec<(u64, u64)>, layers: Range<u32> },
    /// What is left of the terms of a number's cofactor at some places.
    Terms { of: Formula, places: Range<u64> },
}

/// A leaf whose primes have been found.
pub enum Expanded {
    Range { after: u64, last: u64, zeros: u64 },
    Powers(Factors),
    Words(Vec<u64>),
    Long(Vec<Integer>),
}

impl Leaf {
    /// Finds the leaf's primes or terms.
    pub fn expand(&self, monitor: &Monitor) -> Result<Expanded, Error> {
        Ok(match self {
            &Self::Range { after, last, zeros } => Expanded::Range { after, last, zeros },
            Self::Primes { of, primes, powers, layers } => {
                let factors = Factors::within(&Factorisation::of(of).powers, primes.clone(), monitor)?;
                Expanded::Powers(factors.times(powers).only_layers(layers.clone()))
            }
            Self::Terms { of, places } => match Factorisation::of(of).cofactor() {
                Some(cofactor) if cofactor.is_long() => {
                    Expanded::Long(cofactor.long_factors(places.clone(), monitor))
                }
                Some(cofactor) => Expanded::Words(cofactor.words(places.clone(), monitor)),
                None => Expanded::Words(Vec::new()),
            },
        })
    }
}

impl Expanded {
    /// The product by GMP alone.
    pub fn by_gmp(&self, monitor: &Monitor) -> Integer {
        self.multiply(&Observed(Gmp, monitor))
    }

    /// The product by the multiplier, in binary limbs.
    pub fn in_binary(&self, multiplier: Multiplier, monitor: &Monitor) -> Integer {
        self.multiply(&Ntt::new(multiplier, monitor))
    }

    /// The product by the multiplier, in limbs of 10¹⁸.
    pub fn in_decimal(&self, multiplier: Multiplier, monitor: &Monitor) -> Vec<u64> {
        self.multiply(&DecimalNtt::new(multiplier, monitor)).limbs
    }

    pub(super) fn multiply<B: Import>(&self, b: &B) -> B::Number {
        match self {
            &Self::Range { after, last, zeros } => range_split::leaf(b, after, last, zeros),
            Self::Powers(factors) => prime_groups::leaf(b, factors),
            Self::Words(words) => b.product(words),
            Self::Long(factors) => auto::long_product(b, factors),
        }
    }

    /// A little more than the size of the product, with its zeros.
    pub fn bits_at_most(&self) -> f64 {
        match self {
            &Self::Range { after, last, .. } => bits(&Quotient::new(last, [after])),
            Self::Powers(factors) => factors.bits_at_most(),
            Self::Words(words) => words.iter().map(|&word| (word as f64).log2()).sum(),
            Self::Long(factors) => factors.iter().map(log2).sum(),
        }
    }

    /// What the residues of the product must be, found without multiplying it out.
    pub fn residues(&self, checker: &Checker, radix: Radix, monitor: &Monitor) -> Residues {
        match self {
            &Self::Range { after, last, zeros } => checker.div(
                checker.expected(&Quotient::new(last, [after]).into(), monitor),
                checker.power_of_product(&[radix.value()], zeros),
            ),
            Self::Powers(factors) => (0..factors.layers()).rev().fold([1; 2], |above, bit| {
                checker
                    .mul(checker.mul(above, above), checker.power_of_product(&factors.layer(bit, monitor), 1))
            }),
            Self::Words(words) => checker.power_of_product(words, 1),
            Self::Long(factors) => factors.iter().fold([1; 2], |product, factor| {
                checker.mul(product, checker.of_limbs(factor.as_limbs(), 1 << 64))
            }),
        }
    }
}

/// The trailing zeros, in decimal or hexadecimal, of a number whose primes have these exponents.
fn zeros(radix: Radix, exponent: impl Fn(u64) -> u64) -> u64 {
    if radix == Radix::Decimal { exponent(2).min(exponent(5)) } else { exponent(2) / 4 }
}

/// The trailing zeros of last!/after! in `radix`.
pub fn trailing_zeros(radix: Radix, after: u64, last: u64) -> u64 {
    zeros(radix, |p| legendre(last, p) - legendre(after, p))
}

/// The trailing zeros of a whole product of powers, and what they leave of its powers of 2, 3 and 5.
pub fn small_powers(powers: &Powers, radix: Radix) -> (u64, Vec<(u64, u64)>) {
    let exponent = |p: u64| powers.exponent(p).unwrap_or(0);
    let zeros = zeros(radix, exponent);
    let taken = if radix == Radix::Decimal { [zeros, 0, zeros] } else { [4 * zeros, 0, 0] };
    (zeros, RADIX_PRIMES.into_iter().zip(taken).map(|(p, taken)| (p, exponent(p) - taken)).collect())
}

/// The fewest leaves that keep `workers` evenly busy.
pub fn leaf_count(cut: Cut, workers: usize) -> usize {
    (workers * if cut == Cut::Ranges { RANGES_PER_WORKER } else { GROUPS_PER_WORKER }).next_power_of_two()
}

/// At most `count` leaves with their sizes in bits, and the number of zeros that follow their product in n!.
pub fn leaves(n: u64, cut: Cut, radix: Radix, count: usize) -> (Vec<(Leaf, f64)>, u64) {
    match cut {
        Cut::Ranges => {
            let mut all_zeros = 0;
            let leaf = |&[after, last]: &[u64; 2]| {
                let zeros = trailing_zeros(radix, after, last);
                all_zeros += zeros;
                let size = bits(&Quotient::new(last, [after])) - zeros as f64 * (radix.value() as f64).log2();
                (Leaf::Range { after, last, zeros }, size)
            };
            (range_split::cut(n, count).array_windows().map(leaf).collect(), all_zeros)
        }
        Cut::PrimeGroups => {
            let (zeros, kept) = small_powers(&Powers::of_quotient(Quotient::factorial(n)), radix);
            let left_out = kept.into_iter().map(|(p, kept)| (p, legendre(n, p) - kept));
            let leaf = |groups::Group { powers, primes, bits }| {
                (Leaf::Primes { of: Formula::factorial(n), primes, powers, layers: 0..u64::BITS }, bits)
            };
            (groups::cut(n, &Vec::from_iter(left_out), count).into_iter().map(leaf).collect(), zeros)
        }
    }
}
