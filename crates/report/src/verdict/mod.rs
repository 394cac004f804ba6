//! The verdict on one claim, in words.

pub mod wording;

use super::{provenance, units};
use factorium_bench::analysis::{Finding, JudgedClaim, Ruling, Summary};
use factorium_bench::experiment::{Basis, Claim, Status, Test};
use itertools::Itertools;

pub struct Verdict {
    pub claim: Claim,
    pub ruling: Ruling,
    /// What the verdict rests on, such as "our model (schoolbook)" or "Mono 4.8.1". Empty if the series say it all.
    pub platform: String,
    /// Whether the run took the claim's platform.
    pub was_taken: bool,
    /// The source's figure and ours, for the criterion that decides.
    pub theirs: String,
    pub ours: String,
    /// Our figure once the runtime has warmed up, if the source's protocol times cold calls.
    pub warmed: String,
    /// Our speed-up, if the claim fails because that is larger than it says.
    pub excess: Option<String>,
    /// What `theirs` and `ours` measure.
    pub compared: String,
    /// The rule and its outcome, in a sentence or two.
    pub evidence: String,
}

fn capitalised(text: &str) -> String {
    text.chars().take(1).flat_map(char::to_uppercase).chain(text.chars().skip(1)).collect()
}

impl Verdict {
    pub fn of(summary: &Summary, judged: &JudgedClaim) -> Self {
        let (finding, claim) = (judged.deciding(), judged.claim);
        let (measure, size, wanted) =
            (wording::measure(finding), wording::size(finding), wording::wanted(finding.criterion));
        let found = wording::found(finding).map(|entry| entry.text);
        let remarks: String =
            wording::remarks(summary, finding).iter().map(|one| format!("; {one}")).collect();
        let remedy =
            remedy(summary, judged).map(|command| format!(" To measure it: {command}")).unwrap_or_default();
        let (reading, need) = match finding.criterion.is_reading {
            _ if wanted.is_empty() => (String::new(), String::new()),
            true => (
                format!(" Our reading of the claim: {wanted}."),
                format!(", and our reading of the claim needs {wanted}"),
            ),
            false => (String::new(), format!(", and the claim needs {wanted}")),
        };
        let claimed = match finding.criterion.test {
            Test::Place(place) => Some(format!("place {place}")),
            _ => None,
        };
        let place = wording::places(finding);
        let warmed = finding.warmed.map(units::ratio);
        let conditions = claim.conditions.as_ref().map(|text| format!(" {text}")).unwrap_or_default();
        Self {
            platform: match (claim.basis, claim.basis.platform()) {
                (Basis::Model(backend), _) => format!("our model ({backend})"),
                (_, platform) => {
                    platform.map(|one| super::wording::platform(summary, one)).unwrap_or_default()
                }
            },
            was_taken: summary.took_platform_of(claim),
            evidence: format!(
                "{}, {measure} is {}{need}{}{remarks}.{}{}{conditions}{remedy}",
                capitalised(&size),
                found.as_deref().unwrap_or("unknown"),
                place.as_ref().map(|place| format!("; it is in {place}")).unwrap_or_default(),
                warmed.as_ref().map(|ratio| format!(" Warmed up, it is {ratio}.")).unwrap_or_default(),
                tally(judged)
            ),
            warmed: warmed.unwrap_or_default(),
            excess: excess(finding),
            compared: format!(
                "{} {size}{remarks}.{reading}{remedy}",
                capitalised(measure.trim_start_matches("the "))
            ),
            theirs: [claimed, wording::theirs(summary, finding)]
                .iter()
                .flatten()
                .filter(|_| claim.source.is_some())
                .join(", "),
            ours: [place, found].iter().flatten().join(", "),
            claim: claim.clone(),
            ruling: finding.ruling,
        }
    }
}

fn excess(finding: &Finding) -> Option<String> {
    let Test::SpeedUp(bounds) = finding.criterion.test else { return None };
    let ratio = finding.ratio?.value;
    (finding.ruling == Ruling::Fails && ratio > bounds.max?)
        .then(|| format!("{}×", units::three_digits(ratio)))
}

/// The command that measures a claim whose cells did not run. There is none for a cell that failed.
fn remedy(summary: &Summary, judged: &JudgedClaim) -> Option<String> {
    let mut gaps = judged.findings.iter().filter_map(|finding| finding.gap);
    let can_help = judged.ruling() == Ruling::Unmeasured && gaps.all(|gap| gap.2 < Some(Status::Overflow));
    can_help.then(|| provenance::measuring(summary, judged.claim))
}

fn tally(judged: &JudgedClaim) -> String {
    let (counts, all) =
        (counts(judged.findings.iter().map(|finding: &Finding| finding.ruling)), judged.findings.len());
    match judged.ruling() {
        _ if all == 1 || counts.is_empty() => String::new(),
        Ruling::Holds => format!(" That is the closest of {all} checks."),
        _ => format!(" Of its {all} checks: {counts}."),
    }
}

/// Counts rulings in words: "3 hold, 1 tie, 2 fail".
pub fn counts(rulings: impl Iterator<Item = Ruling>) -> String {
    let count = |(ruling, count): (Ruling, usize)| {
        let [one, many] = match ruling {
            Ruling::Withheld => return None,
            Ruling::Holds => ["holds", "hold"],
            Ruling::Tie => ["tie", "ties"],
            Ruling::Unclear => ["unclear"; 2],
            Ruling::Unmeasured => ["not measured"; 2],
            Ruling::Fails => ["fails", "fail"],
        };
        Some(format!("{count} {}", if count == 1 { one } else { many }))
    };
    rulings.sorted().dedup_with_count().map(|(count, ruling)| (ruling, count)).filter_map(count).join(", ")
}

/// If some source was judged on a model and none on a runtime, says so, and what runs the real thing.
pub fn model_notice(summary: &Summary, verdicts: &[Verdict]) -> Option<String> {
    let taken = || verdicts.iter().filter(|verdict| verdict.was_taken && verdict.claim.source.is_some());
    let is_model = taken().any(|verdict| matches!(verdict.claim.basis, Basis::Model(_)))
        && taken().all(|verdict| verdict.claim.basis.runtime().is_none());
    let remedy = provenance::originals(summary.run).map(|command| format!(" To run that: {command}"));
    is_model.then(|| {
        format!("This run used a model, not the source's own language.{}", remedy.unwrap_or_default())
    })
}
