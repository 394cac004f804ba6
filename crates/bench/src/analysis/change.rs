//! By what factor a quantity changed, with an interval.
//!
//! This is Yuen's test: Student's, on logarithms, with the lowest and highest fifth trimmed off. So
//! the stalls of a shared machine move neither the estimate nor its interval.

use super::Interval;
use statrs::distribution::{ContinuousCDF, StudentsT};
use statrs::statistics::Statistics;

/// The ratio of a new quantity to an old one, with its confidence interval.
#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize)]
pub struct Change {
    pub ratio: f64,
    /// The interval is `None` with fewer than two values.
    pub interval: Option<Interval>,
}

/// A trimmed mean, the square of its standard error, and the degrees of freedom.
struct Trimmed {
    mean: f64,
    variance: f64,
    freedom: f64,
}

impl Trimmed {
    fn of_logarithms(values: impl Iterator<Item = f64>) -> Option<Self> {
        let mut logs: Vec<f64> = values.map(f64::ln).filter(|log| log.is_finite()).collect();
        logs.sort_by(f64::total_cmp);
        let kept = &logs[logs.len() / 5..logs.len() - logs.len() / 5];
        let (&low, &high, count) = (kept.first()?, kept.last()?, kept.len() as f64);
        let spread = logs.iter().map(|log| log.clamp(low, high)).variance() * (logs.len() - 1) as f64;
        Some(Self { mean: kept.mean(), variance: spread / (count * (count - 1.0)), freedom: count - 1.0 })
    }

    fn change(self, alpha: f64) -> Change {
        let student = StudentsT::new(0.0, 1.0, self.freedom).ok().filter(|_| self.variance.is_finite());
        let margin = student.map(|student| student.inverse_cdf(1.0 - alpha / 2.0) * self.variance.sqrt());
        // The exponent is bounded so that the widest interval is still a number.
        let ratio = |log: f64| log.clamp(-50.0, 50.0).exp();
        Change {
            ratio: ratio(self.mean),
            interval: margin
                .map(|margin| Interval { low: ratio(self.mean - margin), high: ratio(self.mean + margin) }),
        }
    }
}

impl Change {
    /// The change from `(old, new)` pairs that were taken side by side. The interval misses with chance `alpha`.
    pub(crate) fn paired(pairs: impl Iterator<Item = (f64, f64)>, alpha: f64) -> Option<Self> {
        Some(Trimmed::of_logarithms(pairs.map(|(old, new)| new / old))?.change(alpha))
    }

    /// The change between two independent sets of values, with Welch's degrees of freedom.
    pub(crate) fn unpaired(
        old: impl Iterator<Item = f64>,
        new: impl Iterator<Item = f64>,
        alpha: f64,
    ) -> Option<Self> {
        let (old, new) = (Trimmed::of_logarithms(old)?, Trimmed::of_logarithms(new)?);
        let variance = old.variance + new.variance;
        let welch =
            variance.powi(2) / (old.variance.powi(2) / old.freedom + new.variance.powi(2) / new.freedom);
        let freedom = if welch.is_finite() { welch } else { old.freedom.min(new.freedom) };
        Some(Trimmed { mean: new.mean - old.mean, variance, freedom }.change(alpha))
    }

    /// The geometric mean of `changes`. If all their intervals hold, so does the one between the means of their ends.
    pub(crate) fn mean(changes: &[Self]) -> Option<Self> {
        let mean = |of: fn(&Self) -> Option<f64>| {
            let values = changes.iter().map(of).collect::<Option<Vec<f64>>>()?;
            Some(values.geometric_mean()).filter(|mean| mean.is_finite())
        };
        let ends = mean(|change| Some(change.interval?.low)).zip(mean(|change| Some(change.interval?.high)));
        Some(Self {
            ratio: mean(|change| Some(change.ratio))?,
            interval: ends.map(|(low, high)| Interval { low, high }),
        })
    }

    /// Whether the whole interval is above 1, and the estimate above `1 + threshold`.
    pub(crate) fn grew(self, threshold: f64) -> bool {
        self.ratio > 1.0 + threshold && self.interval.is_some_and(|interval| interval.low > 1.0)
    }

    /// Whether the whole interval is below 1, and the estimate below `1 / (1 + threshold)`.
    pub(crate) fn shrank(self, threshold: f64) -> bool {
        self.ratio < 1.0 / (1.0 + threshold) && self.interval.is_some_and(|interval| interval.high < 1.0)
    }

    /// Whether the whole interval is within the threshold, on either side of 1.
    pub(crate) fn stayed(self, threshold: f64) -> bool {
        self.interval.is_some_and(|interval| {
            interval.high <= 1.0 + threshold && interval.low >= 1.0 / (1.0 + threshold)
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_worked_example_has_the_tabulated_margin() {
        // The logarithms 1..=10, the last made wild. Trimmed: mean 5.5, Winsorised sum of squares
        // 42.5, six values kept, and Student's t for five degrees of freedom is 2.5706.
        let logs = [1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0, 8.0, 9.0, 40.0f64];
        let change = Change::paired(logs.iter().map(|log| (1.0, log.exp())), 0.05).unwrap();
        assert!((change.ratio.ln() - 5.5).abs() < 1e-9);
        assert!((change.interval.unwrap().high.ln() - 5.5 - 2.5706 * (42.5f64 / 30.0).sqrt()).abs() < 1e-3);
    }

    #[test]
    fn too_few_values_give_no_interval() {
        assert_eq!(Change::paired([].into_iter(), 0.05), None);
        assert_eq!(
            Change::paired([(1.0, 1.0)].into_iter(), 0.05),
            Some(Change { ratio: 1.0, interval: None })
        );
        assert_eq!(Change::unpaired([1.0].into_iter(), [1.0, 2.0].into_iter(), 0.05).unwrap().interval, None);
        assert!(Change::unpaired([1.0; 2].into_iter(), [2.0; 2].into_iter(), 0.05).unwrap().grew(0.1));
    }

    #[test]
    fn intervals_cover_the_truth_through_stalls_and_pairing_cancels_drift() {
        let rng = &mut fastrand::Rng::with_seed(1);
        let mut noise = || (1.0 + 0.1 * rng.f64()) * if rng.u8(..10) == 0 { 3.0 } else { 1.0 };
        let covers = |change: Option<Change>| {
            u32::from(change.unwrap().interval.is_some_and(|i| (i.low..i.high).contains(&1.2)))
        };
        let (mut paired, mut unpaired, mut found) = (0, 0, 0);
        for _ in 0..1000 {
            let pairs: Vec<(f64, f64)> = (0..40).map(|_| (noise(), 1.2 * noise())).collect();
            let drifting = Change::paired(
                (1..).zip(&pairs).map(|(drift, pair)| (pair.0 * f64::from(drift), pair.1 * f64::from(drift))),
                0.05,
            );
            paired += covers(drifting);
            found += u32::from(drifting.unwrap().grew(0.1));
            unpaired += covers(Change::unpaired(
                pairs.iter().map(|pair| pair.0),
                pairs.iter().map(|pair| pair.1),
                0.05,
            ));
        }
        assert!(
            (930..985).contains(&paired) && (930..985).contains(&unpaired) && found > 920,
            "{paired} {unpaired} {found}"
        );
    }
}
