//! The figures that an experiment's source printed, and the series that they stand beside.

use super::document::Node;
use super::{Platform, Series};
use anyhow::{Result, ensure};
use factorium_core::Algorithm;
use factorium_input::table::{Table, decimal};
use factorium_input::text::excerpt;
use factorium_input::{number, table};
use factorium_system::names::{UnknownName, plain};
use itertools::Itertools;
use std::collections::{BTreeMap, HashMap};
use std::fmt;

/// The table of times that an experiment's source printed.
#[derive(Clone, Debug)]
pub struct Published {
    /// The credit, and the platform on which the figures were taken.
    pub source: String,
    /// What a reader must know before comparing.
    pub note: Option<String>,
    /// Whether the source gives each row's mean over the sizes.
    pub average: bool,
    /// The label of the row to which the others are scaled.
    pub reference: Option<String>,
    /// The smallest n to which growth is fitted.
    pub fit_from: Option<u64>,
    /// The platforms that stand for the source's own, the closest first.
    pub platforms: Vec<Platform>,
    /// The rows of the source's table, even those whose figures are not known.
    pub rows: Vec<Row>,
    /// The figures that belong to no cell of the experiment, in a sentence.
    pub unmatched: Option<String>,
    /// The CSV file, to be stored with a run.
    pub text: String,
}

/// One row of a source's table.
#[derive(Clone, Debug, Default)]
pub struct Row {
    /// The series that the row names, and then the same algorithm on the source's other platforms.
    pub labels: Vec<String>,
    /// The times by size. Under `None` is the average, if the source prints one.
    milliseconds: BTreeMap<Option<u64>, f64>,
}

/// What a row of the file names.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Name {
    Label(String),
    Pair(Algorithm, Platform),
}

impl fmt::Display for Name {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Label(label) => f.pad(&excerpt(label)),
            Self::Pair(algorithm, platform) => write!(f, "{algorithm}/{platform}"),
        }
    }
}

impl Name {
    /// The series with this name. A pair names the first series that times the value alone with that
    /// algorithm and platform.
    fn series<'a>(&self, all: &'a [Series]) -> Option<&'a Series> {
        all.iter().filter(|one| !one.profile).find(|one| match *self {
            Self::Label(ref label) => one.label == *label,
            Self::Pair(algorithm, platform) => {
                one.radix.is_none() && one.pair() == Some((algorithm, platform))
            }
        })
    }

    fn all_series<'a>(&self, all: &'a [Series], platforms: &[Platform]) -> Vec<&'a Series> {
        let own = self.series(all);
        let pair = if let Self::Pair(algorithm, platform) = *self {
            Some((algorithm, platform))
        } else {
            own.and_then(Series::pair)
        };
        let algorithm = pair.filter(|pair| platforms.contains(&pair.1)).map(|pair| pair.0);
        let others = platforms.iter().filter(|&&platform| own.and_then(Series::platform) != Some(platform));
        own.into_iter()
            .chain(others.filter_map(|&platform| Self::Pair(algorithm?, platform).series(all)))
            .collect()
    }
}

impl Published {
    pub(super) fn read(
        node: Node,
        series: &[Series],
        beside: &dyn Fn(&str) -> Result<String>,
    ) -> Result<Self> {
        let node =
            node.table(&["file", "source", "note", "average", "reference", "fit_from", "platforms"])?;
        let file = node.require("file")?;
        let name = file.label()?;
        let text = beside(&name).map_err(|error| file.error(format_args!("{error:#}")))?;
        let platforms = node.optional("platforms", Node::parse_each)?.unwrap_or_default();
        let (mut rows, mut unmatched) = (Vec::<Row>::new(), Vec::new());
        for (named, mut row) in
            figures(&text).map_err(|error| file.error(format_args!("{name}: {error:#}")))?
        {
            let members = named.all_series(series, &platforms);
            if let Some(twice) =
                members.iter().find(|one| rows.iter().any(|row| row.labels.contains(&one.label)))
            {
                return Err(file.error(format_args!("{name} has two rows that stand for `{}`", twice.label)));
            }
            let is_timed = |n: &u64| members.iter().any(|one| one.sizes.binary_search(n).is_ok());
            let lone = row.milliseconds.keys().flatten().filter(|n| !is_timed(n));
            unmatched.extend(lone.map(|n| format!("{named} at n = {n}")));
            row.labels = members.iter().map(|one| one.label.clone()).collect();
            rows.extend(Some(row).filter(|row| !row.labels.is_empty()));
        }
        let known = rows.iter().filter(|row| !row.milliseconds.is_empty());
        let owners = known.flat_map(|row| &row.labels).map(String::as_str).collect_vec();
        let owner = |node: Node| match node.string()? {
            label if owners.contains(&label.as_str()) => Ok(label),
            _ if owners.is_empty() => Err(node.error(format_args!("{name} has no figure for any series"))),
            label => Err(node.error(UnknownName::new("published series", &label, owners.iter().copied()))),
        };
        Ok(Self {
            source: node.require("source")?.label()?,
            note: node.optional("note", Node::label)?,
            average: node.optional("average", Node::flag)?.unwrap_or(false),
            reference: node.optional("reference", owner)?,
            fit_from: node.optional("fit_from", Node::number)?,
            unmatched: unmatched.iter().min().map(|first| {
                let count = unmatched.len();
                format!(
                    "Published figures that no series times, and that are left out: {count}, such as {first}."
                )
            }),
            platforms,
            rows,
            text,
        })
    }

    /// The row that stands beside the series with this label.
    pub(crate) fn row(&self, label: &str) -> Option<&Row> {
        self.rows.iter().find(|row| row.labels.iter().any(|one| one == label))
    }

    /// Whether the source has a row for the series, even one without figures, and the series is on none of the
    /// source's platforms but this one.
    pub(crate) fn lists(&self, series: &Series, platform: Option<Platform>) -> bool {
        let is_elsewhere = |own: Platform| Some(own) != platform && self.platforms.contains(&own);
        self.row(&series.label).is_some() && !series.platform().is_some_and(is_elsewhere)
    }

    /// The sizes at which the source has a figure, ascending.
    pub(crate) fn sizes(&self) -> impl Iterator<Item = u64> {
        self.rows.iter().flat_map(|row| row.milliseconds.keys().flatten()).copied().sorted().dedup()
    }

    /// The published time of a cell, in nanoseconds. A printed 0 means below the source's resolution.
    pub fn time(&self, series: &Series, n: u64) -> Option<f64> {
        Some(self.row(&series.label)?.milliseconds.get(&Some(n))? * 1e6)
    }

    /// The published average of a series, in nanoseconds, if the source prints one.
    pub fn printed_average(&self, series: &Series) -> Option<f64> {
        Some(self.row(&series.label)?.milliseconds.get(&None)? * 1e6)
    }
}

fn size_or_average(text: &str) -> Result<Option<u64>, String> {
    if plain(text) == "average" { Ok(None) } else { number::parse(text).map(Some) }
}

/// Reads the rows, in the order of the file.
fn figures(text: &str) -> Result<Vec<(Name, Row)>> {
    let table = Table::parse(text, &["algorithm", "backend", "n", "milliseconds"]).or_else(|error| {
        let other = Table::parse(text, &["series", "n", "milliseconds"]).ok();
        other.ok_or_else(|| {
            anyhow::anyhow!("{error}; `series` may stand in place of `algorithm` and `backend`")
        })
    })?;
    let mark = table.decimal_mark(&["milliseconds"]);
    let lines = table.rows(|line| {
        // Beside a whole pair, a column `series` may hold anything.
        let has_pair = !line.text("algorithm").is_empty() && !line.text("backend").is_empty();
        let name = match table::unescape_formula(line.text("series")) {
            label if !has_pair && !label.is_empty() => Name::Label(label.to_owned()),
            _ => Name::Pair(line.required("algorithm", str::parse)?, line.required("backend", str::parse)?),
        };
        Ok((
            name,
            line.required("n", size_or_average)?,
            line.optional("milliseconds", |text| decimal(text, mark))?,
        ))
    });
    let (mut rows, mut places) = (Vec::<(Name, Row)>::new(), HashMap::new());
    for line in lines {
        let (name, n, time) = line?;
        let place = *places.entry(name.clone()).or_insert_with(|| {
            rows.push((name.clone(), Row::default()));
            rows.len() - 1
        });
        let size = n.map_or("the average".to_owned(), |n| format!("n = {n}"));
        let is_new = time.is_none_or(|time| rows[place].1.milliseconds.insert(n, time).is_none());
        ensure!(is_new, "`{name}` at {size} is there twice");
    }
    Ok(rows)
}
