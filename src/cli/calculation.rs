//! What `compute`, `primorial`, `binomial` and `range` share: how a number is computed, and where it goes.

use super::arguments::{Method, byte_size, digit_count, thread_count, use_threads};
use super::connection::Connection;
use super::console::print;
use super::failure::{Failure, Outcome, Refusal};
use super::narration::Narration;
use super::output::Output;
use super::progress::Progress;
use super::queries::{self, Answer};
use crate::{Cancel, Error, Formula, Integer, Job, Options, Radix, Remainders};
use anyhow::{Context, Result, anyhow};
use factorium_bench::experiment::{cores, threads_each};
use factorium_bench::runtime::{Call, Port, Runtime, Unavailable};
use factorium_core::backend::Value;
use factorium_core::tuning::SMALL_BELOW;
use factorium_input::{expression, limits, number};
use factorium_jobs::{Request, memory};
use factorium_process::Stop;
use factorium_store::JobName;
use std::path::PathBuf;

#[derive(clap::Args)]
#[command(group = clap::ArgGroup::new("durable").args(["cluster", "store"]).multiple(true))]
#[command(group = clap::ArgGroup::new("place").args(["output", "store"]).multiple(true))]
pub struct Calculation {
    /// Print only the remainder after division by M, such as 10^9+7, without computing the whole number
    #[arg(long = "mod", value_name = "M", value_parser = expression::natural, conflicts_with_all = ["processes", "cluster", "store"])]
    modulus: Option<Integer>,
    /// From 2 to 36; 10 and the powers of two are fastest
    #[arg(long, default_value = "10")]
    radix: Radix,
    /// Write to this file, which appears only once it is whole; with --parts, to this folder or s3:// URL
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Write the digits as files of this many each, such as 25M, with a manifest; without -o they stay in the store
    #[arg(long, value_name = "SIZE", value_parser = digit_count, conflicts_with = "modulus", requires = "place")]
    parts: Option<u64>,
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
    /// Skip the independent check of the result; a split job, and a result in which the FFT had a part, are always checked
    #[arg(long)]
    no_verify: bool,
    #[command(flatten)]
    connection: Connection,
    /// Name the job, or the unfinished one to go on with [default: an unfinished job of the same number, or a new name]
    #[arg(long, value_name = "NAME", requires = "durable")]
    job: Option<JobName>,
}

impl Calculation {
    /// The options that the flags ask for.
    fn options(&self) -> Options {
        let options = self.method.options().verify(!self.no_verify);
        factorium_process::survive_file_size_limit();
        self.memory.into_iter().fold(options, Options::memory_limit)
    }

    fn start_threads(&self) {
        // The coordinator of processes prints when they have finished, on the cores that they had.
        let threads = self
            .threads
            .map_or_else(cores, |each| (each * self.processes.unwrap_or(1)).min(cores().max(each)));
        // Under a limit on threads, a job's workers and its connections come before this pool.
        let others = 4 + self.processes.map_or(0, |count| count * (threads_each(self.threads, count) + 3));
        let threads =
            if self.is_split() && factorium_process::spare_threads(threads + others) < threads + others {
                1
            } else {
                threads
            };
        use_threads(
            threads.min(self.memory.filter(|_| self.is_durable()).map_or(usize::MAX, memory::most_threads)),
        );
    }

    /// Answers the query on each line of standard input, which `read` makes a formula of.
    pub fn run_each(&self, read: impl Fn(&str) -> Outcome<Formula>) -> Outcome {
        let modulus =
            self.modulus.as_ref().context("`-` reads many numbers for their remainders, and needs `--mod M`");
        let (modulus, options) = (modulus.refused()?, self.options());
        self.start_threads();
        let mut remainders = modulus.to_u64().map(Remainders::new).transpose()?;
        remainders.iter_mut().try_for_each(|remainders| remainders.set_options(options.clone()))?;
        let answer = |line: &str| match &mut remainders {
            Some(remainders) => Ok(Answer::Word(remainders.of(&read(line)?)?)),
            None => Ok(Answer::Long(options.long_remainder(&read(line)?, modulus)?)),
        };
        queries::answer(answer, self.radix, Output::open(self.output.as_deref()).refused()?)
    }

    pub fn run(&self, formula: &Formula) -> Outcome {
        let is_small = formula.as_factorial().is_some_and(|n| n < SMALL_BELOW);
        // A small factorial keeps to this thread, and would take less time than starting another.
        if is_small && !self.is_split() {
            use_threads(1);
        } else {
            self.start_threads();
        }
        let options = self.options();
        let outcome = match &self.modulus {
            Some(modulus) => self.remainder(formula, &options, modulus),
            None => self.digits(formula, self.job(formula, &options)?),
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

    /// Has a runtime's port compute the value, which is always checked, and writes its digits here.
    pub fn on_runtime(&self, formula: &Formula, runtime: Runtime) -> Outcome {
        let (algorithm, threads) = (self.method.algorithm, self.threads.unwrap_or_else(cores));
        let n = formula.as_factorial().context("a runtime computes only plain factorials").refused()?;
        runtime.admit(algorithm).and(runtime.admit_size(n)).map_err(anyhow::Error::msg).refused()?;
        let output = Output::open(self.output.as_deref()).refused()?;
        let port = Port::of(runtime).map_err(|absence| match absence {
            Unavailable::Broken(..) => Failure::Broken(absence.into()),
            Unavailable::Missing(_) | Unavailable::WrongVersion(..) => Failure::Refused(absence.into()),
        })?;
        let value = Value::Gmp(port.factorial(&Call::once(algorithm, n, threads))?);
        Ok(output.fill(|out| value.write(self.radix, out))?)
    }

    fn is_durable(&self) -> bool {
        self.connection.store.is_some() || self.connection.cluster.is_some()
    }

    fn is_split(&self) -> bool {
        self.is_durable() || self.processes.is_some()
    }

    /// Whether the job was refused for its size, and would not be with a store.
    fn could_use_a_store(&self, formula: &Formula, options: &Options, refusal: &anyhow::Error) -> bool {
        matches!(refusal.downcast_ref(), Some(Error::NotEnoughMemory { .. } | Error::TooLarge { .. }))
            && self.modulus.is_none()
            && !self.is_durable()
            && Request::new(formula, &options.0, Some(self.radix))
                .is_ok_and(|request| request.can_leave_memory(self.radix))
    }

    fn job(&self, formula: &Formula, options: &Options) -> Result<Job> {
        let mut job = self.connection.place(Job::new(formula.clone()).options(options.clone()));
        if let Some(name) = &self.job {
            job = job.name(name.to_string());
        }
        if let Some(count) = self.processes {
            job = job
                .processes(count, factorium_process::own_program()?)
                .threads_each(threads_each(self.threads, count));
        }
        Ok(job)
    }

    fn digits(&self, formula: &Formula, job: Job) -> Outcome {
        let path = self.output.as_deref();
        if self.parts.is_some() && path.is_some_and(|path| path.as_os_str() == "-") {
            return Err(anyhow!("parts go to a folder, and not to standard output")).refused();
        }
        let mut output = Output::open(path.filter(|_| self.parts.is_none())).refused()?;
        let narration = Narration::new(formula, self.parts.is_none() && output.is_on_screen());
        let (mut job, mut stop) = (narration.follow(job), None);
        if self.is_durable() {
            factorium_system::allocator::return_freed_memory();
            let (cancel, narration) = (Cancel::new(), narration.clone());
            // Where no thread can listen, Ctrl-C ends the command at once, and the job is kept all the same.
            stop = Stop::listen(cancel.clone(), move || narration.say_kept(None)).ok();
            (job, output.awaits_reader) = (job.cancel(cancel), true);
        }
        let outcome = match self.parts {
            Some(size) => job.deliver_parts(self.radix, size, path.map(|path| path.as_os_str())).map(Some),
            None => {
                let delivered = job.deliver(self.radix, &mut output);
                output.explain(delivered).map(|()| None)
            }
        };
        narration.progress.clear();
        stop.inspect(Stop::obey);
        Ok(outcome?.filter(|_| path.is_none()).map_or(Ok(()), print)?)
    }

    fn remainder(&self, formula: &Formula, options: &Options, modulus: &Integer) -> Outcome {
        let admitted = modulus.to_u64().map(|word| options.0.admit_remainder(formula, word)).transpose()?;
        let output = Output::open(self.output.as_deref()).refused()?;
        let following = || Progress::new(formula).following(options);
        let found = match admitted {
            Some(remainder) => following().0.find_remainder(&remainder)?.into(),
            None => following().long_remainder(formula, modulus)?,
        };
        Ok(output.fill(|out| out.write_all(found.to_string_radix(self.radix.value() as i32).as_bytes()))?)
    }
}
