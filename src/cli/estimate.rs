//! `factorium estimate`

use super::arguments::{Method, byte_size};
use super::console::{print, print_json};
use super::failure::Outcome;
use super::formula::AnyFormula;
use super::progress::Progress;
use crate::{Formula, FormulaEstimate, Integer, Radix};
use factorium_estimate::MOST_DIGITS;
use factorium_input::{limits, number};
use factorium_jobs::{PlanForecast, Request, WorkerPool};
use factorium_report::units::grouped;
use factorium_system::size;
use serde_json::value::RawValue;

#[derive(clap::Args)]
#[command(allow_negative_numbers = true, after_help = EXAMPLES)]
#[command(mut_arg("over", |over| over.conflicts_with("memory")))]
pub struct Arguments {
    #[command(flatten)]
    number: AnyFormula,
    /// Give so many first and last digits, up to 100 [default: 20 and 10]
    #[arg(long, value_name = "COUNT", value_parser = |text: &str| number::count(text, MOST_DIGITS as usize))]
    digits: Option<usize>,
    /// Also plan the job as it would run with a store, on workers of this much memory each
    #[arg(long, value_name = "SIZE", value_parser = byte_size)]
    memory: Option<u64>,
    /// The workers of that plan [default: 1]
    #[arg(long, value_name = "W", requires = "memory", value_parser = |text: &str| number::count(text, limits::THREADS))]
    workers: Option<usize>,
    /// The radix of the digits, and of the memory and the plan, from 2 to 36
    #[arg(long, default_value = "10")]
    radix: Radix,
    #[command(flatten)]
    method: Method,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

const EXAMPLES: &str = "Examples:
  factorium estimate 1e12
  factorium estimate 4200 --radix 12 --digits 50
  factorium estimate '99!!'
  factorium estimate 1e100 --choose 1e50
  factorium estimate 1e10 --memory 64G --workers 16";

#[derive(serde::Serialize)]
struct Facts {
    n: Option<u64>,
    number: String,
    radix: u64,
    negative: bool,
    #[serde(serialize_with = "in_full")]
    digits: Integer,
    #[serde(serialize_with = "in_full")]
    bits: Integer,
    trailing_zeros: u64,
    leading_digits: String,
    last_nonzero_digits: String,
    memory_bytes: u128,
    #[serde(skip_serializing_if = "Option::is_none")]
    plan: Option<PlanForecast>,
}

/// Writes a count as a JSON number, however long it is.
fn in_full<S: serde::Serializer>(count: &Integer, serializer: S) -> Result<S::Ok, S::Error> {
    let number = RawValue::from_string(count.to_string()).map_err(serde::ser::Error::custom)?;
    serde::Serialize::serialize(&number, serializer)
}

impl Facts {
    fn new(
        formula: &Formula,
        estimate: FormulaEstimate,
        memory_bytes: u128,
        plan: Option<PlanForecast>,
    ) -> Self {
        Self {
            n: formula.n(),
            number: formula.to_string(),
            radix: estimate.radix.value(),
            negative: estimate.is_negative,
            digits: estimate.digits,
            bits: estimate.bits,
            trailing_zeros: estimate.trailing_zeros,
            leading_digits: estimate.leading_digits,
            last_nonzero_digits: estimate.last_nonzero_digits,
            memory_bytes,
            plan,
        }
    }

    fn lines(self) -> impl Iterator<Item = (&'static str, String)> {
        let base = if self.radix == 10 { String::new() } else { format!(" in base {}", self.radix) };
        let lines = [
            ("digits", grouped(self.digits) + &base),
            ("bits", grouped(self.bits)),
            ("trailing zeros", grouped(self.trailing_zeros) + &base),
            ("leading digits", self.leading_digits),
            (
                "last nonzero digits",
                Some(self.last_nonzero_digits).filter(|last| !last.is_empty()).unwrap_or("none".to_owned()),
            ),
            ("memory to compute", format!("up to {}", size(self.memory_bytes))),
        ];
        let sign = self.negative.then(|| ("sign", "negative".to_owned()));
        sign.into_iter().chain(lines).chain(self.plan.into_iter().flat_map(plan_lines))
    }
}

fn time(seconds: f64) -> String {
    match seconds {
        ..100.0 => format!("{seconds:.2} s"),
        ..6000.0 => format!("{:.1} min", seconds / 60.0),
        _ => format!("{:.1} h", seconds / 3600.0),
    }
}

fn plan_lines(plan: PlanForecast) -> [(&'static str, String); 10] {
    let times_result = |bytes: u64| {
        format!(
            "{}, {:.1} times the result",
            size(bytes.into()),
            bytes as f64 / plan.result_bytes.max(1) as f64
        )
    };
    let parallelism = plan.work_seconds / plan.longest_path_seconds;
    [
        ("result in binary", size(plan.result_bytes.into())),
        ("workers", format!("{}, of up to {} each", plan.workers, size(plan.worker_memory_bytes.into()))),
        ("storage", times_result(plan.storage_bytes)),
        ("disk", format!("{} for the store and the digits together", size(plan.disk_bytes.into()))),
        ("bytes moved", times_result(plan.moved_bytes)),
        ("tasks", grouped(plan.tasks as u64)),
        ("work", format!("{} on one core, as modelled", time(plan.work_seconds))),
        (
            "longest path",
            format!("{}; the work is {parallelism:.1} times that", time(plan.longest_path_seconds)),
        ),
        ("time", format!("{} with a core for each worker, before printing", time(plan.seconds))),
        (
            "printing",
            format!(
                "{} as one stream, or {} in parts",
                time(plan.printing_seconds),
                time(plan.parts_seconds)
            ),
        ),
    ]
}

impl Arguments {
    pub fn run(self) -> Outcome {
        let (options, formula) = (self.method.options(), self.number.formula()?);
        options.0.ensure_able(&formula)?;
        let forecast = |memory: u64| {
            let pool = WorkerPool { workers: self.workers.unwrap_or(1), memory };
            PlanForecast::for_store(&Request::new(&formula, &options.0, Some(self.radix))?, pool, self.radix)
        };
        // Zero has no tasks.
        let plan = self.memory.filter(|_| !formula.is_zero()).map(forecast).transpose()?;
        let digits = self.digits.map(|digits| digits as u32);
        let estimate = Progress::new(&formula).following(&options).estimate(&formula, self.radix, digits)?;
        let facts = Facts::new(&formula, estimate, options.memory_for(&formula, Some(self.radix)), plan);
        if self.json {
            return Ok(print_json(&facts)?);
        }
        Ok(facts.lines().try_for_each(|(name, value)| print(format_args!("{name:<21}{value}")))?)
    }
}
