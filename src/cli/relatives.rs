//! `factorium primorial` and `factorium binomial`

use super::calculation::Calculation;
use super::failure::Outcome;
use crate::input::number;
use crate::{Formula, Integer};

/// Print the digits of N#, the product of the primes up to N
#[derive(clap::Args)]
#[command(allow_negative_numbers = true, after_help = PRIMORIALS)]
pub struct Primorial {
    /// A whole number, such as 1000000, 1_000_000, 1e6 or 10^6
    #[arg(value_parser = |text: &str| number::bare(text.trim_end().strip_suffix('#').unwrap_or(text)))]
    n: u64,
    #[command(flatten)]
    calculation: Calculation,
}

const PRIMORIALS: &str = "Examples:
  factorium primorial 30
  factorium '30#'
  factorium primorial 1e9 --processes 4 -o digits.txt";

impl Primorial {
    pub fn run(self) -> Outcome {
        self.calculation.run(&Formula::primorial(self.n))
    }
}

/// Print the number of ways to choose K things from N
#[derive(clap::Args)]
#[command(allow_negative_numbers = true, after_help = BINOMIALS)]
pub struct Binomial {
    /// A whole number of any length, such as 52 or 1e100
    #[arg(value_parser = number::long)]
    n: Integer,
    /// The same; beyond N it gives 0
    #[arg(value_parser = number::long)]
    k: Integer,
    #[command(flatten)]
    calculation: Calculation,
}

const BINOMIALS: &str = "Examples:
  factorium binomial 52 5
  factorium binomial 1e100 3
  factorium binomial 1e18 1e9 --mod 998244353";

impl Binomial {
    pub fn run(self) -> Outcome {
        self.calculation.run(&Formula::binomial(self.n, self.k)?)
    }
}
