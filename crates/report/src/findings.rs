//! A run in sentences: what it found, and what it cannot show.

use super::grid::Entry;
use super::scaling::Family;
use super::units::{grouped, three_digits, time};
use super::wording::{self, gaps};
use factorium_bench::analysis::Summary;
use factorium_bench::analysis::reproduction::SourceTable;
use factorium_bench::experiment::{Series, Status};
use factorium_bench::runtime::Unavailable;
use itertools::Itertools;

/// The most gaps that get a sentence.
const NAMED: usize = 12;

/// What puts a whole run in doubt.
pub fn alarms(summary: &Summary) -> Vec<String> {
    let faults = summary.cells().filter(|(_, _, cell)| cell.status >= Some(Status::Failed)).count();
    let is_debug = summary.run.info.build.profile != "release";
    let all = [
        (faults > 0).then(|| format!("Cells that gave a wrong answer or failed: {faults}.")),
        (!summary.is_finished()).then(|| "The run was cut short, and lacks samples.".to_owned()),
        is_debug.then(|| "This is a debug build, whose times mean nothing.".to_owned()),
    ];
    let missing = summary.run.series.iter().filter(|series| summary.lacks_runtime(series));
    let missing = missing.filter_map(Series::runtime).unique().map(Unavailable::Missing);
    all.into_iter().flatten().chain(missing.map(|absence| format!("Not measured: {absence}."))).collect()
}

/// The least speed-up of one series: the best of a sweep, or else a user's program, or else the first. Without a baseline, it gives the
/// gain from more workers, or else the fastest series and the slowest.
pub fn headline(summary: &Summary) -> Option<String> {
    let compared = summary.comparisons().filter_map(|(label, baseline)| {
        let speed_ups = summary.speed_ups(label, baseline);
        let (&(n, last), crossings) = (speed_ups.last()?, wording::crossings(&speed_ups));
        let crossings = crossings.map(|words| format!(", and {words}")).unwrap_or_default();
        let (figure, baseline) = (three_digits(last.value), wording::baseline(baseline));
        let is_builtin = summary.series(label).is_none_or(|series| !series.is_users_program());
        Some((
            (is_builtin, label),
            last.value,
            format!("At n = {}, {label} is {figure}× as fast as {baseline}{crossings}.", grouped(n)),
        ))
    });
    let extremes = || {
        let radix = summary.timed().next()?.radix;
        summary.sizes().into_iter().rev().find_map(|n| {
            let figure =
                |series: &Series| summary.cell(&series.label, n)?.figure(summary.run.experiment.statistic);
            let timed = summary
                .timed()
                .filter(|series| series.radix == radix)
                .filter_map(|series| Some((&series.label, figure(series)?)));
            let (first, last) = timed.minmax_by(|a, b| a.1.total_cmp(&b.1)).into_option()?;
            let [quick, slow] = [first, last].map(|(label, ns)| format!("{} ({label})", time(ns)));
            (first.0 != last.0)
                .then(|| format!("At n = {}, the times run from {quick} to {slow}.", grouped(n)))
        })
    };
    let scaling = || {
        let (families, n) = (Family::all(summary), *summary.sizes().last()?);
        let gains = families.iter().filter_map(|family| {
            Some((family.name, family.speed_up(summary, family.members.last()?.1, n, 1.0)?.value))
        });
        let (least, most) = gains.minmax_by(|a, b| a.1.total_cmp(&b.1)).into_option()?;
        let gains =
            [least, most].into_iter().dedup().map(|(name, gain)| format!("{}× ({name})", three_digits(gain)));
        Some(format!(
            "At n = {}, the most workers give a speed-up of {} over one.",
            grouped(n),
            { gains }.join(" to ")
        ))
    };
    let compared = compared.collect_vec();
    let least_of =
        |label: &str| compared.iter().filter(|one| one.0.1 == label).min_by(|a, b| a.1.total_cmp(&b.1));
    let is_swept = |label: &str| summary.series(label).is_some_and(|series| !series.swept.is_empty());
    let swept = compared.iter().filter(|one| is_swept(one.0.1)).filter_map(|one| least_of(one.0.1));
    let first = || least_of(compared.iter().map(|one| one.0).min_by_key(|&(is_builtin, _)| is_builtin)?.1);
    let least = swept
        .max_by(|a, b| a.1.total_cmp(&b.1))
        .map(|best| format!("{} That is the best of its sweep.", best.2));
    let least = least.or_else(|| Some(first()?.2.clone()));
    least.or_else(scaling).or_else(extremes)
}

/// The source's figures in a sentence, if they would fill less than half of a table and are few.
pub fn few_published(table: &SourceTable) -> Option<String> {
    const FEW: usize = 6;
    let at = |n: u64| {
        let figure = |&series| {
            Some(format!(
                "{} ms for {}",
                Entry::printed(table.published.time(series, n)?).text,
                table.row_name(series)
            ))
        };
        table.rows.iter().filter_map(figure).collect_vec()
    };
    let known =
        table.sizes.iter().map(|&n| (n, at(n))).filter(|(_, figures)| !figures.is_empty()).collect_vec();
    let count: usize = known.iter().map(|(_, figures)| figures.len()).sum();
    let figures = match known
        .into_iter()
        .map(|(n, figures)| format!("{} at n = {}", wording::listed(figures), grouped(n)))
        .join("; ")
    {
        none if none.is_empty() => "no figure at these sizes".to_owned(),
        some => some,
    };
    let note = table.published.note.as_ref().map(|note| format!(" {note}")).unwrap_or_default();
    (count <= FEW && 2 * count < table.rows.len() * table.sizes.len()).then(|| {
        format!("The source gives {figures} ({}).{note}", table.published.source.trim_end_matches('.'))
    })
}

pub fn caveats(summary: &Summary) -> Vec<String> {
    let (run, cells) = (summary.run, summary.cells().count());
    let (experiment, host) = (&run.experiment, &run.info.host);
    let published = experiment.published.as_ref();
    let gaps = gaps(summary, run.series.iter());
    let unnamed = gaps.len().saturating_sub(NAMED);
    let left_out =
        experiment.series.iter().filter(|series| run.series.iter().all(|one| one.label != series.label));
    let has_originals = run.series.iter().any(|series| experiment.is_on_request(series));
    let left_out = left_out.filter(|series| has_originals || !experiment.is_on_request(series));
    let left_out: Vec<&str> = left_out.map(|series| series.label.as_str()).collect();
    let thin = summary
        .cells()
        .filter(|(_, _, cell)| cell.median().is_some_and(|one| one.interval.is_none()))
        .count();
    let (noisy, when) = (summary.noisy_cells().count(), |holds: bool, text: String| holds.then_some(text));
    let ((serial, threaded), retaken) =
        (summary.serial_samples(), run.samples.iter().filter(|sample| sample.retaken > 0).count());
    let rest = [
        published.and_then(|published| published.unmatched.clone()),
        when(unnamed > 0, format!("{unnamed} more series have cells without a time.")),
        when(
            !left_out.is_empty(),
            format!(
                "Series left out of this run: {}.",
                left_out.iter().take(NAMED).join("; ")
                    + if left_out.len() > NAMED { "; and others" } else { "" }
            ),
        ),
        when(thin > 0, format!("{thin} of {cells} cells have fewer than six samples, and so no interval.")),
        when(noisy > 0, format!("{noisy} of {cells} cells have an interval wider than 25%.")),
        when(serial > 0, format!("{serial} of {threaded} threaded samples had only one core.")),
        when(
            retaken > 0,
            format!("Samples that were taken again, as their threads had one core: {retaken}."),
        ),
        when(
            host.load > 0.5 * host.cores as f64,
            format!("The load was {:.1} when the run began.", host.load),
        ),
    ];
    let gaps = gaps.into_iter().take(NAMED).map(|gap| Some(gap + "."));
    gaps.chain(rest).flatten().collect()
}
