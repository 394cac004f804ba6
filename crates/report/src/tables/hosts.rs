//! The tables that set several hosts side by side.

use super::claims::of_words;
use super::row;
use crate::grid::{Entry, Grid};
use crate::hosts::{ClaimAcrossRuns, HostRun, key};
use crate::units::grouped;
use itertools::Itertools;

pub fn times(hosts: &[HostRun]) -> Grid {
    let sizes = hosts.iter().flat_map(|host| host.times.sizes()).sorted().dedup().collect_vec();
    let columns = || sizes.iter().cartesian_product(hosts);
    let labels = hosts.iter().flat_map(|host| &host.times.series).map(|series| &series.0).unique();
    let line = |label: &String| {
        row(label, columns().map(|(&n, host)| Some(Entry::time(host.times.at(label, n)?.value))))
    };
    let names = columns().map(|(n, host)| (format!("n = {}", grouped(n)), host.name.clone()));
    let (spanners, header) = std::iter::once((String::new(), "series".to_owned())).chain(names).unzip();
    let title = "The hosts side by side".to_owned();
    Grid { spanners, notes: key(hosts), ..Grid::of_figures(title, header, labels.map(line).collect()) }
}

pub fn verdicts(hosts: &[HostRun]) -> Grid {
    let line = |across_runs: &ClaimAcrossRuns| {
        let on = |host: &HostRun| {
            across_runs.rulings.iter().find(|one| one.0 == host.name).map(|one| Entry::ruling(one.1))
        };
        let platform = Some(across_runs.verdict.platform.as_str().into());
        row(&across_runs.verdict.claim.text, std::iter::once(platform).chain(hosts.iter().map(on)))
    };
    let header = ["claim", "on"].into_iter().chain(hosts.iter().map(|host| host.name.as_str())).collect_vec();
    let rows = ClaimAcrossRuns::all(hosts).iter().map(line).collect();
    Grid { notes: key(hosts), ..of_words("The verdicts on each host".to_owned(), &header, rows) }
}
