//! `factorium compute`

use super::arguments::{Method, byte_size, listed, thread_count, use_threads};
use super::connection::Connection;
use super::console::Progress;
use super::failure::{Failure, Outcome, Refusal};
use super::output::Output;
use super::split::Split;
use crate::distribute::Request;
use crate::experiment::cores;
use crate::input::number;
use crate::store::JobName;
use crate::{Error, Options, Quotient, Radix, Stage, limits};
use anyhow::anyhow;
use std::path::PathBuf;

/// Print the digits of N!
#[derive(clap::Args)]
#[command(allow_negative_numbers = true, after_help = EXAMPLES, group = clap::ArgGroup::new("keeper").args(["cluster", "store"]).multiple(true))]
pub struct Arguments {
    /// A whole number, such as 1000000, 1_000_000, 1e6 or 10^6
    #[arg(value_parser = number::parse)]
    n: u64,
    /// Divide by the factorial of each K
    #[arg(long, value_name = "K,K…", value_delimiter = ',', value_parser = |item: &str| number::parse(listed(item)), conflicts_with_all = ["processes", "cluster", "store"])]
    over: Vec<u64>,
    /// 10 or 16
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

const EXAMPLES: &str = "Examples:
  factorium compute 100
  factorium 100
  factorium compute 1e8 -o digits.txt
  factorium compute 52 --over 5,47
  factorium compute 50000 --algorithm balkan --backend schoolbook --radix 16
  factorium compute 1e7 --processes 4 -o digits.txt
  factorium compute 1e9 --store scratch --memory 2G --job big -o digits.txt
  factorium compute 1e10 --cluster nats://127.0.0.1:4222 --store /mnt/shared --job big -o digits.txt";

impl Arguments {
    pub fn run(self) -> Outcome {
        let options =
            self.method.options().verify(!self.no_verify).memory_limit(self.memory.unwrap_or(u64::MAX));
        let Self { n, radix, threads, processes, memory, ref connection, .. } = self;
        let outcome = if processes.is_none() && connection.cluster.is_none() && connection.store.is_none() {
            self.here(&options)
        } else {
            let (request, multiplier) = (Request::new(n, &options, Some(radix))?, options.multiplier()?);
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
            Failure::Refused(error) if self.could_use_a_store(&options, &error) => Failure::Refused(anyhow!(
                "{error:#}; `--store DIR` computes it on disk, and `factorium estimate {n} --memory SIZE` says what that takes"
            )),
            other => other,
        })
    }

    /// Whether the job was refused for its size, and would not be with a store.
    fn could_use_a_store(&self, options: &Options, refusal: &anyhow::Error) -> bool {
        matches!(refusal.downcast_ref(), Some(Error::NotEnoughMemory { .. } | Error::TooLarge { .. }))
            && self.over.is_empty()
            && self.connection.store.is_none()
            && self.connection.cluster.is_none()
            && Request::new(self.n, options, Some(self.radix)).is_ok_and(Request::can_leave_memory)
    }

    fn here(&self, options: &Options) -> Outcome {
        use_threads(self.threads.unwrap_or_else(cores))?;
        let quotient = Quotient::new(self.n, self.over.iter().copied());
        options.admit(&quotient)?;
        let mut output = Output::open(self.output.as_deref()).refused()?;
        let (progress, is_on_screen) = (Progress::new(format_args!("{}!", self.n)), output.is_on_screen());
        let options = options.clone().on_progress(move |stage| match stage {
            Stage::Multiplying(done) => progress.update(0.9 * done, "multiplying"),
            Stage::Verifying => progress.update(0.9, "verifying"),
            Stage::Writing if is_on_screen => progress.clear(),
            Stage::Writing => progress.update(0.95, "writing"),
        });
        let written = options.write(&quotient, self.radix, output.writer());
        Ok(output.finish(written.map_err(Into::into))?)
    }
}
