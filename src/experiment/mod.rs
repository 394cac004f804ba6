//! Experiments: a TOML file → cells → timed samples → a stored run.

mod builtin;
mod claim;
mod config;
mod document;
mod exact;
mod host;
mod plan;
mod published;
mod recorder;
mod sample;
mod series;
mod series_config;
mod sizes;
mod store;
mod task_rows;
mod timing;

pub use builtin::names as builtin_names;
pub use claim::{Bounds, Check, Claim, Test};
pub use config::{Experiment, Statistic, duration};
pub use exact::Exact;
pub use host::{Build, Host, cores};
pub use plan::{CellId, Overrides, Plan};
pub use published::Published;
pub use recorder::Recorder;
pub use sample::{Sample, Status};
pub use series::{ExecutorKind, Series, Subject, named, radix_word, threads_each};
pub use store::{Origin, Run};
pub use task_rows::TaskRow;
pub use timing::{Counter, Event, Fault, HEAT_SPAN, KEPT_VARIABLES, Runner, Side, serial, stopwatch};
