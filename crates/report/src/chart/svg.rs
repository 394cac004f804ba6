//! A chart as SVG text.

use super::font::{self, FAMILY};
use super::{Style, Width};
use anyhow::Result;
use itertools::Itertools;

pub struct Svg {
    width: Width,
    /// The height in pixels.
    height: i32,
    elements: String,
}

/// A line of plotters' output, as its style and its points if it is a stroke.
fn as_stroke(line: &str) -> Option<(&str, &str)> {
    line.strip_prefix("<polyline ")?.strip_suffix(" \"/>")?.split_once(" points=\"")
}

/// The elements with each `"#RRGGBB"` as the grey of the same lightness, by the weights of Rec. 601.
fn in_grey(elements: &str) -> String {
    let grey = |rest: &str| {
        let [_, r, g, b] = u32::from_str_radix(rest.get(..6)?, 16).ok()?.to_be_bytes().map(u32::from);
        let level = (299 * r + 587 * g + 114 * b + 500) / 1000;
        Some(format!("{:06X}{}", level * 0x01_01_01, &rest[6..]))
    };
    elements.split("\"#").map(|part| grey(part).unwrap_or_else(|| part.to_owned())).join("\"#")
}

impl Svg {
    /// Joins each run of like strokes into one path, as plotters makes an element of every dash. plotters
    /// puts each element on a line, and escapes text, so no label can pass for markup here.
    pub(super) fn from_plotters(document: &str, height: i32, Style { width, grey }: Style) -> Self {
        let inner = document.lines().filter(|line| !line.starts_with("<svg ") && *line != "</svg>");
        let runs = inner.chunk_by(|line| as_stroke(line).map(|stroke| stroke.0));
        let element = |(style, mut lines): (Option<&str>, itertools::Group<'_, _, _, _>)| match style {
            Some(style) => {
                let points = lines.filter_map(as_stroke).map(|stroke| stroke.1).join("M");
                format!("<path {style} d=\"M{points}\"/>")
            }
            None => lines.join("\n"),
        };
        let elements = runs.into_iter().map(element).join("\n");
        let elements = if grey { in_grey(&elements) } else { elements };
        let repeated = [" opacity=\"1\"".to_owned(), format!(" font-family=\"{FAMILY}\"")];
        Self {
            width,
            height,
            elements: repeated.iter().fold(elements, |text, attribute| text.replace(attribute, "")),
        }
    }

    fn element(&self, attributes: &str, definitions: &str) -> String {
        let (Self { elements, height, .. }, width) = (self, self.width.pixels());
        format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" {attributes}viewBox=\"0 0 {width} {height}\" \
             font-family=\"{FAMILY}, Verdana, sans-serif\" stroke-linejoin=\"round\">{definitions}\n{elements}\n</svg>\n"
        )
    }

    /// The SVG with no size and no font of its own, for a page that has both.
    pub fn bare(&self) -> String {
        self.element("", "")
    }

    pub(super) fn standalone(&self) -> Result<String> {
        let (width, height) = (self.width.inches(), self.height as f32 / self.width.pixels_per_inch());
        let size = format!("width=\"{width}in\" height=\"{height:.3}in\" ");
        Ok(self.element(&size, &format!("<style>{}</style>", font::rule(&self.text())?)))
    }

    /// Every character that is drawn. The markup's own are not.
    pub fn text(&self) -> String {
        let escaped = self.elements.lines().filter(|line| !line.starts_with('<')).join("");
        let entities = [("&lt;", "<"), ("&gt;", ">"), ("&quot;", "\""), ("&apos;", "'"), ("&amp;", "&")];
        entities.iter().fold(escaped, |text, (entity, character)| text.replace(entity, character))
    }
}
