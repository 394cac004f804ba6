//! Tells a sample whose threads ran one after the other, because the host gave them one core.

use super::stopwatch::Timing;
use crate::experiment::{ExecutorKind, Series};

/// Below this ratio of CPU time to wall time, a sample was serial. The least parallel threaded algorithm reaches 1.3.
const ONE_CORE: f64 = 1.08;
const SEVERAL_CORES: f64 = 1.25;

/// Whether a cell should keep several cores busy, on a host that has `cores`: as its algorithm is
/// known to, or as a quarter of its samples did.
pub(crate) fn is_parallel<'a>(
    series: &Series,
    n: u64,
    cores: usize,
    timings: impl Iterator<Item = &'a Timing>,
) -> bool {
    if cores < 2 || series.usable_threads(cores) < 2 || series.executor() != ExecutorKind::Threads {
        return false;
    }
    let busy: Vec<f64> = timings.filter_map(Timing::busy_cores).collect();
    let several = busy.iter().filter(|&&busy| busy >= SEVERAL_CORES).count();
    series.surely_forks(n) || 4 * several >= busy.len().max(1)
}

pub(crate) fn had_one_core(timing: &Timing) -> bool {
    timing.busy_cores().is_some_and(|busy| busy < ONE_CORE)
}
