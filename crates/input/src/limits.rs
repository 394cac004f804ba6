//! Limits on what users give the command, all far above real use. `docs/commands.md` lists them.

/// Also of processes, and of the workers in a plan.
pub const THREADS: usize = 1024;
/// Also of a file of credentials.
pub const CONFIG_BYTES: u64 = 1 << 20;

pub const SAMPLES_BYTES: u64 = 1 << 30;
pub const SERIES: usize = 1000;
pub const CELLS: usize = 10_000;
/// Series times distinct sizes, which is the size of an experiment's tables.
pub const TABLE: usize = 100_000;
/// In all the claims of an experiment.
pub const COMPARISONS: usize = 10_000;
/// The largest n of a rule that counts or that needs n! itself, and the sum of all those of an experiment.
pub const EXACT_SIZE: u64 = 1_000_000;
pub const EXACT_SIZES: u64 = 10_000_000;
/// Digits that an exponent may add to an argument of a binomial.
pub const ARGUMENT_DIGITS: u32 = 10_000_000;
/// One line of the queries on standard input.
pub const QUERY_BYTES: u64 = 1 << 20;
/// The largest n of a port, whose small factors are 32-bit integers.
pub const PORT_SIZE: u64 = 50_000_000;
/// The calls of a fresh process whose mean is a sample.
pub const COLD_CALLS: usize = 1000;
pub const ROUNDS: usize = 10_000;
/// Characters in a name, a label or a title.
pub const TEXT_CHARS: usize = 200;
