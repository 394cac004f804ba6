//! Saves a chart as SVG, and as a PNG and a PDF of that SVG: plotters' own bitmaps have jagged lines.

use super::{Chart, Style, font};
use crate::{ownership, save};
use anyhow::{Context, Result, anyhow};
use resvg::{tiny_skia, usvg};
use std::path::Path;

impl Chart {
    /// Writes `<name>.svg`, `.png` and `.pdf`. Returns a warning if the font lacks a glyph.
    pub fn save(&self, folder: &Path, name: &str, style: Style) -> Result<Option<String>> {
        let (svg, dpi) = (self.render(style)?, style.width.pixels_per_inch());
        let mut options = usvg::Options::default();
        options.fontdb_mut().load_font_data(font::BYTES.to_vec());
        let tree = usvg::Tree::from_str(&svg.bare(), &options)?;
        let page = svg2pdf::PageOptions { dpi };
        let pdf = svg2pdf::to_pdf(&tree, Default::default(), page)
            .map_err(|error| anyhow!("{name}.pdf: {error}"))?;
        let contents = [svg.standalone()?.into_bytes(), png(&tree, dpi)?, pdf];
        ownership::chart_files(folder, name)
            .iter()
            .zip(contents)
            .try_for_each(|(path, bytes)| save(path, bytes))?;
        font::missing_glyphs(&svg.text())
    }
}

fn png(tree: &usvg::Tree, dpi: f32) -> Result<Vec<u8>> {
    let size = tree.size().to_int_size();
    let mut pixels = tiny_skia::Pixmap::new(size.width(), size.height()).context("the chart is too large")?;
    resvg::render(tree, tiny_skia::Transform::identity(), &mut pixels.as_mut());

    let mut bytes = Vec::new();
    let mut encoder = png::Encoder::new(&mut bytes, size.width(), size.height());
    let per_metre = (dpi / 0.0254).round() as u32;
    encoder.set_color(png::ColorType::Rgb);
    encoder.set_compression(png::Compression::Default);
    // Flat colours pack best as they are.
    encoder.set_filter(png::FilterType::NoFilter);
    encoder.set_pixel_dims(Some(png::PixelDimensions {
        xppu: per_metre,
        yppu: per_metre,
        unit: png::Unit::Meter,
    }));
    encoder.add_text_chunk("Software".to_owned(), ownership::SOFTWARE.to_owned())?;
    let opaque: Vec<u8> =
        pixels.pixels().iter().flat_map(|pixel| [pixel.red(), pixel.green(), pixel.blue()]).collect();
    encoder.write_header()?.write_image_data(&opaque)?;
    Ok(bytes)
}
