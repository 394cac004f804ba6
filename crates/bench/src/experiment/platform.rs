//! What an algorithm runs on: one of factorium's backends, or a runtime.

use crate::runtime::Runtime;
use factorium_core::Backend;
use factorium_system::names;
use factorium_system::names::UnknownName;
use std::fmt;
use strum::VariantArray;

/// A backend or a runtime.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Platform {
    Backend(Backend),
    Runtime(Runtime),
}

impl From<Platform> for &'static str {
    fn from(platform: Platform) -> Self {
        match platform {
            Platform::Backend(backend) => backend.into(),
            Platform::Runtime(runtime) => runtime.into(),
        }
    }
}

impl fmt::Display for Platform {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.pad((*self).into())
    }
}

impl std::str::FromStr for Platform {
    type Err = UnknownName;

    fn from_str(name: &str) -> Result<Self, UnknownName> {
        let backends = Backend::VARIANTS.iter().copied().map(Self::Backend);
        let all: Vec<Self> = backends.chain(Runtime::VARIANTS.iter().copied().map(Self::Runtime)).collect();
        names::pick("backend or runtime", name, &all)
    }
}
