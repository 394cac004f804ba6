//! Runs a runtime's own programs: to learn its version, or to compile.

use anyhow::{Context, Result, ensure};
use factorium_input::text::excerpt;
use itertools::Itertools;
use std::path::Path;
use std::process::Output;
use std::time::Duration;
use tokio::process::Command;

/// Keeps .NET from reporting to its maker, and from leaving sockets behind when it is killed.
pub(super) const VARIABLES: [(&str, &str); 3] =
    [("DOTNET_CLI_TELEMETRY_OPTOUT", "1"), ("DOTNET_NOLOGO", "1"), ("DOTNET_EnableDiagnostics", "0")];

const LAST_LINES: usize = 10;

/// Runs a tool, and returns what it printed if it succeeded.
pub(super) fn output(command: Command, limit: Duration) -> Result<String> {
    let name = Path::new(command.as_std().get_program()).display().to_string();
    let output = factorium_process::capture(command, limit).with_context(|| format!("cannot run {name}"))?;
    ensure!(output.status.success(), "{name} failed: {}", failure_summary(&output));
    Ok(String::from_utf8_lossy(&output.stdout).into_owned())
}

/// How a tool ended, and the last lines that it printed.
pub(super) fn failure_summary(output: &Output) -> String {
    // Roslyn writes its errors to standard output.
    let said =
        String::from_utf8_lossy(if output.stderr.is_empty() { &output.stdout } else { &output.stderr });
    let lines = said.lines().filter(|line| !line.trim().is_empty()).tail(LAST_LINES);
    std::iter::once(output.status.to_string()).chain(lines.map(excerpt)).join("\n    ")
}
