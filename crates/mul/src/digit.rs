//! A [`Base`] that is chosen at run time, and the step from there to the code compiled for it.

use super::base::Base;

/// The digits that a transform convolves. Narrower ones stay exact in longer products.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Digit {
    Binary64,
    Binary60,
    Binary56,
    Decimal18,
    Decimal16,
}

/// Evaluates `$code` with the type `$base` standing for the [`Base`] of a [`Digit`].
macro_rules! in_base {
    ($digit:expr, $base:ident => $code:expr) => {
        in_base!($digit, $base, $code, Binary64 Binary60 Decimal18 Binary56 Decimal16)
    };
    ($digit:expr, $base:ident, $code:expr, $($name:ident)*) => {
        match $digit {
            $($crate::Digit::$name => {
                type $base = $crate::base::$name;
                $code
            })*
        }
    };
}
pub(super) use in_base;

impl Digit {
    /// The widest binary digits for a product in memory whose shorter operand has this many limbs.
    #[inline]
    pub fn binary(limbs: usize) -> Self {
        if Self::Binary64.is_exact_for(limbs) { Self::Binary64 } else { Self::Binary60 }
    }

    /// The base of the limbs from which these digits are cut.
    #[inline]
    pub fn limb_base(self) -> u128 {
        in_base!(self, B => B::LIMB)
    }

    /// The digits into which so many limbs are cut.
    #[inline]
    pub fn digits_in(self, limbs: usize) -> usize {
        in_base!(self, B => B::digits_in(limbs))
    }

    /// The whole limbs that so many digits fill.
    #[inline]
    pub fn limbs_in(self, digits: usize) -> usize {
        in_base!(self, B => B::limbs_in(digits))
    }

    /// Whether a product is exact if its shorter operand has this many limbs.
    #[inline]
    pub fn is_exact_for(self, limbs: usize) -> bool {
        in_base!(self, B => B::digits_in(limbs) <= B::MAX_TERMS)
    }

    /// `sum += addend`, in limbs. The result must fit.
    pub fn add(self, sum: &mut [u64], addend: &[u64]) {
        in_base!(self, B => B::add(sum, addend));
    }
}
