//! Panels of lines or bars on two axes.

use super::axis::Ruler;
use super::canvas::{Area, BODY, Pixel};
use super::frame::{FOOT, Frame, INSET};
use super::{Axis, Look, Panels, Scale, Space, Swatch, Unit};
use anyhow::Result;
use factorium_bench::analysis::{Interval, Median};
use itertools::Itertools;
use plotters::style::text_anchor::HPos;

pub struct Plot {
    pub x: Axis,
    pub y: Axis,
    pub panels: Vec<Panel>,
}

#[derive(Default)]
pub struct Panel {
    /// An empty title is not drawn.
    pub title: String,
    pub lines: Vec<Line>,
    pub bars: Vec<Bar>,
}

/// A stretch of the x axis, in a chart whose y axis counts rows.
pub struct Bar {
    pub look: Look,
    /// Rows are counted from 1.
    pub row: usize,
    pub from: f64,
    pub to: f64,
}

pub struct Line {
    pub look: Look,
    pub points: Vec<Point>,
}

#[derive(Clone, Copy)]
pub struct Point {
    pub x: f64,
    pub y: f64,
    pub interval: Option<Interval>,
}

impl Point {
    pub fn exact(x: f64, y: f64) -> Self {
        Self { x, y, interval: None }
    }

    pub fn median(x: f64, median: Median) -> Self {
        Self { x, y: median.value, interval: median.interval }
    }
}

/// What all the panels of a chart have in common.
struct Cell {
    width: i32,
    /// The space above the frame, for the panel's title.
    head: i32,
    /// The space left of the frame, for the y axis' title and labels.
    side: i32,
    frame_height: i32,
}

impl Cell {
    fn title(&self, panel: &Panel) -> Vec<String> {
        BODY.wrap(&panel.title, self.width - self.side - 20)
    }
}

impl Plot {
    fn bars(&self) -> impl Iterator<Item = &Bar> {
        self.panels.iter().flat_map(|panel| &panel.bars)
    }

    fn cell(&self, space: Space) -> Cell {
        let rows = self.bars().map(|bar| bar.row).max().unwrap_or(0);
        let frame_height = match self.swatch() {
            Swatch::Bar => 2 * INSET + 70 * rows.clamp(2, 8) as i32,
            _ if space.chart.spans_two_columns() => (space.chart.pixels() * 820 / 2100).max(660),
            _ => space.width * 11 / 16,
        };
        let label_width =
            self.panels.iter().map(|panel| self.y_ruler(panel).widest_label()).max().unwrap_or(0);
        let cell = Cell { width: space.width, head: 0, side: BODY.0 + label_width + 40, frame_height };
        let lines = self.panels.iter().map(|panel| cell.title(panel).len()).max().unwrap_or(0);
        Cell { head: 24 + lines as i32 * BODY.0, ..cell }
    }

    fn visible<'a>(&'a self, line: &'a Line) -> impl Iterator<Item = Point> + 'a {
        line.points.iter().copied().filter(|point| self.x.can_show(point.x) && self.y.can_show(point.y))
    }

    fn all_visible<'a>(&'a self, panels: &'a [Panel]) -> impl Iterator<Item = Point> + 'a {
        panels.iter().flat_map(|panel| &panel.lines).flat_map(|line| self.visible(line))
    }

    fn heights<'a>(&'a self, panels: &'a [Panel]) -> impl Iterator<Item = f64> + 'a {
        let ends = |point: Point| point.interval.map_or([point.y; 2], |ends| [ends.low, ends.high]);
        self.all_visible(panels).flat_map(ends).filter(|&height| self.y.can_show(height))
    }

    /// Panels share a logarithmic axis if each of them fills half of it. A linear one is never
    /// shared, as a slow panel would flatten the rest.
    fn shares_y(&self) -> bool {
        let reach = |panels: &[Panel]| {
            self.heights(panels).minmax().into_option().map(|(least, most)| (most / least).ln())
        };
        let whole = reach(&self.panels).unwrap_or(0.0);
        self.y.scale == Scale::Log && self.panels.chunks(1).filter_map(reach).all(|own| 2.0 * own >= whole)
    }

    fn y_ruler(&self, panel: &Panel) -> Ruler {
        let scope = if self.shares_y() { &self.panels } else { std::slice::from_ref(panel) };
        self.y.fit(self.heights(scope).chain(panel.bars.iter().map(|bar| bar.row as f64)), 7)
    }
}

impl Panels for Plot {
    fn count(&self) -> usize {
        self.panels.len()
    }

    fn swatch(&self) -> Swatch {
        if self.y.unit == Unit::Row { Swatch::Bar } else { Swatch::Line }
    }

    fn height(&self, _: usize, space: Space) -> i32 {
        let cell = self.cell(space);
        cell.head + cell.frame_height + FOOT
    }

    fn draw(&self, area: &Area, panel: usize, (left, top): Pixel, space: Space) -> Result<()> {
        let (panel, cell) = (&self.panels[panel], self.cell(space));
        let values = self.all_visible(&self.panels).map(|point| point.x).chain(self.bars().map(|bar| bar.to));
        let corners =
            [(left + cell.side, top + cell.head), (left + cell.width, top + cell.head + cell.frame_height)];
        let mut frame = Frame::new(corners, &self.x, values, self.y_ruler(panel));
        let middle = frame.left.midpoint(frame.right);
        for (i, line) in (0..).zip(cell.title(panel).iter().rev()) {
            BODY.draw(area, line, (middle, frame.top - 12 - BODY.0 / 2 - i * BODY.0), HPos::Center)?;
        }
        let lines: Vec<(Look, Vec<Point>)> =
            panel.lines.iter().map(|line| (line.look, self.visible(line).collect())).collect();
        if panel.bars.is_empty() && lines.iter().all(|line| line.1.is_empty()) {
            BODY.draw(area, "nothing to draw", (middle, frame.top.midpoint(frame.bottom)), HPos::Center)?;
            frame.x.ticks.clear();
            frame.y.ticks.clear();
        }
        frame.draw(area, left)?;
        panel.bars.iter().try_for_each(|bar| frame.draw_bar(area, bar))?;
        frame.draw_lines(area, &lines)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn panels_share_a_log_axis_only_if_each_fills_half_of_it() {
        let top_of_first = |heights: [[f64; 2]; 2]| {
            let axis = || Axis { title: "", unit: Unit::Ratio, scale: Scale::Log };
            let line =
                |ys: [f64; 2]| Line { look: Look::Guide, points: ys.map(|y| Point::exact(y, y)).into() };
            let panels = heights.map(|ys| Panel { lines: vec![line(ys)], ..Panel::default() }).into();
            let plot = Plot { x: axis(), y: axis(), panels };
            plot.y_ruler(&plot.panels[0]).pixel(heights[0][1], 0, 100)
        };
        assert_eq!(top_of_first([[1.0, 1e3], [1.0, 1e4]]), 75);
        assert_eq!(top_of_first([[1.0, 10.0], [1.0, 1e4]]), 100);
    }
}
