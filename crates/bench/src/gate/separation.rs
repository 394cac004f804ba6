//! Refuses the checks in which a side would run the other's code, whatever is built in which order.

use super::trees::have_same_bytes;
use super::{BASE, Footprint, NAMES, NEW, Trees};
use crate::git;
use anyhow::{Result, bail};
use itertools::Itertools;
use std::ffi::OsStr;
use std::path::Path;
use std::time::SystemTime;

/// Two files that are shorter than this may be equal by chance.
const LEAST_BYTES: u64 = 8;

const REMEDY: &str = "run the program from the checkout, or give a `--build` that installs it anew each time, as `pip install --force-reinstall` does";

/// Refuses a side whose program uses the other side's version of a changed file, or a copy of that.
pub fn ensure_no_copy(trees: &Trees, side: usize, footprint: &Footprint) -> Result<()> {
    let len = |path: &Path| Some(path.metadata().ok()?.len()).filter(|&len| len >= LEAST_BYTES);
    let by_length = |side: usize| {
        trees
            .changed
            .iter()
            .filter_map(|name| Some((len(&trees.tops[side].join(name))?, name)))
            .into_group_map()
    };
    let versions = [BASE, NEW].map(by_length);
    let original = |side: usize, path: &Path| {
        let mut alike = len(path).and_then(|len| versions[side].get(&len)).into_iter().flatten();
        alike.find(|name| have_same_bytes(path, &trees.tops[side].join(name)))
    };
    for (path, _) in footprint.files() {
        // A file that the change adds may be a copy of a library which the base uses.
        let foreign =
            original(1 - side, path).filter(|name| side == NEW || trees.tops[BASE].join(name).exists());
        // A renamed file is on both sides.
        if let Some(name) =
            foreign.filter(|_| original(side, path).is_none() && trees.tracked_name(side, path).is_none())
        {
            bail!(
                "`{}`: {} uses {}, which is {}'s {}; {REMEDY}",
                footprint.label,
                NAMES[side],
                path.display(),
                NAMES[1 - side],
                name.display()
            );
        }
    }
    Ok(())
}

/// Refuses a series whose sides use one and the same program or library, although each has built its own of that name.
/// Where nothing was built, a program of that name in the working tree shows that the command is this project's.
fn ensure_products_are_used(trees: &Trees, built: Built, pairs: &[[&Footprint; 2]]) -> Result<()> {
    let has = |side: usize, name: &Path| is_executable(&trees.tops[side].join(name));
    let products = git::untracked_files(&trees.tops[NEW]).into_iter().filter(|name| has(NEW, name));
    let by_name = products.into_group_map_by(|name| name.file_name().map(OsStr::to_owned));
    for &[base, new] in pairs {
        let (shared, own): (Vec<&Path>, Vec<&Path>) =
            new.files().map(|(path, _)| path).partition(|path| new.shares(base, path));
        for path in shared {
            let is_installed = || {
                let program = path.canonicalize().ok().filter(|path| trees.name_within(NEW, path).is_none());
                built.is_none() && program.is_some() && program == new.executable
            };
            let mut namesakes = by_name.get(&path.file_name().map(OsStr::to_owned)).into_iter().flatten();
            let Some(name) = namesakes.find(|name| has(BASE, name) || is_installed()) else { continue };
            // A launcher may look at files that it does not run, such as the others of its name on the PATH.
            if own.iter().all(|own| own.file_name() != path.file_name()) {
                bail!(
                    "`{}`: both sides use {}, and not their own {}; {REMEDY}",
                    new.label,
                    path.display(),
                    name.display()
                );
            }
        }
    }
    Ok(())
}

/// Linkers mark shared libraries as executable too.
#[cfg(unix)]
fn is_executable(path: &Path) -> bool {
    use std::os::unix::fs::PermissionsExt;
    path.symlink_metadata().is_ok_and(|file| file.is_file() && file.permissions().mode() & 0o100 != 0)
}

#[cfg(not(unix))]
fn is_executable(_: &Path) -> bool {
    false
}

/// When the builds of the base and of the change began, if there were any.
pub type Built = Option<[SystemTime; 2]>;

/// Refuses a check whose programs cannot have come from the change. Otherwise it returns the labels of the series
/// that run the same code on both sides, as they should if the change does not concern them.
///
/// Each pair is a series' footprints in the base and in the change, each taken just after that side's build.
pub fn ensure_change_is_used(trees: &Trees, built: Built, pairs: &[[&Footprint; 2]]) -> Result<Vec<String>> {
    ensure_products_are_used(trees, built, pairs)?;
    let (mut untouched, mut uses_the_tree) = (Vec::new(), false);
    for &[base, new] in pairs {
        let mut is_touched = !new.is_whole || !new.failures.is_empty() || !base.failures.is_empty();
        for (path, written) in new.files().filter(|(path, _)| !new.shares(base, path)) {
            let Ok(resolved) = path.canonicalize() else { continue };
            match trees.name_within(NEW, &resolved) {
                Some(name) => {
                    uses_the_tree = true;
                    is_touched = is_touched || !have_same_bytes(&resolved, &trees.tops[BASE].join(name));
                }
                None => is_touched |= built.is_some_and(|built| written >= built[NEW]),
            }
        }
        // The change may have removed a file that the base uses.
        let mut used_by_base = base.files().filter_map(|(path, _)| trees.tracked_name(BASE, path));
        if is_touched || used_by_base.any(|name| trees.changed.contains(name)) {
            uses_the_tree = true;
            continue;
        }
        if let Some(executable) = new.executable.as_ref().filter(|_| new.executable == base.executable) {
            let written =
                new.files().find(|(path, _)| path.canonicalize().is_ok_and(|path| path == *executable));
            let is_the_bases = built.zip(written).is_some_and(|(built, (_, written))| written >= built[BASE]);
            if is_the_bases || [BASE, NEW].iter().any(|&side| trees.name_within(side, executable).is_some()) {
                bail!(
                    "`{}`: both sides would run {}, which is one side's; {REMEDY}",
                    new.label,
                    executable.display()
                );
            }
        }
        untouched.push(new.label.clone());
    }
    if !uses_the_tree && !pairs.is_empty() {
        bail!(
            "no series uses a file of its own side's checkout or build, so both sides would run the same code; {REMEDY}"
        );
    }
    Ok(untouched)
}
