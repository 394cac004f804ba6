//! `factorium init`

use super::console::note;
use super::failure::{Outcome, Refusal};
use anyhow::Context;
use factorium_system::file;
use std::path::PathBuf;

#[derive(clap::Args)]
#[command(after_help = "Example:\n  factorium init mine.toml\n  factorium run mine.toml")]
pub struct Arguments {
    /// It must not exist yet
    #[arg(default_value = "experiment.toml")]
    file: PathBuf,
}

impl Arguments {
    pub fn run(self) -> Outcome {
        let name = self.file.display();
        file::save_new(&self.file, include_bytes!("init.toml"))
            .with_context(|| format!("cannot create {name}"))
            .refused()?;
        note(format_args!("wrote {name}; time it with `factorium run {name}`"));
        Ok(())
    }
}
