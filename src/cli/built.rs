//! What the benchmark learns from the command: the facts of its build, the built-in experiments and the executors.

use factorium_bench::experiment::{Build, Executors, Origin};
use factorium_jobs::{Request, SplitJob};
use gmp_mpfr_sys::gmp;
use include_dir::{Dir, include_dir};

pub static CONFIGS: Dir = include_dir!("$CARGO_MANIFEST_DIR/configs");

pub fn build() -> Build {
    Build {
        version: env!("CARGO_PKG_VERSION").to_owned(),
        commit: Some(env!("FACTORIUM_BUILD_COMMIT").to_owned()).filter(|commit| !commit.is_empty()),
        compiler: env!("FACTORIUM_BUILD_COMPILER").to_owned(),
        profile: env!("FACTORIUM_BUILD_PROFILE").to_owned(),
        flags: env!("FACTORIUM_BUILD_FLAGS").to_owned(),
        gmp: format!("{}.{}.{}", gmp::VERSION, gmp::VERSION_MINOR, gmp::VERSION_PATCHLEVEL),
    }
}

/// This binary, in the current folder.
pub fn origin(commit: Option<String>) -> Origin {
    Origin { build: build(), commit, folder: ".".into() }
}

pub fn executors(has_cluster: bool) -> Executors {
    Executors {
        has_cluster,
        admit_processes: |formula, settings, radix, workers| {
            SplitJob::forecast_mapped(&Request::new(formula, settings, radix)?, workers, None).map(drop)
        },
    }
}
