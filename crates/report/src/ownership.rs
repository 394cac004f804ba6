//! Which files in a folder of plots are a report's, and so may be replaced or removed.
//!
//! A file is ours if it has one of our names, and a mark that every release has written. A file with no room for a
//! mark is ours if its twin of another format is.

use anyhow::{Context, Result, bail};
use factorium_system::file;
use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

pub const PAGES: [&str; 2] = ["index.html", "report.md"];
/// The names that a chart or a table has had in any release.
const CHARTS: &str = "linear log log-all ranked ranked-published heat relative published scaled memory speedup efficiency timeline hosts";
const TABLES: &str = "times memory speed-ups beside measured published measured-scaled published-scaled agreement model \
    model-agreement warmed growth threads multiplication verdicts checks hosts host-verdicts";
/// The format with the mark comes first. It is written first, and removed last.
const CHART_FORMATS: [&str; 3] = ["svg", "png", "pdf"];
const TABLE_FORMATS: [&str; 4] = ["tex", "txt", "md", "csv"];
pub const TABLE_FOLDER: &str = "tables";
/// A PNG names this as its software.
pub const SOFTWARE: &str = "factorium";

pub fn chart_files(folder: &Path, name: &str) -> [PathBuf; 3] {
    CHART_FORMATS.map(|format| folder.join(format!("{name}.{format}")))
}

pub fn table_files(folder: &Path, name: &str) -> [PathBuf; 4] {
    TABLE_FORMATS.map(|format| folder.join(TABLE_FOLDER).join(format!("{name}.{format}")))
}

/// Every file that a run's `folder` could get.
pub fn possible_files(folder: &Path) -> Vec<PathBuf> {
    let charts = CHARTS.split_whitespace().flat_map(|name| chart_files(folder, name));
    charts.chain(TABLES.split_whitespace().flat_map(|name| table_files(folder, name))).collect()
}

pub fn is_ours(path: &Path) -> bool {
    let mut bytes = Vec::new();
    let is_regular = path.symlink_metadata().is_ok_and(|metadata| metadata.is_file());
    if !is_regular || File::open(path).and_then(|file| file.take(16 << 20).read_to_end(&mut bytes)).is_err() {
        return false;
    }
    let text = String::from_utf8_lossy(&bytes);
    let start = &text[..text.floor_char_boundary(1024)];
    let is_a_table =
        path.parent().is_some_and(|folder| folder.ends_with(TABLE_FOLDER)) && !path.ends_with(PAGES[1]);
    match path.extension().and_then(|format| format.to_str()) {
        Some("html") => {
            start.contains("<title>Factorial timings</title>") && start.contains("default-src 'none'")
        }
        Some("svg") => start.contains(r#"Verdana, sans-serif" stroke-linejoin="round"><style>@font-face"#),
        Some("png") => {
            start.contains(&format!("Software\0{SOFTWARE}")) || is_ours(&path.with_extension("svg"))
        }
        Some("pdf") => text.contains("(svg2pdf)"),
        Some("tex") => start.starts_with("% Needs \\usepackage{booktabs"),
        _ if is_a_table => is_ours(&path.with_extension("tex")),
        _ => start.lines().next() == Some("# Factorial timings") && text.contains("    factorium run "),
    }
}

/// Refuses a path that holds anything but a file of ours which can be replaced.
pub fn admit(path: &Path) -> Result<()> {
    if path.symlink_metadata().is_ok() && !is_ours(path) {
        let what = if path.is_symlink() { "is a symbolic link" } else { "was not written by factorium" };
        bail!(
            "{} {what}, and a report would replace it; move it, or name another folder with --plots",
            path.display()
        );
    }
    file::ensure_replaceable(path).map(drop).with_context(|| format!("cannot replace {}", path.display()))
}
