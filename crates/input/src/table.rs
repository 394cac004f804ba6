//! CSV files, before or after a trip through a spreadsheet: any of three delimiters, columns in any
//! order, a title above the header, empty rows and decimal commas.

use super::number::{self, GROUP_MARKS, is_grouped};
use super::text::excerpt;
use anyhow::{Result, anyhow, bail, ensure};
use csv::{ReaderBuilder, StringRecord, Trim};
use itertools::Itertools;
use std::collections::HashMap;
use std::fmt::Display;

/// The header is looked for in this many rows.
const TITLE_ROWS: usize = 20;

/// The rows of a CSV file, whose columns are found by name.
pub struct Table {
    columns: HashMap<String, usize>,
    width: usize,
    records: Vec<StringRecord>,
    delimiter: u8,
}

fn column_name(field: &str) -> String {
    field.to_lowercase().replace([' ', '-'], "_")
}

impl Table {
    /// Reads the rows under the first one that names all the `required` columns.
    pub fn parse(text: &str, required: &[&str]) -> Result<Self> {
        let mut fewest_missing = required.to_vec();
        for delimiter in [b',', b';', b'\t'] {
            let mut builder = ReaderBuilder::new();
            builder.delimiter(delimiter).has_headers(false).flexible(true).trim(Trim::All);
            let mut records = builder.from_reader(text.as_bytes()).into_records().flatten();
            let header = records.by_ref().take(TITLE_ROWS).find_map(|record| {
                let names: Vec<String> = record.iter().map(column_name).collect();
                let missing: Vec<&str> = required
                    .iter()
                    .copied()
                    .filter(|&wanted| !names.iter().any(|name| name == wanted))
                    .collect();
                if missing.len() < fewest_missing.len() {
                    fewest_missing = missing;
                }
                fewest_missing.is_empty().then_some(names)
            });
            let Some(names) = header else { continue };
            if let Some(twice) =
                required.iter().find(|&wanted| names.iter().filter(|&name| name == wanted).count() > 1)
            {
                bail!("the header has two columns named `{twice}`");
            }
            let records = records.filter(|record| record.iter().any(|field| !field.is_empty())).collect();
            return Ok(Self {
                width: names.len(),
                columns: names.into_iter().zip(0..).collect(),
                records,
                delimiter,
            });
        }
        bail!("the header lacks these columns: {}", fewest_missing.join(", "))
    }

    /// Reads every row. An error names the line.
    pub fn rows<T>(&self, read: impl Fn(Row) -> Result<T>) -> impl Iterator<Item = Result<T>> {
        self.records.iter().map(move |record| {
            let line = record.position().map_or(0, csv::Position::line);
            let whole = record.iter().skip(self.width).all(str::is_empty);
            let row = if whole {
                read(Row { table: self, record })
            } else {
                Err(anyhow!("more fields than the header has"))
            };
            row.map_err(|error| error.context(format!("line {line}")))
        })
    }

    /// The decimal mark of `columns`, where their values or the delimiter show it.
    pub fn decimal_mark(&self, columns: &[&str]) -> Option<char> {
        let rows = self.records.iter().map(|record| Row { table: self, record });
        let mut values = rows.flat_map(|row| columns.iter().map(move |column| row.text(column)));
        values.find_map(evident_mark).or((self.delimiter == b',').then_some('.'))
    }
}

/// The mark in `value` that cannot be grouping thousands, or the opposite of one that must be.
fn evident_mark(value: &str) -> Option<char> {
    let last = value.chars().rfind(|c| matches!(c, '.' | ','))?;
    match value.matches(last).count() {
        1 => (!is_grouped(value, &[last])).then_some(last),
        _ => Some(if last == '.' { ',' } else { '.' }),
    }
}

/// One row of a [`Table`].
#[derive(Clone, Copy)]
pub struct Row<'a> {
    table: &'a Table,
    record: &'a StringRecord,
}

impl<'a> Row<'a> {
    /// The text of a field. It is empty if the table has no such column.
    pub fn text(self, column: &str) -> &'a str {
        self.table.columns.get(column).and_then(|&i| self.record.get(i)).unwrap_or_default()
    }

    /// Parses a field, or gives `None` if it is empty.
    pub fn optional<T, E: Display>(
        self,
        column: &str,
        parse: impl Fn(&str) -> Result<T, E>,
    ) -> Result<Option<T>> {
        let text = Some(self.text(column)).filter(|text| !text.is_empty());
        text.map(parse).transpose().map_err(|error| anyhow!("column `{column}`: {error}"))
    }

    /// Parses a field that must not be empty.
    pub fn required<T, E: Display>(self, column: &str, parse: impl Fn(&str) -> Result<T, E>) -> Result<T> {
        self.optional(column, parse)?.ok_or_else(|| anyhow!("column `{column}` is empty"))
    }

    /// Parses a field that must hold a whole number.
    pub fn integer(self, column: &str) -> Result<u64> {
        self.required(column, number::parse)
    }
}

/// Parses a number that is not negative, with the decimal mark that [`Table::decimal_mark`] found.
pub fn decimal(text: &str, mark: Option<char>) -> Result<f64> {
    let shown = excerpt(text);
    ensure!(
        mark.is_some() || !text.contains(['.', ',']),
        "`{shown}` is ambiguous: its mark may group thousands; save it without grouping, or with commas between the fields"
    );
    let mark = mark.unwrap_or('.');
    let grouping = [if mark == '.' { ',' } else { '.' }];
    let (whole, fraction) = text.split_once(mark).unwrap_or((text, ""));
    let grouped = is_grouped(whole, &grouping) || is_grouped(whole, &GROUP_MARKS);
    let whole = if grouped { whole.replace(|c: char| !c.is_ascii_digit(), "") } else { whole.to_owned() };
    ensure!(
        !whole.contains(grouping),
        "`{shown}` has another decimal mark than the rest of the file, which uses `{mark}`"
    );
    let plain = if fraction.is_empty() { whole } else { format!("{whole}.{fraction}") };
    plain
        .parse::<f64>()
        .ok()
        .filter(|value| (0.0..1e30).contains(value))
        .ok_or_else(|| anyhow!("`{shown}` is not a plain number of 0 or more"))
}

/// The text of a field, which is empty for `None`.
pub fn or_empty(value: Option<impl ToString>) -> String {
    value.map(|value| value.to_string()).unwrap_or_default()
}

/// Rows as the lines of a CSV file.
pub fn lines<R: IntoIterator<Item: AsRef<str>>>(rows: impl IntoIterator<Item = R>) -> Vec<u8> {
    let line =
        |row: R| row.into_iter().enumerate().map(|(i, text)| field(text.as_ref(), i == 0)).join(",") + "\n";
    rows.into_iter().map(line).collect::<String>().into_bytes()
}

/// Quotes a field. In many countries a spreadsheet splits at semicolons, so those are quoted too. It heeds
/// the quotes only at the start of a line, so in any later field a formula after a semicolon is also escaped.
fn field(text: &str, is_first: bool) -> String {
    let piece = |(i, piece): (usize, &str)| {
        let could_run = piece.trim_start_matches([' ', '"']).starts_with(['=', '+', '-', '@']);
        format!("{}{piece}", if i > 0 && !is_first && could_run { "'" } else { "" })
    };
    match text.contains([',', ';', '\t', '"', '\n', '\r']) {
        true => format!("\"{}\"", text.split(';').enumerate().map(piece).join(";").replace('"', "\"\"")),
        false => text.to_owned(),
    }
}

/// Text that a spreadsheet would run as a formula gets an apostrophe in front.
pub fn escape_formula(text: &str) -> String {
    if text.starts_with(['=', '+', '-', '@', '\'']) { format!("'{text}") } else { text.to_owned() }
}

/// Undoes [`escape_formula`].
pub fn unescape_formula(text: &str) -> &str {
    text.strip_prefix('\'').filter(|rest| escape_formula(rest) == text).unwrap_or(text)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(text: &str) -> Result<Vec<(u64, f64)>> {
        let table = Table::parse(text, &["n", "ms"])?;
        let mark = table.decimal_mark(&["ms"]);
        table.rows(|row| Ok((row.integer("n")?, row.required("ms", |text| decimal(text, mark))?))).collect()
    }

    #[test]
    fn a_spreadsheet_changes_nothing() {
        let saved = [
            "n,ms\n10,1.5\n1000,1600\n",
            "My timings\n\nMS;note;N\n1,5;;10\n;;\n1.600;x;1 000\n",
            "n\tms\n10\t1.5\n1E+03\t1,600.0",
            "n,ms,\n10,\"1,5\",\n\"1,000\",\"1,6E+03\",\n",
        ];
        for text in saved {
            assert_eq!(read(text).unwrap(), [(10, 1.5), (1000, 1600.0)], "{text}");
        }
    }

    #[test]
    fn what_is_ambiguous_is_refused_with_its_line() {
        let error = |text| format!("{:#}", read(text).unwrap_err());
        assert!(error("n;ms\n10;1,600\n").starts_with("line 2: column `ms`: `1,600` is ambiguous"));
        assert!(error("n,ms\n10,1,5\n").starts_with("line 2: more fields"));
        assert!(
            error("n;ms\n1;1,5\n2;2.5\n").starts_with("line 3: column `ms`: `2.5` has another decimal mark")
        );
        assert!(error("n,time\n1,2\n").ends_with("columns: ms"));
    }
}
