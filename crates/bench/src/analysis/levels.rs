//! How far the last of a series of times stands above the best level that lasted. This finds a creep, in which no
//! commit is much slower than the one before it.
//!
//! The times are smoothed, so that a level counts only if it lasts: a jump must do so for two commits. A rise from
//! the lowest level to the latest counts if it is a step, or eight times the median distance of a time from its level.

use super::statistics::median_value;

/// With fewer commits, no level can be told from a single odd run.
const LEAST: usize = 4;
/// A rise is noise unless it is this multiple of the usual distance of a time from its level.
const LARGE_EFFECT: f64 = 8.0;

pub struct Rise {
    /// The last position at the best level.
    pub best: usize,
    pub ratio: f64,
    /// Whether the rise is more than the noise of these times could make.
    pub is_large: bool,
}

pub fn rise(times: &[f64]) -> Option<Rise> {
    let logs = Vec::from_iter(times.iter().map(|time| time.ln()));
    let levels = levels(&logs)?;
    let (best, lowest) = levels.iter().enumerate().rev().min_by(|a, b| a.1.total_cmp(b.1))?;
    // A commit that mends a slowdown counts at once.
    let height = levels.last()?.min(*logs.last()?) - lowest;
    let noise = median_value(logs.iter().zip(&levels).map(|(log, level)| (log - level).abs()))?;
    Some(Rise { best, ratio: height.exp(), is_large: height > LARGE_EFFECT * noise })
}

/// A running median of five, which keeps a step or a steady slope as it is, and drops what lasts for only two values.
/// It narrows towards the ends, where Tukey's rule takes the median of the value, its neighbour and their trend.
fn levels(values: &[f64]) -> Option<Vec<f64>> {
    let last = Some(values.len()).filter(|&len| len >= LEAST)? - 1;
    let level = |i: usize| {
        let reach = i.min(last - i).min(2);
        median_value(values[i - reach..=i + reach].iter().copied())
    };
    let mut levels = (0..=last).map(level).collect::<Option<Vec<f64>>>()?;
    for [end, next, third] in [[0, 1, 2], [last, last - 1, last - 2]] {
        levels[end] = median_value([values[end], levels[next], 3.0 * levels[next] - 2.0 * levels[third]])?;
    }
    Some(levels)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn flagged(times: &[f64]) -> Option<(usize, u32)> {
        let rise = rise(times).filter(|rise| rise.is_large && rise.ratio > 1.1)?;
        Some((rise.best, (100.0 * rise.ratio).round() as u32))
    }

    #[test]
    fn a_creep_and_a_step_are_found_at_their_full_height() {
        assert_eq!(flagged(&Vec::from_iter((0..12).map(|i| 1.04f64.powi(i)))), Some((0, 154)));
        assert_eq!(flagged(&[3.0, 3.0, 1.0, 1.0, 1.0, 2.0, 2.0, 2.0]), Some((4, 200)));
    }

    #[test]
    fn neither_an_odd_run_nor_a_mended_slowdown_is() {
        for odd in 0..8 {
            for time in [0.5, 2.0] {
                assert_eq!(flagged(&Vec::from_iter((0..8).map(|i| if i == odd { time } else { 1.0 }))), None);
            }
        }
        assert_eq!(flagged(&[1.0, 1.0, 1.0, 2.0, 2.0, 2.0, 1.0]), None);
        assert_eq!(flagged(&[1.0, 2.0, 4.0]), None);
    }

    #[test]
    fn noise_seldom_makes_a_rise_and_seldom_hides_a_creep() {
        let rng = &mut fastrand::Rng::with_seed(1);
        let mut found = |noise: f64, slope: f64| {
            let mut times = || Vec::from_iter((0..30).map(|i| slope.powi(i) * (1.0 + noise * rng.f64())));
            (0..1000).filter(|_| flagged(&times()).is_some()).count()
        };
        let counts = [found(0.3, 1.0), found(1.0, 1.0), found(0.1, 1.02)];
        assert!(counts[0] < 50 && counts[1] < 50 && counts[2] > 950, "{counts:?}");
    }
}
