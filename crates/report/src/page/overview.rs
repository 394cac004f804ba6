//! The first screen: whether each source's result holds on each platform, where runs disagree, and one chart.

use super::anchor;
use crate::figures::Figure;
use crate::grid::{Entry, Grid};
use crate::hosts::{ClaimAcrossRuns, host_name};
use crate::section::Section;
use crate::verdict::counts;
use factorium_bench::analysis::Ruling;
use factorium_bench::experiment::Basis;
use itertools::Itertools;

/// The first screen has the first of these charts that a run has.
const LEADS: [&str; 3] = ["ranked-published", "ranked", "log"];
/// The most hosts, and the most disagreements, that are named.
const NAMED: usize = 3;

pub struct Overview<'a> {
    pub sentence: String,
    /// A row for each source, and a last one for the experiments' own claims. `None` without claims.
    pub sources: Option<Grid>,
    /// What no reader of the table of sources may miss.
    pub notices: Vec<String>,
    /// The first screen's chart, from the run with the most series.
    pub lead: Option<(&'a Section, &'a Figure)>,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, strum::Display)]
enum Column {
    #[strum(serialize = "our model")]
    Model,
    #[strum(serialize = "runtime of its day")]
    ItsDay,
    /// A main claim on GMP or on a user's program stands here too.
    #[strum(serialize = "today's runtime")]
    Today,
}

impl Column {
    fn of(one_claim: &ClaimAcrossRuns) -> Self {
        match one_claim.verdict.claim.basis {
            Basis::Model(_) => Self::Model,
            basis if basis.runtime().is_some_and(|runtime| runtime.is_historical()) => Self::ItsDay,
            _ => Self::Today,
        }
    }
}

/// One source's claims, or the experiments' own.
struct Source<'a> {
    name: Option<&'a str>,
    /// The section that has the source's main claim.
    section: usize,
    /// The main claim on each platform. It is the one that is marked so, or else the first.
    main: Vec<&'a ClaimAcrossRuns<'a>>,
    all: Vec<&'a ClaimAcrossRuns<'a>>,
}

impl<'a> Overview<'a> {
    /// `sections` holds the same sections as `all`, in the order of the page.
    pub fn of(all: &'a [Section], sections: &[&'a Section]) -> Self {
        let newest = || sections.iter().copied().enumerate().filter(|(_, section)| !section.is_repeat);
        let compared = newest().flat_map(|(i, section)| {
            ClaimAcrossRuns::all(&section.host_runs(all)).into_iter().map(move |one| (i, one))
        });
        let compared = compared.collect_vec();
        let sources = sources(&compared);
        // A long table leaves the first screen few words for anything else.
        let is_brief = sources.len() > NAMED;
        let hosts = match &all.iter().map(|section| &section.host).unique().collect_vec()[..] {
            [host] => host.to_string(),
            few if few.len() <= NAMED && !is_brief => {
                few.iter().zip(0..).map(|(host, i)| format!("{} ({host})", host_name(i))).join(" and ")
            }
            many => format!("{} hosts", many.len()),
        };
        let alarm = if newest().any(|(_, section)| !section.alarms.is_empty()) {
            "Some runs have faults or gaps, which their sections name."
        } else {
            "Every answer was checked."
        };
        let mut notices = Vec::from_iter(model_notice(sections));
        match is_brief {
            true => notices.extend(disputed_numbers(&compared, sections)),
            false => notices.extend(disagreements(&compared)),
        }
        let lead = |name: &str| {
            let having = newest().filter_map(|(_, section)| Some((section, section.figure(name)?)));
            having.rev().max_by_key(|(section, _)| section.series)
        };
        Self {
            sentence: format!("Measured on {hosts}. {alarm}"),
            sources: Some(table(&sources)).filter(|grid| !grid.rows.is_empty()),
            notices,
            lead: LEADS.into_iter().find_map(lead),
        }
    }
}

/// If some source ran in its own language, the table's columns show which did not.
fn model_notice(sections: &[&Section]) -> Option<String> {
    let mut verdicts = sections.iter().flat_map(|section| &section.verdicts);
    let has_runtime = verdicts.any(|verdict| verdict.was_taken && verdict.claim.basis.runtime().is_some());
    sections.iter().find_map(|section| section.model_notice.clone()).filter(|_| !has_runtime)
}

fn disagreements(compared: &[(usize, ClaimAcrossRuns)]) -> Vec<String> {
    let all =
        compared.iter().map(|one| &one.1).filter(|one_claim| one_claim.ruling().is_none()).collect_vec();
    let sentence = |one_claim: &&ClaimAcrossRuns| {
        let platform = Some(&one_claim.verdict.platform).filter(|platform| !platform.is_empty());
        let platform = platform.map(|platform| format!(", on {platform}")).unwrap_or_default();
        format!(
            "The runs disagree on “{}”{platform} ({}).",
            one_claim.verdict.claim.text.trim_end_matches('.'),
            one_claim.each()
        )
    };
    let more = (all.len() > NAMED)
        .then(|| format!("They disagree on {} more, which their sections show.", all.len() - NAMED));
    all.iter().take(NAMED).map(sentence).chain(more).collect()
}

/// The disputed claims by their numbers, in one short sentence.
fn disputed_numbers(compared: &[(usize, ClaimAcrossRuns)], sections: &[&Section]) -> Option<String> {
    let disputed = compared.iter().filter(|one| one.1.ruling().is_none());
    let claims = disputed
        .map(|(section, one_claim)| (*section, one_claim.verdict.claim.number))
        .unique()
        .collect_vec();
    let of_section = |claims: &[(usize, usize)]| {
        let (noun, numbers) =
            (if claims.len() == 1 { "claim" } else { "claims" }, claims.iter().map(|one| one.1).join(", "));
        format!("{noun} {numbers} of {}", sections[claims[0].0].experiment)
    };
    let named = claims[..claims.len().min(NAMED)].chunk_by(|a, b| a.0 == b.0).map(of_section);
    let more = (claims.len() > NAMED).then(|| format!("{} more", claims.len() - NAMED));
    (!claims.is_empty()).then(|| format!("Runs disagree on {}.", named.chain(more).join(" and ")))
}

fn sources<'a>(compared: &'a [(usize, ClaimAcrossRuns<'a>)]) -> Vec<Source<'a>> {
    let name = |one_claim: &'a ClaimAcrossRuns| one_claim.verdict.claim.source.as_deref();
    let source = |own: Option<&'a str>| {
        let all = || compared.iter().filter(move |one| name(&one.1) == own);
        let rank = |one: &&(usize, ClaimAcrossRuns)| {
            (!one.1.verdict.claim.is_main, !one.1.verdict.claim.has_verdict)
        };
        let (section, first) = all().min_by_key(rank)?;
        let id =
            |one_claim: &'a ClaimAcrossRuns| (one_claim.verdict.claim.number, &one_claim.verdict.claim.text);
        let main =
            all().filter(|one| one.0 == *section && id(&one.1) == id(first)).map(|one| &one.1).collect();
        Some(Source { name: own, section: *section, main, all: all().map(|one| &one.1).collect() })
    };
    compared
        .iter()
        .map(|one| name(&one.1))
        .unique()
        .sorted_by_key(Option::is_none)
        .filter_map(source)
        .collect()
}

fn table(sources: &[Source]) -> Grid {
    let mains = sources.iter().filter(|source| source.name.is_some()).flat_map(|source| &source.main);
    let taken =
        mains.clone().filter(|one_claim| one_claim.verdict.was_taken).map(|one_claim| Column::of(one_claim));
    let columns = taken.sorted().dedup().collect_vec();
    let has_runtime =
        mains.clone().any(|one| one.verdict.was_taken && one.verdict.claim.basis.runtime().is_some());
    let is_single = columns.len() < 2;
    let row = |source: &Source| {
        let link = Entry::link(source.name.unwrap_or("Our own claims"), anchor(source.section));
        let cells: Vec<Entry> = match (source.name, is_single) {
            (None, true) => vec![Entry::default(), Entry::default(), tally(&source.all).into()],
            (None, false) => std::iter::once(tally(&source.all).into())
                .chain(columns.iter().map(|_| Entry::default()))
                .collect(),
            (Some(_), _) => {
                let claim = std::iter::once(source.main[0].verdict.claim.text.as_str().into());
                match is_single {
                    true => claim.chain([cell(&source.main, None), tally(&source.all).into()]).collect(),
                    false => claim.chain(columns.iter().map(|&column| source.cell_in(column))).collect(),
                }
            }
        };
        std::iter::once(link).chain(cells).collect()
    };
    let name = |column: &Column| match column {
        Column::Today if !has_runtime => "here".to_owned(),
        _ => column.to_string(),
    };
    let names = match columns[..] {
        [] => vec!["here".to_owned(), "all its claims".to_owned()],
        [only] => vec![name(&only), "all its claims".to_owned()],
        _ => columns.iter().map(name).collect(),
    };
    Grid {
        header: ["source", "its main claim"].map(str::to_owned).into_iter().chain(names).collect(),
        rows: sources.iter().map(row).collect(),
        notes: Vec::from_iter((!is_single).then(|| "Fractions count its claims that hold.".to_owned())),
        ..Grid::default()
    }
}

impl Source<'_> {
    fn cell_in(&self, column: Column) -> Entry {
        let main =
            self.main.iter().copied().filter(|one_claim| Column::of(one_claim) == column).collect_vec();
        let has_runtime = |one_claim: &ClaimAcrossRuns| one_claim.verdict.claim.basis.runtime().is_some();
        // A cell that names a runtime counts only what ran on one. Counts and bounds are worked out in Rust.
        let is_there = |one_claim: &&&ClaimAcrossRuns| match main.iter().any(|one| has_runtime(one)) {
            true => Column::of(one_claim) == column && has_runtime(one_claim),
            false => Column::of(one_claim) == column || one_claim.verdict.claim.basis == Basis::Exact,
        };
        let rulings = self.all.iter().filter(is_there).map(|one_claim| one_claim.ruling());
        let judged = rulings
            .filter(|ruling| !matches!(ruling, Some(Ruling::Withheld | Ruling::Unmeasured)))
            .collect_vec();
        let holding = judged.iter().filter(|&&ruling| ruling == Some(Ruling::Holds)).count();
        let has_run = main.iter().any(|one_claim| one_claim.ruling() != Some(Ruling::Unmeasured));
        cell(&main, has_run.then(|| format!("{holding}/{}", judged.len())))
    }
}

/// The entry for a claim on the platforms of one column. It shows the platform that is worst for the claim.
fn cell(compared: &[&ClaimAcrossRuns], fraction: Option<String>) -> Entry {
    let Some(one_claim) =
        compared.iter().max_by_key(|one_claim| (one_claim.ruling().is_none(), one_claim.ruling()))
    else {
        return Entry::default();
    };
    let verdict = one_claim.verdict;
    let runtime = verdict.claim.basis.runtime().and(verdict.platform.split(" on ").next()).map(str::to_owned);
    let runs = one_claim.ruling().is_none().then(|| one_claim.each());
    let entry = match one_claim.ruling() {
        None => Entry::ruling(Ruling::Unclear).worded("disputed"),
        Some(Ruling::Unclear) if one_claim.rulings.len() > 1 => {
            Entry::ruling(Ruling::Unclear).worded("unclear")
        }
        Some(ruling) => Entry::ruling(ruling),
    };
    entry.detailed([runtime, runs.or(verdict.excess.clone()), fraction].into_iter().flatten().join(", "))
}

fn tally(compared: &[&ClaimAcrossRuns]) -> String {
    let disputed = compared.iter().filter(|one_claim| one_claim.ruling().is_none()).count();
    let parts = [
        counts(compared.iter().filter_map(|one_claim| one_claim.ruling())),
        if disputed > 0 { format!("{disputed} disputed") } else { String::new() },
    ];
    parts.iter().filter(|part| !part.is_empty()).join(", ")
}
