//! The folder of `--base-dir`: whether it can serve as a base, and which series it cannot have yet.

use anyhow::{Result, anyhow, ensure};
use factorium_bench::experiment::{Experiment, Program, Series, Subject};
use factorium_bench::git;
use std::path::Path;

/// Refuses a base whose side is bound to be the same as the new one, since that would pass whatever had changed.
/// Returns the labels of the series that are new in the experiment's `file`, and so may fail in the base.
///
/// A series that the base's own copy of the file has is never new. If its program is missing, it was not built.
pub fn admit(folder: &Path, file: &Path, series: &[Series]) -> Result<Vec<String>> {
    ensure!(folder.is_dir(), "--base-dir: there is no folder {}", folder.display());
    ensure!(
        series.iter().any(Series::is_users_program),
        "--base-dir is for series with a `command`, and this experiment has none"
    );
    let known = Experiment::find(&folder.join(file)).map(|copy| copy.series).unwrap_or_default();
    let (is_tracked, mut new_series) = (git::is_tracked(file), Vec::new());
    for one in series {
        let Subject::External(program) = &one.subject else { continue };
        let refuse = |why: &str| anyhow!("{}: `{}`: {why}", one.place, one.label);
        if program.cwd.is_absolute() {
            return Err(refuse("its `cwd` is absolute, so both sides would run in the same folder"));
        }
        let is_known = known.iter().any(|old| old.label == one.label && old.subject == one.subject);
        if !is_known && (is_tracked || lacks_a_file(folder, program)) && !runs_within(folder, program) {
            new_series.push(one.label.clone());
        } else if let Some(obstacle) = one.program_obstacle(folder) {
            return Err(refuse(&format!("in {}, {obstacle}", folder.display())));
        }
    }
    Ok(new_series)
}

/// Whether the command names something that exists here and not in the base.
fn lacks_a_file(folder: &Path, program: &Program) -> bool {
    let named = program.words.iter().map(|word| program.cwd.join(word)).chain([program.cwd.clone()]);
    named.into_iter().any(|path| path.exists() && !folder.join(path).exists())
}

/// Whether the new side would itself run in the base's folder.
fn runs_within(folder: &Path, program: &Program) -> bool {
    let (Ok(folder), Ok(cwd)) = (folder.canonicalize(), program.cwd.canonicalize()) else { return false };
    cwd.starts_with(folder)
}
