//! Where a series overtakes its baseline, or falls behind it.

use super::Median;
use itertools::Itertools;

/// Two sizes at which a series is on opposite sides of its baseline, with no size between them at which it is on either.
pub struct Crossing {
    pub from: u64,
    pub to: u64,
    /// Whether the series is the faster at the larger size.
    pub overtakes: bool,
    /// Whether both sizes have an interval.
    pub is_sure: bool,
}

impl Crossing {
    /// The crossings in speed-ups at ascending sizes. A size whose interval holds 1 is on neither side.
    pub fn all(speed_ups: &[(u64, Median)]) -> Vec<Self> {
        let sides = speed_ups.iter().filter_map(|&(n, ratio)| {
            let (low, high) = ratio.interval.map_or((ratio.value, ratio.value), |ends| (ends.low, ends.high));
            (low > 1.0 || high < 1.0).then_some((n, low > 1.0, ratio.interval.is_some()))
        });
        let changes = sides.tuple_windows().filter(|(before, after)| before.1 != after.1);
        changes
            .map(|(before, after)| Self {
                from: before.0,
                to: after.0,
                overtakes: after.1,
                is_sure: before.2 && after.2,
            })
            .collect()
    }
}
