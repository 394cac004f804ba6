//! Refuses a change to compiled code that no build has brought into the programs that are timed.
//!
//! A footprint cannot tell an interpreter from a program that was compiled from this project and installed
//! beforehand. The names of the changed files tell whether something had to be compiled.

use super::separation::Built;
use super::{Footprint, NEW, Trees};
use anyhow::{Result, bail};
use std::ffi::OsStr;
use std::path::Path;
use std::time::SystemTime;

/// The extensions of the sources that are usually compiled before they run, in lower case.
const SOURCES: &str = "adb ads asm c c++ cc clj cpp cppm cr cs cu cuh cxx d dart erl ex f f03 f08 f77 f90 f95 for fs go h \
    h++ hh hpp hs hxx inc inl ipp ispc java kt l lean m ml mli mm mojo nim odin pas pxd pxi pyx rs s scala swift tcc ts \
    tsx v vala vb y zig";
/// The names and the extensions of the files that say how those are compiled, in lower case.
const RECIPES: &str = "build build.bazel build.gradle build.gradle.kts cargo.lock cargo.toml cmakelists.txt configure.ac \
    dune gnumakefile go.mod go.sum makefile makefile.am makefile.in meson.build pom.xml rust-toolchain.toml setup.py \
    tsconfig.json bzl cabal cmake csproj mk sbt vcxproj";

fn is_listed(list: &str, word: Option<&OsStr>) -> bool {
    word.is_some_and(|word| list.split(' ').any(|listed| word.eq_ignore_ascii_case(listed)))
}

fn is_source(name: &Path) -> bool {
    is_listed(SOURCES, name.extension())
}

fn is_recipe(name: &Path) -> bool {
    is_listed(RECIPES, name.file_name()) || is_listed(RECIPES, name.extension())
}

/// Refuses a check if compiled code has changed, and the series use neither its source nor anything that was built.
///
/// Each pair is a series' footprints in the base and in the change.
pub fn ensure_change_is_compiled(trees: &Trees, built: Built, pairs: &[[&Footprint; 2]]) -> Result<()> {
    let may_be_compiled = |&[base, new]: &[&Footprint; 2]| {
        let mut own = new.files().filter(|&(path, written)| written < new.began && !new.shares(base, path));
        !new.is_whole || !new.failures.is_empty() || own.any(|file| is_product(trees, built, file))
    };
    if pairs.is_empty() || pairs.iter().any(may_be_compiled) {
        return Ok(());
    }
    let used = pairs.iter().flat_map(|pair| pair.iter().enumerate());
    let mut unused = trees.changed.clone();
    for (side, footprint) in used {
        footprint.files().filter_map(|(path, _)| trees.tracked_name(side, path)).for_each(|name| {
            unused.remove(name);
        });
    }
    let has_sources = trees.tracked[NEW].iter().any(|name| is_source(name));
    if let Some(name) = unused.iter().find(|name| is_source(name) || (has_sources && is_recipe(name))) {
        bail!(
            "{} has changed, but no series uses it or anything that was built from this checkout; give a `--build` that \
             compiles and installs the program anew each time, as `pip install --force-reinstall` does, or `--build true` \
             if the series need nothing compiled",
            name.display()
        );
    }
    Ok(())
}

/// Whether a file that only the change uses lies in its checkout without being tracked, or comes from its build.
fn is_product(trees: &Trees, built: Built, (path, written): (&Path, SystemTime)) -> bool {
    let Ok(path) = path.canonicalize() else { return false };
    match trees.name_within(NEW, &path) {
        Some(name) => !trees.tracked[NEW].contains(name) && name.extension() != Some("pyc".as_ref()),
        None => built.is_some_and(|built| written >= built[NEW]),
    }
}
