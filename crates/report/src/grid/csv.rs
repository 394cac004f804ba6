//! A table as CSV: plain numbers, with each column's unit in its name.

use super::{Entry, Grid};
use crate::units::significant;
use factorium_input::table;
use factorium_input::table::{escape_formula, or_empty};
use itertools::Itertools;

impl Grid {
    /// The table as CSV. The ends of intervals get columns of their own. A last row names each column's best.
    pub(crate) fn to_csv(&self) -> Vec<u8> {
        let columns: Vec<Vec<String>> = (0..self.header.len()).flat_map(|i| self.csv_columns(i)).collect();
        let lines = 1 + self.rows.len() + usize::from(self.has_marks());
        table::lines((0..lines).map(|line| columns.iter().map(move |column| &column[line])))
    }

    /// The CSV columns for one column of the table, each from its name down to its best.
    fn csv_columns(&self, i: usize) -> Vec<Vec<String>> {
        let (name, numbers) = (&self.full_names(", ")[i], || self.column(i).filter_map(|entry| entry.number));
        let column = |name: String, field: &dyn Fn(&Entry) -> String, last: String| {
            std::iter::once(escape_formula(&name))
                .chain(self.column(i).map(field))
                .chain([escape_formula(&last)])
                .collect_vec()
        };
        let winners = self.rows.iter().filter(|row| row[i].best).map(|row| row[0].field()).join("; ");
        let unit =
            numbers().find_map(|number| number.unit).map(|unit| format!(" ({unit})")).unwrap_or_default();
        let field = |entry: &Entry| match entry.number {
            Some(number) if number.value.fract() == 0.0 => number.value.to_string(),
            Some(number) => significant(number.value).to_string(),
            None => escape_formula(entry.field()),
        };
        let mut columns =
            vec![column(format!("{name}{unit}"), &field, if i == 0 { "best".to_owned() } else { winners })];
        if numbers().any(|number| number.interval.is_some()) {
            for (end, word) in ["low", "high"].into_iter().enumerate() {
                let field = |entry: &Entry| {
                    let interval = entry.number.and_then(|number| number.interval);
                    or_empty(interval.map(|interval| significant([interval.low, interval.high][end])))
                };
                columns.push(column(format!("{name} {word}"), &field, String::new()));
            }
        }
        columns
    }
}
