//! Places a chart's parts, top to bottom: title, panels, legend, caption. Text wraps and the figure
//! grows, so nothing overlaps the data or is cut off.

use super::canvas::{BODY, SMALL, TITLE};
use super::legend::Legend;
use super::svg::Svg;
use super::{Chart, Space, Style, Swatch, font};
use anyhow::Result;
use plotters::prelude::*;

const MARGIN: i32 = 30;
const BETWEEN_PANELS: i32 = 30;

impl Chart {
    pub fn render(&self, style: Style) -> Result<Svg> {
        self.render_with(&self.caption, style)
    }

    /// Renders the chart with another caption, or none.
    pub fn render_with(&self, caption: &str, style: Style) -> Result<Svg> {
        font::load()?;
        let (size, width) = (style.width, style.width.pixels());
        let (heading, most_across) = match size.spans_two_columns() {
            false => (BODY, 1),
            true => (TITLE, if self.panels.swatch() == Swatch::Bar { 1 } else { 2 }),
        };
        let (inner, across) = (width - 2 * MARGIN, self.panels.count().clamp(1, most_across));
        let space = Space { width: (inner + BETWEEN_PANELS) / across as i32 - BETWEEN_PANELS, chart: size };
        let (title, caption) = (heading.wrap(&self.title, inner), SMALL.wrap(caption, inner));
        let legend = Legend::new(&self.legend, inner);

        let (mut corners, mut top) = (Vec::new(), MARGIN + title.len() as i32 * (heading.0 + 8));
        for row in Vec::from_iter(0..self.panels.count()).chunks(across) {
            corners.extend((0..row.len() as i32).map(|i| (MARGIN + i * (space.width + BETWEEN_PANELS), top)));
            top += row.iter().map(|&panel| self.panels.height(panel, space)).max().unwrap_or(0);
        }
        let legend_top = top + 16;
        let caption_top = legend_top + legend.height() + 20;
        let height = caption_top + caption.len() as i32 * SMALL.0 + MARGIN;

        let mut document = String::new();
        let area = SVGBackend::with_string(&mut document, (width as u32, height as u32)).into_drawing_area();
        area.fill(&WHITE)?;
        heading.draw_lines(&area, &title, (MARGIN, MARGIN))?;
        for (panel, corner) in corners.into_iter().enumerate() {
            self.panels.draw(&area, panel, corner, space)?;
        }
        legend.draw(&area, (MARGIN, legend_top), self.panels.swatch())?;
        SMALL.draw_lines(&area, &caption, (MARGIN, caption_top))?;
        area.present()?;
        drop(area);
        Ok(Svg::from_plotters(&document, height, style))
    }
}
