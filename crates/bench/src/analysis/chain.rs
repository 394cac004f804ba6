//! The history that stored checks give. Each commit was timed beside its base on one host, so its change holds
//! whichever hosts timed the others.

use super::comparison::Verdict;
use super::history::{AboveBest, CellHistory, CommitTime, Step, in_order};
use super::{Ancestry, CellChange, Change, Comparison, History, Summary};
use crate::experiment::{Run, Status};
use itertools::Itertools;
use std::collections::{BTreeMap, HashMap};

/// The most commits whose changes are added up. Over more, a small bias between the sides would pass for a creep.
const LONGEST_CREEP: usize = 20;
/// A creep must be this multiple of its margin of error, since many stretches of commits are tried.
const SURENESS: f64 = 1.5;

/// One cell of one commit, beside its base.
struct Link<'a> {
    commit: &'a str,
    base: &'a str,
    cell: &'a CellChange,
}

/// The base and the verdict of each commit's latest check.
fn checks(runs: &[&Run], threshold: f64) -> HashMap<String, (String, Comparison)> {
    let place = |run: &Run| run.info.check.map(|check| (check.id, check.stage, check.is_base));
    let by_place: HashMap<_, &Run> = runs.iter().filter_map(|&run| Some((place(run)?, run))).collect();
    let whole = |first: &&Run| {
        let (id, ..) = place(first).filter(|&(_, stage, is_base)| stage == 1 && !is_base)?;
        let mut stages = (1..).map_while(|stage| {
            let (base, new) = (by_place.get(&(id, stage, true))?, by_place.get(&(id, stage, false))?);
            let alpha = new.info.check.map(|check| check.alpha).filter(|alpha| (1e-300..1.0).contains(alpha));
            Some(Comparison::at(&Summary::of(base), &Summary::of(new), threshold, alpha))
        });
        let mut comparison = stages.next()?;
        stages.for_each(|stage| comparison.revise(stage));
        let (commit, base) = (first.info.revision(), by_place[&(id, 1, true)].info.revision());
        (commit != base).then_some((commit, (base, comparison)))
    };
    runs.iter().filter_map(whole).collect()
}

impl History {
    /// The history of the checks among these runs, if there are any.
    pub fn of_checks(runs: &[Run], ancestry: &Ancestry, threshold: f64) -> Option<Self> {
        let runs = runs.iter().sorted_by_key(|run| (run.info.started, &run.folder)).collect_vec();
        let checks = checks(&runs, threshold);
        let is_named =
            |commit: &String| checks.iter().any(|(own, (base, _))| own == commit || base == commit);
        let commits = in_order(runs.iter().map(|run| run.info.revision()).filter(is_named), ancestry);
        let mut links: BTreeMap<(&str, u64), Vec<Link>> = BTreeMap::new();
        for (commit, (base, comparison)) in commits.iter().filter_map(|commit| checks.get_key_value(commit)) {
            for cell in &comparison.cells {
                links.entry((&cell.series, cell.n)).or_default().push(Link { commit, base, cell });
            }
        }
        let positions: HashMap<&str, usize> = commits.iter().map(String::as_str).zip(0..).collect();
        let cells = links.values().map(|links| cell_history(links, &positions)).collect_vec();
        let history =
            Self { host: "All hosts".to_owned(), paired: true, cells, commits, warnings: Vec::new() };
        (!history.cells.is_empty()).then_some(history)
    }
}

/// Only the first time is a measured one. Each later one is its base's, times the change between the two.
fn cell_history(links: &[Link], positions: &HashMap<&str, usize>) -> CellHistory {
    let (mut points, mut steps, mut above_best) = (BTreeMap::<usize, CommitTime>::new(), Vec::new(), None);
    // The links that no finding has accounted for yet, by their commits.
    let mut unexplained: HashMap<&str, (&Link, Change)> = HashMap::new();
    for link @ &Link { commit, base, cell } in links {
        let of_base = points.get(&positions[base]).and_then(|point| point.median_ns);
        let from = of_base.or(points.values().rev().find_map(|point| point.median_ns)).or(cell.base_ns);
        if points.is_empty() && from.is_some() {
            points.insert(
                positions[base],
                CommitTime { commit: positions[base], status: Status::Ok, median_ns: from },
            );
        }
        let time =
            cell.new_ns.map(|own| from.map_or(own, |from| from * cell.time.map_or(1.0, |time| time.ratio)));
        let status = cell.new_status.unwrap_or(Status::Unmeasured);
        points.insert(positions[commit], CommitTime { commit: positions[commit], status, median_ns: time });
        above_best = None;
        let Some(change) = cell.time else { continue };
        if matches!(cell.verdict, Verdict::Slower | Verdict::Faster) {
            steps.push(Step { commit: commit.to_owned(), ratio: change.ratio });
        }
        if cell.verdict == Verdict::Slower {
            above_best = Some(AboveBest { commit: base.to_owned(), ratio: change.ratio });
            continue;
        }
        unexplained.insert(commit, (link, change));
        let stretch = std::iter::successors(unexplained.get(commit), |(link, _)| unexplained.get(link.base));
        if let Some((first, ratio)) = creep(stretch.copied(), cell.threshold) {
            steps.push(Step { commit: first.commit.to_owned(), ratio });
            above_best = Some(AboveBest { commit: first.base.to_owned(), ratio });
            unexplained.remove(commit);
        }
    }
    let CellChange { series, n, .. } = links[0].cell;
    CellHistory { series: series.clone(), n: *n, points: points.into_values().collect(), steps, above_best }
}

/// The first link and the ratio of the largest creep that ends with the latest link. The links run backwards.
fn creep<'a>(
    links: impl Iterator<Item = (&'a Link<'a>, Change)>,
    threshold: f64,
) -> Option<(&'a Link<'a>, f64)> {
    let sums = links.take(LONGEST_CREEP).scan((0.0, 0.0), |(rise, squares), (link, change)| {
        let interval = change.interval?;
        *rise += change.ratio.ln();
        *squares += ((interval.high / interval.low).ln() / 2.0).powi(2);
        Some((link, *rise, f64::sqrt(*squares)))
    });
    let sure = sums.skip(1).filter(|&(_, rise, margin)| rise > threshold.ln_1p().max(SURENESS * margin));
    // Among equal rises, this takes the shortest stretch.
    sure.min_by(|a, b| b.1.total_cmp(&a.1)).map(|(link, rise, _)| (link, f64::exp(rise)))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::analysis::ALPHA;

    /// The number of findings in a history in which each commit has this ratio, and each sample 10% of noise.
    fn findings(rng: &mut fastrand::Rng, commits: usize, ratio: f64) -> usize {
        let names = Vec::from_iter((0..=commits).map(|i| i.to_string()));
        let cell = |_| {
            let mut noise = || 1.0 + 0.1 * rng.f64();
            let time = Change::paired((0..10).map(|_| (noise(), ratio * noise())), ALPHA / 2.0);
            let status = Some(Status::Ok);
            CellChange {
                series: String::new(),
                n: 1,
                base_ns: Some(1.0),
                new_ns: Some(1.0),
                instructions: None,
                base_status: status,
                new_status: status,
                time,
                memory: None,
                memory_grew: false,
                threshold: 0.1,
                answer_changed: false,
                verdict: Verdict::of([status; 2], time, 0.1),
                remeasured: false,
            }
        };
        let cells = Vec::from_iter((0..commits).map(cell));
        let link = |i: usize| Link { commit: &names[i + 1], base: &names[i], cell: &cells[i] };
        let positions = names.iter().map(String::as_str).zip(0..).collect();
        cell_history(&Vec::from_iter((0..commits).map(link)), &positions).steps.len()
    }

    #[test]
    fn noise_seldom_adds_up_to_a_creep_and_seldom_hides_one() {
        let rng = &mut fastrand::Rng::with_seed(1);
        let false_alarms = findings(rng, 4000, 1.0);
        let found = (0..100).filter(|_| findings(rng, 15, 1.03) > 0).count();
        assert!(false_alarms <= 4 && found >= 95, "{false_alarms} {found}");
    }
}
