//! `factorium primorial`, `factorium binomial` and `factorium range`

use super::calculation::Calculation;
use super::failure::Outcome;
use super::formula::primes_up_to;
use super::queries::{Argument, invalid, single};
use crate::{Error, Formula, Integer};
use factorium_input::{expression, number};

#[derive(clap::Args)]
#[command(allow_negative_numbers = true, after_help = PRIMORIALS)]
pub struct Primorial {
    /// A whole number, such as 1000000, 1_000_000, 1e6 or 10^6; or, with --mod, - for one on each line of standard input
    #[arg(value_parser = |text: &str| Argument::parse(text, primes_up_to))]
    n: Argument<u64>,
    #[command(flatten)]
    calculation: Calculation,
}

const PRIMORIALS: &str = "Examples:
  factorium primorial 30
  factorium '30#'
  factorium primorial 1e9 --processes 4 -o digits.txt";

impl Primorial {
    pub fn run(self) -> Outcome {
        match self.n {
            Argument::Given(n) => self.calculation.run(&Formula::primorial(n)),
            Argument::OnEachLine => {
                self.calculation.run_each(|line| single(line, primes_up_to).map(Formula::primorial))
            }
        }
    }
}

#[derive(clap::Args)]
#[command(allow_negative_numbers = true, after_help = BINOMIALS)]
pub struct Binomial {
    /// A whole number of any length and sign, such as 52 or 1e100; or, with --mod, - for an N and a K on each line of standard input
    #[arg(value_parser = |text: &str| Argument::parse(text, expression::long))]
    n: Argument<Integer>,
    /// Another such number; beyond a positive N it gives 0
    #[arg(value_parser = expression::long)]
    k: Option<Integer>,
    #[command(flatten)]
    calculation: Calculation,
}

const BINOMIALS: &str = "Examples:
  factorium binomial 52 5
  factorium binomial 1e100 3
  factorium binomial 1e18 1e9 --mod 998244353
  factorium binomial - --mod 10^9+7 < pairs.txt";

impl Binomial {
    pub fn run(self) -> Outcome {
        let pair = Pair {
            names: ["an N", "N", "a K", "K"],
            example: "binomial 52 5",
            formula: |n, k| Formula::binomial(n, k),
        };
        pair.run(self.n, self.k, &self.calculation)
    }
}

#[derive(clap::Args)]
#[command(allow_negative_numbers = true, after_help = RANGES)]
pub struct Range {
    /// A whole number of any length and sign, such as 1000 or 1e100; or, with --mod, - for an A and a B on each line of standard input
    #[arg(value_parser = |text: &str| Argument::parse(text, expression::long))]
    a: Argument<Integer>,
    /// The last factor; below A it gives 1
    #[arg(value_parser = expression::long)]
    b: Option<Integer>,
    #[command(flatten)]
    calculation: Calculation,
}

const RANGES: &str = "Examples:
  factorium range 48 52
  factorium range 1e30 1e30+1000 --mod 10^40+121
  factorium range 1e8 2e8 --store scratch --memory 1G -o digits.txt";

impl Range {
    pub fn run(self) -> Outcome {
        let pair = Pair {
            names: ["an A", "A", "a B", "B"],
            example: "range 48 52",
            formula: |a, b| Formula::range(a, b),
        };
        pair.run(self.a, self.b, &self.calculation)
    }
}

/// A command that takes two numbers.
struct Pair {
    /// The name of each, with its article and without.
    names: [&'static str; 4],
    example: &'static str,
    formula: fn(Integer, Integer) -> Result<Formula, Error>,
}

impl Pair {
    fn run(&self, first: Argument<Integer>, second: Option<Integer>, calculation: &Calculation) -> Outcome {
        let Self { names: [_, before, _, after], example, .. } = self;
        match (first, second) {
            (Argument::Given(first), Some(second)) => calculation.run(&(self.formula)(first, second)?),
            (Argument::OnEachLine, None) => calculation.run_each(|line| self.read(line)),
            (Argument::Given(_), None) => {
                Err(invalid(format!("<{after}> is required after {before}, as in `{example}`")))
            }
            (Argument::OnEachLine, Some(_)) => {
                Err(invalid(format!("with `-`, each line has its own {after}")))
            }
        }
    }

    fn read(&self, line: &str) -> Outcome<Formula> {
        let mut words = line.split_ascii_whitespace().map(|word| expression::long(word).map_err(invalid));
        let [first, _, second, _] = self.names;
        match [words.next(), words.next(), words.next()] {
            [Some(first), Some(second), None] => Ok((self.formula)(first?, second?)?),
            _ => Err(invalid(number::refusal(
                line,
                &format!("is not {first} and {second} with a space between them"),
            ))),
        }
    }
}
