//! A table in LaTeX, for the package booktabs.

use super::fitting::{self, Block, Fitted};
use super::tex_text::{CYRILLIC_FONT, key, literal};
use super::{Entry, Grid};
use crate::{Width, units};
use itertools::Itertools;

/// A longer word of a wrapped column may break, after every half of this many characters.
const LONGEST_RUN: usize = 12;

pub struct Latex {
    /// The table with its caption and label, in 8-point type. One that no page can hold goes on in further floats.
    pub floats: String,
    /// The whole table as one `tabular`, for a float and a caption of the user's own.
    pub tabular: String,
}

impl Grid {
    /// The table takes one column if it fits one, or else the page. One with too many columns for that is transposed.
    pub(crate) fn to_latex(&self, width: Width, name: &str) -> Latex {
        let layouts =
            std::iter::once((self.clone(), "column")).chain(self.transposed().map(|grid| (grid, "row")));
        let fitted = layouts.map(|(grid, line)| {
            let grid = grid.with_units_in_header();
            (fitting::fit(&grid, width), grid, line)
        });
        let Some((Fitted { spans_the_page, floats, whole }, grid, line)) =
            fitted.min_by_key(|one| one.0.parts())
        else {
            unreachable!("the table itself is a layout")
        };
        let float = if spans_the_page { "table*" } else { "table" };
        let marks = self.has_marks().then(|| format!("The best of each {line} is in bold."));
        let notes = marks.iter().chain(&self.notes).map(|note| literal(note)).join(" ");
        let one = |(i, blocks): (usize, &Vec<Block>)| {
            format!(
                "\\begin{{{float}}}\n\\centering\n\\caption{{{}. {}}}\\label{{tab:{}}}\\smallskip\n\
                 \\fontsize{{8}}{{9.5}}\\selectfont\\setlength{{\\tabcolsep}}{{{}pt}}\n{}\\end{{{float}}}\n",
                literal(&self.title),
                if i == 0 { &notes } else { "Continued." },
                key(&if i == 0 { name.to_owned() } else { format!("{name} part {}", i + 1) }),
                fitting::PADDING,
                blocks.iter().map(|block| grid.tabular(block)).join("\\par\\medskip\n"),
            )
        };
        let file = |body: String| {
            format!(
                "% Needs \\usepackage{{booktabs}}.\n{}{body}",
                if body.contains("{wncy}") { CYRILLIC_FONT } else { "" }
            )
        };
        Latex {
            floats: file(floats.iter().enumerate().map(one).join("")),
            tabular: file(grid.tabular(&whole)),
        }
    }

    /// The table with its columns as rows, if it has a column for each size.
    fn transposed(&self) -> Option<Self> {
        let line = |i: usize| {
            std::iter::once(Entry::from(&self.header[i])).chain(self.column(i).cloned()).collect_vec()
        };
        (self.header[0] == "n" && self.figures == (1..self.header.len())).then(|| {
            let header = line(0).into_iter().map(|entry| entry.text).collect();
            Self::of_figures(self.title.clone(), header, self.figures.clone().map(line).collect())
        })
    }

    /// The table with one unit for each column of times or bytes: that of its least figure, which its name then has.
    fn with_units_in_header(mut self) -> Self {
        for i in self.figures.clone() {
            let measured = |entry: &Entry| {
                entry
                    .number
                    .filter(|_| entry.text.ends_with(char::is_alphabetic))
                    .and_then(|number| Some((number.unit?, number.value * 1e6)))
            };
            let Some((kind, least)) = self.column(i).filter_map(measured).min_by(|a, b| a.1.total_cmp(&b.1))
            else {
                continue;
            };
            let (name, unit) = if kind == "ms" { units::time_unit(least) } else { units::byte_unit(least) };
            self.header[i] += &format!(" ({name})");
            for entry in self.rows.iter_mut().map(|row| &mut row[i]) {
                if let Some((_, value)) = measured(entry) {
                    entry.text = units::grouped(units::three_digits(value / unit));
                }
            }
        }
        self
    }

    fn tabular(&self, block: &Block) -> String {
        let kind = |&(i, wrap): &(usize, Option<f64>)| match wrap {
            Some(points) => format!("p{{{points:.0}pt}}"),
            None => if self.figures.contains(&i) { "r" } else { "l" }.to_owned(),
        };
        // \raggedright takes \\ for itself.
        let line = |entries: &[Entry]| {
            let cell = |&(i, wrap): &(usize, Option<f64>)| {
                let (entry, is_figure) = (&entries[i], self.figures.contains(&i));
                let text =
                    if wrap.is_some() && !is_figure { breakable(&entry.text) } else { literal(&entry.text) };
                // A figure may break before its interval, and nowhere else.
                let text = if is_figure && entry.number.is_some() { text.replace(", ", ",~") } else { text };
                let alignment =
                    wrap.map_or("", |_| if is_figure { "\\raggedleft " } else { "\\raggedright " });
                if entry.best {
                    format!("{alignment}\\textbf{{{text}}}")
                } else {
                    format!("{alignment}{text}")
                }
            };
            block.columns.iter().map(cell).join(" & ") + " \\tabularnewline\n"
        };
        let (mut cells_above, mut rules, mut first) = (Vec::new(), String::new(), 1);
        for (count, spanner) in block.columns.iter().map(|column| self.spanner(column.0)).dedup_with_count() {
            cells_above.push(format!("\\multicolumn{{{count}}}{{c}}{{{}}}", literal(spanner)));
            rules.extend(
                (!spanner.is_empty()).then(|| format!("\\cmidrule(lr){{{first}-{}}}", first + count - 1)),
            );
            first += count;
        }
        format!(
            "\\begin{{tabular}}{{{}}}\n\\toprule\n{}{}\\midrule\n{}\\bottomrule\n\\end{{tabular}}\n",
            block.columns.iter().map(kind).join(""),
            if rules.is_empty() {
                String::new()
            } else {
                format!("{} \\tabularnewline\n{rules}\n", cells_above.join(" & "))
            },
            line(&self.header.iter().map(Entry::from).collect_vec()),
            self.rows[block.rows.clone()].iter().map(|row| line(row)).join("")
        )
    }
}

fn breakable(text: &str) -> String {
    let pieces = |part: &str| {
        let letters = part.chars().collect_vec();
        letters
            .chunks(if letters.len() > LONGEST_RUN { LONGEST_RUN / 2 } else { LONGEST_RUN })
            .map(|run| literal(&String::from_iter(run)))
            .collect_vec()
    };
    let word = |word: &str| match word.chars().count() {
        ..=LONGEST_RUN => literal(word),
        _ => word.split_inclusive(['/', '-']).flat_map(pieces).join("\\allowbreak{}"),
    };
    text.split(' ').map(word).join(" ")
}
