//! What `compute`, `primorial` and `binomial` share: how a number is computed, and where it goes.

use super::arguments::{Method, byte_size, thread_count, use_threads};
use super::connection::Connection;
use super::console::Progress;
use super::failure::{Failure, Outcome, Refusal};
use super::output::Output;
use super::split::Split;
use crate::backend::Value;
use crate::distribute::Request;
use crate::experiment::cores;
use crate::input::number;
use crate::runtime::{Absence, Call, Port, Runtime};
use crate::store::JobName;
use crate::{Error, Formula, Integer, Options, Radix, Stage, limits};
use anyhow::{Context, anyhow};
use std::path::PathBuf;

#[derive(clap::Args)]
#[command(group = clap::ArgGroup::new("keeper").args(["cluster", "store"]).multiple(true))]
pub struct Calculation {
    /// Print only the remainder after division by M, from 1 to 2^64 − 1, without computing the whole number
    #[arg(long = "mod", value_name = "M", value_parser = number::bare, conflicts_with_all = ["processes", "cluster", "store"])]
    modulus: Option<u64>,
    /// From 2 to 36; 10 and the powers of two are fastest
    #[arg(long, default_value = "10")]
    radix: Radix,
    /// Write to this file, which appears only once it is whole
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    #[command(flatten)]
    method: Method,
    /// Threads in each process [default: the cores, shared among the processes]
    #[arg(long, value_name = "T", value_parser = thread_count)]
    threads: Option<usize>,
    /// Split the job among this many copies of factorium
    #[arg(long, value_name = "P", value_parser = |text: &str| number::count(text, limits::THREADS), conflicts_with = "cluster")]
    processes: Option<usize>,
    /// Refuse a job that needs more than this, such as 512M or 4GiB; with --store, keep each process within it
    #[arg(long, value_name = "SIZE", value_parser = byte_size)]
    memory: Option<u64>,
    /// Skip the independent check of the result; a split job is always checked
    #[arg(long)]
    no_verify: bool,
    #[command(flatten)]
    connection: Connection,
    /// Name the job; if the store or the cluster has an unfinished job of that name, go on with it
    #[arg(long, value_name = "NAME", requires = "keeper")]
    job: Option<JobName>,
}

impl Calculation {
    pub fn run(&self, formula: &Formula) -> Outcome {
        let options =
            self.method.options().verify(!self.no_verify).memory_limit(self.memory.unwrap_or(u64::MAX));
        let &Self { radix, threads, processes, memory, ref connection, .. } = self;
        let outcome = if (processes.is_none() && !self.is_kept()) || formula.is_zero() {
            self.here(formula, &options)
        } else {
            let (request, multiplier) =
                (Request::new(formula, &options, Some(radix))?, options.multiplier()?);
            Split {
                request,
                multiplier,
                radix,
                threads,
                processes,
                memory,
                connection,
                job: self.job.clone(),
            }
            .run(self.output.as_deref())
        };
        outcome.map_err(|failure| match failure {
            Failure::Refused(error) if self.could_use_a_store(formula, &options, &error) => {
                let forecast = formula
                    .as_factorial()
                    .map(|n| format!(", and `factorium estimate {n} --memory SIZE` says what that takes"));
                Failure::Refused(anyhow!(
                    "{error:#}; `--store DIR` computes it on disk{}",
                    forecast.unwrap_or_default()
                ))
            }
            other => other,
        })
    }

    /// The port computes the value, which is always checked. Its digits are made here.
    pub fn on_runtime(&self, formula: &Formula, runtime: Runtime) -> Outcome {
        let (algorithm, threads) = (self.method.algorithm, self.threads.unwrap_or_else(cores));
        let n = formula.as_factorial().context("a runtime computes only plain factorials").refused()?;
        runtime.admit(algorithm).and(runtime.admit_size(n)).map_err(anyhow::Error::msg).refused()?;
        let mut output = Output::open(self.output.as_deref()).refused()?;
        let port = Port::of(runtime).map_err(|absence| match absence {
            Absence::Broken(..) => Failure::Broken(absence.into()),
            Absence::Missing(_) | Absence::WrongVersion(..) => Failure::Refused(absence.into()),
        })?;
        let value = Value::Gmp(port.factorial(&Call::once(algorithm, n, threads))?);
        let written = value.write(self.radix, output.writer()).map_err(|error| Error::Io(error).into());
        Ok(output.finish(written)?)
    }

    fn is_kept(&self) -> bool {
        self.connection.store.is_some() || self.connection.cluster.is_some()
    }

    /// Whether the job was refused for its size, and would not be with a store.
    fn could_use_a_store(&self, formula: &Formula, options: &Options, refusal: &anyhow::Error) -> bool {
        matches!(refusal.downcast_ref(), Some(Error::NotEnoughMemory { .. } | Error::TooLarge { .. }))
            && self.modulus.is_none()
            && !self.is_kept()
            && Request::new(formula, options, Some(self.radix))
                .is_ok_and(|request| request.can_leave_memory(self.radix))
    }

    fn here(&self, formula: &Formula, options: &Options) -> Outcome {
        use_threads(self.threads.unwrap_or_else(cores))?;
        let remainder = self.modulus.map(|modulus| options.admit_remainder(formula, modulus)).transpose()?;
        if remainder.is_none() {
            options.admit(formula, Some(self.radix))?;
        }
        let mut output = Output::open(self.output.as_deref()).refused()?;
        let (progress, is_on_screen) = (Progress::new(formula), output.is_on_screen());
        let options = options.clone().on_progress(move |stage| match stage {
            Stage::Multiplying(done) => progress.update(0.9 * done, "multiplying"),
            Stage::Verifying => progress.update(0.9, "verifying"),
            Stage::Writing if is_on_screen => progress.clear(),
            Stage::Writing => progress.update(0.95, "writing"),
        });
        let written = match remainder {
            Some(job) => options.find_remainder(&job).and_then(|remainder| {
                // The progress line goes with the options, before the answer is printed.
                drop(options);
                let digits = Integer::from(remainder).to_string_radix(self.radix.value() as i32);
                Ok(output.writer().write_all(digits.as_bytes())?)
            }),
            None => options.write_formula(formula, self.radix, output.writer()),
        };
        Ok(output.finish(written.map_err(Into::into))?)
    }
}
