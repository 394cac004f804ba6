//! Charts for print, drawn by plotters in pixels of 1/300 inch.
//!
//! `layout` places the title, the legend and the caption around panels of one of three kinds: `plot` has
//! lines or bars on two axes, `dots` has named rows on one, and `heat_map` has a grid of shaded ratios.

mod axis;
mod canvas;
mod dots;
mod files;
pub mod font;
mod frame;
mod heat_map;
mod layout;
mod legend;
mod look;
mod plot;
mod rows;
mod svg;
mod ticks;
mod width;

pub use axis::{Axis, Scale, Unit};
pub use dots::Dots;
pub use heat_map::HeatMap;
pub use look::Look;
pub use plot::{Bar, Line, Panel, Plot, Point};
pub use rows::Rows;
pub use width::Width;

use anyhow::Result;
use canvas::{Area, Pixel};

/// How charts are drawn.
#[derive(Clone, Copy)]
pub struct Style {
    pub width: Width,
    /// Whether the charts are drawn without colour.
    pub grey: bool,
}

impl From<Width> for Style {
    fn from(width: Width) -> Self {
        Self { width, grey: false }
    }
}

pub struct Chart {
    /// An empty title is not drawn.
    pub title: String,
    pub caption: String,
    pub panels: Box<dyn Panels>,
    pub legend: Vec<Key>,
}

/// An entry of the legend.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Key {
    pub label: String,
    pub look: Look,
}

/// How the legend shows a look.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Swatch {
    Line,
    Bar,
    Marker,
}

/// What the layout grants each panel.
#[derive(Clone, Copy)]
pub struct Space {
    width: i32,
    chart: Width,
}

pub trait Panels: Send + Sync {
    fn count(&self) -> usize;

    fn swatch(&self) -> Swatch {
        Swatch::Marker
    }

    fn height(&self, panel: usize, space: Space) -> i32;

    fn draw(&self, area: &Area, panel: usize, corner: Pixel, space: Space) -> Result<()>;
}
