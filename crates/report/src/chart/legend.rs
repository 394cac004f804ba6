//! The legend, under the panels: as many columns as fit, each entry on one line or more.

use super::canvas::{Area, Pixel, SMALL};
use super::{Key, Look, Swatch};
use anyhow::Result;

/// The widths of a line's sample, and of the gap after it.
const SWATCH: i32 = 104;
const GAP: i32 = 16;
const BETWEEN_COLUMNS: i32 = 36;

pub struct Legend {
    entries: Vec<(Look, Vec<String>)>,
    /// Where each column starts.
    columns: Vec<i32>,
}

impl Legend {
    /// A few long labels wrap, rather than push all the others into one column.
    pub fn new(keys: &[Key], width: i32) -> Self {
        let [whole, wrapped] = [width, (width - BETWEEN_COLUMNS) / 2].map(|most| Self::of(keys, width, most));
        if 4 * wrapped.height() < 3 * whole.height() { wrapped } else { whole }
    }

    /// A legend with no entry wider than `most`.
    fn of(keys: &[Key], width: i32, most: i32) -> Self {
        let entries: Vec<(Look, Vec<String>)> =
            keys.iter().map(|key| (key.look, SMALL.wrap(&key.label, most - SWATCH - GAP))).collect();
        let longest = |lines: &[String]| lines.iter().map(|line| SMALL.width(line)).max().unwrap_or(0);
        let widths: Vec<i32> = entries.iter().map(|entry| SWATCH + GAP + longest(&entry.1)).collect();
        let starts = |count: usize| {
            let mut starts = vec![0];
            for column in 0..count {
                let widest = widths.iter().skip(column).step_by(count).max().unwrap_or(&0);
                starts.push(starts[column] + widest + BETWEEN_COLUMNS);
            }
            (starts.pop()? - BETWEEN_COLUMNS <= width).then_some(starts)
        };
        Self { columns: (2..=5).rev().find_map(starts).unwrap_or(vec![0]), entries }
    }

    fn row_height(row: &[(Look, Vec<String>)]) -> i32 {
        row.iter().map(|entry| entry.1.len()).max().unwrap_or(0) as i32 * SMALL.0 + 12
    }

    pub fn height(&self) -> i32 {
        self.entries.chunks(self.columns.len()).map(Self::row_height).sum()
    }

    pub fn draw(&self, area: &Area, (margin, mut top): Pixel, swatch: Swatch) -> Result<()> {
        for row in self.entries.chunks(self.columns.len()) {
            for ((look, lines), start) in row.iter().zip(&self.columns) {
                let (left, middle) = (margin + start, top + SMALL.0 / 2);
                if swatch == Swatch::Line {
                    look.line(area, &[(left, middle), (left + SWATCH, middle)])?;
                }
                match swatch {
                    Swatch::Bar => look.bar(area, [(left, middle - 14), (left + SWATCH, middle + 14)])?,
                    _ => look.marker(area, (left + SWATCH / 2, middle))?,
                }
                SMALL.draw_lines(area, lines, (left + SWATCH + GAP, top))?;
            }
            top += Self::row_height(row);
        }
        Ok(())
    }
}
