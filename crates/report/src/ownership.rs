//! Which files in a folder of plots are a report's, and so may be replaced or removed.
//!
//! A file is ours if it has one of our names, and a mark that every release has written. A file with no room for a
//! mark is ours if its twin of another format is.

use crate::csv_files::RUN_COLUMNS;
use anyhow::{Context, Result, bail};
use factorium_system::file;
use itertools::Itertools;
use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

/// The files over all the runs of a report.
pub const PAGES: [&str; 3] = ["index.html", "report.md", "data.csv"];
/// The names that a chart or a table has had in any release.
const CHARTS: &str = "linear log log-all ranked ranked-published heat relative published scaled memory speedup efficiency timeline hosts";
const TABLES: &str = "times memory speed-ups beside measured published measured-scaled published-scaled agreement model \
    model-agreement warmed growth threads multiplication verdicts checks hosts host-verdicts scaling";
/// The chart of a parameter has this before the parameter's name.
pub const BY: &str = "by-";
/// The format with the mark comes first. It is written first, and removed last.
const CHART_FORMATS: [&str; 3] = ["svg", "png", "pdf"];
const TABLE_ENDINGS: [&str; 5] = [".tex", "-tabular.tex", ".txt", ".md", ".csv"];
pub const TABLE_FOLDER: &str = "tables";
/// A PNG names this as its software.
pub const SOFTWARE: &str = "factorium";

pub fn chart_files(folder: &Path, name: &str) -> [PathBuf; 3] {
    CHART_FORMATS.map(|format| folder.join(format!("{name}.{format}")))
}

pub fn table_files(folder: &Path, name: &str) -> [PathBuf; 5] {
    TABLE_ENDINGS.map(|ending| folder.join(TABLE_FOLDER).join(format!("{name}{ending}")))
}

/// Every file that the `folder` of a run with these `parameters` could get, or has from a run with others.
pub fn possible_files(folder: &Path, parameters: &[String]) -> Vec<PathBuf> {
    let swept =
        parameters.iter().cloned().chain(drawn_parameters(folder)).unique().map(|name| format!("{BY}{name}"));
    let charts =
        CHARTS.split_whitespace().map(str::to_owned).chain(swept).flat_map(|name| chart_files(folder, &name));
    charts.chain(TABLES.split_whitespace().flat_map(|name| table_files(folder, name))).collect()
}

/// The parameters whose charts lie in `folder`. Such a chart has the name on its axis, which a user's copy of another has not.
fn drawn_parameters(folder: &Path) -> impl Iterator<Item = String> {
    folder.read_dir().into_iter().flatten().flatten().filter_map(|entry| {
        let (path, file) = (entry.path(), entry.file_name().into_string().ok()?);
        let name = file.strip_prefix(BY)?.strip_suffix(".svg").filter(|_| is_ours(&path))?;
        std::fs::read_to_string(path).ok()?.contains(&format!("\n{name}\n")).then(|| name.to_owned())
    })
}

pub fn is_ours(path: &Path) -> bool {
    let mut bytes = Vec::new();
    let is_regular = path.symlink_metadata().is_ok_and(|metadata| metadata.is_file());
    if !is_regular || File::open(path).and_then(|file| file.take(16 << 20).read_to_end(&mut bytes)).is_err() {
        return false;
    }
    let text = String::from_utf8_lossy(&bytes);
    let start = &text[..text.floor_char_boundary(1024)];
    let is_a_table = path.parent().is_some_and(|folder| folder.ends_with(TABLE_FOLDER))
        && !PAGES.iter().any(|page| path.ends_with(page));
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
        Some("csv") => start.starts_with(&(RUN_COLUMNS.join(",") + ",series,algorithm,")),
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
