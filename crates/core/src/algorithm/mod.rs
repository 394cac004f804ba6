//! The algorithms, one to a file, and their registry.
//!
//! The published ones keep the order and shape of their sources' big multiplications, because they
//! are timed against those sources' claims. Tricks belong in `auto`.

pub(crate) mod auto;
pub(crate) mod auto_small;
pub(crate) mod prime_groups;
pub(crate) mod range_split;
#[cfg(test)]
mod shape_tests;
mod swinging;
mod tables;
#[cfg(test)]
mod tests;
mod tree_shapes;

mod balkan;
mod boiten_split;
mod borwein_nested;
mod borwein_primorial;
mod borwein_tree;
mod count_down;
mod factor;
mod hyper;
mod naive;
pub(crate) mod operands;
mod prime_powers;
mod prime_powers_linear;
mod prime_swing;
mod product_recursive;
mod recursive;
mod split;
mod squared_diff;
mod squared_diff_prod;
mod swing;
mod swing_double;
mod swing_rational;
mod swing_rational_double;
mod swing_simple;
mod tree;
mod tree_parallel;

use crate::backend::{Arithmetic, Backend, Counting, Gmp, Ntt, Observed, Profile, Schoolbook, Value};
use factorium_mul::{Monitor, Multiplier};
use factorium_system::names;
use factorium_system::names::UnknownName;
use std::fmt;

/// The small factors of the published algorithms fit a word for n below this.
pub(crate) const PUBLISHED_LIMIT: u64 = 1 << 31;

/// The two ways to cut a factorial into tasks.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cut {
    Ranges,
    PrimeGroups,
}

/// How an algorithm is run.
#[derive(Clone, Copy)]
pub enum Method {
    Auto,
    Split(Cut),
    GmpNative,
    Published(fn(Backend, Multiplier, u64, Instrumentation) -> Value),
}

/// Who sees a published algorithm's multiplications.
#[derive(Clone, Copy)]
pub enum Instrumentation<'a> {
    Nothing,
    Cancel(&'a Monitor),
    Time(&'a Profile),
    /// Counts the multiplications, in place of the computation.
    Count(&'a Counting),
    Trace(&'a crate::backend::Tracing),
}

struct Entry {
    id: &'static str,
    source: &'static str,
    summary: &'static str,
    method: Method,
}

/// An entry for a module with a function `factorial` that is generic over the backend.
macro_rules! published {
    ($module:ident, $id:literal, $source:literal, $summary:literal) => {
        Entry {
            id: $id,
            source: $source,
            summary: $summary,
            method: Method::Published(|backend, multiplier, n, instrumentation| {
                fn on<B: Arithmetic>(b: &B, n: u64) -> Value {
                    b.finish($module::factorial(b, n))
                }
                let ntt = |monitor: &Monitor| Ntt::new(multiplier, monitor);
                match (backend, instrumentation) {
                    (Backend::Schoolbook, Instrumentation::Nothing) => on(&Schoolbook, n),
                    (Backend::Gmp, Instrumentation::Nothing) => on(&Gmp, n),
                    (Backend::Ntt, Instrumentation::Nothing) => on(&ntt(Monitor::NONE), n),
                    (Backend::Schoolbook, Instrumentation::Cancel(monitor)) => {
                        on(&Observed(Schoolbook, monitor), n)
                    }
                    (Backend::Gmp, Instrumentation::Cancel(monitor)) => on(&Observed(Gmp, monitor), n),
                    (Backend::Ntt, Instrumentation::Cancel(monitor)) => {
                        on(&Observed(ntt(monitor), monitor), n)
                    }
                    (Backend::Schoolbook, Instrumentation::Time(profile)) => {
                        on(&Observed(Schoolbook, profile), n)
                    }
                    (Backend::Gmp, Instrumentation::Time(profile)) => on(&Observed(Gmp, profile), n),
                    (Backend::Ntt, Instrumentation::Time(profile)) => {
                        on(&Observed(ntt(Monitor::NONE), profile), n)
                    }
                    (_, Instrumentation::Count(counting)) => on(counting, n),
                    (_, Instrumentation::Trace(tracing)) => on(tracing, n),
                }
            }),
        }
    };
}

#[rustfmt::skip]
static REGISTRY: &[Entry] = &[
    Entry { id: "auto", source: "factorium", summary: "the fastest way known: Borwein's nested squaring of prime products", method: Method::Auto },
    Entry { id: "range-split", source: "factorium", summary: "ranges of equal bit size as tasks, then merged", method: Method::Split(Cut::Ranges) },
    Entry { id: "prime-groups", source: "factorium", summary: "prime powers in groups of equal bit size as tasks, then merged", method: Method::Split(Cut::PrimeGroups) },
    Entry { id: "gmp-native", source: "GMP", summary: "GMP's own mpz_fac_ui", method: Method::GmpNative },
    published!(naive, "naive", "Habr", "one accumulator, times 2, 3, …, n"),
    published!(tree, "tree", "Habr", "a tree over 2..n"),
    published!(factor, "factor", "Habr", "prime powers one by one, descending"),
    published!(prime_powers, "prime-powers", "mishadoff", "prime powers one by one, ascending"),
    published!(borwein_primorial, "borwein-primorial", "after Borwein", "prime powers one by one, and a tree of the large primes"),
    published!(borwein_tree, "borwein-tree", "after Borwein", "a tree of prime powers"),
    published!(borwein_nested, "borwein-nested", "after Borwein", "nested squaring, one prime at a time"),
    published!(prime_swing, "prime-swing", "Luschny", "swing recursion, each swing from its primes"),
    published!(balkan, "balkan", "Cihan, Aydin, Kocamaz", "first and last factors paired, on two threads"),
    published!(swing, "swing", "Luschny", "swing recursion on odd parts, with a division"),
    published!(squared_diff_prod, "squared-diff-prod", "Luschny", "differences of squares as a tree, on two threads"),
    published!(split, "split", "Luschny", "odd numbers by levels, as trees"),
    published!(swing_rational_double, "swing-rational-double", "Luschny", "swings as trees of paired fractions"),
    published!(hyper, "hyper", "Luschny", "odd numbers paired with h..1, as a tree"),
    published!(swing_simple, "swing-simple", "Luschny", "swings by one multiplication and division a step"),
    published!(swing_rational, "swing-rational", "Luschny", "swings as trees of fractions"),
    published!(swing_double, "swing-double", "Luschny", "one running swing, four steps at a time"),
    published!(boiten_split, "boiten-split", "Luschny", "odd numbers by levels, one at a time"),
    published!(product_recursive, "product-recursive", "Luschny", "a tree over 1..n"),
    published!(squared_diff, "squared-diff", "Luschny", "differences of squares, one at a time"),
    published!(recursive, "recursive", "mishadoff", "n times (n−1)!, with a call for each factor"),
    published!(count_down, "count-down", "mishadoff", "one accumulator, times n, n−1, …, 1"),
    published!(prime_powers_linear, "prime-powers-linear", "mishadoff", "prime powers one by one, each without squaring"),
    published!(tree_parallel, "tree-parallel", "Habr's comments", "a tree over 2..n, with large halves on different threads"),
];

/// A way to compute a factorial. Parse one from its id, or list them with [`Algorithm::all`].
///
/// ```
/// let algorithm: factorium::Algorithm = "PrimeSwing".parse()?;
/// assert_eq!(algorithm.id(), "prime-swing");
/// # Ok::<(), factorium::UnknownName>(())
/// ```
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub struct Algorithm(usize);

impl Algorithm {
    /// The fastest way that the crate knows, and the default.
    pub const AUTO: Self = Self(0);

    /// Every algorithm, `auto` first.
    pub fn all() -> impl Iterator<Item = Self> {
        (0..REGISTRY.len()).map(Self)
    }

    /// The name that commands and experiment files use.
    pub fn id(self) -> &'static str {
        REGISTRY[self.0].id
    }

    /// Who published it.
    pub fn source(self) -> &'static str {
        REGISTRY[self.0].source
    }

    /// How it works, in a line.
    pub fn summary(self) -> &'static str {
        REGISTRY[self.0].summary
    }

    /// Whether it exists on `backend`.
    pub fn runs_on(self, backend: Backend) -> bool {
        match self.method() {
            Method::GmpNative => backend == Backend::Gmp,
            Method::Split(_) => backend != Backend::Schoolbook,
            Method::Auto | Method::Published(_) => true,
        }
    }

    /// The backend that it runs on when none is chosen.
    pub fn default_backend(self) -> Backend {
        if self.runs_on(Backend::Ntt) { Backend::Ntt } else { Backend::Gmp }
    }

    /// The n from which it keeps two threads busy, if it has threads of its own.
    #[doc(hidden)]
    pub fn forks_from(self) -> Option<u64> {
        match (self.method(), self.id()) {
            (Method::Auto | Method::Split(_), _) => Some(1_000_000),
            (_, "balkan" | "squared-diff-prod" | "tree-parallel") => Some(5000),
            _ => None,
        }
    }

    /// Whether the algorithm follows a published source.
    #[doc(hidden)]
    pub fn is_published(self) -> bool {
        matches!(self.method(), Method::Published(_))
    }

    /// The multiplications that a published algorithm makes for n!.
    #[doc(hidden)]
    pub fn count(self, n: u64) -> Option<Counting> {
        let (Method::Published(run), counting) = (self.method(), Counting::default()) else { return None };
        run(
            Backend::Gmp,
            Multiplier::new(factorium_mul::Simd::Portable)?,
            n,
            Instrumentation::Count(&counting),
        );
        Some(counting)
    }

    /// If it makes a call for each factor: the largest n that it reaches, and the stack that one call takes.
    pub(crate) fn recursion(self) -> Option<(u64, u64)> {
        (self.id() == "recursive").then_some((recursive::DEEPEST, recursive::FRAME_BYTES))
    }

    /// How the algorithm is run.
    #[doc(hidden)]
    pub fn method(self) -> Method {
        REGISTRY[self.0].method
    }
}

impl From<Algorithm> for &'static str {
    fn from(algorithm: Algorithm) -> Self {
        algorithm.id()
    }
}

impl std::str::FromStr for Algorithm {
    type Err = UnknownName;

    fn from_str(name: &str) -> Result<Self, UnknownName> {
        // The one name in the papers that is not an id without its hyphens.
        let name = if names::plain(name) == "swingrationaldbl" { "swing-rational-double" } else { name };
        names::pick("algorithm", name, &Self::all().collect::<Vec<Self>>())
    }
}

impl fmt::Display for Algorithm {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.pad(self.id())
    }
}

impl fmt::Debug for Algorithm {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.pad(self.id())
    }
}
