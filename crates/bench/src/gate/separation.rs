//! Refuses the checks in which a side would run the other's code, whatever is built in which order.

use super::trees::have_same_bytes;
use super::{BASE, Footprint, NAMES, NEW, Trees};
use crate::git;
use anyhow::{Result, bail};
use itertools::Itertools;
use std::path::Path;
use std::time::SystemTime;

/// Two files that are shorter than this may be equal by chance.
const LEAST_BYTES: u64 = 8;

const REMEDY: &str =
    "give `--base` a `--build` that installs the program anew, or run the program from the checkout";

/// Refuses a side whose program uses the other side's version of a changed file, or a copy of that.
pub fn ensure_no_copy(trees: &Trees, side: usize, footprint: &Footprint) -> Result<()> {
    let (own, other) = (&trees.tops[side], &trees.tops[1 - side]);
    let len = |path: &Path| Some(path.metadata().ok()?.len()).filter(|&len| len >= LEAST_BYTES);
    let on_both_sides = trees.changed.iter().filter(|name| own.join(name).is_file());
    let by_length = on_both_sides.filter_map(|name| Some((len(&other.join(name))?, name))).into_group_map();
    for (path, _) in footprint.files() {
        let mut alike = len(path).and_then(|len| by_length.get(&len)).into_iter().flatten();
        let Some(name) = alike.find(|name| have_same_bytes(path, &other.join(name))) else { continue };
        let resolved = path.canonicalize()?;
        if trees.name_within(side, &resolved).is_none() || git::tracked_name(own, &resolved).is_none() {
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

/// When the builds of the base and of the change began, if there were any.
pub type Built = Option<[SystemTime; 2]>;

/// Refuses a check whose programs cannot have come from the change. Otherwise it returns the labels of the series
/// that run the same code on both sides, as they should if the change does not concern them.
///
/// Each pair is a series' footprints in the base and in the change, each taken just after that side's build.
pub fn ensure_change_is_used(trees: &Trees, built: Built, pairs: &[[&Footprint; 2]]) -> Result<Vec<String>> {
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
        let mut used_by_base = base.files().filter_map(|(path, _)| path.canonicalize().ok());
        let is_changed = |name: &Path| trees.changed.binary_search_by(|one| one.as_path().cmp(name)).is_ok();
        if is_touched || used_by_base.any(|path| trees.name_within(BASE, &path).is_some_and(is_changed)) {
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
            "no series uses a file of the checkout or of its build, so both sides would run the same code; {REMEDY}"
        );
    }
    Ok(untouched)
}
