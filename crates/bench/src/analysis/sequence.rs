//! An interval for a median that may be looked at after every sample: a *confidence sequence*.
//!
//! Each value falls below the true median as a coin shows heads. The kth smallest value is a wrong
//! lower bound when fewer than k coins have done so. An ordinary interval takes the k at which that has
//! a chance of 2.5% at one count. Here the 2.5% is the chance that it *ever* happens, at any count:
//!
//! ```text
//! heads │           ╱ half of the tosses
//!       │        ╱     ┌──── the boundary k, which a walk
//!       │     ╱   ┌────┘     crosses at some time with a
//!       │  ╱  ┌───┘          chance of 2.5% in all
//!       └─────┴──────────── tosses
//! ```
//!
//! The chances are summed exactly. The first count at which a bound is possible spends most of the
//! allowance, and the rest is spent as 1 − √(first/count).

use std::collections::BTreeMap;
use std::sync::{Mutex, PoisonError};

/// The rank of the bound among `count` values, or 0 if there is none yet. The allowance is 2.5% over `shares`.
pub fn rank(count: usize, shares: f64) -> usize {
    static BOUNDARIES: Mutex<BTreeMap<u64, Vec<usize>>> = Mutex::new(BTreeMap::new());
    let mut boundaries = BOUNDARIES.lock().unwrap_or_else(PoisonError::into_inner);
    let ranks = boundaries.entry(shares.to_bits()).or_default();
    if ranks.len() <= count {
        *ranks = boundary(0.025 / shares, 2 * count);
    }
    ranks[count]
}

fn boundary(allowance: f64, horizon: usize) -> Vec<usize> {
    let first = (0.85 * allowance).log2().abs().ceil();
    let opening = (-first).exp2();
    // The chance of each number of heads, among the walks that have not crossed.
    let (mut chances, mut crossed, mut rank, mut ranks) = (vec![1.0f64], 0.0, 0, vec![0]);
    for count in 1..=horizon {
        chances.push(0.0);
        for heads in (rank..=count).rev() {
            chances[heads] = (chances[heads] + if heads > rank { chances[heads - 1] } else { 0.0 }) / 2.0;
        }
        let share = 1.0 - (first / count as f64).sqrt();
        while share >= 0.0 && crossed + chances[rank] <= opening + (allowance - opening) * share {
            (crossed, rank) = (crossed + chances[rank], rank + 1);
        }
        ranks.push(rank);
    }
    ranks
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::analysis::statistics::{Confidence, Median};

    #[test]
    fn the_first_bounds_are_those_worked_by_hand() {
        // Six tails have a chance of 1/64. One head among the first six of twelve, and no other, has 6/4096.
        assert_eq!([0, 5, 6, 10, 11, 12].map(|count| rank(count, 1.0)), [0, 0, 1, 1, 1, 2]);
        assert_eq!([9, 10].map(|count| rank(count, 11.0)), [0, 1]);
    }

    /// The share of runs in which an interval misses the median at any of 200 looks.
    fn ever_wrong(confidence: Confidence) -> f64 {
        let rng = &mut fastrand::Rng::with_seed(1);
        let ranks: Vec<usize> = (0..=200).map(|count| confidence.rank(count)).collect();
        let misses = |_: &u32| {
            let mut below = 0;
            (1..=200).any(|count| {
                below += usize::from(-rng.f64().ln() < 2f64.ln());
                below.min(count - below) < ranks[count]
            })
        };
        (0..20_000).filter(misses).count() as f64 / 20_000.0
    }

    #[test]
    fn looking_after_every_sample_breaks_an_ordinary_interval_but_not_a_sequence() {
        let rates =
            [Confidence::FixedCount, Confidence::Anytime(1.0), Confidence::Anytime(10.0)].map(ever_wrong);
        println!("{rates:?}");
        assert!(
            rates[0] > 0.2 && (0.04..=0.05).contains(&rates[1]) && (0.003..=0.005).contains(&rates[2]),
            "{rates:?}"
        );
    }

    #[test]
    fn stopping_at_the_first_verdict_on_a_true_tie_is_wrong_at_most_once_in_twenty() {
        let rng = &mut fastrand::Rng::with_seed(2);
        let is_fooled = |_: &u32| {
            let stalled =
                |rng: &mut fastrand::Rng| (1.0 + 0.05 * rng.f64()) * if rng.u8(..5) == 0 { 1.7 } else { 1.0 };
            let ratios: Vec<f64> = (0..60).map(|_| stalled(rng) / stalled(rng)).collect();
            let looks = (1..=60).filter_map(|count| {
                Median::with(ratios[..count].to_vec(), Confidence::Anytime(1.0))?.interval
            });
            looks.into_iter().any(|interval| interval.low > 1.0 || interval.high < 1.0)
        };
        assert!((120..=250).contains(&(0..5000).filter(is_fooled).count()));
    }
}
