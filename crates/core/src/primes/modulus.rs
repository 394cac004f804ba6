//! Arithmetic modulo one word, and the primes of a number of that size.

use num_integer::Integer as _;

/// Any modulus from 2 on.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Modulus(pub u64);

impl Modulus {
    pub fn reduce(self, value: u128) -> u64 {
        match u64::try_from(value) {
            Ok(word) => word % self.0,
            Err(_) => (value % u128::from(self.0)) as u64,
        }
    }

    /// The remainder of a number whose binary limbs these are, least significant first.
    pub fn of_limbs(self, limbs: &[u64]) -> u64 {
        limbs.iter().rev().fold(0, |high, &limb| self.reduce(u128::from(high) << 64 | u128::from(limb)))
    }

    /// The sum of two reduced residues.
    pub fn add(self, a: u64, b: u64) -> u64 {
        self.sub(a, self.0 - b)
    }

    /// `a − b`, where `a` is reduced, and `b` is at most the modulus.
    pub fn sub(self, a: u64, b: u64) -> u64 {
        if a >= b { a - b } else { a + (self.0 - b) }
    }

    /// `−a` if `is_negative`, or else `a`, which is reduced.
    pub fn negated_if(self, is_negative: bool, a: u64) -> u64 {
        if is_negative { self.sub(0, a) } else { a }
    }

    pub fn mul(self, a: u64, b: u64) -> u64 {
        self.reduce(u128::from(a) * u128::from(b))
    }

    pub fn product(self, factors: impl IntoIterator<Item = u64>) -> u64 {
        factors.into_iter().fold(1, |product, factor| self.mul(product, factor))
    }

    pub fn pow(self, base: u64, exponent: u64) -> u64 {
        (0..u64::BITS - exponent.leading_zeros()).rev().fold(1, |power, bit| {
            self.mul(self.mul(power, power), if exponent >> bit & 1 == 1 { base } else { 1 })
        })
    }

    /// The reciprocal of `a`, which shares no factor with the modulus.
    pub fn invert(self, a: u64) -> u64 {
        if let Ok(modulus) = i64::try_from(self.0) {
            return ((a % self.0) as i64).extended_gcd(&modulus).x.rem_euclid(modulus) as u64;
        }
        let modulus = i128::from(self.0);
        i128::from(a).extended_gcd(&modulus).x.rem_euclid(modulus) as u64
    }
}

/// Montgomery's product modulo an odd number, which needs no division and gives a·b/R, where R is 2⁶⁴.
#[derive(Clone, Copy)]
pub struct Montgomery {
    pub q: Modulus,
    inverse: u64,
}

impl Montgomery {
    pub fn new(q: Modulus) -> Self {
        Self { q, inverse: (0..5).fold(q.0, |x, _| x.wrapping_mul(2u64.wrapping_sub(q.0.wrapping_mul(x)))) }
    }

    /// `residue · word / R`, where `residue` is reduced.
    #[inline(always)]
    pub fn mul(self, residue: u64, word: u64) -> u64 {
        let (low, high) = residue.carrying_mul(word, 0);
        let (difference, borrow) =
            high.overflowing_sub(low.wrapping_mul(self.inverse).carrying_mul(self.q.0, 0).1);
        std::hint::select_unpredictable(borrow, difference.wrapping_add(self.q.0), difference)
    }

    /// The power of R that undoes so many products.
    pub fn undoing(self, products: u64) -> u64 {
        self.q.pow(self.q.reduce(1 << 64), products)
    }
}

/// The primes of a number from 1 on, ascending, each with its exponent. None is left out unless it is beyond 2⁶⁴.
pub fn prime_factors(number: u128) -> impl Iterator<Item = (u64, u32)> {
    let factors = num_prime::nt_funcs::factorize128(number).into_iter();
    factors.filter_map(|(p, exponent)| Some((u64::try_from(p).ok()?, exponent as u32)))
}
