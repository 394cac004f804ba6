//! An experiment, read from its TOML file. `docs/experiments.md` describes every key.

use super::claim::{self, Claim};
use super::document::{Document, Node};
use super::published::Published;
use super::series::{Baseline, Series, named};
use super::{builtin, series_config, sizes, store};
use anyhow::{Result, anyhow, bail};
use factorium_core::Backend;
use factorium_input::{limits, number, text};
use factorium_system::names::{UnknownName, parse_by_name, plain};
use itertools::Itertools;
use std::collections::HashSet;
use std::path::Path;
use std::time::Duration;
use strum::{Display, IntoStaticStr, VariantArray};

const KEYS: &[&str] = &[
    "name",
    "title",
    "note",
    "source",
    "sizes",
    "rounds",
    "time_limit",
    "warm_up",
    "cell_time",
    "min_rounds",
    "budget",
    "turns",
    "huge_pages",
    "statistic",
    "baseline",
    "fit_from",
    "model",
    "runtimes_on_request",
    "published",
    "series",
    "claim",
];

/// The figure that stands for a cell in the table.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Display, IntoStaticStr, VariantArray)]
#[strum(serialize_all = "lowercase")]
pub enum Statistic {
    #[default]
    Median,
    Mean,
}

parse_by_name!(Statistic, "statistic");

/// What to time and what to conclude, as one TOML file describes it.
#[derive(Clone, Debug)]
pub struct Experiment {
    /// The name is safe to use as the name of a folder.
    pub name: String,
    pub title: String,
    /// What a reader of the report must know.
    pub note: Option<String>,
    pub rounds: usize,
    pub time_limit: Duration,
    /// A computation faster than this is run once, untimed, before each sample.
    pub warm_up: Duration,
    /// A cell whose samples add up to this stops early, once it has had `min_rounds`.
    cell_time: Option<Duration>,
    min_rounds: usize,
    /// The time that a run may take in all. What `rounds` leaves of it goes to the open questions.
    pub budget: Option<Duration>,
    /// Whether samples may take turns.
    pub turns: bool,
    /// Whether every child's allocator asks for huge pages.
    pub(crate) huge_pages: bool,
    pub statistic: Statistic,
    /// The smallest n to which growth is fitted. `None` if the report has no table of growth.
    pub fit_from: Option<u64>,
    /// Whether the series on a runtime are timed only with `--originals`.
    pub runtimes_on_request: bool,
    /// The backends that only stand in for the source's platform.
    pub model: Vec<Backend>,
    pub series: Vec<Series>,
    pub published: Option<Published>,
    pub claims: Vec<Claim>,
    /// The text of the file, to be stored with a run.
    pub text: String,
}

impl Experiment {
    /// Reads a TOML file, or the built-in experiment of that name.
    pub fn find(argument: &Path) -> Result<Self> {
        if argument.exists() && !argument.is_dir() {
            let folder = argument.parent().unwrap_or(Path::new(""));
            // A run's folder holds the published figures under one name, whatever its config calls them.
            let is_stored = argument.ends_with(store::CONFIG) && store::Run::is_at(folder);
            return Self::from_file(argument, &|file| {
                text::read(
                    &folder.join(if is_stored { store::PUBLISHED } else { file }),
                    limits::CONFIG_BYTES,
                )
            });
        }
        let given = argument.to_string_lossy();
        match builtin::names().find(|name| plain(name) == plain(&given)) {
            Some(name) => Self::builtin(name),
            None if given.contains(['/', '\\', '.']) => {
                bail!("there is no experiment file {}", argument.display())
            }
            None => Err(UnknownName::new("experiment", &given, builtin::names()).into()),
        }
    }

    /// Reads the built-in experiment with exactly this name.
    pub fn builtin(name: &str) -> Result<Self> {
        let read = |file: &str| {
            builtin::file(file).map(str::to_owned).ok_or_else(|| anyhow!("{file} is not built in"))
        };
        let file = format!("{name}.toml");
        Self::parse(&file, &read(&file)?, &read)
    }

    /// Reads an experiment's file. `beside` reads the files that the experiment names.
    pub(crate) fn from_file(path: &Path, beside: &dyn Fn(&str) -> Result<String>) -> Result<Self> {
        Self::parse(&path.display().to_string(), &text::read(path, limits::CONFIG_BYTES)?, beside)
    }

    /// Whether a cell with these times, in nanoseconds, needs no more of the planned rounds.
    pub(crate) fn has_enough(&self, series: &Series, n: u64, walls: &[f64]) -> bool {
        let calls = series.ported().and_then(|ported| ported.cold_calls).unwrap_or(1) as f64;
        let has_had = |time: Duration| calls * walls.iter().sum::<f64>() >= time.as_nanos() as f64;
        series.most_rounds.range(..=n).next_back().is_some_and(|(_, &most)| walls.len() >= most)
            || (walls.len() >= self.min_rounds && self.cell_time.is_some_and(has_had))
    }

    /// The names of the series' parameters, sorted.
    pub fn parameters(&self) -> Vec<&str> {
        self.series.iter().flat_map(Series::parameters).map(|(name, _)| name).sorted().dedup().collect()
    }

    /// Whether the series is timed only with `--originals`.
    pub fn is_on_request(&self, series: &Series) -> bool {
        self.runtimes_on_request && series.runtime().is_some()
    }

    fn parse(origin: &str, text: &str, beside: &dyn Fn(&str) -> Result<String>) -> Result<Self> {
        let document = Document::parse(origin, text, KEYS)?;
        let root = document.root().table(KEYS)?;
        let name = folder_name(root.require("name")?)?;
        let series = all_series(root)?;
        let title = root.optional("title", Node::label)?.unwrap_or_else(|| name.clone());
        let published = root.optional("published", |node| Published::read(node, &series, beside))?;
        let source = root.optional("source", Node::label)?.or(published.as_ref().map(|_| title.clone()));
        let model = root.optional("model", Node::parse_each)?.unwrap_or(vec![Backend::Schoolbook]);
        Ok(Self {
            runtimes_on_request: root.optional("runtimes_on_request", Node::flag)?.unwrap_or(false),
            note: root.optional("note", Node::label)?,
            title,
            name,
            rounds: root
                .optional("rounds", |node| node.parse(|text| number::count(text, limits::ROUNDS)))?
                .unwrap_or(10),
            time_limit: root
                .optional("time_limit", |node| node.parse(duration))?
                .unwrap_or(Duration::from_secs(60)),
            warm_up: root
                .optional("warm_up", |node| node.parse(duration))?
                .unwrap_or(Duration::from_millis(250)),
            cell_time: root.optional("cell_time", |node| node.parse(duration))?,
            min_rounds: root
                .optional("min_rounds", |node| node.parse(|text| number::count(text, limits::ROUNDS)))?
                .unwrap_or(3),
            budget: root.optional("budget", |node| node.parse(duration))?,
            turns: root.optional("turns", Node::flag)?.unwrap_or(true),
            huge_pages: root.optional("huge_pages", Node::flag)?.unwrap_or(false),
            statistic: root.optional("statistic", |node| node.parse(str::parse))?.unwrap_or_default(),
            fit_from: root
                .optional("fit_from", Node::number)?
                .or(published.as_ref().and_then(|one| one.fit_from)),
            published,
            claims: root
                .optional("claim", |node| claim::read_all(node, &series, source.as_deref(), &model))?
                .unwrap_or_default(),
            model,
            series,
            text: text.to_owned(),
        })
    }
}

/// Parses a time with its unit, from a nanosecond to a year.
pub fn duration(text: &str) -> Result<Duration, String> {
    let plausible = |duration: &Duration| !duration.is_zero() && duration.as_secs() <= 366 * 86_400;
    let parsed = humantime::parse_duration(text).ok().filter(plausible);
    parsed.ok_or_else(|| {
        format!(
            "`{}` is not a time above zero and within a year, such as \"500ms\" or \"2min\"",
            text::excerpt(text)
        )
    })
}

fn folder_name(node: Node) -> Result<String> {
    let name = node.label()?;
    if ["index.html", "report.md"].iter().any(|page| name.eq_ignore_ascii_case(page)) {
        return Err(node.error("the report has a file of this name; choose another"));
    }
    if name.starts_with(char::is_alphanumeric)
        && name.len() <= 100
        && name.chars().all(|c| c.is_alphanumeric() || "-_. ".contains(c))
    {
        return Ok(name);
    }
    Err(node.error("it names a folder, so start with a letter or digit and use up to 100 bytes of letters, digits, spaces, `-`, `_` and `.`; `title` takes any text"))
}

fn all_series(root: Node) -> Result<Vec<Series>> {
    let sizes = root.optional("sizes", sizes::read)?;
    let tables = root.require("series")?.items()?;
    let (mut all, mut labels, mut cells) = (Vec::new(), HashSet::new(), 0);
    for &table in &tables {
        for series in series_config::read(table, sizes.as_deref())? {
            if !labels.insert(series.label.clone()) {
                return Err(table.error(format_args!(
                    "`{}` is there twice; remove one, or give it a `label`",
                    series.label
                )));
            }
            cells += series.sizes.len();
            all.push(series);
        }
        if all.len() > limits::SERIES || cells > limits::CELLS {
            return Err(table.error(format_args!(
                "an experiment has at most {} series and {} cells",
                limits::SERIES,
                limits::CELLS
            )));
        }
    }
    for node in tables.iter().chain([&root]).filter_map(|table| table.get("baseline")) {
        for item in node.items()? {
            let label = item.string()?;
            if named(&all, &label).is_empty() {
                return Err(item.error(UnknownName::new(
                    "series",
                    &label,
                    all.iter().map(|series| series.label.as_str()),
                )));
            }
        }
    }
    let baseline = root.optional("baseline", Node::string)?;
    for i in 0..all.len() {
        let own = std::mem::take(&mut all[i].baselines).into_iter().map(|baseline| baseline.name);
        let names =
            Some(own.collect_vec()).filter(|own| !own.is_empty()).unwrap_or(Vec::from_iter(baseline.clone()));
        let resolved = names.into_iter().unique().map(|name| {
            let others = named(&all, &name)
                .into_iter()
                .filter(|one| one.label != all[i].label && (!one.profile || one.label == name));
            Baseline { labels: others.map(|one| one.label.clone()).collect(), name }
        });
        all[i].baselines = resolved.filter(|baseline| !baseline.labels.is_empty()).collect();
    }
    Ok(all)
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;

    fn parse(text: &str) -> Result<Experiment> {
        Experiment::parse("x.toml", text, &|file| bail!("no {file}"))
    }

    #[test]
    fn every_built_in_experiment_parses_under_its_own_name() {
        builtin::register_for_tests();
        assert!(builtin::names().count() >= 5);
        for name in builtin::names() {
            assert_eq!(Experiment::builtin(name).unwrap().name, name);
        }
    }

    #[test]
    fn lists_multiply_out_into_labels() {
        let experiment = parse(
            r#"name = "x"
            sizes = [1e3, "2^4", 0x10, 5]
            [[series]]
            algorithm = ["naive", "tree"]
            backend = ["schoolbook", "gmp"]
            [[series]]
            algorithm = "gmp-native"
            radix = 10
            [[series]]
            label = "mine"
            algorithm = "auto"
            threads = [1, "all"]
            simd = ["auto", "portable"]"#,
        )
        .unwrap();
        let labels: Vec<&str> = experiment.series.iter().map(|series| series.label.as_str()).collect();
        assert_eq!(
            labels[..5],
            ["naive/schoolbook", "tree/schoolbook", "naive/gmp", "tree/gmp", "gmp-native/gmp, decimal"]
        );
        assert_eq!(
            labels[5..],
            [
                "mine, 1 thread",
                "mine, all threads",
                "mine, portable, 1 thread",
                "mine, portable, all threads"
            ]
        );
        assert_eq!(experiment.series[0].sizes, [5, 16, 1000]);
    }

    proptest! {
        #![proptest_config(factorium_testing::seeded(3000))]

        #[test]
        fn a_damaged_file_parses_or_names_its_line(which: prop::sample::Index, at: prop::sample::Index, cut in 0..9usize, noise in "[\\[\\]{}\"=,.\n0-9a-zé -]{0,4}") {
            builtin::register_for_tests();
            let name = *which.get(&builtin::names().collect::<Vec<_>>());
            let mut text: Vec<char> = builtin::file(&format!("{name}.toml")).unwrap().chars().collect();
            let at = at.index(text.len());
            text.splice(at..text.len().min(at + cut), noise.chars());
            if let Err(error) = parse(&String::from_iter(text)) {
                prop_assert!(error.to_string().strip_prefix("x.toml:").unwrap().starts_with(|c: char| c.is_ascii_digit()));
            }
        }
    }
}
