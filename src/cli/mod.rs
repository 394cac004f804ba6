//! The command: one file for each subcommand, and the only place that prints or exits.

mod arguments;
mod built;
mod calculation;
mod changes;
mod check;
mod compare;
mod completions;
mod compute;
mod connection;
mod console;
mod estimate;
mod export;
mod failure;
mod formula;
mod further;
#[cfg(feature = "handicap")]
mod handicap;
mod history;
mod init;
mod jobs;
mod list;
mod man;
mod merge;
mod narration;
mod out_of_memory;
mod output;
mod progress;
mod queries;
mod relatives;
mod report;
mod run;
mod sample;
mod schedule;
mod supervise;
mod timing;
mod verify;
mod worker;

pub use out_of_memory::Allocator;

use clap::{CommandFactory, Parser, Subcommand};
use factorium_system::{floats, secret};
use itertools::Itertools;
use std::ffi::OsString;
use std::process::ExitCode;

/// Exact factorials, fast, and a benchmark of the published algorithms.
#[derive(Parser)]
#[command(version, after_help = EXAMPLES)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

const EXAMPLES: &str = "Examples:
  factorium 1000
  factorium compute 1e7 -o digits.txt
  factorium binomial 52 5
  factorium run habr

Exit status: 0 for success, 1 for a negative answer, 2 for bad input or a refusal, 3 for a failure while running.";

// The arguments of a subcommand are set up only if it is called, which saves a sixth of the time of a small factorial.
// A doc comment on their struct would replace the description below.
#[derive(Subcommand)]
#[command(defer = true)]
enum Command {
    /// Print the digits of N!, of a multifactorial, or of a quotient of factorials
    Compute(compute::Arguments),
    /// Print the digits of N#, the product of the primes up to N
    Primorial(relatives::Primorial),
    /// Print the number of ways to choose K things from N
    Binomial(relatives::Binomial),
    /// Print the digits of A·(A+1)⋯B
    Range(relatives::Range),
    /// Give the exact size and the first and last digits of N!, or of one of its relatives, without computing it
    Estimate(estimate::Arguments),
    /// Check that a file holds exactly N!, or one of its relatives, without computing it
    Verify(verify::Arguments),
    /// List the algorithms, the backends, the runtimes or the built-in experiments, each with its id first
    List(list::Arguments),
    /// Write a commented experiment to start from
    Init(init::Arguments),
    /// Time experiments, check every answer, and store the samples, tables and charts
    Run(run::Arguments),
    /// Build the page, the charts and the tables of stored runs again, without timing anything
    Report(report::Arguments),
    /// Join runs of one experiment into a new run, and print its folder
    Merge(merge::Arguments),
    /// Compare two stored runs cell by cell, and exit with 1 on a regression
    Compare(compare::Arguments),
    /// Time a base and the working tree in the same rounds, and exit with 1 on a regression
    Check(check::Arguments),
    /// Chart an experiment's stored runs across commits, and find the steps and the slow creeps in them
    History(history::Arguments),
    /// Print a stored run in the JSON format of another benchmarking tool
    Export(export::Arguments),
    /// Take tasks from a cluster until stopped. A worker may be started or killed at any time
    Worker(worker::Arguments),
    /// List the unfinished jobs on a cluster or in a store, or remove some with all that they stored
    Jobs(jobs::Arguments),
    /// Print a script that completes commands and flags in a shell
    Completions(completions::Arguments),
    /// Print the man page, which has every command
    Man(man::Arguments),
    #[command(hide = true)]
    LocalWorker(worker::LocalArguments),
    #[command(hide = true)]
    Sample(sample::Arguments),
    #[command(hide = true)]
    Pilot(sample::Arguments),
    #[command(hide = true)]
    Supervise(supervise::Arguments),
    #[command(hide = true)]
    Schedule(schedule::Arguments),
    /// How `check` learns what its base is.
    #[command(hide = true)]
    BuildInfo,
}

/// The subcommands that users are told of, with their arguments.
fn shown(whole: &clap::Command) -> impl Iterator<Item = clap::Command> {
    whole.get_subcommands().filter(|command| !command.is_hide_set()).cloned().update(clap::Command::build)
}

/// A number in place of a command means `compute`.
fn command_line() -> Vec<OsString> {
    let mut words: Vec<OsString> = std::env::args_os().collect();
    #[cfg(target_os = "linux")]
    secret::hide_arguments();
    let is_a_number = |word: &str| {
        word.trim_start().trim_start_matches(['(', '+', '-', '−']).starts_with(|c: char| c.is_ascii_digit())
    };
    if words.get(1).and_then(|word| word.to_str()).is_some_and(is_a_number) {
        words.insert(1, "compute".into());
    }
    for i in 2..words.iter().position(|word| word == "--").unwrap_or(words.len()) {
        let is_a_path = words[i - 1] == "-o" || words[i - 1] == "--output";
        if let Some(number) = words[i].to_str().and_then(formula::with_true_minus).filter(|_| !is_a_path) {
            words[i] = number.into();
        }
    }
    words
}

/// Runs the command line of this process.
pub fn main() -> ExitCode {
    out_of_memory::guard_gmp();
    factorium_bench::experiment::register_builtins(&built::CONFIGS);
    factorium_system::allocator::economise_addresses();
    factorium_system::allocator::allow_trimming();
    floats::in_default_state(|| match Cli::try_parse_from(command_line()) {
        Ok(cli) => run(cli.command),
        // clap quotes the word that it did not expect.
        Err(error) if error.use_stderr() && secret::hidden(&error.to_string()) != error.to_string() => {
            console::note(error.to_string().trim_end());
            ExitCode::from(2)
        }
        Err(error) => error.exit(),
    })
}

fn run(command: Command) -> ExitCode {
    let outcome = match command {
        Command::Compute(arguments) => arguments.run(),
        Command::Primorial(arguments) => arguments.run(),
        Command::Binomial(arguments) => arguments.run(),
        Command::Range(arguments) => arguments.run(),
        Command::Estimate(arguments) => arguments.run(),
        Command::Verify(arguments) => arguments.run(),
        Command::List(arguments) => arguments.run(),
        Command::Init(arguments) => arguments.run(),
        Command::Completions(arguments) => arguments.run(Cli::command()),
        Command::Man(arguments) => arguments.run(Cli::command()),
        Command::Run(arguments) => arguments.run(),
        Command::Report(arguments) => arguments.run(),
        Command::Worker(arguments) => arguments.run(),
        Command::Jobs(arguments) => arguments.run(),
        Command::LocalWorker(arguments) => arguments.run(),
        Command::Merge(arguments) => arguments.run(),
        Command::Compare(arguments) => arguments.run(),
        Command::Check(arguments) => arguments.run(),
        Command::History(arguments) => arguments.run(),
        Command::Export(arguments) => arguments.run(),
        Command::BuildInfo => check::print_build_info(),
        Command::Sample(arguments) => arguments.run(),
        Command::Pilot(arguments) => arguments.pilot(),
        Command::Schedule(arguments) => arguments.run(),
        Command::Supervise(arguments) => return arguments.run(),
    };
    outcome.map_or_else(failure::Failure::report, |()| ExitCode::SUCCESS)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn setting_up_a_subcommand_keeps_its_description() {
        let whole = Cli::command();
        for command in shown(&whole) {
            let listed = whole.find_subcommand(command.get_name()).unwrap().get_about();
            assert!(listed.is_some() && listed == command.get_about(), "{command}");
        }
    }
}
