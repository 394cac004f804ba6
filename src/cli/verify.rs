//! `factorium verify`

use super::console::{Progress, print, print_json};
use super::failure::{Failure, Outcome, Refusal};
use crate::Radix;
use crate::check::{Checker, Mismatch, TextCheck};
use crate::input::{number, text};
use crate::primes::{self, Quotient};
use crate::report::units::grouped;
use anyhow::Context;
use std::fs::File;
use std::io::{self, Read};
use std::path::PathBuf;

/// Check that a file holds exactly N!, without computing it
#[derive(clap::Args)]
#[command(allow_negative_numbers = true, after_help = "Example:\n  factorium verify 1e6 digits.txt")]
pub struct Arguments {
    /// A whole number, such as 1000000, 1_000_000, 1e6 or 10^6
    #[arg(value_parser = number::parse)]
    n: u64,
    /// Decimal or hexadecimal digits, or - for standard input
    file: PathBuf,
    /// 10 or 16 [default: whichever the file is in]
    #[arg(long)]
    radix: Option<Radix>,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

const PIECE_BYTES: u64 = 1 << 20;

impl Arguments {
    pub fn run(self) -> Outcome {
        let (n, name) = (self.n, self.file.display());
        let verdict = self.check().with_context(|| format!("cannot read {name}")).refused()?;
        match &verdict {
            Ok((radix, digits)) if self.json => print_json(
                &serde_json::json!({"n": n, "matches": true, "radix": radix.value(), "digits": digits}),
            ),
            Err(cause) if self.json => {
                print_json(&serde_json::json!({"n": n, "matches": false, "cause": cause.to_string()}))
            }
            Ok((radix, digits)) => {
                print(format_args!("{name} is {n}! ({} digits in base {radix})", grouped(*digits)))
            }
            Err(cause) => print(format_args!("{name} is not {n}!: {cause}")),
        }?;
        verdict.map(drop).map_err(|_| Failure::Negative)
    }

    fn check(&self) -> io::Result<Result<(Radix, u64), Mismatch>> {
        let (source, len): (Box<dyn Read>, u64) = match self.file.to_str() {
            Some("-") => (Box::new(io::stdin()), 0),
            _ => (Box::new(File::open(&self.file)?), self.file.metadata()?.len()),
        };
        let (mut source, mut piece) = (text::decoded(source), Vec::new());
        let mut next = |piece: &mut Vec<u8>| {
            piece.clear();
            source.by_ref().take(PIECE_BYTES).read_to_end(piece)
        };
        next(&mut piece)?;
        let prefixed = self.radix != Some(Radix::Decimal)
            && piece.trim_ascii_start().get(..2).is_some_and(|start| start.eq_ignore_ascii_case(b"0x"));
        if prefixed {
            piece.drain(..piece.len() - piece.trim_ascii_start().len() + 2);
        }
        let lettered =
            prefixed || piece.iter().any(|byte| byte.is_ascii_hexdigit() && !byte.is_ascii_digit());
        let radix = self.radix.unwrap_or(if lettered { Radix::Hexadecimal } else { Radix::Decimal });

        // A few small factorials have no letter among their hexadecimal digits. Up to 3! they
        // read the same in both radices.
        if self.radix.is_none() && !lettered && (piece.len() as u64) < PIECE_BYTES {
            let mut check = TextCheck::new(Checker::random(), Radix::Hexadecimal);
            if let Ok(digits) = check.feed(&piece).and_then(|()| check.finish(self.n))
                && self.n > 3
            {
                return Ok(Ok((Radix::Hexadecimal, digits)));
            }
        }
        let (mut check, progress, mut done) =
            (TextCheck::new(Checker::random(), radix), Progress::new(self.file.display()), 0);
        // A pipe has no length, but n! has.
        let digits = primes::bits(&Quotient::factorial(self.n)) / (radix.value() as f64).log2();
        while !piece.is_empty() {
            if let Err(mismatch) = check.feed(&piece) {
                return Ok(Err(mismatch));
            }
            done += next(&mut piece)?;
            progress.update(done as f64 / (len as f64).max(digits).max(done as f64), "reading");
        }
        Ok(check.finish(self.n).map(|digits| (radix, digits)))
    }
}
