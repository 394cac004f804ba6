//! The radices in which digits are written and read.

use factorium_system::names::UnknownName;
use std::fmt;
use strum::VariantArray;

/// The limbs of any radix but 10 and 16 are at most 2⁴⁸, so that 2³¹ products of them add up in two words.
const NUMERAL_BITS: u32 = 48;

macro_rules! radices {
    ($($name:ident = $value:literal),*) => {
        /// The radix of a number's digits, from 2 to 36. Digits beyond 9 are lower-case letters, and there is no prefix.
        ///
        /// Decimal and the powers of two are the fast ones. Any other takes about three times as long.
        ///
        /// ```
        /// use factorium::{Options, Quotient, Radix};
        ///
        /// let mut text = Vec::new();
        /// Options::new().write(&Quotient::factorial(10), Radix::Base36, &mut text)?;
        /// assert_eq!(text, b"25s00");
        /// assert_eq!(Radix::new(16), Some(Radix::Hexadecimal));
        /// # Ok::<(), factorium::Error>(())
        /// ```
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, VariantArray)]
        #[non_exhaustive]
        pub enum Radix {
            /// Base 10.
            Decimal = 0,
            /// Base 16.
            Hexadecimal = 1,
            $(#[doc = concat!("Base ", $value, ".")] $name = $value,)*
        }

        impl From<Radix> for &'static str {
            fn from(radix: Radix) -> Self {
                match radix {
                    Radix::Decimal => "10",
                    Radix::Hexadecimal => "16",
                    $(Radix::$name => stringify!($value),)*
                }
            }
        }
    };
}

radices! {
    Base2 = 2, Base3 = 3, Base4 = 4, Base5 = 5, Base6 = 6, Base7 = 7, Base8 = 8, Base9 = 9, Base11 = 11,
    Base12 = 12, Base13 = 13, Base14 = 14, Base15 = 15, Base17 = 17, Base18 = 18, Base19 = 19, Base20 = 20,
    Base21 = 21, Base22 = 22, Base23 = 23, Base24 = 24, Base25 = 25, Base26 = 26, Base27 = 27, Base28 = 28,
    Base29 = 29, Base30 = 30, Base31 = 31, Base32 = 32, Base33 = 33, Base34 = 34, Base35 = 35, Base36 = 36
}

impl Radix {
    /// The radix with this many digits, if that is from 2 to 36.
    pub fn new(digits: u32) -> Option<Self> {
        Self::VARIANTS.iter().copied().find(|radix| radix.value() == u64::from(digits))
    }

    /// The radix as a number.
    #[doc(hidden)]
    pub fn value(self) -> u64 {
        match self {
            Self::Decimal => 10,
            Self::Hexadecimal => 16,
            other => other as u64,
        }
    }

    /// The digits that one limb holds.
    #[doc(hidden)]
    pub fn digits_per_limb(self) -> usize {
        match self {
            Self::Decimal => 18,
            Self::Hexadecimal => 16,
            other => (1u64 << NUMERAL_BITS).ilog(other.value()) as usize,
        }
    }

    pub(crate) fn limb_base(self) -> u128 {
        u128::from(self.value()).pow(self.digits_per_limb() as u32)
    }

    /// Whether the transform has no base that suits it, so that its limbs are packed into binary ones (Kronecker).
    #[doc(hidden)]
    pub fn needs_kronecker(self) -> bool {
        self != Self::Decimal && !self.value().is_power_of_two()
    }
}

impl From<&Radix> for &'static str {
    fn from(radix: &Radix) -> Self {
        (*radix).into()
    }
}

impl fmt::Display for Radix {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.pad(self.into())
    }
}

impl std::str::FromStr for Radix {
    type Err = UnknownName;

    fn from_str(name: &str) -> Result<Self, UnknownName> {
        let radix = name.trim().replace('_', "").parse().ok().and_then(Self::new);
        radix.ok_or_else(|| UnknownName::outside("radix", name, (2, 36), 10))
    }
}
