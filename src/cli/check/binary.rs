//! Asks another binary of factorium what it is, and answers that question.

use crate::cli::console::print_json;
use crate::cli::failure::Outcome;
use anyhow::{Context, Result, anyhow, ensure};
use factorium_bench::experiment::Build;
use factorium_input::text::excerpt;
use serde::Serialize;
use std::path::Path;

/// The oldest release, as its major and minor version, whose `sample` and `pilot` are those of this binary.
const OLDEST_BASE: (u32, u32) = (0, 3);

/// The reply to `build-info`.
#[derive(Serialize)]
struct BuildInfo {
    #[serde(flatten)]
    build: Build,
    /// The `check` of release 0.3 reads this from its base.
    takes_turns: bool,
}

pub fn print_build_info() -> Outcome {
    Ok(print_json(&BuildInfo { build: crate::cli::built::build(), takes_turns: cfg!(target_os = "linux") })?)
}

/// Asks a base binary for its build, and refuses one that is too old to be timed.
pub fn build_of(binary: &Path) -> Result<Build> {
    let mut command = factorium_process::command(binary);
    let output = command
        .arg("build-info")
        .stdin(std::process::Stdio::null())
        .output()
        .with_context(|| format!("cannot run {}", binary.display()))?;
    let build: Build = serde_json::from_slice(&output.stdout)
        .map_err(|_| anyhow!("{} is not a factorium that `check` can time", binary.display()))?;
    let mut numbers = build.version.split('.').map_while(|number| number.parse::<u32>().ok());
    let (major, minor) = OLDEST_BASE;
    ensure!(
        numbers.next().zip(numbers.next()) >= Some(OLDEST_BASE),
        "{} is factorium {}, and `check` needs a base of {major}.{minor} or later; `run` the experiment with each binary, and `compare` the two runs",
        binary.display(),
        excerpt(&build.version)
    );
    Ok(build)
}
