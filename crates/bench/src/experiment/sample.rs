//! One row of `samples.csv`.

use super::stopwatch::Timing;
use super::{Experiment, Host, Series};
use anyhow::{Result, ensure};
use factorium_input::table::{Row, Table, or_empty};
use factorium_input::{number, table, text};
use factorium_system::names::parse_by_name;
use strum::{Display, IntoStaticStr, VariantArray};

/// How a sample ended, from the mildest to the gravest.
#[derive(
    Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Display, IntoStaticStr, VariantArray, serde::Serialize,
)]
#[serde(rename_all = "lowercase")]
#[strum(serialize_all = "lowercase")]
pub enum Status {
    Ok,
    /// The series' runtime is not installed.
    #[serde(rename = "not measured")]
    #[strum(serialize = "not measured")]
    Unmeasured,
    Skipped,
    Timeout,
    /// A port overflowed its runtime's stack. That is a finding, and no fault of the run.
    Overflow,
    Failed,
    Wrong,
}

parse_by_name!(Status, "status");

/// One measurement of one cell, by one process.
#[derive(Clone, Debug)]
pub struct Sample {
    pub series: String,
    pub n: u64,
    /// Rounds are counted from 1.
    pub round: usize,
    pub status: Status,
    /// Only an `ok` sample has a timing.
    pub timing: Option<Timing>,
    /// The number of the interleaved group in which the sample took turns. Its column is `heat`.
    pub group: Option<u64>,
    /// The number of earlier tries that were dropped because their threads had one core.
    pub retaken: u64,
}

/// The columns between those of the series and those of its parameters.
const COLUMNS: [&str; 14] = [
    "n",
    "round",
    "iterations",
    "wall_ns",
    "cpu_ns",
    "peak_rss_bytes",
    "multiply_ns",
    "system_ns",
    "warm",
    "heat",
    "retaken",
    "runtime",
    "warmed_ns",
    "answer",
];

impl Sample {
    /// The first line of `samples.csv`. The status comes last, so a row that has one is whole.
    pub(crate) fn header(experiment: &Experiment) -> Vec<u8> {
        let own = Series::COLUMNS.into_iter().chain(COLUMNS).map(str::to_owned);
        let parameters = experiment.parameters().into_iter().map(Experiment::parameter_column);
        table::lines([own.chain(parameters).chain(["status".to_owned()])])
    }

    /// The sample's row, under a header with these `parameters`.
    pub(crate) fn to_row(&self, series: &Series, host: &Host, parameters: &[&str]) -> Vec<String> {
        let own: [String; COLUMNS.len()] = [
            self.n.to_string(),
            self.round.to_string(),
            or_empty(self.timing.map(|timing| timing.iterations)),
            or_empty(self.timing.map(|timing| timing.wall_ns)),
            or_empty(self.timing.and_then(|timing| timing.cpu_ns)),
            or_empty(self.timing.and_then(|timing| timing.peak_rss_bytes)),
            or_empty(self.timing.and_then(|timing| timing.multiply_ns)),
            or_empty(self.timing.and_then(|timing| timing.system_ns)),
            or_empty(self.timing.and_then(|timing| timing.warmed_up).map(u8::from)),
            or_empty(self.group),
            self.retaken.to_string(),
            or_empty(series.runtime()),
            or_empty(self.timing.and_then(|timing| timing.warmed_ns)),
            // The letter keeps a spreadsheet from reading the digest as a number.
            or_empty(self.timing.and_then(|timing| timing.answer).map(|answer| format!("x{answer:016x}"))),
        ];
        let parameters = parameters.iter().map(|name| series.parameter_field(name));
        series
            .fields(host)
            .into_iter()
            .chain(own)
            .chain(parameters)
            .chain([self.status.to_string()])
            .collect()
    }

    /// Reads every whole row. A killed run may end in a torn row with no newline, which is dropped.
    pub(crate) fn read_all(csv: &str) -> Result<Vec<Self>> {
        let table = Table::parse(csv, &["series", "n", "round", "wall_ns", "status"])?;
        let mark = table.decimal_mark(&["wall_ns", "cpu_ns", "system_ns", "multiply_ns", "warmed_ns"]);
        let mut rows: Vec<Result<Self>> = table.rows(|row| Self::from_row(row, mark)).collect();
        rows.pop_if(|last| last.is_err() && !csv.ends_with('\n'));
        rows.into_iter().collect()
    }

    fn from_row(row: Row, mark: Option<char>) -> Result<Self> {
        let (status, decimal) =
            (row.required("status", str::parse)?, |text: &str| table::decimal(text, mark));
        let timing = || -> Result<Timing> {
            let wall_ns = row.required("wall_ns", decimal)?;
            ensure!(wall_ns >= 0.01, "column `wall_ns` is 0");
            Ok(Timing {
                wall_ns,
                iterations: row.optional("iterations", number::parse)?.unwrap_or(1),
                cpu_ns: row.optional("cpu_ns", decimal)?,
                system_ns: row.optional("system_ns", decimal)?,
                warmed_up: row.optional("warm", number::parse)?.map(|warm| warm > 0),
                multiply_ns: row.optional("multiply_ns", decimal)?,
                warmed_ns: row.optional("warmed_ns", decimal)?.filter(|&ns| ns >= 0.01),
                peak_rss_bytes: row.optional("peak_rss_bytes", number::parse)?,
                answer: row.optional("answer", digest)?,
            })
        };
        let series = table::unescape_formula(row.text("series"));
        ensure!(
            !series.contains(char::is_control),
            "the series `{}` has a control character",
            text::excerpt(series)
        );
        Ok(Self {
            series: series.to_owned(),
            n: row.integer("n")?,
            round: row.integer("round")? as usize,
            status,
            group: row.optional("heat", number::parse)?,
            retaken: row.optional("retaken", number::parse)?.unwrap_or(0),
            timing: (status == Status::Ok).then(timing).transpose()?,
        })
    }
}

fn digest(text: &str) -> Result<u64, String> {
    let digits = text.strip_prefix('x').filter(|digits| digits.len() == 16);
    digits
        .and_then(|digits| u64::from_str_radix(digits, 16).ok())
        .ok_or_else(|| "expected an x and 16 hexadecimal digits".to_owned())
}
