//! `factorium estimate`

use super::arguments::{Method, byte_size};
use super::console::{print, print_json};
use super::failure::Outcome;
use super::formula::Marked;
use crate::distribute::{PlanForecast, Request, WorkerPool};
use crate::error::size;
use crate::estimate::Estimate;
use crate::input::number;
use crate::report::units::grouped;
use crate::{Formula, Radix, limits};

/// Give the exact size and the first and last digits of N!, at once, for any N below 2^64
#[derive(clap::Args)]
#[command(
    allow_negative_numbers = true,
    after_help = "Examples:\n  factorium estimate 1e12\n  factorium estimate 1e10 --memory 64G --workers 16"
)]
pub struct Arguments {
    /// A whole number, such as 1000000, 1_000_000, 1e6 or 10^6
    #[arg(value_parser = plain_factorial)]
    n: u64,
    /// Also plan the job as it would run with a store, on workers of this much memory each
    #[arg(long, value_name = "SIZE", value_parser = byte_size)]
    memory: Option<u64>,
    /// The workers of that plan [default: 1]
    #[arg(long, value_name = "W", requires = "memory", value_parser = |text: &str| number::count(text, limits::THREADS))]
    workers: Option<usize>,
    /// The radix that the memory and the plan are for
    #[arg(long, default_value = "10")]
    radix: Radix,
    #[command(flatten)]
    method: Method,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

#[derive(serde::Serialize)]
struct Facts {
    #[serde(flatten)]
    estimate: Estimate,
    memory_bytes: u128,
    #[serde(skip_serializing_if = "Option::is_none")]
    plan: Option<PlanForecast>,
}

fn plain_factorial(text: &str) -> Result<u64, String> {
    let Marked::Plain(n) = text.parse()? else { return Err("only a plain N! can be estimated".to_owned()) };
    Ok(n)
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
        let options = self.method.options();
        let formula = Formula::factorial(self.n);
        let (estimate, memory_bytes) = (Estimate::of(self.n), options.memory_for(&formula, Some(self.radix)));
        let forecast = |memory: u64| {
            let pool = WorkerPool { workers: self.workers.unwrap_or(1), memory };
            PlanForecast::for_store(&Request::new(&formula, &options, Some(self.radix))?, pool, self.radix)
        };
        let plan = self.memory.map(forecast).transpose()?;
        if self.json {
            return Ok(print_json(&Facts { estimate, memory_bytes, plan })?);
        }
        let lines = [
            ("digits", grouped(estimate.digits)),
            ("bits", grouped(estimate.bits)),
            ("trailing zeros", grouped(estimate.trailing_zeros)),
            ("leading digits", estimate.leading_digits),
            ("last nonzero digits", estimate.last_nonzero_digits),
            ("memory to compute", format!("up to {}", size(memory_bytes))),
        ];
        let mut lines = lines.into_iter().chain(plan.into_iter().flat_map(plan_lines));
        Ok(lines.try_for_each(|(name, value)| print(format_args!("{name:<21}{value}")))?)
    }
}
