//! Takes the host's drift out of the times of samples that took turns.
//!
//! The samples of a heat met the same host, so each time is its cell's level times its heat's
//! slowness. Tukey's median polish fits both, on logarithms. A time is then divided by the slowness that
//! the *other* cells of its heat show: its own noise stays in it, and so in its interval.

use super::statistics::middle;
use crate::experiment::{Run, Sample};
use itertools::Itertools;
use std::collections::HashMap;

const POLISHES: usize = 3;

/// For each of the run's samples, how much slower than usual the host was. `None` if it ran alone.
pub fn slowness(run: &Run) -> Vec<Option<f64>> {
    let log = |i: usize| run.samples[i].timing.map_or(0.0, |timing| timing.wall_ns.ln());
    let heated = || {
        run.samples.iter().enumerate().filter(|(_, sample)| sample.timing.is_some() && sample.heat.is_some())
    };
    let key = |sample: &Sample| (sample.n, sample.round, sample.heat);
    let heats: Vec<Vec<usize>> =
        heated().map(|(i, sample)| (key(sample), i)).into_group_map().into_values().collect();
    let cells: HashMap<_, Vec<usize>> =
        heated().map(|(i, sample)| ((&sample.series, sample.n), i)).into_group_map();

    // Both by sample. The first levels come from the planned rounds, which all cells share.
    let (mut level, mut slowness) = (vec![0.0; run.samples.len()], vec![None; run.samples.len()]);
    for samples in cells.values() {
        let planned = samples.iter().copied().filter(|&i| run.samples[i].round <= run.info.plan.rounds);
        let first =
            middle(planned.map(log)).or_else(|| middle(samples.iter().copied().map(log))).unwrap_or(0.0);
        samples.iter().for_each(|&i| level[i] = first);
    }
    for _ in 0..POLISHES {
        for heat in &heats {
            let shared = middle(heat.iter().map(|&i| log(i) - level[i]));
            heat.iter().for_each(|&i| slowness[i] = shared);
        }
        for samples in cells.values() {
            let own = middle(samples.iter().map(|&i| log(i) - slowness[i].unwrap_or(0.0))).unwrap_or(0.0);
            samples.iter().for_each(|&i| level[i] = own);
        }
    }
    for heat in &heats {
        for &own in heat {
            slowness[own] =
                middle(heat.iter().filter(|&&i| i != own).map(|&i| log(i) - level[i])).map(f64::exp);
        }
    }
    slowness
}
