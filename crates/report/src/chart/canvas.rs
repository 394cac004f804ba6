//! Text and strokes on a plotters drawing area, in the embedded font.

use super::font::{self, FAMILY};
use anyhow::Result;
use plotters::coord::Shift;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

pub const INK: RGBColor = RGBColor(30, 30, 30);
pub const GRID: RGBColor = RGBColor(226, 226, 226);

pub type Pixel = (i32, i32);
pub type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;

/// A size of type, as the height of a line in pixels.
#[derive(Clone, Copy)]
pub struct Type(pub i32);

pub const TITLE: Type = Type(54);
pub const BODY: Type = Type(42);
pub const SMALL: Type = Type(36);

impl Type {
    fn font(self) -> FontDesc<'static> {
        // Text has no width until the font is loaded. If that fails, the chart reports it.
        let _ = font::load();
        (FAMILY, self.0).into_font()
    }

    pub fn width(self, text: &str) -> i32 {
        // A viewer draws a wide script in a font of its own, with square glyphs.
        let wide = text.chars().filter(|&c| c >= '\u{2e80}').count() as i32;
        self.font().box_size(text).map_or(0, |size| size.0 as i32) + wide * self.0 / 2
    }

    /// Breaks `text` into lines of at most `width`: between words where it can. No text, no lines.
    pub fn wrap(self, text: &str, width: i32) -> Vec<String> {
        let (mut lines, mut line) = (Vec::new(), String::new());
        for c in text.chars() {
            line.push(c);
            if c != ' ' && self.width(&line) > width {
                let rest =
                    line.split_off(line.rfind(' ').map_or(line.len() - c.len_utf8(), |space| space + 1));
                lines.push(std::mem::replace(&mut line, rest));
            }
        }
        lines.extend(Some(line).filter(|last| !last.is_empty()));
        lines
    }

    /// Draws one line, whose middle is at the height of `at`.
    pub fn draw(self, area: &Area, text: &str, at: Pixel, anchor: HPos) -> Result<()> {
        self.draw_in(INK, area, text, at, anchor)
    }

    pub fn draw_in(self, colour: RGBColor, area: &Area, text: &str, at: Pixel, anchor: HPos) -> Result<()> {
        Ok(area.draw_text(text, &self.font().color(&colour).pos(Pos::new(anchor, VPos::Center)), at)?)
    }

    pub fn draw_upward(self, area: &Area, text: &str, centre: Pixel) -> Result<()> {
        let style = self.font().transform(FontTransform::Rotate270).color(&INK);
        Ok(area.draw_text(text, &style.pos(Pos::new(HPos::Center, VPos::Center)), centre)?)
    }

    /// Draws lines from the corner `at` down.
    pub fn draw_lines(self, area: &Area, lines: &[String], (x, y): Pixel) -> Result<()> {
        (0..)
            .zip(lines)
            .try_for_each(|(i, line)| self.draw(area, line, (x, y + i * self.0 + self.0 / 2), HPos::Left))
    }
}

pub fn stroke(area: &Area, points: &[Pixel], colour: RGBColor, width: u32) -> Result<()> {
    Ok(area.draw(&PathElement::new(points, colour.stroke_width(width)))?)
}
