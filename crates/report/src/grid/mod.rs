//! A table, and one file for each format that it is written in.

mod csv;
mod fitting;
mod latex;
pub mod markdown;
mod tex_text;
mod text;

use super::units;
use factorium_bench::analysis::{Interval, Median, Ruling};
use itertools::Itertools;
use std::ops::Range;

/// A table with its title and notes, in no format yet.
#[derive(Clone, Default)]
pub struct Grid {
    pub title: String,
    /// Empty, or a spanner for each column: a heading above its name, which neighbours with the same text share.
    pub spanners: Vec<String>,
    pub header: Vec<String>,
    /// Each row is as long as the header.
    pub rows: Vec<Vec<Entry>>,
    /// The columns that hold figures. The others hold words.
    pub figures: Range<usize>,
    pub notes: Vec<String>,
}

#[derive(Clone, Default)]
pub struct Entry {
    pub text: String,
    /// What `text` shows, for formats that are read by programs.
    number: Option<Number>,
    /// What a CSV file has in place of `text`, where those differ.
    field: Option<String>,
    pub best: bool,
    /// The verdict that `text` is, for formats that give it a colour.
    pub ruling: Option<Ruling>,
    /// A remark under `text` in smaller type, on the pages only.
    pub detail: String,
    /// The place on the page that the entry links to.
    pub anchor: Option<String>,
}

#[derive(Clone, Copy)]
struct Number {
    value: f64,
    unit: Option<&'static str>,
    interval: Option<Interval>,
}

impl<T: Into<String>> From<T> for Entry {
    fn from(text: T) -> Self {
        Self { text: text.into(), ..Self::default() }
    }
}

impl Entry {
    pub(crate) fn number(value: f64, text: String) -> Self {
        Self::median(Median { value, interval: None }, text)
    }

    pub(crate) fn median(Median { value, interval }: Median, text: String) -> Self {
        Self { text, number: Some(Number { value, unit: None, interval }), ..Self::default() }
    }

    pub(crate) fn ratio(ratio: Median) -> Self {
        Self::median(ratio, units::ratio(ratio))
    }

    /// A source prints 0 for a time below its resolution.
    pub(crate) fn time(nanoseconds: f64) -> Self {
        let text = if nanoseconds > 0.0 { units::time(nanoseconds) } else { "0".to_owned() };
        Self::measure(nanoseconds / 1e6, "ms", text)
    }

    /// A bare number of milliseconds, for a table whose title has the unit.
    pub(crate) fn milliseconds(nanoseconds: f64) -> Self {
        Self::measure(nanoseconds / 1e6, "ms", units::grouped(units::three_digits(nanoseconds / 1e6)))
    }

    /// A source's figure in milliseconds. A whole number gets no digits that the source did not print.
    pub(crate) fn printed(nanoseconds: f64) -> Self {
        match nanoseconds / 1e6 {
            whole if whole.fract() == 0.0 => Self::measure(whole, "ms", units::grouped(whole)),
            _ => Self::milliseconds(nanoseconds),
        }
    }

    pub(crate) fn ruling(ruling: Ruling) -> Self {
        Self { ruling: Some(ruling), ..ruling.to_string().into() }
    }

    /// A verdict for a page, whose tables name the host.
    pub(crate) fn short_ruling(ruling: Ruling) -> Self {
        let entry = Self::ruling(ruling);
        if ruling == Ruling::Unclear { Self { text: "unclear".to_owned(), ..entry } } else { entry }
    }

    pub(crate) fn with_field(self, field: &str) -> Self {
        Self { field: Some(field.to_owned()), ..self }
    }

    fn field(&self) -> &str {
        self.field.as_ref().unwrap_or(&self.text).trim()
    }

    pub(crate) fn detailed(self, detail: String) -> Self {
        Self { detail, ..self }
    }

    pub(crate) fn link(text: &str, anchor: String) -> Self {
        Self { anchor: Some(anchor), ..text.into() }
    }

    pub(crate) fn bytes(bytes: u64) -> Self {
        Self::measure(bytes as f64 / 1e6, "MB", units::bytes(bytes as f64))
    }

    fn measure(value: f64, unit: &'static str, text: String) -> Self {
        Self { text, number: Some(Number { value, unit: Some(unit), interval: None }), ..Self::default() }
    }
}

/// Which end of a column is its best.
#[derive(Clone, Copy)]
pub enum Best {
    Lowest,
    Highest,
}

impl Grid {
    /// A table with names in its first column, and figures in all the others.
    pub(crate) fn of_figures(title: String, header: Vec<String>, rows: Vec<Vec<Entry>>) -> Self {
        Self { title, figures: 1..header.len(), header, rows, ..Self::default() }
    }

    /// The table without the columns that are empty, and the rows that have only a name.
    pub(crate) fn without_blanks(&self) -> Self {
        let is_filled = |entry: &Entry| !entry.text.is_empty();
        let kept = (0..self.header.len()).filter(|&i| i == 0 || self.column(i).any(is_filled)).collect_vec();
        let before = |end: usize| kept.partition_point(|&i| i < end);
        let rows = self.rows.iter().filter(|row| row[1..].iter().any(is_filled));
        Self {
            title: self.title.clone(),
            spanners: kept.iter().filter_map(|&i| self.spanners.get(i).cloned()).collect(),
            header: kept.iter().map(|&i| self.header[i].clone()).collect(),
            rows: rows.map(|row| kept.iter().map(|&i| row[i].clone()).collect()).collect(),
            figures: before(self.figures.start)..before(self.figures.end),
            notes: self.notes.clone(),
        }
    }

    pub(crate) fn spanner(&self, column: usize) -> &str {
        self.spanners.get(column).map_or("", String::as_str)
    }

    /// Each column's spanner, if it has one, and its name, for formats whose header has one row.
    fn full_names(&self, between: &str) -> Vec<String> {
        let name = |(i, name): (usize, &String)| {
            [self.spanner(i), name].iter().filter(|part| !part.is_empty()).join(between)
        };
        self.header.iter().enumerate().map(name).collect()
    }

    /// Marks the best of these rows in each column in which at least two of them have a figure.
    pub(crate) fn mark(&mut self, best: Best, rows: &[usize]) {
        for column in self.figures.clone() {
            let value = |row: usize| Some(self.rows[row][column].number?.value);
            let figures: Vec<(usize, f64)> =
                rows.iter().filter_map(|&row| Some((row, value(row)?))).collect();
            let winners = match best {
                _ if figures.len() < 2 => Vec::new(),
                Best::Lowest => figures.iter().min_set_by(|a, b| a.1.total_cmp(&b.1)),
                Best::Highest => figures.iter().max_set_by(|a, b| a.1.total_cmp(&b.1)),
            };
            winners.into_iter().for_each(|&(row, _)| self.rows[row][column].best = true);
        }
    }

    pub(crate) fn marked(mut self, best: Best) -> Self {
        self.mark(best, &Vec::from_iter(0..self.rows.len()));
        self
    }

    fn column(&self, column: usize) -> impl Iterator<Item = &Entry> {
        self.rows.iter().map(move |row| &row[column])
    }

    /// Whether a column holds sentences, which may wrap.
    pub(crate) fn is_prose(&self, column: usize) -> bool {
        !self.figures.contains(&column) && self.column(column).any(|entry| entry.text.chars().count() > 56)
    }

    pub(crate) fn has_marks(&self) -> bool {
        self.rows.iter().flatten().any(|entry| entry.best)
    }
}
