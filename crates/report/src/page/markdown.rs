//! `report.md`, for a code host. It shows the charts from their SVG files.

use super::TITLE;
use super::outline::{Link, Outline, Part};
use crate::figures::Figure;
use crate::grid::Grid;
use crate::grid::markdown::literal;
use itertools::Itertools;

pub fn page(Outline { overview, chapters, method }: &Outline) -> String {
    let mut blocks = vec![format!("# {TITLE}"), literal(&overview.sentence)];
    blocks.extend(overview.sources.as_ref().map(Grid::to_markdown));
    blocks.extend(overview.notices.iter().map(|notice| format!("**{}**", literal(notice))));
    blocks.extend(overview.lead.map(|(section, figure)| image(&section.folder, figure)));
    for chapter in chapters {
        blocks.push(format!("<a id=\"{}\"></a>\n\n## {}", chapter.anchor, literal(&chapter.section.title)));
        blocks.extend(chapter.parts.iter().map(|one| part(&chapter.section.folder, one)));
    }
    blocks.push(part("", method));
    joined(blocks) + "\n"
}

fn joined(blocks: impl IntoIterator<Item = String>) -> String {
    blocks.into_iter().map(|block| block.trim_end().to_owned()).join("\n\n")
}

fn image(folder: &str, figure: &Figure) -> String {
    format!("!{}", link(&Link::to_chart(folder, figure)))
}

fn link(link: &Link) -> String {
    format!("[{}]({})", literal(&link.text), link.address(".md"))
}

fn part(folder: &str, one: &Part) -> String {
    match one {
        Part::Alarm(text) => format!("**{}**", literal(text)),
        Part::Text(text) => literal(text),
        Part::Links(words, links) => format!("{}: {}.", literal(words), links.iter().map(link).join(", ")),
        Part::List(items) => items.iter().map(|item| format!("- {}\n", literal(item))).collect(),
        Part::Table(grid) => grid.to_markdown(),
        Part::Figures(figures) => joined(figures.iter().map(|figure| image(folder, figure))),
        // An indented block has no fence that its text could close.
        Part::Command(command) => format!("To repeat it:\n\n    {command}"),
        Part::Fold(title, parts) => {
            let body = joined(parts.iter().map(|one| part(folder, one)));
            format!("<details>\n<summary>{title}</summary>\n\n{body}\n\n</details>")
        }
    }
}
