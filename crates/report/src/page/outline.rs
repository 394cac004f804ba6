//! What the pages show of each run, in which order, and what they fold away.

use super::anchor;
use super::overview::Overview;
use crate::figures::Figure;
use crate::grid::Grid;
use crate::section::Section;
use crate::tables;
use factorium_bench::analysis::TIE;
use itertools::Itertools;
use std::collections::HashSet;

pub enum Part<'a> {
    Alarm(&'a str),
    List(Vec<String>),
    Table(Grid),
    Figures(Vec<&'a Figure>),
    Command(&'a str),
    /// Parts that are hidden under its title until the reader opens it.
    Fold(&'static str, Vec<Part<'a>>),
}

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
    /// The runs that test a source come first.
    pub fn of(all: &'a [Section]) -> Self {
        let tests_a_source = |section: &Section| {
            section.table("beside").is_some() || section.verdicts.iter().any(|one| one.claim.source.is_some())
        };
        let sections = all.iter().sorted_by_key(|section| !tests_a_source(section)).collect_vec();
        let any_answers_a_question = sections.iter().any(|section| answers_a_question(section));
        let chapter = |(index, &section): (usize, &&'a Section)| {
            let alarms = section.alarms.iter().map(|alarm| Part::Alarm(alarm));
            let body = match any_answers_a_question && !answers_a_question(section) {
                true => vec![Part::Fold("Its tables and charts", parts(section))],
                false => parts(section),
            };
            Chapter { anchor: anchor(index), section, parts: alarms.chain(body).collect() }
        };
        let mut chapters = sections.iter().enumerate().map(chapter).collect_vec();
        drop_repeated_notes(&mut chapters);
        Self { overview: Overview::of(all, &sections), chapters, method: method() }
    }
}

/// A note stands under the first table of a chapter that has it. The key to the hosts, which each of their charts
/// repeats, stands once on the page.
fn drop_repeated_notes(chapters: &mut [Chapter]) {
    let mut shown: HashSet<String> = HashSet::new();
    for chapter in chapters {
        shown.retain(|note| note.starts_with("Host "));
        for part in &mut chapter.parts {
            if let Part::Table(grid) = part {
                grid.notes.retain(|note| shown.insert(note.clone()));
            }
        }
    }
}

/// A run that only has times is folded whole, if others on the page answer a question.
fn answers_a_question(section: &Section) -> bool {
    let compares = ["beside", "growth", "speed-ups"].into_iter().any(|name| section.table(name).is_some());
    !section.is_repeat && (compares || !section.verdicts.is_empty() || section.figure("speedup").is_some())
}

/// Gives out each table and chart of a section once.
struct Unplaced<'a> {
    section: &'a Section,
    given: Vec<&'static str>,
}

impl<'a> Unplaced<'a> {
    fn table(&mut self, name: &'static str) -> Option<Part<'a>> {
        self.given.push(name);
        self.section.table(name).map(|grid| Part::Table(grid.without_blanks()))
    }

    fn figures(&mut self, names: &[&'static str]) -> Option<Part<'a>> {
        self.given.extend(names);
        let figures = names.iter().filter_map(|name| self.section.figure(name)).collect_vec();
        (!figures.is_empty()).then_some(Part::Figures(figures))
    }

    fn rest(&self) -> Vec<Part<'a>> {
        let figures = self.section.figures.iter().filter(|figure| !self.given.contains(&figure.name));
        let tables = self.section.tables.iter().filter(|table| !self.given.contains(&table.0));
        let figures = Some(figures.collect_vec()).filter(|figures| !figures.is_empty()).map(Part::Figures);
        figures.into_iter().chain(tables.map(|table| Part::Table(table.1.without_blanks()))).collect()
    }
}

fn list<'a>(items: Vec<String>) -> Option<Part<'a>> {
    (!items.is_empty()).then_some(Part::List(items))
}

fn fold<'a>(title: &'static str, parts: impl IntoIterator<Item = Option<Part<'a>>>) -> Option<Part<'a>> {
    let parts = parts.into_iter().flatten().collect_vec();
    (!parts.is_empty()).then_some(Part::Fold(title, parts))
}

fn parts(section: &Section) -> Vec<Part<'_>> {
    // The tables of verdicts stand for `verdicts`, and `beside` for `measured`.
    let mut unplaced = Unplaced { section, given: vec!["verdicts", "measured"] };
    let has = |name: &str| section.table(name).is_some();
    let mut parts = vec![
        unplaced.table("beside").or_else(|| unplaced.table("times")),
        unplaced.figures(&["linear", "log"]),
    ];

    parts.extend(
        tables::by_source(&section.verdicts).iter().map(|grid| Some(Part::Table(grid.without_blanks()))),
    );
    let rules = section.verdicts.iter().map(|verdict| {
        let platform =
            if verdict.platform.is_empty() { String::new() } else { format!(", on {}", verdict.platform) };
        format!("Claim {}{platform}: {}", verdict.claim.number, verdict.evidence)
    });
    parts.push(fold("The rule behind each verdict", [list(rules.collect()), unplaced.table("checks")]));

    parts.extend([unplaced.table("host-verdicts"), unplaced.table("hosts"), unplaced.figures(&["hosts"])]);
    parts.extend([unplaced.table("warmed"), unplaced.table("model"), unplaced.table("model-agreement")]);
    if section.is_crowded {
        parts.push(unplaced.figures(&["ranked", "heat"]));
    }
    if !has("beside") {
        parts.push(unplaced.table("growth"));
    }
    parts.extend([
        unplaced.table("speed-ups"),
        unplaced.figures(if has("speed-ups") { &["relative", "speedup"] } else { &["speedup"] }),
    ]);

    let more = std::iter::once(list(section.headlines.clone())).chain(unplaced.rest().into_iter().map(Some));
    let facts = section.facts.iter().map(|(name, text)| format!("{name}: {text}")).collect();
    let provenance = [list(section.caveats.clone()), list(facts), Some(Part::Command(&section.command))];
    parts.extend([
        fold("More charts and tables", more),
        fold("The run's limits, host and command", provenance),
    ]);
    parts.into_iter().flatten().collect()
}

fn method<'a>() -> Part<'a> {
    let tie = format!("It is a tie if an interval holds a bound and stays within {}% of it.", 100.0 * TIE);
    let sentences = [
        "Each round times every cell once, in a process of its own, and every answer is checked.",
        "A speed-up is how many times faster one series is than another, as the median of their ratios within \
         each round. Brackets hold its 95% interval.",
        "A claim holds if all its intervals lie within its rule, and does not hold if any lies outside.",
        &tie,
        "It is unclear if an interval is too wide to tell, and not measured if a cell that it needs has no time.",
        "A verdict shows the one check that is worst for the claim. Where a source gives words and no bounds, \
         the bounds are marked as our reading. Words with no figure in them, such as \"very large\", are judged \
         only by their direction.",
        "Our model is arithmetic in Rust that stands in for a source's. A runtime runs the source's algorithms in \
         its own language, as we wrote them from its description.",
    ];
    Part::Fold(
        "How the figures and verdicts are made",
        vec![Part::List(sentences.map(str::to_owned).to_vec())],
    )
}
