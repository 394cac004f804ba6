//! How the time of a split job falls with its workers.

use factorium_bench::analysis::{Median, Summary};
use factorium_bench::experiment::Series;
use itertools::Itertools;

/// Series that differ only in their number of workers.
pub struct Family<'a> {
    pub name: &'a str,
    /// Each series with its workers, ascending from one.
    pub members: Vec<(usize, &'a Series)>,
}

/// The workers of a split series. "All" is the cores of the host that measured, not of the one that draws.
pub fn workers(summary: &Summary, series: &Series) -> Option<usize> {
    Some(series.splitting.as_ref()?.workers.unwrap_or(summary.run.info.host.cores))
}

impl<'a> Family<'a> {
    pub fn all(summary: &Summary<'a>) -> Vec<Self> {
        let name = |series: &'a Series| Some(series.splitting.as_ref()?.family.as_str());
        let family = |own: &'a str| {
            let members = summary.timed().filter(|series| name(series) == Some(own));
            let counted = members.filter_map(|series| Some((workers(summary, series)?, series)));
            Self { name: own, members: counted.sorted_by_key(|member| member.0).collect() }
        };
        let all = summary.timed().filter_map(name).unique().map(family);
        all.filter(|family| family.members.len() > 1 && family.members[0].0 == 1).collect()
    }

    /// A member's speed-up over one worker, divided by `divisor`. Divided by its workers, that is its efficiency.
    pub fn speed_up(&self, summary: &Summary, member: &Series, n: u64, divisor: f64) -> Option<Median> {
        let cell = |series: &Series| summary.cell(&series.label, n);
        Some(cell(member)?.speed_up_over(cell(self.members[0].1)?)?.over(divisor))
    }
}
