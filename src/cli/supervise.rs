//! `factorium supervise`: the process between a run and a user's program.

use super::console::note;
use anyhow::{Context, Result};
use factorium_bench::experiment::{PROGRAM_VARIABLES, whole_process};
use factorium_process::{Watch, supervisor};
use factorium_system::file::stdout;
use std::collections::BTreeMap;
use std::ffi::OsString;
use std::io::Write;
use std::process::{ExitCode, ExitStatus, Stdio};

#[derive(clap::Args)]
pub struct Arguments {
    /// Time the program, and report for it
    #[arg(long)]
    time: bool,
    /// Print its output after its time
    #[arg(long)]
    keep_output: bool,
    /// Print the paths that it looks up, as JSON
    #[arg(long)]
    trace: bool,
    #[arg(last = true, required = true)]
    words: Vec<OsString>,
}

impl Arguments {
    /// Ends as the program did, in the way that a shell reports it.
    pub fn run(self) -> ExitCode {
        self.supervise().unwrap_or_else(|error| {
            note(format_args!("{error:#}"));
            ExitCode::from(127)
        })
    }

    fn supervise(&self) -> Result<ExitCode> {
        let variables = std::env::var(PROGRAM_VARIABLES).unwrap_or_default();
        let variables: BTreeMap<String, String> = serde_json::from_str(&variables).unwrap_or_default();
        let mut program = factorium_process::command(&self.words[0]);
        program.args(&self.words[1..]).env_remove(PROGRAM_VARIABLES).envs(variables);
        if self.time {
            return whole_process::sample(&mut program, self.keep_output, &mut stdout()?).map(exit_code);
        }
        if self.trace {
            let trace = Watch::start()?.trace(program.stdout(Stdio::null()))?;
            stdout()?.write_all(&serde_json::to_vec(&trace)?)?;
            return Ok(ExitCode::SUCCESS);
        }
        let status = supervisor::supervise(program.into())
            .with_context(|| format!("cannot start {}", self.words[0].display()))?;
        Ok(status.map_or(ExitCode::FAILURE, exit_code))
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
