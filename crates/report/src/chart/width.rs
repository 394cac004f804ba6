//! The width of a chart on a journal's page.

use factorium_input::text::excerpt;
use std::ops::RangeInclusive;

const PIXELS_PER_INCH: i32 = 300;
/// A chart narrower than these 3 inches is drawn at this width, and scaled down with its type.
const NARROWEST: i32 = 900;
/// The widths that a user may give, in millimetres.
const ALLOWED: RangeInclusive<f64> = 20.0..=1000.0;
const UNITS: [(&str, f64); 4] = [("cm", 10.0), ("mm", 1.0), ("in", 25.4), ("pt", 25.4 / 72.27)];

/// The width of a chart, in pixels of 1/300 inch.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Width(i32);

impl Width {
    /// One column of a journal: 3.4 inches.
    pub(crate) const ONE_COLUMN: Self = Self(1020);
    /// Two columns of a journal: 7 inches.
    pub(crate) const TWO_COLUMN: Self = Self(2100);

    /// Whether two panels stand side by side, which they do from 5.5 inches.
    pub(crate) fn spans_two_columns(self) -> bool {
        self.0 >= 1650
    }

    /// Whether the chart is narrower than 3 inches, so that its type shrinks.
    pub fn is_scaled_down(self) -> bool {
        self.0 < NARROWEST
    }

    /// The width that the chart is drawn at.
    pub(super) fn pixels(self) -> i32 {
        self.0.max(NARROWEST)
    }

    pub(super) fn inches(self) -> f32 {
        self.0 as f32 / PIXELS_PER_INCH as f32
    }

    pub(super) fn pixels_per_inch(self) -> f32 {
        (self.pixels() * PIXELS_PER_INCH) as f32 / self.0 as f32
    }

    /// The width in points of 1/72 inch.
    pub fn points(self) -> f64 {
        f64::from(self.inches()) * 72.0
    }
}

impl std::str::FromStr for Width {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let name = text.trim().to_lowercase();
        let millimetres = |&(unit, each): &(&str, f64)| {
            Some(name.strip_suffix(unit)?.trim_end().replace(',', ".").parse::<f64>().ok()? * each)
        };
        match (name.as_str(), UNITS.iter().find_map(millimetres)) {
            ("one-column", _) => Ok(Self::ONE_COLUMN),
            ("two-column", _) => Ok(Self::TWO_COLUMN),
            (_, Some(length)) if ALLOWED.contains(&length) => {
                Ok(Self((length / 25.4 * f64::from(PIXELS_PER_INCH)).round() as i32))
            }
            _ => Err(format!(
                "`{}` is not one-column, two-column, or a length from 2cm to 100cm in cm, mm, in or pt",
                excerpt(text)
            )),
        }
    }
}
