//! Reads the `[[claim]]` tables: each a sentence, and the criteria that put it to the test.

use super::document::Node;
use super::rule::Reader;
use super::{Criterion, Platform, Series};
use crate::runtime::Runtime;
use anyhow::Result;
use factorium_core::Backend;
use itertools::Itertools;

const KEYS: [&str; 8] = ["text", "rule", "source", "own", "main", "verdict", "platforms", "conditions"];

/// A statement that holds if all of its criteria do. A `[[claim]]` with several `platforms` makes one for each.
#[derive(Clone, Debug)]
pub struct Claim {
    /// The claim's number in the report, counted from 1.
    pub number: usize,
    pub text: String,
    /// What else decides the claim, and a reader must know.
    pub conditions: Option<String>,
    /// Who makes the claim, in a word or two. `None` for the experiment's own.
    pub source: Option<String>,
    /// Whether the claim stands for its source at the top of the report.
    pub is_main: bool,
    /// Without a verdict, our figure is only shown beside the source's.
    pub has_verdict: bool,
    pub basis: Basis,
    pub criteria: Vec<Criterion>,
}

/// What a verdict rests on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Basis {
    /// Counts or exact numbers, which are the same on every platform.
    Exact,
    /// A backend that stands in for the source's platform.
    Model(Backend),
    /// The platform itself.
    Platform(Platform),
    /// Series that stand for nothing but themselves.
    Series,
}

impl Basis {
    /// A claim that names no platform takes its basis from its series. One series in a model makes the whole a model.
    fn of(platform: Option<Platform>, criteria: &[Criterion], series: &[Series], model: &[Backend]) -> Self {
        let is_named =
            |one: &&Series| criteria.iter().flat_map(Criterion::labels).contains(one.label.as_str());
        let used = series.iter().filter(is_named).filter_map(Series::platform).unique().collect_vec();
        let modelled = model.iter().copied().find(|&backend| match platform {
            Some(platform) => platform == Platform::Backend(backend),
            None => used.contains(&Platform::Backend(backend)),
        });
        match (modelled, platform, &used[..]) {
            _ if platform.is_none() && criteria.iter().all(Criterion::is_exact) => Self::Exact,
            (Some(backend), _, _) => Self::Model(backend),
            (_, Some(platform), _) | (_, _, &[platform @ Platform::Runtime(_)]) => Self::Platform(platform),
            _ => Self::Series,
        }
    }

    /// The backend or the runtime that the verdict is about, if there is one.
    pub fn platform(self) -> Option<Platform> {
        match self {
            Self::Model(backend) => Some(Platform::Backend(backend)),
            Self::Platform(platform) => Some(platform),
            Self::Exact | Self::Series => None,
        }
    }

    /// The runtime that the verdict is about, if there is one.
    pub fn runtime(self) -> Option<Runtime> {
        if let Self::Platform(Platform::Runtime(runtime)) = self { Some(runtime) } else { None }
    }
}

/// Reads every claim. One that names no source and is not the experiment's own belongs to `source`. The
/// backends of the `model` stand in for that source's platform.
pub(super) fn read_all(
    claims: Node,
    series: &[Series],
    source: Option<&str>,
    model: &[Backend],
) -> Result<Vec<Claim>> {
    let (mut reader, mut all) = (Reader::new(series), Vec::new());
    for (number, table) in (1..).zip(claims.items()?) {
        let table = table.table(&KEYS)?;
        let (text, conditions) =
            (table.require("text")?.label()?, table.optional("conditions", Node::label)?);
        let source = match (table.optional("source", Node::label)?, table.optional("own", Node::flag)?) {
            (Some(_), Some(true)) => {
                return Err(table.error("a claim is a `source`'s or our `own`, not both"));
            }
            (None, Some(true)) => None,
            (named, _) => named.or(source.map(str::to_owned)),
        };
        let is_main = table.optional("main", Node::flag)?.unwrap_or(false);
        let has_verdict = table.optional("verdict", Node::flag)?.unwrap_or(true);
        let platforms = table.optional("platforms", Node::parse_each::<Platform>)?;
        for platform in platforms.map_or(vec![None], |all| all.into_iter().map(Some).collect()) {
            reader.platform = platform;
            let rules =
                table.require("rule")?.items()?.into_iter().map(|rule| reader.rule(rule, has_verdict));
            let criteria: Vec<Criterion> = rules.flatten_ok().collect::<Result<_>>()?;
            // A verdict must not name a platform on which nothing ran.
            let runs_on = |platform: &Platform| {
                let mut on_it = series.iter().filter(|one| one.platform() == Some(*platform));
                on_it.any(|one| criteria.iter().flat_map(Criterion::labels).contains(one.label.as_str()))
            };
            if let Some(platform) = platform.filter(|platform| !runs_on(platform)) {
                return Err(table.error(format_args!(
                    "no series of its rules is on `{platform}`; write `{{platform}}` in their labels"
                )));
            }
            let (text, conditions, source) = (text.clone(), conditions.clone(), source.clone());
            let basis = Basis::of(platform, &criteria, series, model);
            all.push(Claim { number, text, conditions, source, is_main, has_verdict, basis, criteria });
        }
    }
    Ok(all)
}
