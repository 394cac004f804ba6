//! What the samples say to one criterion, from the 95% intervals of ratios within each round.

use super::exact::Outcome;
use super::ratios::{self, Ratios, Rounds, quotients, totals};
use super::statistics::Median;
use super::{Cell, Interval, Ruling, Summary};
use crate::experiment::{Bounds, Criterion, Exact, Status, Test};
use itertools::Itertools;
use std::ops::RangeInclusive;

/// A tie that is wider than this may yet turn out to be a small lead, so further rounds go on with it.
const CLOSE_TIE: f64 = 0.03;

/// What the samples say to one criterion.
pub struct Finding<'a> {
    pub criterion: &'a Criterion,
    pub ruling: Ruling,
    /// The series that the ratio is over. For a place, it is the rival on which the ruling rests.
    pub rival: Option<&'a str>,
    /// The measured ratio with the interval on which the ruling rests, or the figure that an exact rule found.
    pub ratio: Option<Median>,
    /// The ratio once the runtime has warmed up, if the criterion times cold calls.
    pub warmed: Option<Median>,
    /// The size at which the ratio was taken. `None` for an average.
    pub n: Option<u64>,
    /// The places that the intervals leave open.
    pub places: Option<RangeInclusive<usize>>,
    /// A cell that has no time, and its status if it was tried.
    pub gap: Option<(&'a str, u64, Option<Status>)>,
    /// The furthest that a tie's intervals reach from the bound, as a fraction.
    pub tied_within: Option<f64>,
    /// Whether the criterion would fail if it were its claim's only comparison.
    pub leans_to_fail: bool,
    /// The ruling if the ratio should prove to be outside its bounds.
    pub(super) refutation: Ruling,
    /// The ratios and the bounds of a criterion that leans to fail.
    leaning: Option<(Ratios, Bounds)>,
    /// The rivals with which more rounds would help.
    open: Vec<&'a str>,
    /// The logarithm of the ratio's distance from its bound. It is positive on the claim's side.
    pub(super) margin: f64,
}

impl<'a> Finding<'a> {
    /// Whether the finding is unclear, or a tie that is still wide.
    pub(crate) fn is_open(&self) -> bool {
        self.ruling == Ruling::Unclear || self.tied_within.is_some_and(|reach| reach > CLOSE_TIE)
    }

    /// The ratio, if it refutes its criterion when so many of the claim's criteria lean to fail `together`.
    pub(super) fn refuted_among(&self, together: usize) -> Option<Median> {
        let (ratios, bounds) = self.leaning.as_ref().filter(|_| self.leans_to_fail)?;
        ratios.median().filter(|_| is_outside(ratios.refuting_interval(1.0 / together as f64), *bounds))
    }

    /// The cells that a further round must time. There are none if no round could help.
    pub(crate) fn open_cells(&self) -> Vec<(&'a str, u64)> {
        let labels = std::iter::once(self.criterion.series.as_str()).chain(self.open.iter().copied());
        let can_help =
            !self.open.is_empty() || matches!(self.criterion.test, Test::Multiplication(_) | Test::Growth(_));
        labels.filter(|_| can_help).cartesian_product(self.criterion.sizes.iter().copied()).collect()
    }

    /// Tests a criterion. `criteria` is how many its claim has.
    pub(super) fn of(summary: &Summary, criterion: &'a Criterion, criteria: usize) -> Self {
        let total = |label: &str, part: fn(&Cell) -> Rounds| totals(summary, label, &criterion.sizes, part);
        let gathered = |rounds: Rounds| Ratios {
            values: rounds.into_values().collect(),
            confidence: summary.confidence,
            criteria,
        };
        let speed_up = |rival: &str, part: fn(&Cell) -> Rounds| {
            let own = quotients(&total(rival, part), &total(&criterion.series, part));
            gathered(match (criterion.test, &criterion.others[..]) {
                (Test::SpeedUpRatio(_), [_, fast, slow]) => {
                    quotients(&own, &quotients(&total(slow, part), &total(fast, part)))
                }
                _ => own,
            })
        };
        let mut finding = match criterion.test {
            Test::Exact(rule) => return Self::exact(criterion, rule),
            Test::Overflows(claimed) => return Self::of_stack(summary, criterion, claimed),
            Test::Multiplication(bounds) => {
                let [part, whole] =
                    [ratios::multiplying, ratios::walls].map(|part| total(&criterion.series, part));
                Self::bounded(criterion, None, &gathered(quotients(&part, &whole)), bounds)
            }
            Test::Growth(bounds) => Self::bounded(
                criterion,
                None,
                &gathered(ratios::exponents(summary, &criterion.series, &criterion.sizes)),
                bounds,
            ),
            Test::SpeedUp(bounds) | Test::SpeedUpRatio(bounds) => {
                let rival = criterion.others.first().map_or("", String::as_str);
                Self::bounded(criterion, Some(rival), &speed_up(rival, ratios::walls), bounds)
            }
            Test::Place(place) => {
                let ratios =
                    criterion.others.iter().map(|rival| (rival.as_str(), speed_up(rival, ratios::walls)));
                Self::placed(criterion, &ratios.collect_vec(), place)
            }
        };
        let has_warmed = |(label, &n): (&str, &u64)| summary.cell(label, n).and_then(Cell::warmed).is_some();
        if criterion.labels().cartesian_product(&criterion.sizes).any(has_warmed) {
            finding.warmed = finding.rival.and_then(|rival| speed_up(rival, ratios::warmed).median());
        }
        let cells = criterion.labels().cartesian_product(&criterion.sizes);
        finding.gap = cells
            .map(|(label, &n)| (label, n, summary.cell(label, n).and_then(|cell| cell.status)))
            .find(|&(_, _, status)| status != Some(Status::Ok));
        if finding.gap.is_some() && finding.ruling == Ruling::Unclear {
            (finding.ruling, finding.leans_to_fail) = (Ruling::Unmeasured, false);
        }
        finding
    }

    /// A finding with a ruling and no figures.
    fn new(criterion: &'a Criterion, ruling: Ruling) -> Self {
        Self {
            criterion,
            ruling,
            rival: None,
            ratio: None,
            warmed: None,
            n: criterion.sizes.iter().copied().exactly_one().ok(),
            places: None,
            gap: None,
            tied_within: None,
            leans_to_fail: false,
            refutation: Ruling::Fails,
            leaning: None,
            open: Vec::new(),
            margin: f64::INFINITY,
        }
    }

    fn exact(criterion: &'a Criterion, rule: Exact) -> Self {
        let Some(Outcome { n, found, holds, margin }) = Outcome::worst(rule, &criterion.sizes) else {
            return Self::new(criterion, Ruling::Unmeasured);
        };
        let ruling = if holds { Ruling::Holds } else { Ruling::Fails };
        Self {
            ratio: Some(Median { value: found, interval: None }),
            n: Some(n),
            margin,
            ..Self::new(criterion, ruling)
        }
    }

    /// Tests for a stack overflow. The ratio is 1 if the stack overflowed, and 0 if not.
    fn of_stack(summary: &Summary, criterion: &'a Criterion, claimed: bool) -> Self {
        let n = criterion.sizes[0];
        match summary.cell(&criterion.series, n).and_then(|cell| cell.status) {
            Some(status @ (Status::Ok | Status::Overflow)) => {
                let overflowed = status == Status::Overflow;
                Self {
                    ratio: Some(Median { value: f64::from(overflowed), interval: None }),
                    // Among several criteria that hold, the overflow is the one to show.
                    margin: f64::from(!overflowed),
                    ..Self::new(criterion, if overflowed == claimed { Ruling::Holds } else { Ruling::Fails })
                }
            }
            status => {
                Self { gap: Some((&criterion.series, n, status)), ..Self::new(criterion, Ruling::Unmeasured) }
            }
        }
    }

    fn bounded(criterion: &'a Criterion, rival: Option<&'a str>, ratios: &Ratios, bounds: Bounds) -> Self {
        let (min, max) = (bounds.min.unwrap_or(0.0), bounds.max.unwrap_or(f64::INFINITY));
        let refutation =
            rival.map_or(Ruling::Fails, |_| Ruling::of_speed_up_outside(bounds, ratios.interval()));
        let wide = ratios.refuting_interval(1.0);
        // Only a speed-up has ties. A share lives within a few percent of its bound anyway.
        let tie = rival.and_then(|_| ratios.tie_with(min).or(ratios.tie_with(max)));
        let ruling = match ratios.interval() {
            Some(interval) if min <= interval.low && interval.high <= max => Ruling::Holds,
            _ if is_outside(wide, bounds) => refutation,
            _ if tie.is_some() => Ruling::Tie,
            _ => Ruling::Unclear,
        };
        let (ratio, leans_to_fail) =
            (ratios.median(), ruling == Ruling::Unclear && is_outside(ratios.interval(), bounds));
        Self {
            rival,
            ratio: ratio.map(|ratio| if leans_to_fail { Median { interval: wide, ..ratio } } else { ratio }),
            refutation,
            leaning: leans_to_fail.then(|| (ratios.clone(), bounds)),
            tied_within: tie.filter(|_| ruling == Ruling::Tie),
            leans_to_fail,
            open: criterion.others.iter().map(String::as_str).collect(),
            margin: ratio.map_or(f64::INFINITY, |ratio| (ratio.value / min).min(max / ratio.value).ln()),
            ..Self::new(criterion, ruling)
        }
    }

    /// Tests a series' place in a ranking, from its speed-up over each rival.
    fn placed(criterion: &'a Criterion, ratios: &[(&'a str, Ratios)], place: usize) -> Self {
        let those = |test: &dyn Fn(&Ratios) -> bool| {
            Vec::from_iter(ratios.iter().filter(|rival| test(&rival.1)).map(|rival| rival.0))
        };
        let is_ahead = |interval: Option<Interval>| interval.is_some_and(|interval| interval.high < 1.0);
        let is_behind = |interval: Option<Interval>| interval.is_some_and(|interval| interval.low > 1.0);
        let (ahead, behind) =
            (those(&|one| is_ahead(one.interval())), those(&|one| is_behind(one.interval())));
        let (last, places) = (ratios.len() + 1, ahead.len() + 1..=ratios.len() + 1 - behind.len());
        let is_undecided = |one: &Ratios| !is_ahead(one.interval()) && !is_behind(one.interval());
        let is_close = |one: &Ratios| one.tie_with(1.0).is_some_and(|reach| reach <= CLOSE_TIE);
        let undecided = those(&|one| !one.values.is_empty() && is_undecided(one) && !is_close(one));
        let ties = ratios.iter().filter_map(|rival| rival.1.tie_with(1.0)).collect_vec();
        // To show that k of r rivals are on one side is to pick among r − k + 1 chances.
        let is_too_high = place < *places.start();
        let wide =
            |one: &Ratios| one.refuting_interval(if is_too_high { last - place } else { place - 1 } as f64);
        let (refuting, needed, sure) = match is_too_high {
            true => (ahead, place, those(&|one| is_ahead(wide(one)))),
            false => (behind, last + 1 - place, those(&|one| is_behind(wide(one)))),
        };
        let (ruling, open) = match places.end() - places.start() {
            _ if sure.len() >= needed => (Ruling::Fails, Vec::new()),
            _ if !places.contains(&place) => {
                (Ruling::Unclear, refuting.into_iter().filter(|one| !sure.contains(one)).collect())
            }
            0 => (Ruling::Holds, Vec::new()),
            open if open == ties.len() => (Ruling::Tie, undecided),
            _ => (Ruling::Unclear, undecided),
        };
        let leans_to_fail = ruling == Ruling::Unclear && !places.contains(&place);
        let deciding = match ruling {
            Ruling::Fails => sure,
            Ruling::Unclear if leans_to_fail => open.clone(),
            Ruling::Unclear => those(&|one| is_undecided(one) && one.tie_with(1.0).is_none()),
            Ruling::Tie => those(&is_undecided),
            _ => those(&|_| true),
        };
        // From the fastest rival on, those before the place should be faster, and the rest slower.
        let measured = ratios.iter().filter_map(|(rival, ratios)| {
            let ratio = ratios.median()?;
            Some((*rival, if leans_to_fail { Median { interval: wide(ratios), ..ratio } } else { ratio }))
        });
        let margins = (1..).zip(measured.sorted_by(|a, b| a.1.value.total_cmp(&b.1.value))).map(
            |(position, (rival, ratio))| {
                (rival, ratio, if position < place { -ratio.value.ln() } else { ratio.value.ln() })
            },
        );
        let worst = margins.filter(|one| deciding.contains(&one.0)).min_by(|a, b| a.2.total_cmp(&b.2));
        Self {
            rival: worst.map(|worst| worst.0),
            ratio: worst.map(|worst| worst.1),
            tied_within: ties.into_iter().reduce(f64::max).filter(|_| ruling == Ruling::Tie),
            leans_to_fail,
            places: worst.map(|_| places),
            open,
            margin: worst.map_or(f64::INFINITY, |worst| worst.2),
            ..Self::new(criterion, ruling)
        }
    }
}

fn is_outside(interval: Option<Interval>, Bounds { min, max }: Bounds) -> bool {
    interval
        .is_some_and(|ends| min.is_some_and(|min| ends.high < min) || max.is_some_and(|max| max < ends.low))
}
