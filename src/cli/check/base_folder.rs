//! The base's folder, once it is built: which series it must have, and which it cannot have yet.

use anyhow::{Result, bail};
use factorium_bench::experiment::{Experiment, Program, Series};
use factorium_bench::git;
use std::path::Path;

/// Whether the change adds the experiment's `file` to the repository.
pub fn lacks_the_experiment(folder: &Path, file: &Path) -> bool {
    git::is_tracked(file) && !folder.join(file).exists()
}

/// Refuses a base that lacks a program. Returns the labels of the series that are new in the experiment's
/// `file`, and so may fail in the base. A base that `is_fresh` has just been checked out and built.
///
/// A series whose label the base's own copy of the file has is never new. If its program is missing, it was not built.
pub fn admit(folder: &Path, file: &Path, series: &[Series], is_fresh: bool) -> Result<Vec<String>> {
    let known = Experiment::find(&folder.join(file)).map(|copy| copy.series).unwrap_or_default();
    let (is_tracked, mut new_series) = (git::is_tracked(file), Vec::new());
    for one in series {
        let Some(program) = one.program() else { continue };
        let is_known = known.iter().any(|old| old.label == one.label);
        if !is_known
            && (is_tracked || lacks_a_file(folder, program, is_fresh))
            && !runs_within(folder, program)
        {
            new_series.push(one.label.clone());
        } else if let Some(obstacle) = one.program_obstacle(folder).filter(|_| !one.optional) {
            let place = if is_fresh { "the base".to_owned() } else { folder.display().to_string() };
            let hint = if is_fresh { "; it has only what git tracks and what `--build` makes" } else { "" };
            bail!("{}: `{}`: in {place}, {obstacle}{hint}", one.place, one.label);
        }
    }
    Ok(new_series)
}

/// Whether the command names something that exists here and not in the base. A fresh base lacks every file that
/// git does not track, such as a program whose build has been forgotten, so those do not count there.
fn lacks_a_file(folder: &Path, program: &Program, is_fresh: bool) -> bool {
    let named = program.words.iter().map(|word| program.cwd.join(word)).chain([program.cwd.clone()]);
    let mut lacking = named.filter(|path| path.exists() && !folder.join(path).exists());
    lacking.any(|path| !is_fresh || git::is_tracked(&path))
}

/// Whether the new side would itself run in the base's folder.
fn runs_within(folder: &Path, program: &Program) -> bool {
    let (Ok(folder), Ok(cwd)) = (folder.canonicalize(), program.cwd.canonicalize()) else { return false };
    cwd.starts_with(folder)
}
