//! `factorium completions`

use super::console::print;
use super::failure::Outcome;
use super::shown;
use crate::{Algorithm, Backend, Radix, Simd, Transform};
use clap::{Arg, Command};
use strum::VariantArray;

#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  factorium completions bash > ~/.local/share/bash-completion/completions/factorium"
)]
pub struct Arguments {
    #[arg(ignore_case = true)]
    shell: clap_complete::Shell,
}

impl Arguments {
    pub fn run(self, whole: Command) -> Outcome {
        // The generators would offer the hidden commands too.
        let mut command = Command::new("factorium")
            .version(env!("CARGO_PKG_VERSION"))
            .subcommands(shown(&whole).map(|command| command.mut_args(with_choices)));
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut command, "factorium", &mut script);
        Ok(print(String::from_utf8_lossy(&script).trim_end())?)
    }
}

/// The real parsers take more spellings than a list could hold, so only the completion script gets a list of choices.
fn with_choices(argument: Arg) -> Arg {
    let choices: Vec<&'static str> = match argument.get_id().as_str() {
        "algorithm" => Algorithm::all().map(Algorithm::id).collect(),
        "backend" => Backend::VARIANTS.iter().map(Into::into).collect(),
        "simd" => Simd::VARIANTS.iter().map(Into::into).collect(),
        "transform" => Transform::VARIANTS.iter().map(Into::into).collect(),
        "radix" => Radix::VARIANTS.iter().map(Into::into).collect(),
        _ => return argument,
    };
    argument.value_parser(choices)
}
