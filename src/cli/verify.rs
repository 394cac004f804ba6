//! `factorium verify`

use super::console::{note, print, print_json};
use super::failure::{Failure, Outcome, Refusal};
use super::formula::AnyFormula;
use super::progress::Progress;
use crate::{Formula, Radix};
use anyhow::{Context, anyhow, bail};
use factorium_core::check::Mismatch;
use factorium_input::printed::Verdict;
use factorium_input::{packed, printed, text};
use factorium_jobs::parts::PartFolder;
use factorium_report::units::grouped;
use factorium_store::Store;
use factorium_store::outage::OutagePolicy;
use std::fs::File;
use std::io::{self, Read};
use std::path::PathBuf;

#[derive(clap::Args)]
#[command(allow_negative_numbers = true, after_help = EXAMPLES)]
pub struct Arguments {
    #[command(flatten)]
    number: AnyFormula,
    /// The digits, as factorium or any usual calculator prints them, or - for standard input; or a folder or s3:// URL of parts
    file: PathBuf,
    /// From 2 to 36 [default: whichever the file is in]
    #[arg(long)]
    radix: Option<Radix>,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

const EXAMPLES: &str = "Examples:
  factorium verify 1e6 digits.txt
  factorium verify '1000#' digits.txt
  echo 2,598,960 | factorium verify 52 --choose 5 -";

impl Arguments {
    pub fn run(self) -> Outcome {
        let (formula, name) = (self.number.formula()?, self.file.display());
        let verdict = self.verdict(&formula).with_context(|| format!("cannot read {name}")).refused()?;
        if let Err(cause @ Mismatch::Ambiguous(_)) = verdict {
            return Err(anyhow!("{name}: {cause}")).refused();
        }
        let (n, number) = (formula.n(), formula.to_string());
        match &verdict {
            Ok((radix, digits)) if self.json => print_json(
                &serde_json::json!({"n": n, "number": number, "matches": true, "radix": radix.value(), "digits": digits}),
            ),
            Err(cause) if self.json => print_json(
                &serde_json::json!({"n": n, "number": number, "matches": false, "cause": cause.to_string()}),
            ),
            Ok((radix, digits)) => {
                let noun = if *digits == 1 { "digit" } else { "digits" };
                print(format_args!("{name} is {number} ({} {noun} in base {radix})", grouped(*digits)))
            }
            Err(cause) => print(format_args!("{name} is not {number}: {cause}")),
        }?;
        verdict.map(drop).map_err(|_| Failure::Negative)
    }

    /// This command line, reading from the one that `unpacks` its file.
    fn pipe(&self, unpacks: &str) -> String {
        let quoted = |word: &str| shlex::try_quote(word).map_or_else(|_| word.to_owned(), Into::into);
        let mut words =
            Vec::from_iter(std::env::args_os().skip(1).map(|word| quoted(&word.to_string_lossy())));
        let file = quoted(&self.file.to_string_lossy());
        let is_a_value =
            |i: usize| ["--radix", "--step", "--over", "--choose"].contains(&words[i - 1].as_str());
        if let Some(i) = (1..words.len()).rfind(|&i| words[i] == file && !is_a_value(i)) {
            words[i] = "-".to_owned();
        }
        let source = if file == "-" { format!("… | {unpacks}") } else { format!("{unpacks} {file}") };
        format!("{source} | factorium {}", words.join(" "))
    }

    fn verdict(&self, formula: &Formula) -> anyhow::Result<Verdict> {
        let progress = Progress::new(self.file.display());
        if self.file.is_dir() || Store::is_on_s3(self.file.as_os_str()) {
            let policy = OutagePolicy {
                limit: OutagePolicy::DEFAULT_LIMIT,
                listener: std::sync::Arc::new(|text| note(text)),
                cancel: None,
            };
            let parts = PartFolder::found_in(Store::open(self.file.as_os_str(), false, policy)?)?;
            return parts.verify(formula, self.radix, |done| progress.update(done, "reading"));
        }
        let (mut source, len): (Box<dyn Read>, u64) = match self.file.to_str() {
            Some("-") => (Box::new(factorium_system::file::Blocking(io::stdin())), 0),
            _ => (Box::new(File::open(&self.file)?), self.file.metadata()?.len()),
        };
        let (bits, mut start) = (formula.bits(), Vec::new());
        source.by_ref().take(packed::MARK_BYTES as u64).read_to_end(&mut start)?;
        if let Some((packer, command)) = packed::packer(&start) {
            bail!("it is packed by {packer}; unpack it on the way: {}", self.pipe(command));
        }
        Ok(printed::verify(
            text::decoded(start.as_slice().chain(source)),
            formula,
            self.radix,
            |radix, done| {
                // A pipe has no length, but the number has.
                let digits = bits / (radix.value() as f64).log2();
                progress.update(done as f64 / (len.max(done) as f64).max(digits), "reading");
            },
        )?)
    }
}
