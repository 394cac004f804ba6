//! The three primes of the transform, and scalar arithmetic for deriving constants from them.

/// A prime just below 2⁵⁰ with roots of unity of order 2³².
#[derive(Clone, Copy)]
pub struct Prime {
    pub value: u64,
    generator: u64,
}

/// How many primes a product is computed modulo.
pub const PRIME_COUNT: usize = 3;

#[rustfmt::skip]
pub const PRIMES: [Prime; PRIME_COUNT] = [
    Prime { value: 0x3fff300000001, generator: 5 },
    Prime { value: 0x3ffed00000001, generator: 7 },
    Prime { value: 0x3ffeb00000001, generator: 3 },
];

/// Every prime has roots of unity of order `2^ORDER_BITS`.
pub const ORDER_BITS: u32 = 32;

impl Prime {
    pub const fn mul(self, a: u64, b: u64) -> u64 {
        (a as u128 * b as u128 % self.value as u128) as u64
    }

    /// Shoup's product by a reduced `factor`, which needs no further division.
    pub fn times(self, factor: u64) -> impl Fn(u64) -> u64 {
        let ratio = ((u128::from(factor) << 64) / u128::from(self.value)) as u64;
        move |a: u64| {
            let rest =
                a.wrapping_mul(factor).wrapping_sub(a.carrying_mul(ratio, 0).1.wrapping_mul(self.value));
            rest.min(rest.wrapping_sub(self.value))
        }
    }

    pub const fn pow(self, mut base: u64, mut exponent: u64) -> u64 {
        let mut power = 1;
        while exponent > 0 {
            if exponent & 1 == 1 {
                power = self.mul(power, base);
            }
            base = self.mul(base, base);
            exponent >>= 1;
        }
        power
    }

    pub const fn invert(self, a: u64) -> u64 {
        self.pow(a, self.value - 2)
    }

    /// A primitive root of unity of order `2^bits`. Each is the square of the next.
    pub const fn root_of_unity(self, bits: u32) -> u64 {
        self.pow(self.generator, (self.value - 1) >> bits)
    }

    /// 1/p modulo 2⁶⁴. As p = 1 + c·2³², that is 1 − c·2³².
    pub const fn word_inverse(self) -> u64 {
        2u64.wrapping_sub(self.value)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use rug::Integer;
    use rug::integer::IsPrime;

    #[test]
    fn the_primes_have_the_stated_properties() {
        for prime in PRIMES {
            assert_ne!(Integer::from(prime.value).is_probably_prime(30), IsPrime::No);
            assert!(prime.value < 1 << 50);
            assert_eq!(prime.value.wrapping_mul(prime.word_inverse()), 1);
            let root = prime.root_of_unity(ORDER_BITS);
            assert_eq!(prime.pow(root, 1 << (ORDER_BITS - 1)), prime.value - 1);
        }
    }
}
