//! Gives the series of a stored run other labels, in memory. Every mention of a label changes with it, so
//! no figure and no verdict does.

use super::{Run, Series};
use anyhow::{Result, bail};
use itertools::Itertools;
use std::collections::HashMap;

impl Series {
    /// Whether `old` is the series' label, its name in a legend, or that name up to a comma.
    pub fn answers_to(&self, old: &str) -> bool {
        self.label == old || self.name_after(old).is_some()
    }

    /// What follows `old` in the series' name in a legend, such as ", 1 thread".
    fn name_after(&self, old: &str) -> Option<&str> {
        self.short_label
            .strip_prefix(old)
            .filter(|rest| !old.is_empty() && (rest.is_empty() || rest.starts_with(", ")))
    }

    fn rename(&mut self, old: &str, new: &str) {
        let platform = self.platform().filter(|_| self.label != old);
        let rest = self.name_after(old).filter(|_| self.label != old).unwrap_or_default().to_owned();
        self.label = platform.map_or(new.to_owned(), |platform| format!("{new}/{platform}")) + &rest;
        self.short_label = format!("{new}{rest}");
        for family in self.swept.values_mut() {
            *family = family.strip_prefix(old).map_or(family.clone(), |rest| format!("{new}{rest}"));
        }
    }
}

impl Run {
    /// Renames series by pairs of an old name and a new one. The pairs apply all at once, so two names may be
    /// swapped.
    pub fn rename(&mut self, pairs: &[(String, String)]) -> Result<()> {
        let mut labels = HashMap::new();
        for series in self.experiment.series.iter_mut().chain(&mut self.series) {
            let fitting = pairs.iter().filter(|(old, _)| series.answers_to(old));
            if let Some((old, new)) = fitting.max_by_key(|(old, _)| (*old == series.label, old.len())) {
                let label = series.label.clone();
                series.rename(old, new);
                labels.insert(label, series.label.clone());
            }
        }
        if let Some(twice) = self.experiment.series.iter().map(|series| &series.label).duplicates().next() {
            bail!("--label: two series of `{}` would be called `{twice}`", self.experiment.name);
        }
        let all_series = self.experiment.series.iter_mut().chain(&mut self.series);
        let baselines = all_series.flat_map(|series| &mut series.baselines);
        let published = self.experiment.published.iter_mut().flat_map(|published| {
            published.rows.iter_mut().flat_map(|row| &mut row.labels).chain(&mut published.reference)
        });
        let criteria = self.experiment.claims.iter_mut().flat_map(|claim| &mut claim.criteria);
        let mentions = (baselines
            .flat_map(|baseline| baseline.labels.iter_mut().chain([&mut baseline.name])))
        .chain(published)
        .chain(criteria.flat_map(|criterion| criterion.labels_mut()))
        .chain(self.samples.iter_mut().map(|sample| &mut sample.series))
        .chain(self.tasks.iter_mut().map(|task| &mut task.series))
        .chain(self.info.needs.files.iter_mut().map(|file| &mut file.series))
        .chain(self.info.plan.series.iter_mut().map(|planned| &mut planned.label));
        for label in mentions {
            labels.get(label).into_iter().for_each(|new| label.clone_from(new));
        }
        Ok(())
    }
}
