//! `index.html`: one file, with no script, that needs no network. maud escapes all its text.

use super::TITLE;
use super::outline::{Chapter, Outline, Part};
use crate::chart::{Style, Width, font};
use crate::figures::Figure;
use crate::grid::{Entry, Grid};
use anyhow::Result;
use factorium_bench::analysis::Ruling;
use factorium_system::parallel;
use itertools::Itertools;
use maud::{DOCTYPE, Markup, PreEscaped, html};

const POLICY: &str = "default-src 'none'; style-src 'unsafe-inline'; font-src data:; img-src data:";
/// The most runs that the page links to.
const LINKS: usize = 12;

pub fn page(Outline { overview, chapters, method }: &Outline, grey: bool) -> Result<String> {
    // The lead's caption is left to its section.
    let lead = overview.lead.map(|(_, figure)| chart(figure, "", grey)).transpose()?;
    let runs =
        parallel::map(chapters, |one| chapter(one, grey)).into_iter().collect::<Result<Vec<Markup>>>()?;
    let body = html! {
        header {
            div {
                h1 { (TITLE) }
                p { (overview.sentence) }
                @if let Some(sources) = &overview.sources { (table(sources)) }
                @for notice in &overview.notices { p.notice { (notice) } }
            }
            @if let Some(lead) = lead { (lead) }
        }
        @if chapters.len() > 1 {
            nav { @for one in chapters.iter().take(LINKS) { a href={ "#" (one.anchor) } { (one.section.folder) } " " } }
        }
        @for run in runs { (run) }
        footer { (part(method, grey)?) }
    };
    let page = html! {
        (DOCTYPE)
        html lang="en" {
            head {
                meta charset="utf-8";
                meta name="viewport" content="width=device-width, initial-scale=1";
                meta http-equiv="Content-Security-Policy" content=(POLICY);
                link rel="icon" href="data:,";
                title { (TITLE) }
                style { (PreEscaped(font::rule(&(body.0.clone() + "'"))?)) (PreEscaped(include_str!("style.css"))) }
            }
            body { main { (body) } }
        }
    };
    Ok(page.into_string() + "\n")
}

fn chapter(chapter: &Chapter, grey: bool) -> Result<Markup> {
    Ok(html! {
        section.run id=(chapter.anchor) {
            h2 { (chapter.section.title) }
            @for one in &chapter.parts { (part(one, grey)?) }
        }
    })
}

fn part(one: &Part, grey: bool) -> Result<Markup> {
    Ok(match one {
        Part::Alarm(text) => html! { p.alarm { (text) } },
        Part::Text(text) => html! { p { (text) } },
        Part::Links(words, links) => html! {
            p.links { (words) ": " @for (i, link) in links.iter().enumerate() { @if i > 0 { ", " } a href=(link.address(".txt")) { (link.text) } } "." }
        },
        Part::List(items) => html! { ul { @for item in items { li { (item) } } } },
        Part::Table(grid) => table(grid),
        Part::Figures(figures) => {
            // `log` follows `linear`, and has its caption.
            let draw = |figure: &&Figure| {
                chart(figure, if figure.name == "linear" { "" } else { &figure.chart.caption }, grey)
            };
            let drawn = parallel::map(figures.iter(), draw).into_iter();
            html! { .figures { @for figure in drawn.collect::<Result<Vec<Markup>>>()? { (figure) } } }
        }
        Part::Command(command) => html! { pre { code { (command) } } },
        Part::Fold(title, parts) => {
            html! { details { summary { (title) } @for one in parts { (part(one, grey)?) } } }
        }
    })
}

/// A chart in both widths. The style sheet shows the narrow one on a phone.
fn chart(figure: &Figure, caption: &str, grey: bool) -> Result<Markup> {
    let draw = |width: Width| {
        anyhow::Ok(PreEscaped(figure.chart.render_with(caption, Style { width, grey })?.bare()))
    };
    Ok(html! {
        figure class=(figure.name) role="img" aria-label={ (figure.subject) ". " (figure.chart.caption) } {
            .wide { (draw(Width::TWO_COLUMN)?) }
            .narrow { (draw(Width::ONE_COLUMN)?) }
        }
    })
}

fn entry(entry: &Entry) -> Markup {
    let class = |ruling: Ruling| match ruling {
        Ruling::Holds => "ruling holds",
        Ruling::Tie | Ruling::Larger | Ruling::Smaller => "ruling partly",
        Ruling::Fails => "ruling fails",
        Ruling::Unclear | Ruling::Unmeasured | Ruling::Withheld => "ruling open",
    };
    match (entry.ruling, &entry.anchor) {
        (Some(ruling), _) => html! { span class=(class(ruling)) { (entry.text) } },
        (_, Some(anchor)) => html! { a href={ "#" (anchor) } { (entry.text) } },
        _ if entry.best => html! { strong { (entry.text) } },
        _ => html! { (entry.text) },
    }
}

fn table(grid: &Grid) -> Markup {
    let class = |i: usize| match grid.figures.contains(&i) {
        true => (i > 0 && grid.spanner(i) != grid.spanner(i - 1)).then_some("opens"),
        false => Some(if grid.is_prose(i) { "words prose" } else { "words" }),
    };
    // A phone stacks the cells of a table of words, each under its column's name.
    let is_stacked = grid.figures.is_empty();
    html! {
        .table.stacked[is_stacked] {
            @if !grid.title.is_empty() { h3 { (grid.title) } }
            .scroll tabindex="0" { table {
                thead {
                    @if !grid.spanners.is_empty() { tr { @for (count, spanner) in grid.spanners.iter().dedup_with_count() {
                        th.group.opens[!spanner.is_empty()] scope="colgroup" colspan=(count) { (spanner) }
                    } } }
                    tr { @for (i, name) in grid.header.iter().enumerate() { th scope="col" class=[class(i)] { (name) } } }
                }
                tbody { @for row in &grid.rows { tr { @for (i, one) in row.iter().enumerate() {
                    td class=[class(i)] data-name=[is_stacked.then(|| &grid.header[i])] {
                        (entry(one))
                        @if !one.detail.is_empty() { " " small { (one.detail) } }
                    }
                } } } }
            } }
            @let notes = grid.has_marks().then_some("The best of each column is in bold.");
            @let notes = notes.into_iter().chain(grid.notes.iter().map(String::as_str)).join(" ");
            @if !notes.is_empty() { small { (notes) } }
        }
    }
}
