//! The first screen: whether each source's result holds on each platform, where runs disagree, and one chart.

use super::anchor;
use crate::figures::Figure;
use crate::grid::{Entry, Grid};
use crate::hosts::{Accord, host_name};
use crate::section::Section;
use crate::verdict::counts;
use factorium_bench::analysis::Ruling;
use factorium_bench::experiment::Basis;
use itertools::Itertools;

/// The chart is of the first of these kinds that a run has.
const LEADS: [&str; 3] = ["ranked-published", "ranked", "log"];
/// The most hosts, and the most disagreements, that are named.
const NAMED: usize = 3;

pub struct Overview<'a> {
    pub sentence: String,
    /// A row for each source, and a last one for the experiments' own claims. `None` without claims.
    pub sources: Option<Grid>,
    /// What no reader of that table may miss.
    pub notices: Vec<String>,
    /// From the run with the most series.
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
    fn of(accord: &Accord) -> Self {
        match accord.verdict.claim.basis {
            Basis::Model(_) => Self::Model,
            basis if basis.runtime().is_some_and(|runtime| runtime.is_of_its_day()) => Self::ItsDay,
            _ => Self::Today,
        }
    }
}

/// One source's claims, or the experiments' own.
struct Source<'a> {
    name: Option<&'a str>,
    /// Where its main claim is on the page.
    section: usize,
    /// That claim, on each platform. It is the one that is marked so, or else the first.
    main: Vec<&'a Accord<'a>>,
    all: Vec<&'a Accord<'a>>,
}

impl<'a> Overview<'a> {
    /// `sections` are `all` of them, in the order of the page.
    pub fn of(all: &'a [Section], sections: &[&'a Section]) -> Self {
        let newest = || sections.iter().copied().enumerate().filter(|(_, section)| !section.is_repeat);
        let accords = newest().flat_map(|(i, section)| {
            Accord::all(&section.witnesses(all)).into_iter().map(move |one| (i, one))
        });
        let accords = accords.collect_vec();
        let sources = sources(&accords);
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
            true => notices.extend(disputed_numbers(&accords, sections)),
            false => notices.extend(disagreements(&accords)),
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

fn disagreements(accords: &[(usize, Accord)]) -> Vec<String> {
    let all = accords.iter().map(|one| &one.1).filter(|accord| accord.ruling().is_none()).collect_vec();
    let sentence = |accord: &&Accord| {
        let platform = Some(&accord.verdict.platform).filter(|platform| !platform.is_empty());
        let platform = platform.map(|platform| format!(", on {platform}")).unwrap_or_default();
        format!(
            "The runs disagree on “{}”{platform} ({}).",
            accord.verdict.claim.text.trim_end_matches('.'),
            accord.each()
        )
    };
    let more = (all.len() > NAMED)
        .then(|| format!("They disagree on {} more, which their sections show.", all.len() - NAMED));
    all.iter().take(NAMED).map(sentence).chain(more).collect()
}

/// The same in one short sentence.
fn disputed_numbers(accords: &[(usize, Accord)], sections: &[&Section]) -> Option<String> {
    let disputed = accords.iter().filter(|one| one.1.ruling().is_none());
    let claims =
        disputed.map(|(section, accord)| (*section, accord.verdict.claim.number)).unique().collect_vec();
    let of_section = |claims: &[(usize, usize)]| {
        let (noun, numbers) =
            (if claims.len() == 1 { "claim" } else { "claims" }, claims.iter().map(|one| one.1).join(", "));
        format!("{noun} {numbers} of {}", sections[claims[0].0].experiment)
    };
    let named = claims[..claims.len().min(NAMED)].chunk_by(|a, b| a.0 == b.0).map(of_section);
    let more = (claims.len() > NAMED).then(|| format!("{} more", claims.len() - NAMED));
    (!claims.is_empty()).then(|| format!("Runs disagree on {}.", named.chain(more).join(" and ")))
}

fn sources<'a>(accords: &'a [(usize, Accord<'a>)]) -> Vec<Source<'a>> {
    let name = |accord: &'a Accord| accord.verdict.claim.source.as_deref();
    let source = |own: Option<&'a str>| {
        let all = || accords.iter().filter(move |one| name(&one.1) == own);
        let rank = |one: &&(usize, Accord)| (!one.1.verdict.claim.is_main, !one.1.verdict.claim.has_verdict);
        let (section, first) = all().min_by_key(rank)?;
        let id = |accord: &'a Accord| (accord.verdict.claim.number, &accord.verdict.claim.text);
        let main =
            all().filter(|one| one.0 == *section && id(&one.1) == id(first)).map(|one| &one.1).collect();
        Some(Source { name: own, section: *section, main, all: all().map(|one| &one.1).collect() })
    };
    accords
        .iter()
        .map(|one| name(&one.1))
        .unique()
        .sorted_by_key(Option::is_none)
        .filter_map(source)
        .collect()
}

fn table(sources: &[Source]) -> Grid {
    let mains = sources.iter().filter(|source| source.name.is_some()).flat_map(|source| &source.main);
    let taken = mains.clone().filter(|accord| accord.verdict.was_taken).map(|accord| Column::of(accord));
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
        let main = self.main.iter().copied().filter(|accord| Column::of(accord) == column).collect_vec();
        let has_runtime = |accord: &Accord| accord.verdict.claim.basis.runtime().is_some();
        // A cell that names a runtime counts only what ran on one. Counts and bounds are worked out in Rust.
        let is_there = |accord: &&&Accord| match main.iter().any(|one| has_runtime(one)) {
            true => Column::of(accord) == column && has_runtime(accord),
            false => Column::of(accord) == column || accord.verdict.claim.basis == Basis::Exact,
        };
        let rulings = self.all.iter().filter(is_there).map(|accord| accord.ruling());
        let judged = rulings
            .filter(|ruling| !matches!(ruling, Some(Ruling::Withheld | Ruling::Unmeasured)))
            .collect_vec();
        let holding = judged.iter().filter(|&&ruling| ruling == Some(Ruling::Holds)).count();
        let has_run = main.iter().any(|accord| accord.ruling() != Some(Ruling::Unmeasured));
        cell(&main, has_run.then(|| format!("{holding}/{}", judged.len())))
    }
}

/// Of a claim on the platforms of one column. Of several, it shows the one that is worst for the claim.
fn cell(accords: &[&Accord], fraction: Option<String>) -> Entry {
    let Some(accord) = accords.iter().max_by_key(|accord| (accord.ruling().is_none(), accord.ruling()))
    else {
        return Entry::default();
    };
    let verdict = accord.verdict;
    let runtime = verdict.claim.basis.runtime().and(verdict.platform.split(" on ").next()).map(str::to_owned);
    let runs = accord.ruling().is_none().then(|| accord.each());
    let entry = match accord.ruling() {
        None => Entry::ruling(Ruling::Unclear).worded("disputed"),
        Some(Ruling::Unclear) if accord.rulings.len() > 1 => Entry::ruling(Ruling::Unclear).worded("unclear"),
        Some(ruling) => Entry::ruling(ruling),
    };
    entry.detailed([runtime, runs.or(verdict.excess.clone()), fraction].into_iter().flatten().join(", "))
}

fn tally(accords: &[&Accord]) -> String {
    let disputed = accords.iter().filter(|accord| accord.ruling().is_none()).count();
    let parts = [
        counts(accords.iter().filter_map(|accord| accord.ruling())),
        if disputed > 0 { format!("{disputed} disputed") } else { String::new() },
    ];
    parts.iter().filter(|part| !part.is_empty()).join(", ")
}
