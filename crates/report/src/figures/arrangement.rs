//! Which panel each series goes to, and its look. Both follow from the experiment alone, so a series
//! keeps them in every chart and in every run.

use crate::chart::{Key, Look};
use factorium_bench::experiment::{Series, radix_word};
use factorium_core::Algorithm;
use itertools::Itertools;
use std::collections::HashMap;

/// More series than this are a tangle in one panel.
pub const SERIES_IN_ONE_PANEL: usize = 6;
/// More series than this are not drawn.
pub const MOST_SERIES: usize = 64;

#[derive(Clone, Copy)]
enum Split {
    None,
    Platform,
    Radix,
}

impl Split {
    fn of(all: &[&Series]) -> Self {
        let tangled = all.len() > SERIES_IN_ONE_PANEL;
        let helps = |split: &Self| {
            let places = || all.iter().map(|series| split.place(series));
            let has_duplicates = !places().map(|place| place.1).all_unique();
            (tangled || has_duplicates) && !places().map(|place| place.0).all_equal() && places().all_unique()
        };
        [Self::Radix, Self::Platform].into_iter().find(helps).unwrap_or(Self::None)
    }

    /// The panel's title, and the name in the legend. Series that differ only in their panel share it.
    fn place(self, series: &Series) -> (String, &str) {
        match (self, series.radix.map(radix_word), series.platform()) {
            (Self::None, _, _) => (String::new(), &series.label),
            (Self::Platform, _, Some(platform)) => (platform.to_string(), &series.short_label),
            (Self::Platform, _, None) => ("external".to_owned(), &series.label),
            (Self::Radix, Some(word), _) => (
                format!("{word} digits"),
                series.label.strip_suffix(&format!(", {word}")).unwrap_or(&series.label),
            ),
            (Self::Radix, None, _) => ("value".to_owned(), &series.label),
        }
    }
}

pub struct Arrangement {
    split: Split,
    looks: HashMap<String, usize>,
}

impl Arrangement {
    /// An algorithm's first series has the same look in every experiment, unless another has its marker.
    pub fn of<'a>(all: impl IntoIterator<Item = &'a Series>) -> Self {
        let all: Vec<&Series> = all.into_iter().filter(|series| !series.profile).collect();
        let (split, mut looks) = (Split::of(&all), HashMap::new());
        let mut rest = Vec::new();
        for series in all.into_iter().unique_by(|series| split.place(series).1) {
            let name = split.place(series).1.to_owned();
            let usual = series.pair().and_then(|pair| Algorithm::all().position(|one| one == pair.0));
            match usual.filter(|&usual| looks.values().all(|&other| !Look::share_a_marker(usual, other))) {
                Some(usual) => _ = looks.insert(name, usual),
                None => rest.push(name),
            }
        }
        for (i, name) in rest.into_iter().enumerate() {
            let look =
                if i < MOST_SERIES { Look::most_distinct(&looks.values().copied().collect_vec()) } else { i };
            looks.insert(name, look);
        }
        Self { split, looks }
    }

    pub fn panel(&self, series: &Series) -> String {
        self.split.place(series).0
    }

    pub fn key(&self, series: &Series) -> Key {
        let name = self.split.place(series).1;
        Key { label: name.to_owned(), look: Look::Numbered(self.looks.get(name).copied().unwrap_or(0)) }
    }

    pub fn legend<'a>(&self, series: impl IntoIterator<Item = &'a Series>) -> Vec<Key> {
        series.into_iter().map(|series| self.key(series)).unique().collect()
    }

    /// Each panel's title with its series, in the order of the panels' first series. A user's program has no platform, so
    /// it stands in the panel of each.
    pub fn panels<'a>(&self, series: &[&'a Series]) -> Vec<(String, Vec<&'a Series>)> {
        let joins_all =
            matches!(self.split, Split::Platform) && !series.iter().all(|one| one.is_users_program());
        let is_everywhere = |one: &Series| joins_all && one.is_users_program();
        let members = |title: &str| {
            series.iter().copied().filter(|one| is_everywhere(one) || self.panel(one) == title).collect()
        };
        let titles = series.iter().filter(|one| !is_everywhere(one)).map(|one| self.panel(one)).unique();
        titles.map(|title| (title.clone(), members(&title))).collect()
    }
}

/// Gives out distinct looks in a panel that brings together series of several panels.
#[derive(Default)]
pub struct Distinct(Vec<usize>);

impl Distinct {
    /// The usual look, unless it was given out before.
    pub fn of(&mut self, usual: Look) -> Look {
        let Look::Numbered(usual) = usual else { return usual };
        let number = if self.0.contains(&usual) { Look::most_distinct(&self.0) } else { usual };
        self.0.push(number);
        Look::Numbered(number)
    }
}
