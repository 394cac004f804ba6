//! The colour, dash and marker of a line. Sixteen lines differ in their markers alone, so they can
//! be told apart in greyscale.

use super::canvas::{Area, Pixel, stroke};
use anyhow::Result;
use plotters::element::DashedPathElement;
use plotters::prelude::*;

/// Okabe and Ito's palette for colour-blind readers, without its yellow, which is faint on white.
const COLOURS: [RGBColor; 7] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(0, 0, 0),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    RGBColor(86, 180, 233),
];

/// The lengths of a dash and of a gap.
const DASHES: [Option<(u32, u32)>; 4] = [None, Some((26, 10)), Some((5, 8)), Some((13, 11))];

/// The shapes of the markers. Each is drawn filled and hollow.
#[rustfmt::skip]
const SHAPES: [&[Pixel]; 8] = [
    &[(11, 0), (10, 4), (8, 8), (4, 10), (0, 11), (-4, 10), (-8, 8), (-10, 4), (-11, 0), (-10, -4), (-8, -8), (-4, -10), (0, -11), (4, -10), (8, -8), (10, -4)],
    &[(-10, -10), (10, -10), (10, 10), (-10, 10)],
    &[(0, -14), (12, 8), (-12, 8)],
    &[(0, -14), (12, 0), (0, 14), (-12, 0)],
    &[(0, 14), (12, -8), (-12, -8)],
    &[(0, -15), (4, -5), (14, -5), (6, 2), (9, 12), (0, 6), (-9, 12), (-6, 2), (-14, -5), (-4, -5)],
    &[(-4, -13), (4, -13), (4, -4), (13, -4), (13, 4), (4, 4), (4, 13), (-4, 13), (-4, 4), (-13, 4), (-13, -4), (-4, -4)],
    &[(-11, -12), (11, -12), (3, 0), (11, 12), (-11, 12), (-3, 0)],
];
const MARKERS: usize = 2 * SHAPES.len();

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Look {
    /// No two numbers below 448 look alike.
    Numbered(usize),
    /// A grey line without markers, which shows no measurement.
    Guide,
}

impl Look {
    /// A number that is not `taken`: with a marker of its own if one is left, and a colour of its own.
    pub fn most_distinct(taken: &[usize]) -> usize {
        let shared = |number: usize, period: usize| {
            taken.iter().filter(|&other| other % period == number % period).count()
        };
        let free = (0..taken.len() + MARKERS * COLOURS.len()).filter(|number| !taken.contains(number));
        free.min_by_key(|&number| (shared(number, MARKERS), shared(number, COLOURS.len()))).unwrap_or(0)
    }

    pub fn share_a_marker(a: usize, b: usize) -> bool {
        a % MARKERS == b % MARKERS
    }

    pub(super) fn colour(self) -> RGBColor {
        match self {
            Self::Numbered(number) => COLOURS[number % COLOURS.len()],
            Self::Guide => RGBColor(140, 140, 140),
        }
    }

    pub(super) fn line(self, area: &Area, points: &[Pixel]) -> Result<()> {
        let dashes = match self {
            Self::Numbered(number) => DASHES[(number + number / (MARKERS * COLOURS.len())) % DASHES.len()],
            Self::Guide => None,
        };
        match dashes {
            _ if points.len() < 2 => Ok(()),
            Some((dash, gap)) => Ok(area.draw(&DashedPathElement::new(
                points.to_vec(),
                dash,
                gap,
                self.colour().stroke_width(4),
            ))?),
            None => stroke(area, points, self.colour(), if self == Self::Guide { 3 } else { 4 }),
        }
    }

    pub(super) fn bar(self, area: &Area, corners: [Pixel; 2]) -> Result<()> {
        area.draw(&Rectangle::new(corners, self.colour().filled()))?;
        Ok(area.draw(&Rectangle::new(corners, BLACK.stroke_width(2)))?)
    }

    pub(super) fn marker(self, area: &Area, (x, y): Pixel) -> Result<()> {
        let Self::Numbered(number) = self else { return Ok(()) };
        let corners: Vec<Pixel> =
            SHAPES[number % SHAPES.len()].iter().map(|(dx, dy)| (x + dx, y + dy)).collect();
        let hollow = number % MARKERS >= SHAPES.len();
        area.draw(&Polygon::new(corners.clone(), if hollow { WHITE } else { self.colour() }))?;
        stroke(area, &[&corners, &corners[..2]].concat(), self.colour(), 3)
    }
}
