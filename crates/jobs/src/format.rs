//! The limbs in which a job keeps its numbers, and who multiplies them.

use factorium_core::backend::{Backend, Radix};
use factorium_core::check::{Checker, Residues};
use factorium_core::primes::Formula;
use factorium_mul::Digit;
use serde::{Deserialize, Serialize};
use std::borrow::Cow;

/// The base of a job's limbs, and what multiplies them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Format {
    /// Limbs of 2⁶⁴, multiplied by GMP, so never by more than one worker.
    Gmp,
    /// Limbs of 2⁶⁴.
    Binary,
    /// Limbs of 10¹⁸.
    Decimal,
    /// Limbs of 10¹⁶, for a job whose last product would not be exact in limbs of 10¹⁸.
    Decimal16,
}

impl Format {
    /// The format for a number's digits in `radix`, or for its value alone.
    pub fn new(formula: &Formula, backend: Backend, radix: Option<Radix>) -> Self {
        // Every leaf rounds its size up: a little in a factorial, and up to twofold in a cofactor.
        let half =
            Self::Decimal.limbs(formula.bits() * if formula.as_factorial().is_some() { 0.51 } else { 1.1 });
        match (backend, radix) {
            (Backend::Ntt, Some(Radix::Decimal)) if Digit::Decimal18.is_exact_for(half.min(1 << 56)) => {
                Self::Decimal
            }
            (Backend::Ntt, Some(Radix::Decimal)) => Self::Decimal16,
            (Backend::Ntt, _) => Self::Binary,
            _ => Self::Gmp,
        }
    }

    /// The radix of which a limb holds whole digits.
    pub fn radix(self) -> Radix {
        if matches!(self, Self::Gmp | Self::Binary) { Radix::Hexadecimal } else { Radix::Decimal }
    }

    pub(crate) fn digits_per_limb(self) -> usize {
        if self == Self::Decimal16 { 16 } else { self.radix().digits_per_limb() }
    }

    pub(crate) fn base(self) -> u128 {
        u128::from(self.radix().value()).pow(self.digits_per_limb() as u32)
    }

    /// Enough limbs for a number of this size.
    pub fn limbs(self, bits: f64) -> usize {
        ((bits.max(0.0) * (1.0 + 1e-9) / (self.base() as f64).log2()) as usize).saturating_add(2)
    }

    /// The widest digits that are exact for a product whose shorter operand has `limbs`.
    pub(crate) fn digit(self, limbs: usize) -> Option<Digit> {
        let widest_first: &[Digit] = match self {
            Self::Gmp | Self::Binary => &[Digit::Binary64, Digit::Binary60, Digit::Binary56],
            Self::Decimal => &[Digit::Decimal18],
            Self::Decimal16 => &[Digit::Decimal16],
        };
        widest_first.iter().copied().find(|digit| digit.is_exact_for(limbs))
    }

    /// The residues of `limbs`, when `place` limbs lie below them.
    pub(crate) fn residues(self, checker: &Checker, limbs: &[u64], place: usize) -> Residues {
        let digits = (place * self.digits_per_limb()) as u64;
        checker.joined(checker.of_limbs(limbs, self.base()), self.radix().value(), digits, [0; 2])
    }

    /// Limbs of this format, from those that the backends use for its radix.
    pub(crate) fn import(self, limbs: &[u64]) -> Cow<'_, [u64]> {
        regrouped(limbs, self.radix().digits_per_limb(), self.digits_per_limb())
    }

    /// The reverse of [`Format::import`].
    pub(crate) fn export(self, limbs: &[u64]) -> Cow<'_, [u64]> {
        regrouped(limbs, self.digits_per_limb(), self.radix().digits_per_limb())
    }
}

/// The limbs without the zeros at their top.
pub fn trimmed(limbs: &[u64]) -> &[u64] {
    &limbs[..limbs.iter().rposition(|&limb| limb != 0).map_or(0, |top| top + 1)]
}

/// Cuts limbs of `from` decimal digits into limbs of `to`. Each is 16 or 18, so a new limb takes from two old ones.
fn regrouped(limbs: &[u64], from: usize, to: usize) -> Cow<'_, [u64]> {
    if from == to {
        return limbs.into();
    }
    let tens: [u64; 19] = std::array::from_fn(|power| 10u64.pow(power as u32));
    let limb = |i: usize| {
        let (first, skipped) = (i * to / from, i * to % from);
        let taken = to.min(from - skipped);
        let high = limbs.get(first + 1).map_or(0, |next| next % tens[to - taken]);
        limbs[first] / tens[skipped] % tens[taken] + high * tens[taken]
    };
    factorium_system::parallel::tabulate((limbs.len() * from).div_ceil(to), 1 << 12, limb).into()
}
