//! Long products modulo a power q = pᵉ of a small prime, which may be far beyond a word.
//!
//! Take a polynomial g whose coefficient of yⁱ is a multiple of pⁱ. The product of its values at p consecutive
//! points, from p·y on, is another such polynomial in y, now with multiples of p²ⁱ. So the polynomials for 1, p, p², …
//! points need only e, e/2, e/3, … coefficients, and a few of their values make any product.

use factorium_mul::Monitor;
use rug::Integer;
use rug::ops::Pow;

/// Coefficients, with the constant first.
type Polynomial = Vec<Integer>;

/// The products g(0)·g(1)⋯ of such a polynomial.
pub struct Products {
    p: u32,
    e: u32,
    q: Integer,
    /// The polynomials for 1, p, p², … points.
    polynomials: Vec<Polynomial>,
}

impl Products {
    pub fn new(g: Polynomial, p: u32, e: u32) -> Self {
        Self { p, e, q: Integer::from(p).pow(e), polynomials: vec![g] }
    }

    /// The product over every y below `end`.
    pub fn below(&mut self, end: &Integer) -> Integer {
        let (mut product, mut rest) = (Integer::from(1), end.clone());
        for level in (0..).take(end.to_string_radix(self.p as i32).len()) {
            if self.polynomials.len() == level {
                self.polynomials.push(self.next_span());
            }
            for back in 1..=rest.mod_u(self.p) {
                let y = Integer::from(&rest - back);
                product *= self.polynomials[level]
                    .iter()
                    .rev()
                    .fold(Integer::new(), |high, low| (high * &y + low) % &self.q);
                product %= &self.q;
            }
            rest /= self.p;
        }
        product
    }

    fn next_span(&self) -> Polynomial {
        let (last, len) = (
            &self.polynomials[self.polynomials.len() - 1],
            (self.e as usize).div_ceil(self.polynomials.len() + 1),
        );
        // The last one at p·y + offset, by Horner's rule.
        let moved = |offset: u32| {
            let mut moved = vec![Integer::new(); len.min(last.len())];
            last.iter().rev().for_each(|constant| times_linear(&mut moved, (self.p, offset), constant));
            Vec::from_iter(moved.into_iter().map(|coefficient| coefficient % &self.q))
        };
        (1..self.p).map(moved).fold(moved(0), |a, b| {
            let coefficient = |k: usize| {
                let pairs = a.iter().take(k + 1).enumerate().filter_map(|(i, a)| Some((a, b.get(k - i)?)));
                Integer::from(Integer::dot(pairs)) % &self.q
            };
            (0..len.min(a.len() + b.len() - 1)).map(coefficient).collect()
        })
    }
}

/// `polynomial · (slope·y + offset) + constant`, without its top term.
fn times_linear(polynomial: &mut [Integer], (slope, offset): (u32, u32), constant: &Integer) {
    for i in (1..polynomial.len()).rev() {
        let (lower, rest) = polynomial.split_at_mut(i);
        rest[0] *= offset;
        rest[0] += &lower[i - 1] * slope;
    }
    polynomial[0] *= offset;
    polynomial[0] += constant;
}

/// Arithmetic on the numbers that p does not divide.
pub struct Units<'a> {
    pub p: u32,
    pub e: u32,
    pub q: Integer,
    /// The products of the numbers between p·y and the next multiple of p.
    blocks: Products,
    monitor: &'a Monitor,
}

impl<'a> Units<'a> {
    pub fn new(p: u32, e: u32, monitor: &'a Monitor) -> Self {
        let mut block = vec![Integer::new(); p as usize];
        block[0] += 1;
        (1..p).for_each(|offset| times_linear(&mut block, (p, offset), &Integer::ZERO));
        Self { p, e, q: Integer::from(p).pow(e), blocks: Products::new(block, p, e), monitor }
    }

    /// The product of the units up to `last`. A period of q numbers makes 1 or −1, so two make 1.
    pub fn up_to(&mut self, last: &Integer) -> Integer {
        self.monitor.checkpoint();
        let last = last % Integer::from(&self.q * 2u32);
        let whole = self.blocks.below(&Integer::from(&last / self.p));
        (0..last.mod_u(self.p)).fold(whole, |product, back| product * Integer::from(&last - back) % &self.q)
    }

    pub fn pow(&self, base: Integer, exponent: u64) -> Integer {
        base.pow_mod(&exponent.into(), &self.q).expect("the exponent is not negative")
    }

    pub fn divided(&self, above: Integer, below: Integer) -> Integer {
        (above * below.invert(&self.q).expect("a unit has a reciprocal")).modulo(&self.q)
    }
}
