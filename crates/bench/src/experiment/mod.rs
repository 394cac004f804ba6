//! Experiments: a TOML file → cells → timed samples → a stored run.

mod bounds;
mod builtin;
mod claim;
mod config;
mod criterion;
mod document;
mod exact;
mod host;
mod needs;
mod plan;
mod platform;
mod published;
mod recorder;
mod renaming;
mod rule;
mod sample;
mod series;
mod series_config;
mod sizes;
mod store;
mod task_rows;
mod timing;

pub use bounds::Bounds;
pub use builtin::{names as builtin_names, register as register_builtins};
pub use claim::{Basis, Claim};
pub use config::{Experiment, Statistic, duration};
pub use criterion::{Criterion, Test};
pub use exact::Exact;
pub use host::{Build, Host, cores};
pub use needs::Needs;
pub use plan::{CellId, Overrides, Plan, is_chosen};
pub use platform::Platform;
pub use published::Published;
pub use recorder::Recorder;
pub use sample::{Sample, Status};
pub use series::{
    Answer, Baseline, ExecutorKind, Executors, Program, Series, Subject, radix_word, threads_each,
};
pub use store::{Origin, Run};
pub use task_rows::TaskRow;
pub use timing::{Counted, Counter, Event, Fault, PROGRAM_VARIABLES, Runner, Side, stopwatch};
pub(crate) use timing::{GROUP_RATIO, serial};
