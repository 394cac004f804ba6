//! What the pages show of each experiment, and in which order. Everything else is a link to its file.

use super::anchor;
use super::overview::{Overview, Source};
use crate::figures::Figure;
use crate::grid::Grid;
use crate::hosts::HostRun;
use crate::ownership::{BY, TABLE_FOLDER};
use crate::section::Section;
use crate::tables;
use crate::verdict::sentence::predicate;
use factorium_bench::analysis::TIE;
use itertools::{Itertools, chain};
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};

const NOT_IN_A_LINK: &AsciiSet = &NON_ALPHANUMERIC.remove(b'/').remove(b'-').remove(b'_').remove(b'.');

pub enum Part<'a> {
    Alarm(String),
    Text(String),
    List(Vec<String>),
    Table(Grid),
    Figures(Vec<&'a Figure>),
    /// A few words, and then links.
    Links(String, Vec<Link>),
    Command(&'a str),
    /// Parts that are hidden under its title until the reader opens it.
    Fold(&'static str, Vec<Part<'a>>),
}

pub struct Link {
    pub text: String,
    path: String,
    is_a_table: bool,
}

impl Link {
    pub fn to_chart(folder: &str, figure: &Figure) -> Self {
        Self {
            text: figure.subject.clone(),
            path: format!("{folder}/{}.svg", figure.name),
            is_a_table: false,
        }
    }

    fn to_table(folder: &str, table: &tables::Table) -> Self {
        Self {
            text: table.subject.to_owned(),
            path: format!("{folder}/{TABLE_FOLDER}/{}", table.name),
            is_a_table: true,
        }
    }

    /// The address, for a page whose reader can open tables with this `ending`.
    pub fn address(&self, ending: &str) -> String {
        format!(
            "{}{}",
            utf8_percent_encode(&self.path, NOT_IN_A_LINK),
            if self.is_a_table { ending } else { "" }
        )
    }
}

/// The newest run of an experiment, with the others beside it.
pub struct Chapter<'a> {
    pub anchor: String,
    pub section: &'a Section,
    pub parts: Vec<Part<'a>>,
}

pub struct Outline<'a> {
    pub overview: Overview<'a>,
    pub chapters: Vec<Chapter<'a>>,
    pub method: Part<'a>,
}

impl<'a> Outline<'a> {
    /// The experiments that test a source come first.
    pub fn of(all: &'a [Section]) -> Self {
        let tests_a_source = |section: &Section| {
            section.table("measured").is_some()
                || section.verdicts.iter().any(|one| one.claim.source.is_some())
        };
        let newest =
            all.iter().filter(|section| !section.is_repeat).sorted_by_key(|section| !tests_a_source(section));
        let experiments = newest.map(|section| section.host_runs(all)).collect_vec();
        let any_answers_a_question = experiments.iter().any(|runs| answers_a_question(runs[0].section));
        let chapter = |(index, runs): (usize, &Vec<HostRun<'a>>)| {
            let section = runs[0].section;
            let body = match any_answers_a_question && !answers_a_question(section) {
                true => vec![Part::Fold("Its tables and charts", parts(runs))],
                false => parts(runs),
            };
            Chapter { anchor: anchor(index), section, parts: chain(alarms(runs), body).collect() }
        };
        let chapters = experiments.iter().enumerate().map(chapter).collect();
        Self { overview: Overview::of(&experiments), chapters, method: method() }
    }
}

/// A run that only has times is folded whole, if others on the page answer a question.
fn answers_a_question(section: &Section) -> bool {
    let compares =
        ["measured", "growth", "speed-ups", "scaling"].into_iter().any(|name| section.table(name).is_some());
    compares
        || !section.verdicts.is_empty()
        || section.figures.iter().any(|figure| figure.name.starts_with(BY))
}

fn alarms<'a>(runs: &[HostRun<'a>]) -> Vec<Part<'a>> {
    let of = |(i, run): (usize, &HostRun)| {
        let which = if i == 0 { String::new() } else { format!("In the run on {}: ", run.description) };
        run.section.alarms.iter().map(|alarm| Part::Alarm(format!("{which}{alarm}"))).collect_vec()
    };
    runs.iter().enumerate().flat_map(of).collect()
}

/// What was found of a source's main claim.
fn finding(source: &Source) -> String {
    let (main, whose) = (
        source.main(),
        source.name.map_or("Our main claim".to_owned(), |name| format!("{name}'s main claim")),
    );
    let verdict = if main.ruling.is_about_size() { "holds in direction" } else { predicate(main.ruling) };
    format!(
        "{whose}, “{}”, {verdict}{}: {}.",
        main.claim.text.trim_end_matches('.'),
        main.on_platform(),
        main.finding
    )
}

fn parts<'a>(runs: &[HostRun<'a>]) -> Vec<Part<'a>> {
    let (section, sources) = (runs[0].section, Source::all(&runs[0].section.verdicts));
    let has = |name: &&str| section.table(name).is_some();
    let opening: &[&str] = match ["measured", "scaling"].into_iter().find(has) {
        Some("measured") if section.published.is_none() => &["measured", "published"],
        Some("measured") => &["measured"],
        Some(_) => &["scaling"],
        None => &["times"],
    };
    // A single size makes no lines.
    let has_lines = !section.times.sizes().all_equal() || section.figure("ranked").is_none();
    let charts: &[&str] = match opening[0] {
        "scaling" => &["speedup", "timeline"],
        _ if has_lines => &["linear", "log"],
        _ => &["ranked"],
    };
    let is_drawn = |figure: &&Figure| charts.contains(&figure.name.as_str()) || figure.name.starts_with(BY);
    let table = |name: &str| section.table(name).map(|grid| Part::Table(grid.without_blanks()));

    let named = sources.iter().filter(|source| source.name.is_some() || sources.len() == 1);
    let findings = Some(named.map(finding).collect_vec()).filter(|all| !all.is_empty());
    let mut parts = Vec::from_iter(
        findings.unwrap_or(Vec::from_iter(section.headline.clone())).into_iter().map(Part::Text),
    );
    parts.extend(
        opening.iter().filter_map(|name| table(name)).chain(section.published.clone().map(Part::Text)),
    );
    parts.push(Part::Figures(section.figures.iter().filter(is_drawn).collect()));
    parts.extend(sources.iter().map(|source| {
        Part::Table(tables::claims::of_one_source(source.name, &source.claims).without_blanks())
    }));
    let side_by_side =
        Some(tables::hosts::for_a_page(runs).without_blanks()).filter(|grid| !grid.rows.is_empty());
    parts.extend(table("speed-ups").into_iter().chain(side_by_side.map(Part::Table)));

    let is_shown = |name: &str| opening.contains(&name) || name == "speed-ups";
    let more_charts = section
        .figures
        .iter()
        .filter(|figure| !is_drawn(figure))
        .map(|figure| Link::to_chart(&section.folder, figure));
    let more_tables = section
        .tables
        .iter()
        .filter(|table| !is_shown(table.name))
        .map(|table| Link::to_table(&section.folder, table));
    let links = [
        ("More charts".to_owned(), more_charts.collect_vec()),
        ("More tables".to_owned(), more_tables.collect()),
    ];
    let older = runs[1..].iter().map(|HostRun { description, section, .. }| {
        let tables =
            section.tables.iter().filter(|table| ["measured", "times", "verdicts"].contains(&table.name));
        (
            format!("From the run on {description}"),
            tables.map(|table| Link::to_table(&section.folder, table)).collect(),
        )
    });
    parts.extend(
        chain(links, older)
            .filter(|(_, links)| !links.is_empty())
            .map(|(words, links)| Part::Links(words, links)),
    );
    let facts = section.facts.iter().map(|(name, text)| format!("{name}: {text}"));
    let provenance =
        vec![Part::List(chain(section.caveats.clone(), facts).collect()), Part::Command(&section.command)];
    parts.push(Part::Fold("The run's limits, host and command", provenance));
    parts
}

fn method<'a>() -> Part<'a> {
    let tie = format!(
        "It is a tie if an interval holds a bound and stays within {}% of it, and unclear if one is wider.",
        100.0 * TIE
    );
    let sentences = [
        "Each round times every cell once, in a process of its own, and every answer is checked.",
        "A time is the median or the mean of its cell's wall_ns in the run's samples.csv.",
        "A speed-up is the median of the ratios within each round. That cancels the host's drift, so it may differ from the ratio of two times.",
        "A claim holds if all its 95% intervals lie within its bounds. It is larger or smaller if its direction is right and its size is not.",
        &tie,
        "Beside a verdict stands the one comparison that decided it.",
        "Our model is arithmetic in Rust that stands in for a source's. A runtime runs the source's algorithms in \
         its own language, as we wrote them from its description.",
    ];
    let data =
        Link { text: "data.csv".to_owned(), path: crate::ownership::PAGES[2].to_owned(), is_a_table: false };
    let parts = vec![
        Part::List(sentences.map(str::to_owned).to_vec()),
        Part::Links("Every cell of every run is in one file".to_owned(), vec![data]),
    ];
    Part::Fold("How the figures and verdicts are made", parts)
}
