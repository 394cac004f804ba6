//! The width of a chart on a journal's page.

use factorium_input::text::excerpt;
use std::ops::RangeInclusive;

const PIXELS_PER_INCH: i32 = 300;
/// 3 inches. A narrower chart is drawn at this width, and scaled down with its type.
const NARROWEST: i32 = 900;
/// In millimetres.
const ALLOWED: RangeInclusive<f64> = 20.0..=1000.0;
const UNITS: [(&str, f64); 4] = [("cm", 10.0), ("mm", 1.0), ("in", 25.4), ("pt", 25.4 / 72.27)];

/// In pixels of 1/300 inch.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Width(i32);

impl Width {
    /// 3.4 inches
    pub const ONE_COLUMN: Self = Self(1020);
    /// 7 inches
    pub const TWO_COLUMN: Self = Self(2100);

    /// From 5.5 inches, two panels stand side by side.
    pub fn spans_two_columns(self) -> bool {
        self.0 >= 1650
    }

    pub fn is_scaled_down(self) -> bool {
        self.0 < NARROWEST
    }

    /// That it is drawn at.
    pub(super) fn pixels(self) -> i32 {
        self.0.max(NARROWEST)
    }

    pub(super) fn inches(self) -> f32 {
        self.0 as f32 / PIXELS_PER_INCH as f32
    }

    pub(super) fn pixels_per_inch(self) -> f32 {
        (self.pixels() * PIXELS_PER_INCH) as f32 / self.0 as f32
    }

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
