//! Dot plots: a row for each name, with its figures and their intervals on one axis.

use super::axis::Ruler;
use super::canvas::{Area, GRID, Pixel, stroke};
use super::frame::{FOOT, Frame};
use super::rows::Placed;
use super::{Axis, Look, Panels, Rows, Space};
use anyhow::Result;
use factorium_bench::analysis::Median;
use itertools::Itertools;

/// A dot plot. Each panel fits the axis to its own dots.
pub struct Dots {
    pub axis: Axis,
    pub panels: Vec<Rows<Vec<(Look, Median)>>>,
}

/// The height that each dot of a row gets, where two or more have intervals that could hide each other.
const LANE: i32 = 26;

impl Dots {
    /// How many lanes a row has. With one, its dots share a line.
    fn lanes(&self, panel: usize) -> i32 {
        let rows = || self.panels[panel].rows.iter().map(|row| &row.1);
        let is_crowded = rows().any(|dots| dots.iter().filter(|dot| dot.1.interval.is_some()).count() > 1);
        if is_crowded { rows().map(Vec::len).max().unwrap_or(1) as i32 } else { 1 }
    }

    fn place(&self, panel: usize, space: Space) -> Placed {
        self.panels[panel].place(space).at_least((self.lanes(panel) + 1) * LANE)
    }
}

impl Panels for Dots {
    fn count(&self) -> usize {
        self.panels.len()
    }

    fn height(&self, panel: usize, space: Space) -> i32 {
        self.place(panel, space).bottom() + FOOT
    }

    fn draw(&self, area: &Area, panel: usize, (left, top): Pixel, space: Space) -> Result<()> {
        let (rows, placed) = (&self.panels[panel].rows, self.place(panel, space));
        let lanes = self.lanes(panel);
        let ends =
            |dot: &Median| dot.interval.map_or([dot.value; 2], |interval| [interval.low, interval.high]);
        let values = rows.iter().flat_map(|row| &row.1).flat_map(|dot| ends(&dot.1));
        let corners =
            [(left + placed.side, top + placed.edges()[0]), (left + space.width, top + placed.bottom())];
        let frame = Frame::new(corners, &self.axis, values, Ruler::blank());
        let middles =
            placed.edges().into_iter().tuple_windows().map(|(a, b): (i32, i32)| top + a.midpoint(b));
        let middles = middles.collect_vec();
        // The grid runs through a row of one lane, and between rows of several.
        let lines =
            if lanes == 1 { middles.clone() } else { placed.edges().iter().map(|edge| top + edge).collect() };
        lines.iter().try_for_each(|&y| stroke(area, &[(frame.left, y), (frame.right, y)], GRID, 2))?;
        frame.draw(area, left)?;
        placed.draw(area, (left, top), space)?;
        for ((_, dots), middle) in rows.iter().zip(middles) {
            for (lane, (look, dot)) in (0..).zip(dots).filter(|(_, dot)| self.axis.can_show(dot.1.value)) {
                let y = if lanes == 1 { middle } else { middle + lane * LANE - (lanes - 1) * LANE / 2 };
                let cap = if lanes == 1 { 15 } else { 9 };
                if dot.interval.is_some() {
                    let [low, high] = ends(dot).map(|end| frame.across(end));
                    let bar = [
                        (low, y - cap),
                        (low, y + cap),
                        (low, y),
                        (high, y),
                        (high, y - cap),
                        (high, y + cap),
                    ];
                    stroke(area, &bar, look.colour(), 3)?;
                }
                look.marker(area, (frame.across(dot.value), y))?;
            }
        }
        Ok(())
    }
}
