//! The files of a report: a folder of charts and tables for each run, and two pages over them all.

use super::chart::Style;
use super::figures::{self, Figure};
use super::grid::Grid;
use super::page::{Outline, html, markdown};
use super::section::Section;
use super::{save, tables};
use crate::analysis::Summary;
use anyhow::Result;
use itertools::Itertools;
use rayon::prelude::*;
use std::collections::HashMap;
use std::path::PathBuf;

pub struct Report {
    root: PathBuf,
    style: Style,
    /// In place of each experiment's own, on its charts. An empty one leaves them without.
    title: Option<String>,
    sections: Vec<Section>,
    /// How many runs each folder has been asked to hold. Some file systems ignore letter case.
    runs: HashMap<String, usize>,
}

impl Report {
    pub fn new(root: PathBuf, style: Style, title: Option<String>) -> Self {
        Self { root, style, title, sections: Vec::new(), runs: HashMap::new() }
    }

    /// Writes a run's charts and tables into `<name>/`, and those of further runs of that experiment
    /// into `<name>/2/` and so on. Returns any warnings.
    pub fn add(&mut self, summary: &Summary) -> Result<Vec<String>> {
        let name = &summary.run.experiment.name;
        let count = *self.runs.entry(name.to_lowercase()).and_modify(|count| *count += 1).or_insert(1);
        let mut section =
            Section::of(summary, if count == 1 { name.clone() } else { format!("{name}/{count}") });
        if count > 1 {
            section.title += &format!(" (run {count})");
            section.is_repeat = true;
        }
        let warnings = self.write(&section.folder, &section.tables, &mut section.figures)?;
        self.sections.push(section);
        Ok(warnings)
    }

    fn write(&self, folder: &str, tables: &[(&str, Grid)], figures: &mut [Figure]) -> Result<Vec<String>> {
        if let Some(title) = &self.title {
            figures.iter_mut().for_each(|figure| figure.chart.title.clone_from(title));
        }
        let folder = self.root.join(folder);
        for (name, grid) in tables {
            // Programs read the CSV, so it keeps its columns even when they are empty.
            let shown = grid.without_blanks();
            let texts = [
                ("txt", shown.to_text()),
                ("md", shown.to_markdown()),
                ("tex", shown.to_latex(self.style.width)),
            ];
            let files = texts.into_iter().map(|(extension, text)| (extension, text.into_bytes()));
            for (extension, bytes) in files.chain([("csv", grid.to_csv()?)]) {
                save(&folder.join("tables").join(format!("{name}.{extension}")), bytes)?;
            }
        }
        let saved = figures.par_iter().map(|figure| figure.chart.save(&folder, figure.name, self.style));
        let warnings: Vec<Option<String>> = saved.collect::<Result<_>>()?;
        Ok(warnings.into_iter().flatten().unique().collect())
    }

    /// If an experiment was run on several hosts, its first section sets the newest run of each side by side.
    fn compare_hosts(&mut self, index: usize) -> Result<()> {
        let section = &self.sections[index];
        let hosts = section.witnesses(&self.sections).into_iter().unique_by(|run| run.host).collect_vec();
        if section.is_repeat || hosts.len() < 2 {
            return Ok(());
        }
        let mut tables =
            vec![("hosts", tables::hosts::times(&hosts)), ("host-verdicts", tables::hosts::verdicts(&hosts))];
        tables.retain(|(_, grid)| !grid.rows.is_empty());
        let mut figures = Vec::from_iter(figures::hosts::figure(&section.title, &hosts));
        self.write(&section.folder, &tables, &mut figures)?;
        self.sections[index].tables.extend(tables);
        self.sections[index].figures.extend(figures);
        Ok(())
    }

    /// Writes the pages, if a run was added, and returns the path of the one for a browser.
    pub fn finish(mut self) -> Result<Option<PathBuf>> {
        (0..self.sections.len()).try_for_each(|index| self.compare_hosts(index))?;
        if self.sections.is_empty() {
            return Ok(None);
        }
        let (index, outline) = (self.root.join("index.html"), Outline::of(&self.sections));
        save(&self.root.join("report.md"), markdown::page(&outline))?;
        save(&index, html::page(&outline, self.style.grey)?)?;
        Ok(Some(index))
    }
}
