//! `factorium supervise`: the process between a run and a user's program.

use super::console::note;
use factorium_bench::experiment::PROGRAM_VARIABLES;
use factorium_process::supervisor;
use std::collections::BTreeMap;
use std::ffi::OsString;
use std::process::{ExitCode, ExitStatus};

#[derive(clap::Args)]
pub struct Arguments {
    #[arg(last = true, required = true)]
    words: Vec<OsString>,
}

impl Arguments {
    /// Ends as the program did, in the way that a shell reports it.
    pub fn run(self) -> ExitCode {
        let variables = std::env::var(PROGRAM_VARIABLES).unwrap_or_default();
        let variables: BTreeMap<String, String> = serde_json::from_str(&variables).unwrap_or_default();
        let mut program = tokio::process::Command::from(factorium_process::command(&self.words[0]));
        program.args(&self.words[1..]).env_remove(PROGRAM_VARIABLES).envs(variables);
        match supervisor::supervise(program) {
            Ok(status) => status.map_or(ExitCode::FAILURE, exit_code),
            Err(error) => {
                note(format_args!("cannot start {}: {error}", self.words[0].display()));
                ExitCode::from(127)
            }
        }
    }
}

fn exit_code(status: ExitStatus) -> ExitCode {
    #[cfg(unix)]
    if let Some(signal) = std::os::unix::process::ExitStatusExt::signal(&status) {
        note(format_args!("ended by {status}"));
        return ExitCode::from(128u8.saturating_add(signal as u8));
    }
    status.code().and_then(|code| u8::try_from(code).ok()).map_or(ExitCode::FAILURE, ExitCode::from)
}
