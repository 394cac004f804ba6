//! Finds the choice that a typed name means.

/// A name that is none of the valid choices.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("unknown {kind} `{}`; the nearest is `{nearest}` (choices: {choices})", given.escape_debug())]
pub struct UnknownName {
    kind: &'static str,
    given: String,
    nearest: String,
    choices: String,
}

/// No valid name comes near this length, and the search for the nearest is quadratic.
const SHOWN_CHARS: usize = 60;

impl UnknownName {
    /// The error for a name that is `given` for a `kind` of thing, with the nearest of its `choices`.
    #[doc(hidden)]
    pub fn new<'a>(kind: &'static str, given: &str, choices: impl IntoIterator<Item = &'a str>) -> Self {
        let given: String = given.chars().take(SHOWN_CHARS).collect();
        let choices: Vec<&str> = choices.into_iter().collect();
        let likeness = |choice: &str| strsim::jaro_winkler(&plain(&given), &plain(choice));
        let nearest = choices.iter().rev().max_by(|a, b| likeness(a).total_cmp(&likeness(b)));
        let nearest = nearest.copied().unwrap_or_default().to_owned();
        Self { kind, given, nearest, choices: choices.join(", ") }
    }

    /// The error for choices that are the numbers of a range. Anything that is no number is nearest to `usual`.
    #[doc(hidden)]
    pub fn outside(kind: &'static str, given: &str, (least, most): (i64, i64), usual: i64) -> Self {
        let nearest = given.trim().parse().map_or(usual, |number: i64| number.clamp(least, most)).to_string();
        Self { nearest, choices: format!("{least} to {most}"), ..Self::new(kind, given, []) }
    }
}

/// A name without its letter case, `-` and `_`.
pub fn plain(name: &str) -> String {
    name.trim().chars().filter(|c| !matches!(c, '-' | '_')).flat_map(char::to_lowercase).collect()
}

/// The one of `choices` that `given` names.
pub fn pick<T: Copy + Into<&'static str>>(
    kind: &'static str,
    given: &str,
    choices: &[T],
) -> Result<T, UnknownName> {
    let wanted = plain(given);
    let found = choices.iter().copied().find(|&choice| plain(choice.into()) == wanted);
    found.ok_or_else(|| UnknownName::new(kind, given, choices.iter().map(|&choice| choice.into())))
}

/// Implements `FromStr` for an enum that derives `VariantArray` and `IntoStaticStr`.
#[macro_export]
macro_rules! parse_by_name {
    ($type:ty, $kind:literal) => {
        impl std::str::FromStr for $type {
            type Err = $crate::names::UnknownName;

            fn from_str(name: &str) -> Result<Self, Self::Err> {
                $crate::names::pick($kind, name, <Self as strum::VariantArray>::VARIANTS)
            }
        }
    };
}
pub use parse_by_name;
