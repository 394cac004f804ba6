//! The box around a panel's data, with its ticks, and the data in it.

use super::axis::Ruler;
use super::canvas::{Area, BODY, GRID, INK, Pixel, SMALL, stroke};
use super::{Axis, Bar, Look, Point};
use anyhow::Result;
use plotters::prelude::*;
use plotters::style::text_anchor::HPos;

/// The gap between the box and the ends of its axes, which keeps markers off the box.
pub const INSET: i32 = 22;
/// The space under the box, for the x axis' labels and title.
pub const FOOT: i32 = SMALL.0 + BODY.0 + 44;

pub struct Frame {
    pub left: i32,
    pub right: i32,
    pub top: i32,
    pub bottom: i32,
    pub x: Ruler,
    pub y: Ruler,
}

impl Frame {
    /// Fits the x axis to `values`. The box ends early enough for the last label to stay within the corners.
    pub fn new(corners: [Pixel; 2], x: &Axis, values: impl Iterator<Item = f64>, y: Ruler) -> Self {
        let [(left, top), (right, bottom)] = corners;
        let x = x.fit_across(values, right - left - 2 * INSET);
        Self { left, right: right - (x.widest_label() / 2 - INSET).max(2), top, bottom, x, y }
    }

    pub fn across(&self, x: f64) -> i32 {
        self.x.pixel(x, self.left + INSET, self.right - INSET)
    }

    fn down(&self, y: f64) -> i32 {
        self.y.pixel(y, self.bottom - INSET, self.top + INSET)
    }

    fn pixel(&self, x: f64, y: f64) -> Pixel {
        (self.across(x), self.down(y))
    }

    /// Draws the box and its axes. The y axis' title starts at `margin`.
    pub fn draw(&self, area: &Area, margin: i32) -> Result<()> {
        let &Self { left, right, top, bottom, .. } = self;
        for (value, label) in self.x.labels() {
            let x = self.across(value);
            stroke(area, &[(x, top), (x, bottom)], GRID, 2)?;
            SMALL.draw(area, label, (x, bottom + 24 + SMALL.0 / 2), HPos::Center)?;
        }
        for (value, label) in self.y.labels() {
            let y = self.down(value);
            stroke(area, &[(left, y), (right, y)], GRID, 2)?;
            SMALL.draw(area, label, (left - 24, y), HPos::Right)?;
        }
        let length = |label: &Option<String>| if label.is_some() { 14 } else { 7 };
        for (x, label) in self.x.ticks.iter().map(|tick| (self.across(tick.0), &tick.1)) {
            stroke(area, &[(x, bottom), (x, bottom + length(label))], INK, 2)?;
        }
        for (y, label) in self.y.ticks.iter().map(|tick| (self.down(tick.0), &tick.1)) {
            stroke(area, &[(left - length(label), y), (left, y)], INK, 2)?;
        }
        BODY.draw(
            area,
            &self.x.title,
            (left.midpoint(right), bottom + FOOT - 10 - BODY.0 / 2),
            HPos::Center,
        )?;
        if !self.y.title.is_empty() {
            BODY.draw_upward(area, &self.y.title, (margin + BODY.0 / 2, top.midpoint(bottom)))?;
        }
        Ok(area.draw(&Rectangle::new([(left, top), (right, bottom)], INK.stroke_width(2)))?)
    }

    pub fn draw_bar(&self, area: &Area, bar: &Bar) -> Result<()> {
        let row = bar.row as f64;
        bar.look.bar(area, [self.pixel(bar.from, row - 0.35), self.pixel(bar.to, row + 0.35)])
    }

    /// Every marker lies above every line.
    pub fn draw_lines(&self, area: &Area, lines: &[(Look, Vec<Point>)]) -> Result<()> {
        let centre = |point: &Point| self.pixel(point.x, point.y);
        for (look, points) in lines {
            look.line(area, &points.iter().map(centre).collect::<Vec<Pixel>>())?;
            for (x, interval) in
                points.iter().filter_map(|point| Some((self.across(point.x), point.interval?)))
            {
                let (low, high) = (self.down(interval.low), self.down(interval.high));
                let bar = [(x - 8, low), (x + 8, low), (x, low), (x, high), (x - 8, high), (x + 8, high)];
                stroke(area, &bar, look.colour(), 2)?;
            }
        }
        lines.iter().try_for_each(|(look, points)| {
            points.iter().try_for_each(|point| look.marker(area, centre(point)))
        })
    }
}
