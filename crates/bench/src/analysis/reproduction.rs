//! A run beside the figures that its source printed.

use super::Summary;
use super::statistics::rank_correlation;
use crate::experiment::{Platform, Published, Series};
use itertools::Itertools;

/// One series at the sizes of its run, in nanoseconds.
pub struct Row<'a> {
    pub series: &'a Series,
    pub ours: Vec<Option<f64>>,
    /// The source's times. A 0 is below its resolution.
    pub theirs: Vec<Option<f64>>,
}

/// The source's table on one of the platforms that stand for its own.
pub struct Reproduction<'a> {
    pub published: &'a Published,
    /// The platform is `None` if the experiment names none.
    pub platform: Option<Platform>,
    pub sizes: Vec<u64>,
    /// The series that stand beside the source's figures. There is at least one.
    pub rows: Vec<Row<'a>>,
}

impl<'a> Reproduction<'a> {
    /// The reproduction on the closest platform. `None` if no cell of the run has a published figure.
    pub fn of(summary: &Summary<'a>) -> Option<Self> {
        Self::on_each_platform(summary).into_iter().next()
    }

    /// A reproduction for each platform, from the closest. Platforms without a time are left out, unless none
    /// has one.
    pub fn on_each_platform(summary: &Summary<'a>) -> Vec<Self> {
        let Some(published) = &summary.run.experiment.published else { return Vec::new() };
        let on = |platform: Option<Platform>| Self::on(summary, published, platform);
        let mut all = published.platforms.iter().filter_map(|&platform| on(Some(platform))).collect_vec();
        if all.iter().any(Self::has_times) {
            all.retain(Self::has_times);
        }
        if all.is_empty() { Vec::from_iter(on(None)) } else { all }
    }

    fn on(summary: &Summary<'a>, published: &'a Published, platform: Option<Platform>) -> Option<Self> {
        let mut all = Self { published, platform, sizes: Vec::from_iter(summary.sizes()), rows: Vec::new() };
        let row = |series: &'a Series| {
            let statistic = summary.run.experiment.statistic;
            let ours = all.sizes.iter().map(|&n| summary.cell(&series.label, n)?.figure(statistic));
            let theirs = all.sizes.iter().map(|&n| published.time(series, n)).collect_vec();
            theirs.iter().any(Option::is_some).then(|| Row { series, ours: ours.collect(), theirs })
        };
        all.rows =
            summary.timed().filter(|series| published.lists(series, platform)).filter_map(row).collect();
        let is_on_it = |row: &Row| platform.is_none() || row.series.platform() == platform;
        all.rows.iter().any(is_on_it).then_some(all)
    }

    fn has_times(&self) -> bool {
        let on_it = self.rows.iter().filter(|row| row.series.platform() == self.platform);
        on_it.flat_map(|row| &row.ours).any(Option::is_some)
    }

    /// The name that stands beside "published" in a legend or a header.
    pub fn name(&self) -> String {
        self.platform.map_or("this host".to_owned(), |platform| platform.to_string())
    }

    /// A row's name where the platform is named apart.
    pub fn row_name(&self, series: &Series) -> String {
        series.name_on(self.platform).to_owned()
    }

    /// The row that stands for the same row of the source as `series` does.
    pub fn counterpart(&self, series: &Series) -> Option<&Row<'a>> {
        let labels = &self.published.row(&series.label)?.labels;
        self.rows.iter().find(|row| labels.contains(&row.series.label))
    }

    /// The row to which the others are scaled.
    pub fn reference(&self) -> &Row<'a> {
        let labels =
            self.published.reference.as_ref().and_then(|label| Some(&self.published.row(label)?.labels));
        let chosen = |row: &&Row| labels.is_some_and(|labels| labels.contains(&row.series.label));
        self.rows.iter().find(chosen).unwrap_or(&self.rows[0])
    }

    /// The index of the largest size at which the most rows have both figures, if two or more do.
    pub fn fullest_size(&self) -> Option<usize> {
        let count =
            |i: usize| self.rows.iter().filter(|row| scaled(row.ours[i], row.theirs[i]).is_some()).count();
        (0..self.sizes.len()).max_by_key(|&i| count(i)).filter(|&i| count(i) > 1)
    }

    /// Kendall's τ between our order and theirs, and the number of rows that have both figures.
    pub fn agreement(&self, figure: impl Fn(&[Option<f64>]) -> Option<f64>) -> (Option<f64>, usize) {
        let pairs: Vec<(f64, f64)> =
            self.rows.iter().filter_map(|row| figure(&row.ours).zip(figure(&row.theirs))).collect();
        (rank_correlation(&pairs), pairs.len())
    }
}

/// The series that stand for the rows of the source's table, even for those whose figures are not known.
pub struct SourceTable<'a> {
    pub published: &'a Published,
    /// The closest platform that ran. It is `None` if the experiment names none.
    pub platform: Option<Platform>,
    /// The rows in the source's order, and then the users' programs that the source lacks. There is at least one.
    pub rows: Vec<&'a Series>,
    /// The sizes of the source's own rows in this run.
    pub sizes: Vec<u64>,
}

impl<'a> SourceTable<'a> {
    pub fn of(summary: &Summary<'a>) -> Option<Self> {
        let published = summary.run.experiment.published.as_ref()?;
        let has_time = |series: &&Series| summary.cells_of(series).any(|(_, cell)| !cell.timings.is_empty());
        let on = |platform: Platform| {
            summary
                .timed()
                .filter(move |one| one.platform() == Some(platform) && published.row(&one.label).is_some())
        };
        let platforms = || published.platforms.iter().copied();
        let platform = platforms().find(|&platform| on(platform).any(|one| has_time(&one)));
        let platform = platform.or_else(|| platforms().find(|&platform| on(platform).next().is_some()));
        let labels = published.rows.iter().flat_map(|row| &row.labels);
        let listed = labels.filter_map(|label| summary.timed().find(|series| series.label == *label));
        let mut rows = listed.filter(|series| published.lists(series, platform)).collect_vec();
        let sizes = rows.iter().flat_map(|series| &series.sizes).copied().sorted().dedup().collect();
        let radix = rows.first()?.radix;
        let programs = summary.timed().filter(|series| series.is_users_program() && series.radix == radix);
        rows.extend(programs.filter(|series| published.row(&series.label).is_none()));
        Some(Self { published, platform, rows, sizes })
    }

    /// Whether the table has a column of averages. Ours would not be the source's over other sizes than its own.
    pub fn has_averages(&self) -> bool {
        self.published.average && self.published.sizes().eq(self.sizes.iter().copied())
    }

    /// A row's name where the platform is named apart.
    pub fn row_name(&self, series: &'a Series) -> &'a str {
        series.name_on(self.platform)
    }
}

/// The mean of a row. A row with a gap has no average: nothing is extrapolated.
pub fn average(figures: &[Option<f64>]) -> Option<f64> {
    Some(figures.iter().copied().sum::<Option<f64>>()? / figures.len() as f64)
}

/// A figure over the reference row's. `None` if either is missing or 0.
pub fn scaled(figure: Option<f64>, reference: Option<f64>) -> Option<f64> {
    Some(figure? / reference?).filter(|ratio| ratio.is_normal())
}
