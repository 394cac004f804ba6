//! Takes the host's drift out of the times of samples that took turns.
//!
//! The samples of a group met the same host, so each time is its cell's level times its group's
//! slowness. Tukey's median polish fits both, on logarithms. A time is then divided by the slowness that
//! the *other* cells of its group show: its own noise stays in it, and so in its interval.

use super::statistics::median_value;
use crate::experiment::{Run, Sample};
use itertools::Itertools;
use std::collections::HashMap;

const POLISHES: usize = 3;

/// For each of the run's samples, how much slower than usual the host was. `None` for a sample that ran alone.
pub fn slowness(run: &Run) -> Vec<Option<f64>> {
    let log = |i: usize| run.samples[i].timing.map_or(0.0, |timing| timing.wall_ns.ln());
    let interleaved = || {
        run.samples.iter().enumerate().filter(|(_, sample)| sample.timing.is_some() && sample.group.is_some())
    };
    let key = |sample: &Sample| (sample.n, sample.round, sample.group);
    let groups: Vec<Vec<usize>> =
        interleaved().map(|(i, sample)| (key(sample), i)).into_group_map().into_values().collect();
    let cells: HashMap<_, Vec<usize>> =
        interleaved().map(|(i, sample)| ((&sample.series, sample.n), i)).into_group_map();

    // Both vectors are indexed by sample. The first levels come from the planned rounds, which all cells share.
    let (mut level, mut slowness) = (vec![0.0; run.samples.len()], vec![None; run.samples.len()]);
    for samples in cells.values() {
        let planned = samples.iter().copied().filter(|&i| run.samples[i].round <= run.info.plan.rounds);
        let first = median_value(planned.map(log))
            .or_else(|| median_value(samples.iter().copied().map(log)))
            .unwrap_or(0.0);
        samples.iter().for_each(|&i| level[i] = first);
    }
    for _ in 0..POLISHES {
        for group in &groups {
            let shared = median_value(group.iter().map(|&i| log(i) - level[i]));
            group.iter().for_each(|&i| slowness[i] = shared);
        }
        for samples in cells.values() {
            let own =
                median_value(samples.iter().map(|&i| log(i) - slowness[i].unwrap_or(0.0))).unwrap_or(0.0);
            samples.iter().for_each(|&i| level[i] = own);
        }
    }
    for group in &groups {
        for &own in group {
            slowness[own] =
                median_value(group.iter().filter(|&&i| i != own).map(|&i| log(i) - level[i])).map(f64::exp);
        }
    }
    slowness
}
