//! The choice between the two transforms.

use strum::{Display, IntoStaticStr, VariantArray};

/// The transform by which the `ntt` backend multiplies. The result is the same with each.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Display, IntoStaticStr, VariantArray)]
#[strum(serialize_all = "lowercase")]
#[non_exhaustive]
pub enum Transform {
    /// For each product, the faster one that fits in memory.
    #[default]
    Auto,
    /// Only the number-theoretic transform, whose exactness is proved.
    Ntt,
    /// The floating-point transform wherever it can be used. Its results are always checked.
    Fft,
}

factorium_system::names::parse_by_name!(Transform, "transform");
