//! The tables that set several hosts side by side.

use super::claims::of_words;
use super::row;
use crate::grid::{Entry, Grid};
use crate::hosts::{ClaimAcrossRuns, HostRun, key};
use crate::units::{grouped, three_digits};
use crate::verdict::Verdict;
use factorium_bench::analysis::Median;
use factorium_bench::experiment::Basis;
use itertools::Itertools;

pub fn times(hosts: &[HostRun]) -> Grid {
    let sizes = hosts.iter().flat_map(|host| host.section.times.sizes()).sorted().dedup().collect_vec();
    let columns = || sizes.iter().cartesian_product(hosts);
    let labels = hosts.iter().flat_map(|host| &host.section.times.series).map(|series| &series.0).unique();
    let line = |label: &String| {
        row(label, columns().map(|(&n, host)| Some(Entry::time(host.section.times.at(label, n)?.value))))
    };
    let names = columns().map(|(n, host)| (format!("n = {}", grouped(n)), host.name.clone()));
    let (spanners, header) = std::iter::once((String::new(), "series".to_owned())).chain(names).unzip();
    let title = "The hosts side by side".to_owned();
    Grid { spanners, notes: key(hosts), ..Grid::of_figures(title, header, labels.map(line).collect()) }
}

/// The verdict of each run on each claim, and each run's speed-ups.
pub fn verdicts(runs: &[HostRun]) -> Grid {
    let claims = ClaimAcrossRuns::all(runs);
    let names = runs.iter().map(|run| run.name.clone()).collect();
    Grid {
        notes: key(runs),
        ..side_by_side(runs, names, claims.iter(), |verdict| Entry::ruling(verdict.ruling))
    }
}

/// For a page, which names the hosts in full and gives the figure that decided each verdict. A timed claim stands on
/// the closest platform that several runs took, and on any other on which they differ.
pub fn for_a_page(runs: &[HostRun]) -> Grid {
    let claims = ClaimAcrossRuns::all(runs);
    let is_timed =
        |claim: &&ClaimAcrossRuns| claim.first.claim.has_verdict && claim.first.claim.basis != Basis::Exact;
    let in_older_runs = claims
        .iter()
        .filter(is_timed)
        .filter(|claim| claim.verdicts[1..].iter().any(Option::is_some))
        .collect_vec();
    let chosen =
        in_older_runs.chunk_by(|a, b| a.first.claim.text == b.first.claim.text).flat_map(|platforms| {
            let closest =
                platforms.iter().position_min_by_key(|one| (one.verdicts[0].is_none(), one.first.distance));
            platforms
                .iter()
                .enumerate()
                .filter(move |&(i, one)| Some(i) == closest || one.is_disputed())
                .map(|(_, &one)| one)
        });
    let names = runs
        .iter()
        .zip(0..)
        .map(|(run, i)| format!("{}{}", run.description, if i == 0 { " (the run above)" } else { "" }));
    side_by_side(runs, names.collect(), chosen, |verdict| {
        Entry::short_ruling(verdict.ruling).detailed(verdict.figure.clone())
    })
}

fn side_by_side<'a>(
    runs: &[HostRun],
    names: Vec<String>,
    claims: impl Iterator<Item = &'a ClaimAcrossRuns<'a>>,
    entry: fn(&Verdict) -> Entry,
) -> Grid {
    let claims = claims.map(|claim| {
        let entries = claim.verdicts.iter().map(|verdict| verdict.map(entry));
        row(
            &claim.first.claim.text,
            std::iter::once(Some(claim.first.platform.as_str().into())).chain(entries),
        )
    });
    let speed_ups = runs[0].section.times.speed_ups.iter().filter_map(|(name, newest)| {
        let at = |n: u64| {
            runs.iter()
                .map(move |run| run.section.times.speed_ups.iter().find(|one| one.0 == *name)?.1.get(&n))
        };
        let n = newest
            .keys()
            .copied()
            .max_by_key(|&n| at(n).flatten().count())
            .filter(|&n| at(n).flatten().count() > 1)?;
        let entry =
            |ratio: &Median| Entry::number(ratio.value, format!("{}× as fast", three_digits(ratio.value)));
        Some(row(
            format!("{name}, at n = {}", grouped(n)),
            std::iter::once(None).chain(at(n).map(|ratio| ratio.map(entry))),
        ))
    });
    let header = ["claim", "on"].into_iter().chain(names.iter().map(String::as_str)).collect_vec();
    of_words("The runs side by side".to_owned(), &header, claims.chain(speed_ups).collect())
}
