//! `index.html`: one file, with no script, that needs no network. maud escapes all its text.

use super::chart::{Width, font};
use super::figures::Figure;
use super::grid::Grid;
use super::section::{Section, introduction};
use crate::analysis::Ruling;
use anyhow::Result;
use maud::{DOCTYPE, Markup, PreEscaped, html};
use rayon::prelude::*;

const POLICY: &str = "default-src 'none'; style-src 'unsafe-inline'; font-src data:; img-src data:";

pub fn page(sections: &[Section]) -> Result<String> {
    let draw_all =
        |section: &Section| section.figures.par_iter().map(Drawn::of).collect::<Result<Vec<Drawn>>>();
    let drawn = sections.iter().map(draw_all).collect::<Result<Vec<Vec<Drawn>>>>()?;
    let glyphs: String = drawn.iter().flatten().map(|figure| figure.text.as_str()).collect();
    let page = html! {
        (DOCTYPE)
        html lang="en" {
            head {
                meta charset="utf-8";
                meta name="viewport" content="width=device-width, initial-scale=1";
                meta http-equiv="Content-Security-Policy" content=(POLICY);
                link rel="icon" href="data:,";
                title { "Factorial timings" }
                style { (PreEscaped(font::rule(&glyphs)?)) (PreEscaped(include_str!("html_page.css"))) }
            }
            body { main {
                h1 { "Factorial timings" }
                p { (introduction(sections)) }
                section #findings {
                    h2 { "Findings" }
                    @for (number, section) in (1..).zip(sections) { (findings(number, section)) }
                }
                @for ((number, section), figures) in (1..).zip(sections).zip(&drawn) {
                    (details(number, section, figures))
                }
            } }
        }
    };
    Ok(page.into_string() + "\n")
}

/// A chart in both widths. The style sheet shows the narrow one on a phone.
struct Drawn {
    markup: Markup,
    text: String,
}

impl Drawn {
    fn of(figure: &Figure) -> Result<Self> {
        let (wide, narrow) = (figure.chart.render(Width::TwoColumn)?, figure.chart.render(Width::OneColumn)?);
        let markup = html! {
            figure class=(figure.name) role="img" aria-label={ (figure.subject) ". " (figure.chart.caption) } {
                .wide { (PreEscaped(wide.bare())) }
                .narrow { (PreEscaped(narrow.bare())) }
            }
        };
        Ok(Self { markup, text: wide.text() + &narrow.text() })
    }
}

fn findings(number: usize, section: &Section) -> Markup {
    let class = |ruling: Ruling| match ruling {
        Ruling::Holds => "holds",
        Ruling::Tie => "tie",
        Ruling::Unclear => "unclear",
        Ruling::Fails => "fails",
    };
    html! {
        h3 { a href={ "#run-" (number) } { (section.title) } }
        @for headline in &section.headlines { p.headline { (headline) } }
        @if !section.verdicts.is_empty() {
            ol.claims { @for verdict in &section.verdicts {
                li {
                    (verdict.claim) " " span class={ "ruling " (class(verdict.ruling)) } { (verdict.ruling) }
                    small { (verdict.evidence) }
                }
            } }
        }
    }
}

fn details(number: usize, section: &Section, figures: &[Drawn]) -> Markup {
    let (times, others) = figures.split_at(2);
    let switch = format!("axes-{number}");
    html! {
        section.run id={ "run-" (number) } {
            h2 { (section.title) }
            @if !section.caveats.is_empty() {
                h3 { "What limits this run" }
                ul { @for caveat in &section.caveats { li { (caveat) } } }
            }
            h3 { "Charts" }
            .figures {
                .switch {
                    input.log type="radio" name=(switch) id={ (switch) "-log" } checked;
                    label for={ (switch) "-log" } { "Log" }
                    input.linear type="radio" name=(switch) id={ (switch) "-linear" };
                    label for={ (switch) "-linear" } { "Linear" }
                    @for figure in times { (figure.markup) }
                }
                @for figure in others { (figure.markup) }
            }
            h3 { "Tables" }
            .tables { @for (_, grid) in section.shown_tables() { (table(grid)) } }
            h3 { "The host and the command" }
            dl { @for (name, text) in &section.facts { dt { (name) } dd { (text) } } }
            pre { code { (section.command) } }
        }
    }
}

fn table(grid: &Grid) -> Markup {
    let class = |column: usize| (!grid.figures.contains(&column)).then_some("words");
    html! {
        .table {
            h4 { (grid.title) }
            .scroll tabindex="0" { table {
                thead { tr { @for (i, name) in grid.header.iter().enumerate() {
                    th scope="col" class=[class(i)] { (name) }
                } } }
                tbody { @for row in &grid.rows { tr { @for (i, entry) in row.iter().enumerate() {
                    td class=[class(i)] { @if entry.best { strong { (entry.text) } } @else { (entry.text) } }
                } } } }
            } }
            @if grid.has_marks() { small { "The best of each column is in bold." } }
            @for note in &grid.notes { small { (note) } }
        }
    }
}
