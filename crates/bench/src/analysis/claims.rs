//! Verdicts on an experiment's claims, each from the findings of its criteria.

use super::{Finding, Ruling, Summary};
use crate::experiment::{Claim, Criterion};
use itertools::Itertools;

/// A claim, with what a run found for each of its criteria.
pub struct JudgedClaim<'a> {
    pub claim: &'a Claim,
    /// There is one finding for each criterion, and so at least one.
    pub findings: Vec<Finding<'a>>,
}

impl<'a> JudgedClaim<'a> {
    /// Judges each claim on each of its platforms that the run took. If the run took none, the first stands for all.
    pub fn all(summary: &Summary<'a>) -> Vec<Self> {
        let on_each_platform = summary.run.experiment.claims.chunk_by(|a, b| a.number == b.number);
        let taken = on_each_platform.flat_map(|all| {
            let taken = all.iter().filter(|claim| summary.took_platform_of(claim)).collect_vec();
            if taken.is_empty() { vec![&all[0]] } else { taken }
        });
        taken.map(|claim| Self::of(summary, claim, true)).collect()
    }

    /// Judges the claims without their exact rules, which no further sample can change.
    pub(crate) fn timed(summary: &Summary<'a>) -> Vec<Self> {
        let all = summary.run.experiment.claims.iter().map(|claim| Self::of(summary, claim, false));
        all.filter(|judged| !judged.findings.is_empty()).collect()
    }

    fn of(summary: &Summary<'a>, claim: &'a Claim, with_exact: bool) -> Self {
        let is_timed = |criterion: &&Criterion| !criterion.is_exact();
        let comparisons = claim.criteria.iter().filter(is_timed).count();
        let judge = |criterion: &'a Criterion| {
            let mut finding = Finding::of(summary, criterion, comparisons);
            if !claim.has_verdict && finding.ruling != Ruling::Unmeasured {
                (finding.ruling, finding.tied_within, finding.leans_to_fail) =
                    (Ruling::Withheld, None, false);
            }
            finding
        };
        let mut findings = claim
            .criteria
            .iter()
            .filter(|criterion| with_exact || is_timed(criterion))
            .map(judge)
            .collect_vec();
        // Several comparisons that refute the claim together may do so with narrower intervals (Simes's test).
        let together = findings.iter().filter(|one| one.leans_to_fail).count();
        let ratios = findings.iter().map(|one| one.refuted_among(together)).collect_vec();
        if ratios.iter().flatten().count() == together {
            for (finding, ratio) in findings.iter_mut().zip(ratios).filter(|(_, ratio)| ratio.is_some()) {
                (finding.ruling, finding.ratio, finding.leans_to_fail) = (finding.refutation, ratio, false);
            }
        }
        Self { claim, findings }
    }

    /// The verdict on the whole claim.
    pub fn ruling(&self) -> Ruling {
        self.deciding().ruling
    }

    /// The finding that is worst for the claim, whose ruling is the claim's.
    pub fn deciding(&self) -> &Finding<'a> {
        // Once the size is known to be wrong, a criterion whose size alone is unclear changes nothing.
        let gravity = |one: &Finding| match one.ruling {
            Ruling::Unclear if one.refutation.is_about_size() => (Ruling::Tie, true),
            ruling => (ruling, false),
        };
        let worse =
            |a: &&Finding, b: &&Finding| gravity(a).cmp(&gravity(b)).then(b.margin.total_cmp(&a.margin));
        self.findings.iter().max_by(worse).unwrap_or(&self.findings[0])
    }
}

impl Summary<'_> {
    /// Whether the run's plan has one of the claim's series on the claim's platform, if it has a platform.
    pub fn took_platform_of(&self, claim: &Claim) -> bool {
        let planned =
            claim.criteria.iter().flat_map(Criterion::labels).filter(|label| self.is_planned(label));
        let mut platforms = planned.filter_map(|label| self.series(label)?.platform());
        claim.basis.platform().is_none_or(|own| platforms.contains(&own))
    }
}
