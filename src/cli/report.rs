//! `factorium report`

use super::console::{note, print, warn};
use super::failure::{Outcome, Refusal};
use super::timing::warn_of_serial_samples;
use anyhow::{Result, anyhow, bail};
use factorium_bench::analysis::Summary;
use factorium_bench::experiment::{Experiment, Run, chosen_labels};
use factorium_input::text;
use factorium_report::{Captions, Report, Style, Width};
use factorium_system::names::UnknownName;
use itertools::Itertools;
use std::cmp::Reverse;
use std::path::PathBuf;

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    /// A run's folder
    #[arg(value_name = "RUN", required = true)]
    runs: Vec<PathBuf>,
    #[command(flatten)]
    presentation: Presentation,
    /// Show only the series with the label TEXT, or else all whose label contains it; may be repeated, and changes no verdict
    #[arg(long, value_name = "TEXT")]
    series: Vec<String>,
    /// Rename a series, by its label or by its name in a legend; may be repeated
    #[arg(long, value_name = "OLD=NEW")]
    label: Vec<String>,
}

const EXAMPLES: &str = "Examples:
  factorium report results/habr/*
  factorium report results/reference/balkan --width one-column --no-title --plots figures
  factorium report results/reference/habr --series /dotnet4 --label naive=Loop --grey --width 8cm";

#[derive(clap::Args)]
pub struct Presentation {
    /// The page goes to DIR/index.html, and charts and tables to DIR/EXPERIMENT/
    #[arg(long, value_name = "DIR", default_value = "plots")]
    plots: PathBuf,
    /// The width of the charts' files: one-column, two-column, or a length such as 8cm, 90mm, 3.5in or 240pt
    #[arg(long, default_value = "two-column")]
    width: Width,
    /// Draw the charts without colour
    #[arg(long, alias = "gray")]
    grey: bool,
    /// The charts' title, in place of the experiment's
    #[arg(long, value_name = "TEXT", value_parser = text::label)]
    title: Option<String>,
    /// Draw the charts without a title
    #[arg(long, conflicts_with = "title")]
    no_title: bool,
    /// Draw the charts without the lines under them, which name the statistic and the host
    #[arg(long)]
    no_footer: bool,
}

impl Presentation {
    /// Lets `fill` add runs of these `experiments` to a report, and writes that even if `fill` then fails.
    pub fn of<T>(
        &self,
        experiments: &[Experiment],
        fill: impl FnOnce(&mut Report) -> Outcome<T>,
    ) -> Outcome<T> {
        let title = self.title.clone().or(self.no_title.then(String::new));
        if self.width.is_scaled_down() {
            warn("charts narrower than 3 inches (7.62 cm) are scaled down, so their type is below 7 points");
        }
        let (style, captions) =
            (Style { width: self.width, grey: self.grey }, Captions { title, has_footer: !self.no_footer });
        let mut report = Report::new(self.plots.clone(), experiments, style, captions).refused()?;
        let filled = fill(&mut report);
        let page = report.finish(warn);
        let filled = filled?;
        page?.inspect(|page| note(format_args!("report: {}", page.display())));
        Ok(filled)
    }
}

impl Arguments {
    pub fn run(self) -> Outcome {
        let mut runs =
            self.runs.iter().map(|folder| Run::open(folder)).collect::<Result<Vec<Run>>>().refused()?;
        while let Some(i) = runs.iter().position(|part| runs.iter().any(|whole| whole.includes(part))) {
            note(format_args!(
                "leaving out {}, which is part of a merged run",
                runs.remove(i).folder.display()
            ));
        }
        // The newest run of an experiment gets its folder.
        let names: Vec<String> = runs.iter().map(|run| run.experiment.name.clone()).unique().collect();
        runs.sort_by_cached_key(|run| {
            (names.iter().position(|name| *name == run.experiment.name), Reverse(run.info.started))
        });
        let chosen = self.chosen(&runs).refused()?;
        let pairs =
            self.label.iter().map(|text| renaming(text, &runs)).collect::<Result<Vec<_>>>().refused()?;
        runs.iter_mut().try_for_each(|run| run.rename(&pairs)).refused()?;
        let summaries = runs.iter().zip(chosen).map(|(run, places)| {
            let labels =
                places.map(|places| places.into_iter().map(|i| run.series[i].label.clone()).collect());
            Summary::of(run).showing(labels)
        });
        let experiments = runs.iter().map(|run| run.experiment.clone()).collect_vec();
        self.presentation
            .of(&experiments, |report| Ok({ summaries }.try_for_each(|summary| present(&summary, report))?))
    }

    /// The places of the series that `--series` keeps in each run. It is matched before any renaming.
    fn chosen(&self, runs: &[Run]) -> Result<Vec<Option<Vec<usize>>>> {
        let labels = runs
            .iter()
            .flat_map(|run| &run.series)
            .map(|series| series.label.as_str())
            .unique()
            .collect_vec();
        let mut kept = Vec::new();
        for text in &self.series {
            match chosen_labels(&labels, text) {
                none if none.is_empty() => bail!(
                    "--series `{}` matches none of the labels: {}",
                    text::excerpt(text),
                    labels.join("; ")
                ),
                chosen => kept.extend(chosen),
            }
        }
        let places =
            |run: &Run| run.series.iter().positions(|one| kept.contains(&one.label.as_str())).collect();
        Ok(runs.iter().map(|run| (!self.series.is_empty()).then(|| places(run))).collect())
    }
}

/// A label may itself have a `=`, so the text is cut at the first that follows a known name.
fn renaming(text: &str, runs: &[Run]) -> Result<(String, String)> {
    let series = || runs.iter().flat_map(|run| &run.series);
    let cuts = text.match_indices('=').map(|(at, _)| (text[..at].trim(), text[at + 1..].trim()));
    match (cuts.clone().find(|(old, _)| series().any(|one| one.answers_to(old))), { cuts }.next()) {
        (Some((old, new)), _) => {
            Ok((old.to_owned(), text::label(new).map_err(|error| anyhow!("--label: {error}"))?))
        }
        (_, Some((old, _))) => bail!(
            "--label: {}",
            UnknownName::new("series", old, series().map(|one| one.label.as_str()).unique())
        ),
        _ => bail!("--label takes OLD=NEW, and `{}` has no `=`", text::excerpt(text)),
    }
}

pub fn warn_if_unfinished(summary: &Summary) {
    if !summary.is_finished() {
        let folder = summary.run.folder.display();
        let remedy = match summary.run.info.interleaved {
            Some(_) => "run the check again".to_owned(),
            None if !summary.run.info.merged.is_empty() => {
                "resume the runs that it was merged from".to_owned()
            }
            None => format!("`factorium run --resume {folder}` finishes it"),
        };
        warn(format_args!("{folder}/samples.csv lacks samples: the run was cut short; {remedy}"));
    }
}

/// Prints the run's tables, and adds it to the report.
pub fn present(summary: &Summary, report: &mut Report) -> Result<()> {
    factorium_report::for_terminal(summary).iter().try_for_each(|table| print(table.to_text()))?;
    warn_if_unfinished(summary);
    warn_of_serial_samples(summary);
    if let noisy @ 1.. = summary.noisy_cells().count() {
        let all = summary.cells().count();
        warn(format_args!(
            "{noisy} of {all} cells are too noisy to rank by their times (intervals wider than 25%); rank them by their speed-ups, which cancel the host's drift, or use more --rounds or a quieter host"
        ));
    }
    report.add(summary);
    Ok(())
}
