//! `factorium primorial` and `factorium binomial`

use super::calculation::Calculation;
use super::failure::Outcome;
use super::formula::primes_up_to;
use super::queries::{Argument, invalid, single};
use crate::{Formula, Integer};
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
        match (self.n, self.k) {
            (Argument::Given(n), Some(k)) => self.calculation.run(&Formula::binomial(n, k)?),
            (Argument::OnEachLine, None) => self.calculation.run_each(pair),
            (Argument::Given(_), None) => {
                Err(invalid("<K> is required after N, as in `binomial 52 5`".to_owned()))
            }
            (Argument::OnEachLine, Some(_)) => Err(invalid("with `-`, each line has its own K".to_owned())),
        }
    }
}

fn pair(line: &str) -> Outcome<Formula> {
    let mut words = line.split_ascii_whitespace().map(|word| expression::long(word).map_err(invalid));
    match [words.next(), words.next(), words.next()] {
        [Some(n), Some(k), None] => Ok(Formula::binomial(n?, k?)?),
        _ => Err(invalid(number::refusal(line, "is not an N and a K with a space between them"))),
    }
}
