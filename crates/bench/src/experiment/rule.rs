//! Reads a claim's rules, and multiplies them out into criteria.

use super::bounds::Bounds;
use super::document::Node;
use super::exact::{self, Exact};
use super::series::named;
use super::{Criterion, Platform, Series, Test};
use anyhow::Result;
use factorium_input::{limits, number};
use factorium_system::names::{UnknownName, plain};
use itertools::{Itertools, iproduct};

const TESTS: [&str; 5] = ["speed_up", "place", "multiplication", "growth", "overflows"];
const RULE_KEYS: [&str; 8] = ["series", "against", "except", "than", "sizes", "average", "stated", "reading"];
/// The least bound on a ratio.
const ABOVE_ZERO: f64 = f64::MIN_POSITIVE;
/// In a label, this stands for each of the claim's platforms in turn.
const PLATFORM: &str = "{platform}";

pub(super) struct Reader<'a> {
    series: &'a [Series],
    /// The platform that the claim is being read for.
    pub platform: Option<Platform>,
    /// How many more names and comparisons the claims may have.
    allowance: usize,
    /// What the sizes of further exact rules may add up to.
    exact_allowance: u64,
}

/// A criterion's series, sizes, test and other series.
type Comparison = (String, Vec<u64>, Test, Vec<String>);

impl<'a> Reader<'a> {
    pub fn new(series: &'a [Series]) -> Self {
        Self { series, platform: None, allowance: limits::COMPARISONS, exact_allowance: limits::EXACT_SIZES }
    }

    fn spend(&mut self, node: Node, count: usize) -> Result<()> {
        let too_many = || {
            node.error(format_args!(
                "the claims have more than {} names and comparisons",
                limits::COMPARISONS
            ))
        };
        self.allowance = self.allowance.checked_sub(count).ok_or_else(too_many)?;
        Ok(())
    }

    /// The series with a label, or those that fit a pattern whose `*` stands for any text.
    fn named(&mut self, node: Node) -> Result<Vec<&'a Series>> {
        let mut found = Vec::new();
        for item in node.items()? {
            let mut name = item.string()?;
            if let Some(platform) = self.platform {
                name = name.replace(PLATFORM, platform.into());
            }
            let fitting = named(self.series, &name);
            if fitting.is_empty() && name.contains(PLATFORM) {
                return Err(item.error(format_args!("`{PLATFORM}` needs the claim to have `platforms`")));
            }
            if fitting.is_empty() {
                let labels = self.series.iter().map(|one| one.label.as_str());
                return Err(item.error(UnknownName::new("series", &name, labels)));
            }
            self.spend(item, fitting.len())?;
            found.extend(fitting);
        }
        Ok(found.into_iter().unique_by(|one| &one.label).collect())
    }

    pub fn rule(&mut self, rule: Node, has_verdict: bool) -> Result<Vec<Criterion>> {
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
        let criterion = |(series, sizes, test, others): Comparison| Criterion {
            others,
            series,
            sizes,
            test,
            stated: stated.clone(),
            is_reading,
        };
        Ok(comparisons.into_iter().map(criterion).collect())
    }

    /// Reads an exact rule, whose sizes need not be those that its series are timed at.
    fn exact(&mut self, rule: Node, kind: &str, test: Node) -> Result<Vec<Comparison>> {
        let has_series = kind != "stirling";
        let mut foreign =
            ["against", "except", "than", "average"].into_iter().chain((!has_series).then_some("series"));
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
            exact::admit(rule, &sizes, &mut self.exact_allowance)?;
            let label = series.map(|series| series.label.clone()).unwrap_or_default();
            Ok((label, sizes, Test::Exact(Exact::read(kind, test, series)?), Vec::new()))
        };
        subjects.into_iter().map(one).collect()
    }

    /// Reads a rule about times. Without a `test`, the rule is a speed-up with no bounds.
    fn timed(&mut self, rule: Node, kind: &str, test: Option<Node>) -> Result<Vec<Comparison>> {
        let subjects = self.named(rule.require("series")?)?;
        let excepted = rule.optional("except", |node| self.named(node))?.unwrap_or_default();
        let mut against = match (kind, rule.get("against")) {
            ("speed_up" | "place", _) => self.named(rule.require("against")?)?,
            (_, Some(node)) => return Err(node.error(format_args!("`{kind}` has no rival; remove this"))),
            (_, None) => Vec::new(),
        };
        let than = rule.optional("than", |node| self.than(node, kind))?.unwrap_or_default();
        against.retain(|rival| !rival.profile && excepted.iter().all(|one| one.label != rival.label));
        let chosen_sizes = rule.optional("sizes", super::sizes::read)?;
        let average = rule.optional("average", Node::flag)?.unwrap_or(false);
        if let Some(node) = rule.get("average").filter(|_| ["growth", "overflows"].contains(&kind)) {
            return Err(node.error(format_args!("it means nothing to `{kind}`; remove it")));
        }

        let mut criteria = Vec::new();
        for subject in subjects {
            let rivals: Vec<&Series> =
                against.iter().copied().filter(|rival| rival.label != subject.label).collect();
            let sizes = chosen_sizes.as_ref().unwrap_or(&subject.sizes);
            self.spend(rule, rivals.len().max(1) * sizes.len())?;
            let mut cells = iproduct!(rivals.iter().chain(&than).chain([&subject]), sizes);
            if let Some((one, n)) = cells.find(|(one, n)| one.sizes.binary_search(n).is_err()) {
                return Err(rule.error(format_args!("`{}` has no size {n}; choose other `sizes`", one.label)));
            }
            if kind == "growth" && (sizes.len() < 2 || sizes[0] == 0) {
                return Err(rule.error("`growth` is fitted to two `sizes` or more, from 1"));
            }
            let test = read_test(kind, test.unwrap_or(rule), test.is_some(), subject, rivals.len())?;
            let labels = |all: &[&Series]| all.iter().map(|one| one.label.clone()).collect_vec();
            let (test, others) = match test {
                Test::SpeedUp(bounds) => (
                    if than.is_empty() { test } else { Test::SpeedUpRatio(bounds) },
                    rivals.chunks(1).map(|rival| labels(&[rival, &than].concat())).collect(),
                ),
                _ => (test, vec![labels(&rivals)]),
            };
            let together = if average || kind == "growth" { sizes.len() } else { 1 };
            for (sizes, others) in iproduct!(sizes.chunks(together), &others) {
                criteria.push((subject.label.clone(), sizes.to_vec(), test, others.clone()));
            }
        }
        Ok(criteria)
    }

    /// The series and the rival of the speed-up that the rule's own is divided by.
    fn than(&mut self, node: Node, kind: &str) -> Result<Vec<&'a Series>> {
        if kind != "speed_up" {
            return Err(node.error("only a `speed_up` can be set against another"));
        }
        let node = node.table(&["series", "against"])?;
        let mut one = |key: &'static str| {
            let item = node.require(key)?;
            self.named(item)?.into_iter().exactly_one().map_err(|_| item.error("name one series"))
        };
        Ok(vec![one("series")?, one("against")?])
    }
}

/// Reads a test. If none is `given`, `node` is the whole rule, and the test is a speed-up with no bounds.
fn read_test(kind: &str, node: Node, given: bool, subject: &Series, rivals: usize) -> Result<Test> {
    let needs = |what: &str| Err(node.error(format_args!("`{}` {what}", subject.label)));
    match kind {
        "multiplication" if subject.profile => {
            Ok(Test::Multiplication(Bounds::read(node, ABOVE_ZERO..=1.0)?))
        }
        "multiplication" => needs("needs `profile = true`"),
        "overflows" if subject.runtime().is_some() => Ok(Test::Overflows(node.flag()?)),
        "overflows" => needs("has no `runtime`, so it has no stack that could overflow"),
        "growth" => Ok(Test::Growth(Bounds::read(node, ABOVE_ZERO..=100.0)?)),
        _ if rivals == 0 => needs("is left with no rival"),
        "place" => node.parse(|text| match (plain(text).as_str(), rivals + 1) {
            ("last", last) => Ok(Test::Place(last)),
            (_, last) => number::count(text, last).map(Test::Place).map_err(|_| {
                format!("expected a place between 1 and {last}: 1 for the fastest, or \"last\"")
            }),
        }),
        _ if given => Ok(Test::SpeedUp(Bounds::read(node, ABOVE_ZERO..=1e9)?)),
        _ => Ok(Test::SpeedUp(Bounds::default())),
    }
}
