//! The runtimes, and what is known of each before it is looked for.

use factorium_core::Algorithm;
use factorium_input::limits;
use itertools::Itertools;
use std::time::Duration;
use strum::{Display, EnumMessage, IntoStaticStr, VariantArray};

/// A language implementation that runs a port.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Display, EnumMessage, IntoStaticStr, VariantArray)]
#[strum(serialize_all = "lowercase")]
pub enum Runtime {
    /// C# on the BigInteger of .NET Framework 4, under Mono 4.8
    Dotnet4,
    /// C# on .NET 10 or later
    Dotnet,
    /// Java's BigInteger, on a JDK from 17
    Java,
    /// Clojure 1.11 or later
    Clojure,
    /// Calc 2.12 or later
    Calc,
}

factorium_system::names::parse_by_name!(Runtime, "runtime");

#[rustfmt::skip]
const CSHARP: &[&str] = &[
    "naive", "tree", "factor", "tree-parallel",
    "balkan", "swing", "squared-diff-prod", "split", "swing-rational-double", "hyper",
    "swing-simple", "swing-rational", "swing-double", "boiten-split", "product-recursive", "squared-diff",
];

impl Runtime {
    /// The runtime in a few words, as `factorium list runtimes` shows it.
    pub fn description(self) -> &'static str {
        self.get_documentation().unwrap_or_default()
    }

    /// The ids of the algorithms that the runtime's port has.
    pub(crate) fn algorithms(self) -> &'static [&'static str] {
        match self {
            Self::Dotnet4 | Self::Dotnet => CSHARP,
            Self::Java => &["prime-swing", "naive", "tree"],
            Self::Clojure => &["recursive", "naive", "count-down", "prime-powers", "prime-powers-linear"],
            Self::Calc => &["borwein-primorial", "borwein-tree", "borwein-nested"],
        }
    }

    /// Refuses an algorithm that the runtime's port lacks.
    pub fn admit(self, algorithm: Algorithm) -> Result<(), String> {
        let has = |runtime: &&Self| runtime.algorithms().contains(&algorithm.id());
        if has(&&self) {
            return Ok(());
        }
        let others = Self::VARIANTS.iter().filter(has).join("`, `");
        let hint = if others.is_empty() { others } else { format!("; it runs on `{others}`") };
        Err(format!("the runtime `{self}` has no `{algorithm}`, only {}{hint}", self.algorithms().join(", ")))
    }

    /// Refuses an n that is too large for a port.
    pub fn admit_size(self, n: u64) -> Result<(), String> {
        match n {
            ..=limits::PORT_SIZE => Ok(()),
            _ => Err(format!("the runtime `{self}` takes n up to {}, and not {n}", limits::PORT_SIZE)),
        }
    }

    /// Whether this is the runtime that its sources were timed on, and not today's.
    pub fn is_historical(self) -> bool {
        self == Self::Dotnet4
    }

    /// How long a program must run before its speed is steady. Mono compiles each method once, at its
    /// first call, and Calc interprets. The others compile hot code again, in the background.
    pub(crate) fn warm_up(self, tiers_fast: bool) -> Duration {
        Duration::from_millis(match self {
            Self::Dotnet4 | Self::Calc => 0,
            Self::Dotnet if tiers_fast => 200,
            Self::Dotnet => 800,
            Self::Clojure => 1000,
            Self::Java => 2500,
        })
    }

    /// A variable that brings the same steady speed sooner. It changes the first calls, so it is not for
    /// a series that times those. .NET otherwise waits 100 ms before each further compilation.
    pub(crate) fn fast_tiering(self) -> Option<(&'static str, &'static str)> {
        (self == Self::Dotnet).then_some(("DOTNET_TC_CallCountingDelayMs", "0"))
    }

    /// Whether pauses leave a sample as it would be alone. Calc has no clock that could leave them out. In
    /// cold calls, pauses would start .NET's timers early, and empty the caches before a brief call.
    pub(crate) fn takes_turns(self, is_cold: bool, n: u64) -> bool {
        const BRIEF_BELOW: u64 = 10_000;
        cfg!(target_endian = "little")
            && match self {
                Self::Calc => false,
                Self::Dotnet => !is_cold,
                _ => !is_cold || n >= BRIEF_BELOW,
            }
    }

    /// Which of the runtime's threads runs the program, in the order of their starts.
    pub(crate) fn main_thread(self) -> usize {
        usize::from(matches!(self, Self::Java | Self::Clojure))
    }

    /// About how long the runtime takes to start.
    pub(crate) fn start_up(self) -> Duration {
        Duration::from_millis(if self == Self::Clojure { 600 } else { 60 })
    }

    /// The commands that install the runtime.
    pub fn remedy(self) -> String {
        let conda = |packages: &str| {
            let folder = "export FACTORIUM_RUNTIMES=\"${FACTORIUM_RUNTIMES:-$HOME/runtimes}\"";
            format!("{folder}; micromamba create -p \"$FACTORIUM_RUNTIMES/{self}\" -c conda-forge {packages}")
        };
        let alone = match self {
            Self::Dotnet4 => conda("mono=4.8.1.0"),
            Self::Dotnet => conda("dotnet-sdk=10 dotnet-runtime=10"),
            Self::Java => conda("openjdk"),
            Self::Clojure | Self::Calc => format!("apt-get install {self}"),
        };
        format!("`./bootstrap runtimes` in a checkout, or `{alone}`")
    }
}
