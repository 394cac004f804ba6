//! The files of a report: a folder of charts and tables for each run, and two pages and a CSV file over them all.

use super::chart::Style;
use super::csv_files::TidyData;
use super::page::{Outline, html, markdown};
use super::section::Section;
use super::tables::Table;
use super::{figures, ownership, save, tables};
use anyhow::{Context, Result, ensure};
use factorium_bench::analysis::Summary;
use factorium_bench::experiment::Experiment;
use factorium_system::file::FolderLock;
use factorium_system::{file, parallel};
use itertools::Itertools;
use std::collections::{HashMap, HashSet};
use std::fs;
use std::path::{Path, PathBuf};

/// The text around every chart.
pub struct Captions {
    /// The charts' title, in place of each experiment's own. An empty one leaves them without.
    pub title: Option<String>,
    pub has_footer: bool,
}

/// Gathers runs, and writes their charts, tables and pages into one folder.
pub struct Report {
    root: PathBuf,
    style: Style,
    captions: Captions,
    /// The names of the experiments' parameters.
    parameters: Vec<String>,
    data: TidyData,
    sections: Vec<Section>,
    /// How many runs each folder has been asked to hold. Some file systems ignore letter case.
    runs: HashMap<String, usize>,
}

impl Report {
    /// Starts an empty report. Refuses a `root` that could not take the report of these `experiments`, or
    /// would lose a file to it.
    pub fn new(root: PathBuf, experiments: &[Experiment], style: Style, captions: Captions) -> Result<Self> {
        fs::create_dir_all(&root).with_context(|| format!("cannot create {}", root.display()))?;
        let parameters =
            experiments.iter().flat_map(Experiment::parameters).unique().map(str::to_owned).collect_vec();
        admit(&root, &experiments.iter().map(|one| one.name.clone()).unique().collect_vec(), &parameters)?;
        Ok(Self {
            root,
            style,
            captions,
            parameters,
            data: TidyData::default(),
            sections: Vec::new(),
            runs: HashMap::new(),
        })
    }

    /// Adds a run. A run's charts and tables will go into `<name>/`, and those of further runs of that
    /// experiment into `<name>/2/` and so on.
    pub fn add(&mut self, summary: &Summary) {
        let name = &summary.run.experiment.name;
        let count = *self.runs.entry(name.to_lowercase()).and_modify(|count| *count += 1).or_insert(1);
        let folder = if count == 1 { name.clone() } else { format!("{name}/{count}") };
        self.sections.push(Section::of(summary, folder, count > 1));
        self.data.add(summary);
    }

    /// The first section of an experiment sets the verdicts of all its runs side by side, and the times of each host's newest.
    fn compare_runs(&mut self, index: usize) {
        let section = &self.sections[index];
        let runs = section.host_runs(&self.sections);
        if section.is_repeat || runs.len() < 2 {
            return;
        }
        let mut tables =
            vec![Table::new("host-verdicts", "the verdicts of each run", tables::hosts::verdicts(&runs))];
        let (hosts, mut figure) = (runs.into_iter().unique_by(|run| &run.section.host).collect_vec(), None);
        if hosts.len() > 1 {
            tables.push(Table::new("hosts", "the times on each host", tables::hosts::times(&hosts)));
            figure = figures::hosts::figure(&section.title, &hosts);
        }
        self.sections[index].tables.extend(tables.into_iter().filter(|table| !table.grid.rows.is_empty()));
        self.sections[index].figures.extend(figure);
    }

    /// Writes the report, if a run was added, and returns the path of the page for a browser. Warnings go to `warn`.
    pub fn finish(mut self, warn: impl Fn(String)) -> Result<Option<PathBuf>> {
        if self.sections.is_empty() {
            return Ok(None);
        }
        (0..self.sections.len()).for_each(|index| self.compare_runs(index));
        for figure in self.sections.iter_mut().flat_map(|section| &mut section.figures) {
            self.captions.title.iter().for_each(|title| figure.chart.title.clone_from(title));
            if !self.captions.has_footer {
                figure.chart.caption.clear();
            }
        }
        let _lock = lock(&self.root, &warn)?;
        let firsts = self.sections.iter().filter(|section| !section.is_repeat);
        let folders =
            admit(&self.root, &firsts.map(|section| section.folder.clone()).collect_vec(), &self.parameters)?;
        self.remove_outdated(&folders)?;
        let warnings: Vec<Vec<String>> =
            self.sections.iter().map(|section| self.write(section)).try_collect()?;
        warnings.into_iter().flatten().unique().for_each(warn);
        let ([index, text, data], outline) =
            (ownership::PAGES.map(|page| self.root.join(page)), Outline::of(&self.sections));
        save(&data, self.data.to_csv())?;
        save(&text, markdown::page(&outline))?;
        save(&index, html::page(&outline, self.style.grey)?)?;
        Ok(Some(index))
    }

    /// Removes the charts and tables that an earlier report has left in `folders`, and that this one lacks.
    fn remove_outdated(&self, folders: &[PathBuf]) -> Result<()> {
        let mut wanted = HashSet::new();
        for section in &self.sections {
            let folder = self.root.join(&section.folder);
            let charts =
                section.figures.iter().flat_map(|figure| ownership::chart_files(&folder, &figure.name));
            let files = charts
                .chain(section.tables.iter().flat_map(|table| ownership::table_files(&folder, table.name)));
            let possible = ownership::possible_files(&folder, &self.parameters);
            wanted.extend(
                files.inspect(|file| debug_assert!(possible.contains(file), "{file:?} is not listed")),
            );
        }
        for folder in folders.iter().rev() {
            for path in ownership::possible_files(folder, &self.parameters).into_iter().rev() {
                if !wanted.contains(&path) && path.exists() {
                    fs::remove_file(&path).with_context(|| format!("cannot remove {}", path.display()))?;
                }
            }
            for folder in [&folder.join(ownership::TABLE_FOLDER), folder] {
                file::sweep(folder);
            }
            // A folder stays if anything lies in it.
            _ = fs::remove_dir(folder.join(ownership::TABLE_FOLDER)).and_then(|()| fs::remove_dir(folder));
        }
        Ok(())
    }

    /// Writes a section's tables and charts, and returns any warnings.
    fn write(&self, section: &Section) -> Result<Vec<String>> {
        let folder = self.root.join(&section.folder);
        file::own_folder(&self.root, Path::new(&section.folder).join(ownership::TABLE_FOLDER))
            .with_context(|| format!("cannot create {}", folder.display()))?;
        for Table { name, grid, .. } in &section.tables {
            // Programs read the CSV, so it keeps its columns even when they are empty.
            let (shown, [tex, tabular, txt, md, csv]) =
                (grid.without_blanks(), ownership::table_files(&folder, name));
            let latex = shown.to_latex(self.style.width, &format!("{}-{name}", section.folder));
            save(&tex, latex.floats)?;
            save(&tabular, latex.tabular)?;
            save(&txt, shown.to_text())?;
            save(&md, shown.to_markdown())?;
            save(&csv, grid.to_csv())?;
        }
        let saved =
            parallel::map(&section.figures, |figure| figure.chart.save(&folder, &figure.name, self.style));
        saved.into_iter().flatten_ok().collect()
    }
}

/// A report holds its folder only while it writes, so runs that share one take turns.
pub(super) fn lock(root: &Path, warn: impl Fn(String)) -> Result<FolderLock> {
    let waiting = || warn(format!("waiting for another command, which is writing to {}", root.display()));
    let lock =
        FolderLock::wait_for(root, waiting).with_context(|| format!("cannot write to {}", root.display()))?;
    file::sweep(root);
    Ok(lock)
}

/// Returns the folders that the runs of these `experiments` have there already, each before those inside it.
fn admit(root: &Path, experiments: &[String], parameters: &[String]) -> Result<Vec<PathBuf>> {
    let writable = |folder: &Path| {
        if folder != root {
            file::ensure_no_link(folder)?;
        }
        if folder.exists() { file::ensure_writable(folder) } else { Ok(()) }
    };
    let mut folders = Vec::new();
    for name in experiments {
        ensure!(
            !ownership::PAGES.iter().any(|page| page.eq_ignore_ascii_case(name)),
            "the experiment `{name}` has the name of a report's file"
        );
        let further = (2..).map(|count: usize| root.join(name).join(count.to_string()));
        folders.extend(
            [root.join(name)].into_iter().chain(further.take_while(|path| path.symlink_metadata().is_ok())),
        );
    }
    let inner = folders.iter().flat_map(|folder| [folder.clone(), folder.join(ownership::TABLE_FOLDER)]);
    for folder in [root.to_owned()].into_iter().chain(inner) {
        writable(&folder).with_context(|| {
            format!("cannot write a report to {}; name another folder with --plots", folder.display())
        })?;
    }
    let pages = ownership::PAGES.map(|page| root.join(page));
    pages
        .into_iter()
        .chain(folders.iter().flat_map(|folder| ownership::possible_files(folder, parameters)))
        .try_for_each(|path| ownership::admit(&path))?;
    Ok(folders)
}
