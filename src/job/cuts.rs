//! The leaves of a split job: the parts of n! that are multiplied out in one piece, and then merged.

use super::groups;
use crate::Error;
use crate::algorithm::{Cut, prime_groups, range_split};
use crate::backend::{Multiply, Radix};
use crate::check::{Checker, Residues};
use crate::primes::{Factors, Quotient, bits, legendre};
use crate::tuning::{GROUPS_PER_WORKER, RANGES_PER_WORKER};
use std::ops::Range;

#[derive(Clone, Debug, PartialEq)]
pub enum Leaf {
    /// The product of the numbers in (after, last], less `zeros` of its trailing zero digits.
    Range { after: u64, last: u64, zeros: u64 },
    /// The powers in n! of some primes, times some further `(base, exponent)`. Of each exponent only
    /// the bits in `rows` count, shifted down to the lowest place.
    Primes { n: u64, primes: Range<u64>, powers: Vec<(u64, u64)>, rows: Range<u32> },
}

/// A leaf whose primes have been found.
pub enum Expanded {
    Range { after: u64, last: u64, zeros: u64 },
    Powers(Factors),
}

impl Leaf {
    pub fn expand(&self) -> Result<Expanded, Error> {
        Ok(match self {
            &Self::Range { after, last, zeros } => Expanded::Range { after, last, zeros },
            Self::Primes { n, primes, powers, rows } => {
                let factors = Factors::within(&Quotient::factorial(*n), primes.clone())?;
                Expanded::Powers(factors.times(powers).only_rows(rows.clone()))
            }
        })
    }
}

impl Expanded {
    pub fn multiply<B: Multiply>(&self, b: &B) -> B::Number {
        match self {
            &Self::Range { after, last, zeros } => range_split::leaf(b, after, last, zeros),
            Self::Powers(factors) => prime_groups::leaf(b, factors),
        }
    }

    /// A little more than the size of the product, with its zeros.
    pub fn bits_at_most(&self) -> f64 {
        match self {
            &Self::Range { after, last, .. } => bits(&Quotient::new(last, [after])),
            Self::Powers(factors) => factors.bits_at_most(),
        }
    }

    /// What the residues of the product must be, found without multiplying it out.
    pub fn residues(&self, checker: &Checker, radix: Radix) -> Residues {
        match self {
            &Self::Range { after, last, zeros } => checker.div(
                checker.expected(&Quotient::new(last, [after])),
                checker.power_of_product(&[radix.value()], zeros),
            ),
            Self::Powers(factors) => (0..factors.rows()).rev().fold([1; 2], |above, bit| {
                checker.mul(checker.mul(above, above), checker.power_of_product(&factors.row(bit), 1))
            }),
        }
    }
}

/// The trailing zeros of last!/after! in `radix`.
pub fn trailing_zeros(radix: Radix, after: u64, last: u64) -> u64 {
    let exponent = |p: u64| legendre(last, p) - legendre(after, p);
    if radix == Radix::Decimal { exponent(2).min(exponent(5)) } else { exponent(2) / 4 }
}

/// The powers of 2, 3 and 5 in n!, without those that make up its trailing zeros.
pub fn small_powers(n: u64, radix: Radix) -> Vec<(u64, u64)> {
    let zeros = trailing_zeros(radix, 0, n);
    let [twos, fives] = if radix == Radix::Decimal { [zeros, zeros] } else { [4 * zeros, 0] };
    vec![(2, legendre(n, 2) - twos), (3, legendre(n, 3)), (5, legendre(n, 5) - fives)]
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
            let left_out = small_powers(n, radix).into_iter().map(|(p, kept)| (p, legendre(n, p) - kept));
            let leaf = |groups::Group { powers, primes, bits }| {
                (Leaf::Primes { n, primes, powers, rows: 0..u64::BITS }, bits)
            };
            (
                groups::cut(n, &Vec::from_iter(left_out), count).into_iter().map(leaf).collect(),
                trailing_zeros(radix, 0, n),
            )
        }
    }
}
