//! The N of a command, with the marks and flags that say which relative of N! is meant.

use super::arguments::listed;
use super::failure::{Failure, Outcome};
use crate::input::number;
use crate::{Formula, Quotient};
use anyhow::anyhow;

/// N, and what follows it.
#[derive(Clone, Copy)]
pub enum Marked {
    /// `N` or `N!`
    Plain(u64),
    /// `N!!`, `N!!!` and so on, or `N!(K)`
    Stepped(u64, u64),
    /// `N#`
    Primes(u64),
}

impl std::str::FromStr for Marked {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let (text, bare) = (text.trim(), text.trim().trim_end_matches('!'));
        if let Some(n) = text.strip_suffix('#') {
            return number::bare(n).map(Self::Primes);
        }
        if let Some((n, step)) = text.strip_suffix(')').and_then(|open| open.split_once("!(")) {
            return Ok(Self::Stepped(number::bare(n)?, number::bare(step)?));
        }
        match (text.len() - bare.len()) as u64 {
            ..=1 => number::parse(text).map(Self::Plain),
            marks => Ok(Self::Stepped(number::bare(bare)?, marks)),
        }
    }
}

#[derive(clap::Args)]
pub struct Relative {
    /// Multiply N, N−K, N−2K and so on, as N!! does for a K of 2
    #[arg(long, value_name = "K", value_parser = number::bare, conflicts_with = "over")]
    step: Option<u64>,
    /// Divide by the factorial of each K
    #[arg(long, value_name = "K,K…", value_delimiter = ',', value_parser = |item: &str| number::parse(listed(item)))]
    over: Vec<u64>,
}

impl Relative {
    pub fn of(&self, n: Marked) -> Outcome<Formula> {
        Ok(match (n, self.step, self.over.as_slice()) {
            (Marked::Plain(n), None, over) => Quotient::new(n, over.iter().copied()).into(),
            (Marked::Plain(n), Some(step), _) | (Marked::Stepped(n, step), None, []) => {
                Formula::multifactorial(n, step)?
            }
            (Marked::Primes(n), None, []) => Formula::primorial(n),
            _ => {
                return Err(Failure::Refused(anyhow!(
                    "`--step` and `--over` go with a plain N, not with `N!!` or `N#`"
                )));
            }
        })
    }
}
