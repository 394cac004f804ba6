//! Limits on what users give the command, all far above real use. `docs/commands.md` lists them.

/// The most threads, processes, or workers in a plan.
pub const THREADS: usize = 1024;
/// The largest config, or file of credentials.
pub const CONFIG_BYTES: u64 = 1 << 20;

/// The largest `samples.csv` or `tasks.csv`.
pub const SAMPLES_BYTES: u64 = 1 << 30;
/// What a program that is timed as a whole process may print, which is held in a temporary file.
pub const OUTPUT_BYTES: u64 = 1 << 30;
/// The most series in an experiment.
pub const SERIES: usize = 1000;
/// The most parameters of a series.
pub const PARAMETERS: usize = 16;
/// The largest file that a run's folder gets a copy of, and the most that all its copies take.
pub const COPIED_BYTES: (u64, u64) = (1 << 20, 16 << 20);
/// The most cells in an experiment.
pub const CELLS: usize = 10_000;
/// The most entries in an experiment's table: its series times its distinct sizes.
pub const TABLE: usize = 100_000;
/// The most names and comparisons in all the claims of an experiment.
pub const COMPARISONS: usize = 10_000;
/// The largest n of a rule that counts multiplications or needs n! itself.
pub const EXACT_SIZE: u64 = 1_000_000;
/// The largest sum of the sizes of an experiment's exact rules.
pub const EXACT_SIZES: u64 = 10_000_000;
/// The most digits that an exponent may add to an argument of a binomial.
pub(crate) const ARGUMENT_DIGITS: u32 = 10_000_000;
/// The longest line of the queries on standard input.
pub const QUERY_BYTES: u64 = 1 << 20;
/// The largest n of a port, whose small factors are 32-bit integers.
pub const PORT_SIZE: u64 = 50_000_000;
/// The most cold calls in one sample.
pub const COLD_CALLS: usize = 1000;
/// The most rounds in a run.
pub const ROUNDS: usize = 10_000;
/// The most characters in a name, a label or a title.
pub(crate) const TEXT_CHARS: usize = 200;
