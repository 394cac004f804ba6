//! The N of a command, with the marks and flags that say which relative of N! is meant.

use super::arguments::listed;
use super::failure::{Failure, Outcome};
use crate::{Formula, Integer, Quotient};
use anyhow::anyhow;
use factorium_input::expression::operand;
use factorium_input::{expression, number};

/// N, and what follows it.
#[derive(Clone, Copy)]
pub enum Marked {
    /// `N` or `N!`
    Plain(i128),
    /// `N!!`, `N!!!` and so on, or `N!(K)`
    Stepped(i128, u64),
    /// `N#`
    Primes(u64),
}

impl std::str::FromStr for Marked {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let (text, bare) = (text.trim(), text.trim().trim_end_matches('!'));
        if text.ends_with('#') {
            return expression::word(operand(text, 1)?).map(Self::Primes);
        }
        if let Some((n, step)) = text.strip_suffix(')').and_then(|open| open.split_once("!(")) {
            return Ok(Self::Stepped(
                expression::signed(operand(text, text.len() - n.len())?)?,
                expression::word(step)?,
            ));
        }
        match text.len() - bare.len() {
            0 => expression::signed(text).map(Self::Plain),
            1 => expression::signed(operand(text, 1)?).map(Self::Plain),
            marks => Ok(Self::Stepped(expression::signed(operand(text, marks)?)?, marks as u64)),
        }
    }
}

/// clap knows `-5` and `-1e6` for numbers, but takes `-10^6` and `-1!!` for flags. With a true minus sign they are none.
pub fn with_true_minus(word: &str) -> Option<String> {
    let rest = word.strip_prefix('-').filter(|rest| rest.starts_with(|c: char| c.is_ascii_digit()))?;
    let has_only = |signs: &str| rest.chars().all(|c| c.is_ascii_digit() || signs.contains(c));
    (has_only(".eE,_^*+-!#()") && !has_only(".e")).then(|| format!("−{rest}"))
}

/// The N of `primorial`, which may have its `#`.
pub fn primes_up_to(text: &str) -> Result<u64, String> {
    word_before(text, '#')
}

/// A number that may have this `mark` after it.
fn word_before(text: &str, mark: char) -> Result<u64, String> {
    expression::word(if text.trim_end().ends_with(mark) { operand(text.trim_end(), 1)? } else { text })
}

#[derive(clap::Args)]
pub struct Relative {
    /// Multiply N, N−K, N−2K and so on, as N!! does for a K of 2
    #[arg(long, value_name = "K", value_parser = expression::word, conflicts_with = "over")]
    step: Option<u64>,
    /// Divide by the factorial of each K
    #[arg(long, value_name = "K,K…", value_delimiter = ',', value_parser = divisor)]
    over: Vec<u64>,
}

fn divisor(item: &str) -> Result<u64, String> {
    word_before(listed(item)?, '!')
}

impl Relative {
    pub fn of(&self, n: Marked) -> Outcome<Formula> {
        let refusal = |cause: &str| Failure::Refused(anyhow!("{cause}"));
        Ok(match (n, self.step, self.over.as_slice()) {
            (Marked::Plain(n), None, over) => {
                let negative =
                    |_| refusal(&number::refusal(&n.to_string(), "is negative, and has no factorial"));
                Quotient::new(n.try_into().map_err(negative)?, over.iter().copied()).into()
            }
            (Marked::Plain(n), Some(step), _) | (Marked::Stepped(n, step), None, []) => {
                Formula::signed_multifactorial(n, step)?
            }
            (Marked::Primes(n), None, []) => Formula::primorial(n),
            _ => return Err(refusal("`--step` and `--over` go with a plain N, not with `N!!` or `N#`")),
        })
    }
}

// Any number of the family, for the commands that serve them all.
#[derive(clap::Args)]
pub struct AnyFormula {
    /// A whole number, such as 1000000, 1_000_000, 1e6 or 10^6; or N!!, N!!! or N#; with --choose or --to, it may have any length and sign
    n: String,
    #[command(flatten)]
    relative: Relative,
    /// Take the number of ways to choose K things from N
    #[arg(long, value_name = "K", value_parser = expression::long, conflicts_with_all = ["step", "over"])]
    choose: Option<Integer>,
    /// Take the range N·(N+1)⋯B
    #[arg(long, value_name = "B", value_parser = expression::long, conflicts_with_all = ["step", "over", "choose"])]
    to: Option<Integer>,
}

impl AnyFormula {
    pub fn formula(&self) -> Outcome<Formula> {
        let invalid = |cause: String| Failure::Refused(anyhow!("invalid value for '<N>': {cause}"));
        let long = || expression::long(&self.n).map_err(invalid);
        let formula = match (&self.choose, &self.to) {
            (Some(k), _) => Formula::binomial(long()?, k)?,
            (_, Some(last)) => Formula::range(long()?, last)?,
            _ => self.relative.of(self.n.parse().map_err(invalid)?)?,
        };
        formula.ensure_whole()?;
        Ok(formula)
    }
}
