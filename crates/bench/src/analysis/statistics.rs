//! Estimates that assume nothing about the shape of the noise, which on a shared machine has a
//! long tail.

use statrs::distribution::{Binomial, DiscreteCDF};
use statrs::statistics::{Data, OrderStatistics, Statistics};

/// The ends of a confidence interval.
#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize)]
pub struct Interval {
    pub low: f64,
    pub high: f64,
}

impl Interval {
    /// The interval that is three times as wide on a logarithmic scale, around the same middle.
    pub(super) fn tripled(self) -> Self {
        let width = self.high / self.low;
        Self { low: self.low / width, high: self.high * width }
    }
}

/// A median, with its 95% interval if there are six values or more.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Median {
    pub value: f64,
    pub interval: Option<Interval>,
}

/// When an interval may be relied on.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Confidence {
    /// The count of values was fixed beforehand.
    #[default]
    FixedCount,
    /// The values themselves may have decided their count. This many intervals share the 5%.
    Anytime(f64),
}

impl Confidence {
    /// The rank of the interval's lower end among `count` values, counted from 1. It is 0 if there is no interval.
    pub(crate) fn rank(self, count: usize) -> usize {
        match (self, Binomial::new(0.5, count as u64)) {
            (Self::Anytime(shares), _) => super::sequence::rank(count, shares),
            // The median lies below the kth value only if fewer than k of as many coins show heads.
            (Self::FixedCount, Ok(heads)) => (0..).take_while(|&below| heads.cdf(below) <= 0.025).count(),
            (Self::FixedCount, Err(_)) => 0,
        }
    }

    /// The confidence for one of several `tests`, any of which would be believed. A run of fixed rounds
    /// cannot go on until so wide an interval exists, so it keeps the ordinary one.
    pub(crate) fn shared(self, tests: f64) -> Self {
        if self == Self::FixedCount { self } else { Self::Anytime(tests.max(1.0)) }
    }
}

impl Median {
    /// The median of a count of values that was fixed beforehand. `None` without values.
    pub(crate) fn of(values: impl IntoIterator<Item = f64>) -> Option<Self> {
        Self::with(values, Confidence::FixedCount)
    }

    /// The figure and its interval, divided by `unit`.
    pub fn over(self, unit: f64) -> Self {
        let interval =
            self.interval.map(|Interval { low, high }| Interval { low: low / unit, high: high / unit });
        Self { value: self.value / unit, interval }
    }

    /// The median, with an interval of the given kind.
    pub(crate) fn with(values: impl IntoIterator<Item = f64>, confidence: Confidence) -> Option<Self> {
        let values: Vec<f64> = values.into_iter().collect();
        let (count, mut data) = (values.len(), Data::new(values));
        let rank = confidence.rank(count);
        let interval = (rank > 0).then(|| Interval {
            low: data.order_statistic(rank),
            high: data.order_statistic(count + 1 - rank),
        });
        (count > 0).then(|| Self { value: data.median(), interval })
    }
}

/// A median without its interval.
pub(crate) fn median_value(values: impl IntoIterator<Item = f64>) -> Option<f64> {
    let values: Vec<f64> = values.into_iter().collect();
    (!values.is_empty()).then(|| Data::new(values).median())
}

/// Kendall's τ-b, from −1 for opposite orders to 1 for the same. `None` if either side is all ties.
pub fn rank_correlation(pairs: &[(f64, f64)]) -> Option<f64> {
    let sign = |a: f64, b: f64| f64::from(a.total_cmp(&b) as i8);
    let (mut agreement, mut untied) = (0.0, (0.0, 0.0));
    for (i, a) in pairs.iter().enumerate() {
        for b in &pairs[..i] {
            let (x, y) = (sign(a.0, b.0), sign(a.1, b.1));
            (agreement, untied) = (agreement + x * y, (untied.0 + x * x, untied.1 + y * y));
        }
    }
    Some(agreement / f64::sqrt(untied.0 * untied.1)).filter(|tau| tau.is_finite())
}

/// The slope of the line of least squares. `None` for fewer than two points.
pub fn slope(points: &[(f64, f64)]) -> Option<f64> {
    let (x, y): (Vec<f64>, Vec<f64>) = points.iter().copied().unzip();
    Some(x.iter().covariance(y.iter()) / x.iter().variance()).filter(|slope| slope.is_finite())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn intervals_take_the_ranks_of_the_sign_test_table() {
        let of = |count: u32| Median::of((1..=count).rev().map(f64::from));
        assert_eq!(of(0), None);
        assert_eq!(of(5), Some(Median { value: 3.0, interval: None }));
        for (count, low, high) in [(6, 1.0, 6.0), (10, 2.0, 9.0), (20, 6.0, 15.0), (100, 40.0, 61.0)] {
            assert_eq!(
                of(count),
                Some(Median { value: f64::from(count + 1) / 2.0, interval: Some(Interval { low, high }) })
            );
        }
    }

    #[test]
    fn ranks_correlate_and_lines_fit_as_worked_by_hand() {
        // Two of the ten pairs agree and six do not. Two are tied on the left, one of them on both sides.
        let tied = [(12.0, 1.0), (2.0, 4.0), (1.0, 7.0), (12.0, 1.0), (2.0, 0.0)];
        assert!((rank_correlation(&tied).unwrap() + 4.0 / 72f64.sqrt()).abs() < 1e-12);
        assert_eq!(rank_correlation(&[(1.0, 5.0), (2.0, 6.0), (3.0, 9.0)]), Some(1.0));
        assert_eq!(rank_correlation(&[(1.0, 5.0), (2.0, 5.0)]), None);
        assert!((slope(&[(0.0, 1.0), (1.0, 2.0), (2.0, 5.0)]).unwrap() - 2.0).abs() < 1e-12);
        assert_eq!((slope(&[(1.0, 1.0)]), slope(&[])), (None, None));
    }

    #[test]
    fn a_tripled_interval_of_six_rounds_seldom_misses() {
        let rng = &mut fastrand::Rng::with_seed(1);
        let misses = |_: &u32| {
            let normal = |_| (0.1 * (0..12).map(|_| rng.f64() - 0.5).sum::<f64>()).exp();
            let Interval { low, high } = Median::of((0..6).map(normal)).unwrap().interval.unwrap().tripled();
            !(low..high).contains(&1.0)
        };
        let count = (0..50_000).filter(misses).count();
        assert!((10..=60).contains(&count), "{count}");
    }

    #[test]
    fn the_interval_covers_the_median_of_skewed_noise() {
        let rng = &mut fastrand::Rng::with_seed(1);
        let covers = |_: &u32| {
            let interval = Median::of((0..17).map(|_| -rng.f64().ln())).unwrap().interval.unwrap();
            (interval.low..interval.high).contains(&2f64.ln())
        };
        // Seventeen values give an interval of 95.1%.
        assert!((3760..3850).contains(&(0..4000).filter(covers).count()));
    }
}
