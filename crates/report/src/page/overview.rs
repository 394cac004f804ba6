//! The first screen: whether each source's main claim holds, where other runs differ, and one chart.
//!
//! It has the verdicts of each experiment's newest run on the closest platform, as that experiment's chapter does.

use super::anchor;
use crate::figures::Figure;
use crate::grid::{Entry, Grid};
use crate::hosts::{ClaimAcrossRuns, HostRun};
use crate::section::Section;
use crate::verdict::sentence::predicate;
use crate::verdict::{Verdict, by_claim, counts};
use crate::wording::listed;
use itertools::Itertools;

/// The first screen has the first of these charts that a run has.
const LEADS: [&str; 3] = ["ranked-published", "ranked", "log"];

pub struct Overview<'a> {
    pub sentence: String,
    /// A row for each source, and a last one for the experiments' own claims. `None` without claims.
    pub sources: Option<Grid>,
    /// What no reader of the table of sources may miss.
    pub notices: Vec<String>,
    /// The first screen's chart, from the run with the most series.
    pub lead: Option<(&'a Section, &'a Figure)>,
}

/// One source's claims in one run, or the experiment's own.
pub struct Source<'a> {
    pub name: Option<&'a str>,
    /// Each claim's verdicts, from that on the closest platform. There is at least one claim.
    pub claims: Vec<Vec<&'a Verdict>>,
}

impl<'a> Source<'a> {
    pub fn all(verdicts: &'a [Verdict]) -> Vec<Self> {
        let names = verdicts
            .iter()
            .map(|verdict| verdict.claim.source.as_deref())
            .unique()
            .sorted_by_key(Option::is_none);
        names
            .map(|name| Self {
                name,
                claims: by_claim(verdicts).filter(|all| all[0].claim.source.as_deref() == name).collect(),
            })
            .collect()
    }

    fn closest(&self) -> impl Iterator<Item = &'a Verdict> {
        self.claims.iter().map(|verdicts| verdicts[0])
    }

    /// The claim that is marked as the main one, or else the first that gets a verdict.
    pub fn main(&self) -> &'a Verdict {
        self.closest()
            .min_by_key(|one| (!one.claim.is_main, !one.claim.has_verdict))
            .unwrap_or(self.claims[0][0])
    }
}

impl<'a> Overview<'a> {
    /// Each of the `experiments` has its runs from the newest, and they stand in the order of the page.
    pub fn of(experiments: &[Vec<HostRun<'a>>]) -> Self {
        let newest = || experiments.iter().map(|runs| runs[0].section);
        let hosts = match &newest().map(|section| &section.host).unique().collect_vec()[..] {
            [host] => host.to_string(),
            several => format!("{} hosts", several.len()),
        };
        let alarm = match experiments.iter().flatten().all(|run| run.section.alarms.is_empty()) {
            true => "Every answer was checked.",
            false => "Some runs have faults or gaps, which their sections name.",
        };
        let lead = |name: &str| {
            let having = newest().filter_map(|section| Some((section, section.figure(name)?)));
            having.rev().max_by_key(|(section, _)| section.series)
        };
        // If some source ran in its own language, the table shows which did not.
        let has_runtime = newest()
            .flat_map(|section| &section.verdicts)
            .any(|one| one.was_taken && one.claim.basis.runtime().is_some());
        let model_notice = newest().find_map(|section| section.model_notice.clone()).filter(|_| !has_runtime);
        Self {
            sentence: format!("Measured on {hosts}. {alarm}"),
            sources: Some(table(experiments)).filter(|grid| !grid.rows.is_empty()),
            notices: model_notice.into_iter().chain(disputes(experiments)).collect(),
            lead: LEADS.into_iter().find_map(lead),
        }
    }
}

/// The claims that two runs decide differently, by their numbers.
fn disputes(experiments: &[Vec<HostRun>]) -> Option<String> {
    let of = |runs: &Vec<HostRun>| {
        let (newest, claims) = (runs[0].section, ClaimAcrossRuns::all(runs));
        let is_disputed = |one: &&Verdict| {
            claims.iter().any(|claim| claim.is_disputed() && claim.first.claim.text == one.claim.text)
        };
        let numbers = newest
            .verdicts
            .iter()
            .filter(is_disputed)
            .map(|one| one.claim.number.to_string())
            .dedup()
            .collect_vec();
        let noun = if numbers.len() == 1 { "claim" } else { "claims" };
        (!numbers.is_empty()).then(|| format!("{noun} {} of {}", listed(numbers), newest.experiment))
    };
    let disputed = experiments.iter().filter_map(of).join("; ");
    (!disputed.is_empty()).then(|| format!("Older runs differ on {disputed}."))
}

/// The verdict on a source's main claim, with its platform, and with any other run that decides it differently.
fn main_verdict(main: &Verdict, runs: &[HostRun]) -> Entry {
    let claims = ClaimAcrossRuns::all(runs);
    let across = claims
        .iter()
        .filter(|claim| std::ptr::eq(claim.first, main))
        .flat_map(|claim| claim.verdicts.iter().flatten());
    let differing =
        across.map(|verdict| verdict.ruling).filter(|&ruling| ruling != main.ruling && ruling.is_decided());
    let others = differing.unique().map(|ruling| format!("elsewhere it {}", predicate(ruling)));
    // Of "Clojure 1.11 on Java 17", the language is enough here.
    let platform = main.platform.split(" on ").next().filter(|platform| !platform.is_empty());
    let own = [platform.map(|platform| format!("on {platform}")), main.size.clone()]
        .into_iter()
        .flatten()
        .join(": ");
    let details = Some(own.trim().to_owned()).filter(|own| !own.is_empty()).into_iter().chain(others);
    Entry::short_ruling(main.ruling).detailed({ details }.join("; "))
}

fn table(experiments: &[Vec<HostRun>]) -> Grid {
    let sources = experiments
        .iter()
        .enumerate()
        .flat_map(|(i, runs)| Source::all(&runs[0].section.verdicts).into_iter().map(move |one| (i, one)));
    let (named, own): (Vec<_>, Vec<_>) = sources.partition(|(_, source)| source.name.is_some());
    let rows = named.iter().map(|(i, source)| {
        let (link, main) = (Entry::link(source.name.unwrap_or_default(), anchor(*i)), source.main());
        vec![
            link,
            main.claim.text.as_str().into(),
            main_verdict(main, &experiments[*i]),
            counts(source.closest().filter(|_| source.claims.len() > 1).map(|one| one.ruling)).into(),
        ]
    });
    let own = own.first().map(|(first, _)| {
        let rulings = own.iter().flat_map(|(_, source)| source.closest()).map(|one| one.ruling);
        vec![
            Entry::link("Our own claims", anchor(*first)),
            Entry::default(),
            Entry::default(),
            counts(rulings).into(),
        ]
    });
    let header = ["source", "its main claim", "verdict", "its claims"].map(str::to_owned).to_vec();
    Grid { header, rows: rows.chain(own).collect(), ..Grid::default() }.without_blanks()
}
