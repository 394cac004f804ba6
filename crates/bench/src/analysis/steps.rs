//! Lasting steps in a series of times, one for each commit.
//!
//! A step is past the threshold, and passes one of two tests. With up to three commits on each side, the gap
//! between the sides is four times the median change from one commit to the next. Or with up to five on each
//! side, the sides do not overlap, and their change is significant at 1%.

use super::change::Change;
use super::statistics::Median;
use itertools::Itertools;

/// The fewest commits before a step, and the fewest for which it must have lasted.
const LEAST: (usize, usize) = (2, 3);
/// The commits on each side by which a step is told from noise.
const WINDOW: usize = 5;
/// A gap of this many times the usual change between neighbours needs no test.
const LARGE_EFFECT: f64 = 4.0;

/// Where each step begins, and its ratio.
pub fn steps(times: &[f64], threshold: f64) -> Vec<(usize, f64)> {
    let usual = Median::of(times.windows(2).map(|pair| (pair[1] / pair[0]).ln().abs()));
    let least_gap = (1.0 + threshold).max(usual.map_or(1.0, |usual| (LARGE_EFFECT * usual.value).exp()));
    let step = |at: usize| {
        Some((at, large_step(times, at, least_gap).or_else(|| significant(times, at, threshold))?))
    };
    (LEAST.0..=times.len().saturating_sub(LEAST.1)).filter_map(step).collect()
}

fn sides(times: &[f64], at: usize, window: usize) -> [impl Iterator<Item = f64> + Clone; 2] {
    [&times[at.saturating_sub(window)..at], &times[at..times.len().min(at + window)]]
        .map(|side| side.iter().copied())
}

/// The ratio of a step that is too large to need a test. The window is narrow, so that another step nearby
/// cannot hide it.
fn large_step(times: &[f64], at: usize, least_gap: f64) -> Option<f64> {
    let [before, after] = sides(times, at, LEAST.1);
    let ratios = || before.clone().cartesian_product(after.clone()).map(|(before, after)| after / before);
    let apart = ratios().all(|ratio| ratio > least_gap) || ratios().all(|ratio| ratio < 1.0 / least_gap);
    Median::of(ratios()).filter(|_| apart).map(|ratio| ratio.value)
}

/// The ratio of a step whose two sides do not overlap, and whose change is significant and past the threshold.
fn significant(times: &[f64], at: usize, threshold: f64) -> Option<f64> {
    let [before, after] = sides(times, at, WINDOW);
    let change = Change::unpaired(before.clone(), after.clone(), 0.01)?;
    // Noise can put a neighbour on the right side too, but only the step itself has the jump.
    let jumps = (times[at] / times[at - 1]).ln() / change.ratio.ln() > 0.5;
    let apart =
        before.cartesian_product(after).all(|(before, after)| (after > before) == (change.ratio > 1.0));
    (jumps && apart && (change.grew(threshold) || change.shrank(threshold))).then_some(change.ratio)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn lasting_steps_are_placed_and_blips_are_not() {
        for seed in 0..50 {
            let rng = &mut fastrand::Rng::with_seed(seed);
            let level = |i: usize| match i {
                7 | 38 | 39 => 3.0,
                15..25 => 1.3,
                _ => 1.0,
            };
            let times: Vec<f64> = (0..40).map(|i| level(i) * (1.0 + 0.04 * rng.f64())).collect();
            let found = steps(&times, 0.1);
            assert_eq!(found.iter().map(|step| step.0).collect::<Vec<_>>(), [15, 25], "{seed}");
            assert!((found[0].1 - 1.3).abs() < 0.05);
        }
        assert!(steps(&[1.0, 2.0], 0.1).is_empty());
    }

    #[test]
    fn a_step_does_not_hide_its_neighbour() {
        let found = |middle: f64, length: usize, last: f64| {
            steps(&[vec![1.0; 5], vec![middle; length], vec![last; 5]].concat(), 0.1)
        };
        assert_eq!(found(2.0, 3, 4.0), [(5, 2.0), (8, 2.0)]);
        assert_eq!(found(3.0, 2, 6.0), [(5, 3.0), (7, 2.0)]);
        assert_eq!(found(2.0, 3, 1.0), [(5, 2.0), (8, 0.5)]);
        assert_eq!(found(2.0, 4, 1.0), [(5, 2.0), (9, 0.5)]);
        assert_eq!(found(2.0, 2, 1.0), []);
    }

    #[test]
    fn noise_of_a_factor_of_two_seldom_makes_a_step() {
        let rng = &mut fastrand::Rng::with_seed(1);
        let times: Vec<f64> = (0..5000).map(|_| 1.0 + rng.f64()).collect();
        assert!(steps(&times, 0.1).len() < times.len() / 100);
    }
}
