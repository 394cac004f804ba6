//! Reads the `[[claim]]` tables: each a sentence, and the comparisons that put it to the test.

use super::Series;
use super::document::Node;
use super::exact::{self, Exact};
use crate::input::number;
use crate::limits;
use crate::names::{UnknownName, plain};
use anyhow::Result;
use itertools::{Itertools, iproduct};
use std::ops::RangeInclusive;

const TESTS: [&str; 3] = ["speed_up", "place", "multiplication"];
const RULE_KEYS: [&str; 7] = ["series", "against", "except", "sizes", "average", "stated", "reading"];
/// The least bound on a ratio.
const ABOVE_ZERO: f64 = f64::MIN_POSITIVE;

/// It holds if all of its checks do.
#[derive(Clone, Debug)]
pub struct Claim {
    pub text: String,
    /// Who makes it, in a word or two. `None` if it is the experiment's own.
    pub source: Option<String>,
    /// Whether it stands for its source at the top of the report.
    pub is_main: bool,
    /// Without one, our figure is only shown beside the source's.
    pub has_verdict: bool,
    pub checks: Vec<Check>,
}

#[derive(Clone, Debug)]
pub struct Check {
    /// Empty for Stirling's bounds.
    pub series: String,
    /// One size, or several whose times are averaged. An exact rule must hold at each.
    pub sizes: Vec<u64>,
    pub test: Test,
    /// The source's figure, in its own words.
    pub stated: Option<String>,
    /// Whether the bounds are the experiment's reading of the source, which gives none.
    pub is_reading: bool,
}

impl Check {
    /// Its series, and then those that it is compared with.
    pub fn labels(&self) -> impl Iterator<Item = &str> {
        let rivals = match &self.test {
            Test::SpeedUp { against, .. } => std::slice::from_ref(against),
            Test::Place { rivals, .. } => rivals,
            Test::Multiplication(_) | Test::Exact(_) => &[],
        };
        std::iter::once(&self.series).chain(rivals).map(String::as_str)
    }
}

#[derive(Clone, Debug)]
pub enum Test {
    SpeedUp {
        against: String,
        bounds: Bounds,
    },
    /// The series' place, from 1 for the fastest, among itself and its rivals.
    Place {
        rivals: Vec<String>,
        place: usize,
    },
    /// Multiplication's share of the time.
    Multiplication(Bounds),
    Exact(Exact),
}

/// At least one end is given, if the claim has a verdict.
#[derive(Clone, Copy, Debug, Default)]
pub struct Bounds {
    pub min: Option<f64>,
    pub max: Option<f64>,
}

impl Bounds {
    pub(super) fn read(node: Node, allowed: RangeInclusive<f64>) -> Result<Self> {
        if !node.is_table() {
            return Err(node.error("expected bounds, such as { min = 2 } or { min = 0.9, max = 1 }"));
        }
        let node = node.table(&["min", "max"])?;
        let ratio = |text: &str| {
            let ratio = text.parse::<f64>().ok().filter(|ratio| allowed.contains(ratio));
            let least = if *allowed.start() > 0.0 { "above" } else { "from" };
            ratio.ok_or_else(|| {
                format!("expected a number {least} 0 and up to {}, such as 0.95", allowed.end())
            })
        };
        let [min, max] = ["min", "max"].map(|key| node.optional(key, |end| end.parse(ratio)));
        match (min?, max?) {
            (None, None) => Err(node.error("give `min`, `max` or both")),
            (Some(min), Some(max)) if min >= max => Err(node.error("`min` must be below `max`")),
            (min, max) => Ok(Self { min, max }),
        }
    }
}

/// `source` makes those claims that name no other, and are not the experiment's own.
pub(super) fn read_all(claims: Node, series: &[Series], source: Option<&str>) -> Result<Vec<Claim>> {
    let mut reader = Reader { series, room: limits::COMPARISONS, exact_room: limits::EXACT_SIZES };
    let claim = |table: Node| {
        let table = table.table(&["text", "rule", "source", "own", "main", "verdict"])?;
        let text = table.require("text")?.label()?;
        let source = match (table.optional("source", Node::label)?, table.optional("own", Node::flag)?) {
            (Some(_), Some(true)) => {
                return Err(table.error("a claim is a `source`'s or our `own`, not both"));
            }
            (None, Some(true)) => None,
            (named, _) => named.or(source.map(str::to_owned)),
        };
        let is_main = table.optional("main", Node::flag)?.unwrap_or(false);
        let has_verdict = table.optional("verdict", Node::flag)?.unwrap_or(true);
        let rules = table.require("rule")?.items()?.into_iter().map(|rule| reader.rule(rule, has_verdict));
        Ok(Claim { text, source, is_main, has_verdict, checks: rules.flatten_ok().collect::<Result<_>>()? })
    };
    claims.items()?.into_iter().map(claim).collect()
}

struct Reader<'a> {
    series: &'a [Series],
    /// How many more names and comparisons the claims may have.
    room: usize,
    /// What the sizes of further exact rules may add up to.
    exact_room: u64,
}

/// A check's series, sizes and test.
type Comparison = (String, Vec<u64>, Test);

impl<'a> Reader<'a> {
    fn spend(&mut self, node: Node, count: usize) -> Result<()> {
        let too_many = || {
            node.error(format_args!(
                "the claims have more than {} names and comparisons",
                limits::COMPARISONS
            ))
        };
        self.room = self.room.checked_sub(count).ok_or_else(too_many)?;
        Ok(())
    }

    /// A label, or those that fit a pattern whose `*` stands for any text.
    fn named(&mut self, node: Node) -> Result<Vec<&'a Series>> {
        let mut found = Vec::new();
        for item in node.items()? {
            let name = item.string()?;
            let fitting = super::named(self.series, &name);
            if fitting.is_empty() {
                let labels = self.series.iter().map(|one| one.label.as_str());
                return Err(item.error(UnknownName::new("series", &name, labels)));
            }
            self.spend(item, fitting.len())?;
            found.extend(fitting);
        }
        Ok(found.into_iter().unique_by(|one| &one.label).collect())
    }

    fn rule(&mut self, rule: Node, has_verdict: bool) -> Result<Vec<Check>> {
        let rule = rule.table(&[&RULE_KEYS[..], &TESTS, &exact::KEYS].concat())?;
        let kinds = || TESTS.into_iter().chain(exact::KEYS);
        let comparisons = match kinds().filter_map(|key| Some((key, rule.get(key)?))).at_most_one() {
            Ok(Some((kind, test))) if TESTS.contains(&kind) => self.timed(rule, kind, Some(test))?,
            Ok(Some((kind, test))) => self.exact(rule, kind, test)?,
            Ok(None) if !has_verdict => self.timed(rule, "speed_up", None)?,
            _ => return Err(rule.error(format_args!("give one of `{}`", kinds().join("`, `")))),
        };
        let stated = rule.optional("stated", Node::label)?;
        let is_reading = rule.optional("reading", Node::flag)?.unwrap_or(false);
        let check = |(series, sizes, test): Comparison| Check {
            series,
            sizes,
            test,
            stated: stated.clone(),
            is_reading,
        };
        Ok(comparisons.into_iter().map(check).collect())
    }

    /// Its sizes need not be those that its series are timed at.
    fn exact(&mut self, rule: Node, kind: &str, test: Node) -> Result<Vec<Comparison>> {
        let has_series = kind != "stirling";
        let mut foreign =
            ["against", "except", "average"].into_iter().chain((!has_series).then_some("series"));
        if let Some(node) = foreign.find_map(|key| rule.get(key)) {
            return Err(node.error(format_args!("it means nothing to `{kind}`; remove it")));
        }
        let subjects = match has_series {
            true => self.named(rule.require("series")?)?.into_iter().map(Some).collect(),
            false => vec![None],
        };
        let one = |series: Option<&Series>| {
            let sizes = match series.filter(|_| rule.get("sizes").is_none()) {
                Some(series) => series.sizes.clone(),
                None => super::sizes::read(rule.require("sizes")?)?,
            };
            exact::admit(rule, &sizes, &mut self.exact_room)?;
            let label = series.map(|series| series.label.clone()).unwrap_or_default();
            Ok((label, sizes, Test::Exact(Exact::read(kind, test, series)?)))
        };
        subjects.into_iter().map(one).collect()
    }

    /// Without a `test`, it is a speed-up with no bounds.
    fn timed(&mut self, rule: Node, kind: &str, test: Option<Node>) -> Result<Vec<Comparison>> {
        let subjects = self.named(rule.require("series")?)?;
        let excepted = rule.optional("except", |node| self.named(node))?.unwrap_or_default();
        let mut against = match (kind, rule.get("against")) {
            ("multiplication", Some(node)) => return Err(node.error("a share has no rival; remove this")),
            ("multiplication", None) => Vec::new(),
            _ => self.named(rule.require("against")?)?,
        };
        against.retain(|rival| !rival.profile && excepted.iter().all(|one| one.label != rival.label));
        let chosen_sizes = rule.optional("sizes", super::sizes::read)?;
        let average = rule.optional("average", Node::flag)?.unwrap_or(false);

        let mut checks = Vec::new();
        for subject in subjects {
            let rivals: Vec<&Series> =
                against.iter().copied().filter(|rival| rival.label != subject.label).collect();
            let sizes = chosen_sizes.as_ref().unwrap_or(&subject.sizes);
            self.spend(rule, rivals.len().max(1) * sizes.len())?;
            let mut cells = iproduct!(rivals.iter().chain([&subject]), sizes);
            if let Some((one, n)) = cells.find(|(one, n)| one.sizes.binary_search(n).is_err()) {
                return Err(rule.error(format_args!("`{}` has no size {n}; choose other `sizes`", one.label)));
            }
            let tests = tests(kind, rule, test, subject, &rivals)?;
            for (sizes, test) in iproduct!(sizes.chunks(if average { sizes.len() } else { 1 }), &tests) {
                checks.push((subject.label.clone(), sizes.to_vec(), test.clone()));
            }
        }
        Ok(checks)
    }
}

fn tests(
    kind: &str,
    rule: Node,
    test: Option<Node>,
    subject: &Series,
    rivals: &[&Series],
) -> Result<Vec<Test>> {
    let node = test.unwrap_or(rule);
    let (labels, last) = (rivals.iter().map(|rival| rival.label.clone()), rivals.len() + 1);
    match kind {
        "multiplication" if subject.profile => {
            Ok(vec![Test::Multiplication(Bounds::read(node, ABOVE_ZERO..=1.0)?)])
        }
        "multiplication" => Err(node.error(format_args!("`{}` needs `profile = true`", subject.label))),
        _ if rivals.is_empty() => Err(node.error(format_args!("`{}` is left with no rival", subject.label))),
        "place" => {
            let place = node.parse(|text| match plain(text).as_str() {
                "last" => Ok(last),
                _ => number::count(text, last).map_err(|_| {
                    format!("expected a place between 1 and {last}: 1 for the fastest, or \"last\"")
                }),
            })?;
            Ok(vec![Test::Place { rivals: labels.collect(), place }])
        }
        _ => {
            let bounds =
                test.map(|node| Bounds::read(node, ABOVE_ZERO..=1e9)).transpose()?.unwrap_or_default();
            Ok(labels.map(|against| Test::SpeedUp { against, bounds }).collect())
        }
    }
}
