//! Heat maps: a row for each name, a column for each size, and a ratio of 1 or more in each cell.

use super::canvas::{Area, BODY, INK, Pixel, SMALL};
use super::{Panels, Rows, Space};
use crate::units::{compact, power_of_ten};
use anyhow::Result;
use itertools::Itertools;
use plotters::prelude::*;
use plotters::style::text_anchor::HPos;

/// One hue, from light to dark, so the order survives in greyscale.
const ENDS: [[f64; 3]; 2] = [[240.0, 246.0, 252.0], [8.0, 56.0, 120.0]];

pub struct HeatMap {
    pub sizes: Vec<u64>,
    pub panels: Vec<Rows<Vec<Option<f64>>>>,
}

/// A ratio in at most four characters.
fn shown(ratio: f64) -> String {
    match ratio {
        ..9.995 => format!("{ratio:.2}"),
        9.995..99.95 => format!("{ratio:.1}"),
        99.95..9999.5 => format!("{ratio:.0}"),
        _ => power_of_ten(ratio.log10().round() as i32),
    }
}

impl HeatMap {
    fn column_width(&self, panel: usize, space: Space) -> i32 {
        (space.width - self.panels[panel].place(space).side) / self.sizes.len().max(1) as i32
    }

    /// The length of the sizes' labels, if they are too wide for their columns and must stand upright.
    fn upright(&self, panel: usize, space: Space) -> Option<i32> {
        let widest = self.sizes.iter().map(|&n| SMALL.width(&compact(n))).max()?;
        (widest + 4 > self.column_width(panel, space)).then_some(widest)
    }

    /// A ratio's shade, from 0 for the fastest to 1, on a logarithmic scale. Each panel has its own, and
    /// ratios below 2 never look dark.
    fn darkness(&self, panel: usize, ratio: f64) -> f64 {
        let ratios = self.panels[panel].rows.iter().flat_map(|row| &row.1).flatten();
        ratio.ln() / ratios.copied().fold(2.0, f64::max).ln()
    }
}

impl Panels for HeatMap {
    fn count(&self) -> usize {
        self.panels.len()
    }

    fn height(&self, panel: usize, space: Space) -> i32 {
        self.panels[panel].place(space).bottom() + self.upright(panel, space).unwrap_or(SMALL.0) + BODY.0 + 30
    }

    fn draw(&self, area: &Area, panel: usize, (left, top): Pixel, space: Space) -> Result<()> {
        let (placed, width) = (self.panels[panel].place(space), self.column_width(panel, space));
        let start = |column: i32| left + placed.side + column * width;
        placed.draw(area, (left, top), space)?;
        for (row, (above, below)) in
            self.panels[panel].rows.iter().zip(placed.edges().into_iter().tuple_windows())
        {
            for (x, ratio) in (0..).zip(&row.1).filter_map(|(column, &ratio)| Some((start(column), ratio?))) {
                let darkness = self.darkness(panel, ratio);
                let [r, g, b] = [0, 1, 2].map(|i| (ENDS[0][i] + darkness * (ENDS[1][i] - ENDS[0][i])) as u8);
                let corners = [(x + 1, top + above + 1), (x + width - 1, top + below - 1)];
                area.draw(&Rectangle::new(corners, RGBColor(r, g, b).filled()))?;
                let centre = (x + width / 2, top + i32::midpoint(above, below));
                SMALL.draw_in(
                    if darkness > 0.6 { WHITE } else { INK },
                    area,
                    &shown(ratio),
                    centre,
                    HPos::Center,
                )?;
            }
        }
        let (foot, upright) = (top + placed.bottom() + 12, self.upright(panel, space));
        for (column, label) in (0..).zip(self.sizes.iter().map(|&n| compact(n))) {
            let x = start(column) + width / 2;
            match upright {
                Some(_) => SMALL.draw_upward(area, &label, (x, foot + SMALL.width(&label) / 2))?,
                None => SMALL.draw(area, &label, (x, foot + SMALL.0 / 2), HPos::Center)?,
            }
        }
        let under = foot + upright.unwrap_or(SMALL.0) + 8 + BODY.0 / 2;
        BODY.draw(area, "n", (left + placed.side.midpoint(space.width), under), HPos::Center)
    }
}
