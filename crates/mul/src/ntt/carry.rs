//! From coefficients to digits, a vector at a time.
//!
//! Coefficient j comes in mixed radix, as v₀ + v₁·p₀ + v₂·p₀p₁, and is nearly three digits long. With
//! p₀p₁ = c₀ + c₁·B for the base B, its part v₂·c₁·B goes straight to the next column:
//!
//! ```text
//!                        column j                                 column j + 1
//!    v₂[j−1]·c₁ ──► T = v₀ + v₁·p₀ + v₂·c₀ + v₂[j−1]·c₁     v₂·c₁ ──►
//!                       │ T = q·B + r
//!        q[j−1] ──► digit = r + q[j−1]                          q ──►
//! ```
//!
//! T has up to 114 bits, but it is never formed. Its quotient q is below 2⁵¹, so an `f64` estimates it
//! to within a fraction, and wrapping 64-bit arithmetic gives the remainder r. No column waits for the
//! carry out of the one before, except in the rare case that the last sum reaches B.

use super::field::PRIMES;
use super::lanes::Lanes;
use crate::base::Base;
use crate::isa::{Words, lanes_of, lanes_of_mut};
use std::marker::PhantomData;

const P0: u64 = PRIMES[0].value;
const P0_P1: u128 = P0 as u128 * PRIMES[1].value as u128;

/// What the estimate of q is lowered by, if B is no power of two. Rounding it adds 1/2 at most, and its
/// error is below 0.35: 2⁻⁴ each for the share of c₀ and for its product, 2⁻³ for the last sum, and less
/// than 0.1 for the other terms, which are below 2⁴⁸. So r lies in [0, 1.7·B + 2⁵⁰), and with q[j−1] it
/// stays below 2·B for any B from 10¹⁶ on.
const LOWERED: f64 = 0.85;

/// What a run of coefficients leaves for the digits after it.
#[derive(Clone, Copy, Default)]
pub struct Carry {
    /// The last v₂.
    top: u64,
    quotient: u64,
}

impl Carry {
    pub fn limbs<B: Base>(self) -> [u64; 2] {
        let value = u128::from(self.top) * (P0_P1 / B::DIGIT) + u128::from(self.quotient);
        [(value % B::LIMB) as u64, (value / B::LIMB) as u64]
    }
}

/// A [`Carry`] during a run. Of each vector, only the last lane is still to be used.
pub struct Carrier<L: Words, B> {
    lanes: L,
    top: L::Vector,
    top_float: L::Vector,
    quotient: L::Vector,
    spill: L::Vector,
    base: PhantomData<B>,
}

/// `part / base`, for a part below the base, to within 2⁻⁵⁴.
const fn share(part: u64, base: u128) -> f64 {
    (((part as u128) << 64) / base) as f64 / (1u128 << 64) as f64
}

impl<L: Lanes, B: Base> Carrier<L, B> {
    /// p₀, c₁ and c₀, with the largest share of B last.
    const WEIGHTS: [u64; 3] = [P0, (P0_P1 / B::DIGIT) as u64, (P0_P1 % B::DIGIT) as u64];
    const SHARES: [f64; 3] = [
        share(Self::WEIGHTS[0], B::DIGIT),
        share(Self::WEIGHTS[1], B::DIGIT),
        share(Self::WEIGHTS[2], B::DIGIT),
    ];
    const LARGEST: u64 = (B::DIGIT - 1) as u64;

    #[inline(always)]
    pub fn new(lanes: L, carry: Carry) -> Self {
        let (top, quotient) = (lanes.splat(carry.top), lanes.splat(carry.quotient));
        let zero = lanes.splat(0);
        let (quotient, spill) = if B::DIGIT.is_power_of_two() { (zero, quotient) } else { (quotient, zero) };
        Self { lanes, top, top_float: lanes.to_float(top), quotient, spill, base: PhantomData }
    }

    #[inline(always)]
    pub fn finish(self) -> Carry {
        let quotient = self.lanes.plus(self.quotient, self.spill);
        Carry { top: lanes_of(&self.top)[L::WIDTH - 1], quotient: lanes_of(&quotient)[L::WIDTH - 1] }
    }

    /// The digits of the next coefficients, whose parts are least residues.
    #[inline(always)]
    pub fn digits(&mut self, [v0, v1, v2]: [L::Vector; 3]) -> L::Vector {
        let w = self.lanes;
        let (top, top_float) = (w.export(v2), w.export_float(v2));
        let terms = [w.export(v1), w.predecessors(self.top, top), top];
        let floats = [w.export_float(v1), w.predecessors(self.top_float, top_float), top_float];
        (self.top, self.top_float) = (top, top_float);
        let mut low = w.export(v0);
        for (&term, &weight) in terms.iter().zip(&Self::WEIGHTS) {
            low = w.plus(low, w.times(term, weight));
        }
        let (rest, spill) =
            if B::DIGIT.is_power_of_two() { self.cut(low, floats) } else { self.divide(low, floats) };
        let incoming = w.predecessors(self.spill, spill);
        self.spill = spill;
        if w.any(w.below(w.minus(w.splat(Self::LARGEST), rest), incoming)) {
            let (digits, carried) = ripple(rest, incoming, B::DIGIT);
            self.spill = w.plus(spill, w.splat(carried));
            return digits;
        }
        w.plus(rest, incoming)
    }

    /// `start + T/B`, without the share of v₀.
    #[inline(always)]
    fn estimate(&self, mut start: L::Vector, floats: [L::Vector; 3]) -> L::Vector {
        for (&float, &share) in floats.iter().zip(&Self::SHARES) {
            start = self.lanes.float_plus_times(start, float, share);
        }
        start
    }

    /// r and q, for a power of two from 2⁵⁶ on. The low bits of T are r, so (T − r)/B is a whole number.
    /// It is below 2⁴⁷, and the estimate is within 1/8 of it.
    #[inline(always)]
    fn cut(&self, low: L::Vector, floats: [L::Vector; 3]) -> (L::Vector, L::Vector) {
        let w = self.lanes;
        let rest = w.and(low, w.splat(Self::LARGEST));
        // These are the bits of −(1 + r/B).
        let start = w.or(w.shift_right(rest, B::DIGIT.ilog2() - 52), w.float_splat(-1.0));
        (rest, w.rounded(self.estimate(start, floats), 1))
    }

    /// For a base that is no power of two: r + q[j−1] reduced below B, and the 0 or 1 that this carries.
    #[inline(always)]
    fn divide(&mut self, low: L::Vector, floats: [L::Vector; 3]) -> (L::Vector, L::Vector) {
        let (w, base) = (self.lanes, B::DIGIT as u64);
        let estimate = self.estimate(w.float_splat(-LOWERED), floats);
        let quotient = w.rounded(w.float_max(estimate, w.splat(0)), 0);
        let column = w.plus(w.minus(low, w.times(quotient, base)), w.predecessors(self.quotient, quotient));
        self.quotient = quotient;
        let reached = w.below(w.splat(Self::LARGEST), column);
        (w.minus(column, w.and(reached, w.splat(base))), w.and(reached, w.splat(1)))
    }
}

/// Adds two vectors of digits as the numbers that they are, and returns the carry out too.
#[cold]
fn ripple<V: bytemuck::Pod>(mut digits: V, addends: V, base: u128) -> (V, u64) {
    let mut carry = 0;
    for (digit, &addend) in lanes_of_mut(&mut digits).iter_mut().zip(lanes_of(&addends)) {
        let sum = u128::from(*digit) + u128::from(addend) + u128::from(carry);
        carry = u64::from(sum >= base);
        *digit = (sum - u128::from(carry) * base) as u64;
    }
    (digits, carry)
}
