//! The font that is compiled in, so that hosts without fonts draw the same charts as any other.

use anyhow::{Result, anyhow};
use base64::prelude::{BASE64_STANDARD, Engine};
use font_subset::Font;
use itertools::Itertools;
use std::collections::BTreeSet;
use std::sync::OnceLock;

pub(super) const BYTES: &[u8] = include_bytes!("../../assets/DejaVuSans.ttf");
pub(super) const FAMILY: &str = "DejaVu Sans";

/// Loads the font, and makes it known to plotters.
pub(super) fn load() -> Result<&'static Font<'static>> {
    static FONT: OnceLock<Option<Font>> = OnceLock::new();
    let font = FONT.get_or_init(|| {
        plotters::style::register_font(FAMILY, plotters::style::FontStyle::Normal, BYTES).ok()?;
        Font::opentype(BYTES).ok()
    });
    font.as_ref().ok_or_else(|| anyhow!("the embedded font is damaged"))
}

/// The CSS rule that embeds the glyphs of `text`.
pub fn rule(text: &str) -> Result<String> {
    let font = load()?;
    let used: BTreeSet<char> = BTreeSet::from_iter(text.chars());
    let subset = font.subset(&used.into_iter().filter(|&c| font.contains_char(c)).collect())?;
    let data = BASE64_STANDARD.encode(subset.to_opentype());
    Ok(format!("@font-face{{font-family:'{FAMILY}';src:url(data:font/ttf;base64,{data})}}"))
}

/// A warning, if the font cannot show all of `text`.
pub(super) fn missing_glyphs(text: &str) -> Result<Option<String>> {
    let font = load()?;
    let missing: String =
        text.chars().filter(|&c| c != '\n' && !font.contains_char(c)).sorted().dedup().collect();
    Ok((!missing.is_empty()).then(|| {
        format!(
            "the charts' font has no glyph for `{missing}`; the PNG and PDF files show boxes in their place"
        )
    }))
}
