//! `factorium compute`

use super::calculation::Calculation;
use super::failure::Outcome;
use super::formula::{Marked, Relative};
use super::queries::{Argument, single};
use factorium_bench::runtime::Runtime;

#[derive(clap::Args)]
#[command(allow_negative_numbers = true, after_help = EXAMPLES)]
#[command(mut_arg("over", |over| over.conflicts_with_all(["processes", "cluster", "store"])))]
pub struct Arguments {
    /// A whole number, such as 1000000, 1_000_000, 1e6 or 10^6; or N!!, N!!! or N#; or, with --mod, - for one on each line of standard input
    #[arg(value_parser = |text: &str| Argument::parse(text, str::parse::<Marked>))]
    n: Argument<Marked>,
    #[command(flatten)]
    relative: Relative,
    #[command(flatten)]
    calculation: Calculation,
    /// Run the algorithm in its source's own language; see `factorium list runtimes`
    #[arg(long, value_name = "ID", conflicts_with_all = ["backend", "simd", "transform", "modulus", "parts", "memory", "processes", "cluster", "store"])]
    runtime: Option<Runtime>,
}

const EXAMPLES: &str = "Examples:
  factorium compute 100
  factorium 100
  factorium '99!!'
  factorium compute 1e8 -o digits.txt
  factorium compute 52 --over 5,47
  factorium compute 1e9 --mod 10^9+7
  factorium compute - --mod 998244353 < numbers.txt
  factorium compute 50000 --algorithm balkan --backend schoolbook --radix 16
  factorium compute 50000 --algorithm balkan --runtime dotnet4
  factorium compute 1e7 --processes 4 -o digits.txt
  factorium compute 1e9 --store scratch --memory 2G --job big -o digits.txt
  factorium compute 1e9 --parts 100M -o digits
  factorium compute 1e10 --cluster nats://127.0.0.1:4222 --store /mnt/shared --job big -o digits.txt";

impl Arguments {
    pub fn run(self) -> Outcome {
        let Argument::Given(n) = self.n else {
            return self.calculation.run_each(|line| self.relative.of(single(line, str::parse)?));
        };
        let formula = self.relative.of(n)?;
        match self.runtime {
            Some(runtime) => self.calculation.on_runtime(&formula, runtime),
            None => self.calculation.run(&formula),
        }
    }
}
