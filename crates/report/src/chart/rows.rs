//! A panel of named rows, and where its title and names go.

use super::Space;
use super::canvas::{Area, BODY, Pixel, SMALL};
use anyhow::Result;
use plotters::style::text_anchor::HPos;

/// The gap between a name and its row.
const GAP: i32 = 20;
/// The space above and below a name.
const AIR: i32 = 10;

pub struct Rows<T> {
    pub title: String,
    pub rows: Vec<(String, T)>,
}

pub struct Placed {
    title: Vec<String>,
    names: Vec<Vec<String>>,
    /// The space left of the rows, for their names.
    pub side: i32,
    /// The least height of a row.
    least: i32,
}

/// A name breaks after its first comma, unless that takes a line more.
fn lines(name: &str, width: i32) -> Vec<String> {
    let filled = SMALL.wrap(name, width);
    let parts = name.find(", ").map(|comma| <[&str; 2]>::from(name.split_at(comma + 2)));
    let at_comma = parts.map(|parts| parts.map(|part| SMALL.wrap(part, width)).concat());
    at_comma.filter(|lines| lines.len() <= filled.len()).unwrap_or(filled)
}

impl<T> Rows<T> {
    /// The names get up to two fifths of the width.
    pub(super) fn place(&self, space: Space) -> Placed {
        let names: Vec<Vec<String>> =
            self.rows.iter().map(|row| lines(&row.0, space.width * 2 / 5)).collect();
        let side = GAP + names.iter().flatten().map(|line| SMALL.width(line)).max().unwrap_or(0);
        Placed { title: BODY.wrap(&self.title, space.width - side - 20), names, side, least: 0 }
    }
}

impl Placed {
    pub fn at_least(self, least: i32) -> Self {
        Self { least, ..self }
    }

    /// The top of each row, and then the bottom of the last, from the top of the panel.
    pub fn edges(&self) -> Vec<i32> {
        let mut edges = vec![24 + self.title.len() as i32 * BODY.0];
        for name in &self.names {
            edges.push(edges[edges.len() - 1] + self.least.max(name.len().max(1) as i32 * SMALL.0 + 2 * AIR));
        }
        edges
    }

    pub fn bottom(&self) -> i32 {
        self.edges()[self.names.len()]
    }

    pub fn draw(&self, area: &Area, (left, top): Pixel, space: Space) -> Result<()> {
        for (i, line) in (0..).zip(&self.title) {
            let at = (left + self.side.midpoint(space.width), top + 12 + BODY.0 / 2 + i * BODY.0);
            BODY.draw(area, line, at, HPos::Center)?;
        }
        for (name, edges) in self.names.iter().zip(self.edges().windows(2)) {
            let first = top + edges[0].midpoint(edges[1]) - (name.len() as i32 - 1) * SMALL.0 / 2;
            for (i, line) in (0..).zip(name) {
                let at = (left + self.side - GAP, first + i * SMALL.0);
                SMALL.draw(area, line.trim_end(), at, HPos::Right)?;
            }
        }
        Ok(())
    }
}
