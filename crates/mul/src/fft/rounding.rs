//! Rounds coefficients to integers, a vector at a time, with the round-off check.

use super::complex::Cell;
use super::format::{Format, K};
use crate::isa::{Floats, MANTISSA, lanes_of};

/// No coefficient may reach this. From 2⁵² on every float is an integer, and would seem to have no round-off.
pub const LARGEST: u64 = 1 << 50;
/// Adding this rounds a coefficient, and leaves it in the lowest 51 bits.
const BIAS: f64 = MANTISSA + LARGEST as f64;

/// A vector of coefficients for each digit, in two forms.
pub struct Rounded<F: Floats> {
    pub floats: [F::Vector; K],
    /// Each coefficient plus [`LARGEST`].
    pub words: [F::Vector; K],
}

/// Measures the round-off of all the coefficients that it rounds.
pub struct Rounder<F: Floats> {
    f: F,
    /// The scale that undoes the transform's scaling and the weight of each digit.
    scales: [F::Vector; K],
    round_off: F::Vector,
    /// The union of the coefficients' words, which has a bit from the 51st on if one was too large.
    seen: F::Vector,
}

impl<F: Floats> Rounder<F> {
    #[inline(always)]
    pub fn new(f: F, format: &Format, scale: f64) -> Self {
        let (zero, mut scales) = (f.splat(0), [f.splat(0); K]);
        for (vector, weight) in scales.iter_mut().zip(format.weights) {
            *vector = f.float_splat(1.0 / (scale * weight));
        }
        Self { f, scales, round_off: zero, seen: zero }
    }

    /// The furthest that any coefficient lay from an integer, or infinity if one was too large to tell.
    #[inline(always)]
    pub fn round_off(&self) -> f64 {
        let (seen, round_off) = (self.seen, self.round_off);
        let is_too_large = lanes_of(&seen).iter().any(|bits| bits >> 51 != 0);
        let worst = lanes_of(&round_off).iter().copied().max().unwrap_or(0);
        if is_too_large { f64::INFINITY } else { f64::from_bits(worst) }
    }

    #[inline(always)]
    pub fn round(&mut self, cell: &Cell<F>, component: usize) -> Rounded<F> {
        let (f, bias) = (self.f, self.f.float_splat(BIAS));
        let (mut floats, mut words, mut worst) = ([bias; K], [bias; K], bias);
        for k in 0..K {
            let biased = f.plus_product(bias, cell[k][component], self.scales[k]);
            (floats[k], words[k]) = (f.float_minus(biased, bias), f.minus(biased, f.float_splat(MANTISSA)));
            let error = f.float_abs(f.minus_product(floats[k], cell[k][component], self.scales[k]));
            worst = if k == 0 { error } else { f.float_max(worst, error) };
            self.seen = f.or(self.seen, words[k]);
        }
        self.round_off = f.float_max(self.round_off, worst);
        Rounded { floats, words }
    }
}
