//! `summary.csv` and `ratios.csv` beside a run's samples, and a report's `data.csv`.

use anyhow::Result;
use factorium_bench::analysis::{Cell, Median, Summary};
use factorium_bench::experiment::{Experiment, Series};
use factorium_input::table;
use factorium_input::table::{escape_formula, or_empty};
use factorium_input::text::excerpt;
use itertools::{Itertools, chain};

const FIGURES: [&str; 13] = [
    "n",
    "samples",
    "median_ns",
    "mean_ns",
    "min_ns",
    "stddev_ns",
    "ci95_low_ns",
    "ci95_high_ns",
    "cpu_ns",
    "peak_rss_bytes",
    "status",
    "runtime",
    "warmed_ns",
];
/// The first columns of `data.csv`, by which the file is known to be a report's.
pub const RUN_COLUMNS: [&str; 4] = ["run", "experiment", "host", "started"];

fn rounded(value: Option<f64>, decimals: usize) -> String {
    or_empty(value.map(|value| format!("{value:.decimals$}")))
}

/// The value, and the ends of its interval.
fn with_interval(median: Option<Median>, decimals: usize) -> [String; 3] {
    let interval = median.and_then(|median| median.interval);
    [median.map(|median| median.value), interval.map(|ends| ends.low), interval.map(|ends| ends.high)]
        .map(|value| rounded(value, decimals))
}

fn figures(series: &Series, n: u64, cell: &Cell) -> [String; FIGURES.len()] {
    let [median, low, high] = with_interval(cell.median(), 1);
    [
        n.to_string(),
        cell.timings.len().to_string(),
        median,
        rounded(cell.mean(), 1),
        rounded(cell.minimum(), 1),
        rounded(cell.standard_deviation(), 1),
        low,
        high,
        rounded(cell.cpu_ns(), 1),
        or_empty(cell.peak_rss_bytes()),
        or_empty(cell.status),
        or_empty(series.runtime()),
        rounded(cell.warmed(), 1),
    ]
}

fn header(first: &[&str], parameters: &[&str]) -> Vec<String> {
    let fixed = chain(first, &FIGURES).map(|&name| name.to_owned());
    fixed.chain(parameters.iter().map(|name| Experiment::parameter_column(name))).collect()
}

/// Writes `summary.csv` and `ratios.csv` into the run's folder.
pub fn write_summaries(summary: &Summary) -> Result<()> {
    /// `summary.csv` has only the label, the algorithm and the backend of a series.
    const NAMING: usize = 3;
    let (run, parameters) = (summary.run, summary.run.experiment.parameters());
    let cells = summary.cells().map(|(series, n, cell)| {
        let naming = series.fields(&run.info.host).into_iter().take(NAMING);
        chain!(naming, figures(series, n, cell), parameters.iter().map(|name| series.parameter_field(name)))
            .collect()
    });
    super::save(
        &run.folder.join("summary.csv"),
        table::lines(chain([header(&Series::COLUMNS[..NAMING], &parameters)], cells)),
    )?;

    let ratios = summary.comparisons().flat_map(|(label, baseline)| {
        summary.speed_ups(label, baseline).into_iter().map(move |(n, ratio)| {
            let [value, low, high] = with_interval(Some(ratio), 4);
            [escape_formula(label), escape_formula(&baseline.name), n.to_string(), value, low, high]
        })
    });
    let header = ["series", "baseline", "n", "speed_up", "ci95_low", "ci95_high"].map(str::to_owned);
    super::save(&run.folder.join("ratios.csv"), table::lines(chain([header], ratios)))
}

/// `data.csv`, which has a row for each cell of each run in a report.
#[derive(Default)]
pub struct TidyData(Vec<(Series, Vec<String>)>);

impl TidyData {
    pub fn add(&mut self, summary: &Summary) {
        let (run, host) = (summary.run, &summary.run.info.host);
        let naming = [
            super::provenance::id(run),
            run.experiment.name.clone(),
            host.description(),
            run.info.started.to_string(),
        ];
        let naming = naming.map(|text| escape_formula(&excerpt(&text)));
        for (series, n, cell) in summary.cells() {
            let fields = chain!(naming.clone(), series.fields(host), figures(series, n, cell)).collect();
            self.0.push((Series { sizes: Vec::new(), ..series.clone() }, fields));
        }
    }

    pub fn to_csv(&self) -> Vec<u8> {
        let parameters = self
            .0
            .iter()
            .flat_map(|row| row.0.parameters())
            .map(|(name, _)| name)
            .sorted()
            .dedup()
            .collect_vec();
        let rows = self.0.iter().map(|(series, fields)| {
            chain(fields.clone(), parameters.iter().map(|name| series.parameter_field(name))).collect()
        });
        table::lines(chain([header(&[&RUN_COLUMNS[..], &Series::COLUMNS].concat(), &parameters)], rows))
    }
}
