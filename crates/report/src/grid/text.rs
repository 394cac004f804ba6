//! A table for a terminal.

use super::{Entry, Grid};
use comfy_table::{CellAlignment, ColumnConstraint, Table, Width, presets};

/// Sentences wrap at this many characters.
const PROSE: u16 = 56;

impl Grid {
    /// The table for a terminal, with its title and notes.
    pub fn to_text(&self) -> String {
        let shown = |entry: &Entry| format!("{}{}", if entry.best { "*" } else { "" }, entry.text);
        let mut table = Table::new();
        table.load_style(presets::NOTHING).set_header(self.full_names("\n"));
        table.add_rows(self.rows.iter().map(|row| row.iter().map(shown)));
        for (i, column) in table.column_iter_mut().enumerate() {
            if self.figures.contains(&i) {
                column.set_cell_alignment(CellAlignment::Right);
            } else if self.is_prose(i) {
                column.set_constraint(ColumnConstraint::Absolute(Width::Fixed(PROSE)));
            }
        }
        let key = self.has_marks().then(|| "* the best of its column".to_owned());
        let lines =
            [self.title.clone(), table.trim_fmt()].into_iter().chain(key).chain(self.notes.iter().cloned());
        lines.map(|line| line + "\n").collect()
    }
}
