//! The numbers that factorium computes, and the primes that they are made of.
//!
//! ```text
//!   Formula ──► Factorisation ─┬─ Powers: an exponent for each prime ──┐
//!                              └─ Cofactor: terms with those taken out ┴─► Factors: layers of words to multiply
//! ```

mod cofactor;
mod exponents;
mod factorisation;
mod factors;
mod formula;
mod modulus;
mod powers;
mod progression;
mod quotient;
mod sieve;
mod stirling;
mod window;
mod words;

pub use cofactor::Cofactor;
pub(crate) use exponents::{Exponents, Ratio, exponents_in};
pub use factorisation::{Factorisation, Rest};
pub(crate) use factors::Factors;
pub use formula::{Binomial, Formula, Kind};
pub use modulus::prime_factors;
pub(crate) use modulus::{Modulus, Montgomery};
pub use powers::Powers;
pub(crate) use powers::RADIX_PRIMES;
pub use progression::{Progression, log2};
pub use quotient::Quotient;
pub(crate) use quotient::legendre;
pub use sieve::Sieve;
pub use stirling::bits;
pub use words::pack;
